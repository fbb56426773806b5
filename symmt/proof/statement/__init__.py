"""What a claim says: its sides, its assumptions and their notation. No rule of proof is here."""

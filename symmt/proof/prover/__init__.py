"""Proofs by normal forms and lemmas. Each goes before the referee."""

"""The referee: both sides and every assumption, as the author wrote them, in ball arithmetic.

It reads the statement of a claim, and knows no rule of the prover. `models` picks points that meet
the assumptions, `symmt.balls` evaluates, and `ruling` compares the sides.
"""

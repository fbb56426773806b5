"""Proofs about matrices of symbolic size, and about operators.

`reading` turns SymPy's expressions into polynomials in the letters of an `algebra`, and `proving`
tries to bring their difference to zero. `models` looks for a counterexample, and shares no rule
with the proofs.
"""

"""SymPy's expressions, as they are written, in the ball arithmetic of FLINT.

The checker's referee and the certified reference both evaluate with it. It holds no rule of proof.
`values` walks an expression, and `numbers` says what a value can be.
"""

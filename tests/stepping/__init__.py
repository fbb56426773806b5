"""A package, so that benchmarks/stepping.py does not hide it."""

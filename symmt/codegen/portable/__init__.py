"""Every routine of a generated kernel, written once. `vocabulary.py` says how to read them."""

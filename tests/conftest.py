import gc
import os

from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
# Idle BLAS threads spin, on the cores that the other workers need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# SymPy and Numba make millions of objects, and by default Python keeps searching them for cycles.
gc.set_threshold(100_000, 20, 100)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

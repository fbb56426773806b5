"""Fourier transforms along the lines of an array, fused with the products between them.

A `Pass` takes every line along one axis through a list of `steps`. The compiled kernel does all the
steps on a few lines while those are in cache, so that a pass reads and writes memory once. `plain`
does the same steps with SciPy, for any length, and with no wait for a compiler.

`source` is the kernel, written with `vectors`. `tables` lays a pass out for it, `compiled` runs it,
and `loading` decides when it is worth loading.
"""

from symmt.kernels.fourier.loading import load_kernel, note_work
from symmt.kernels.fourier.passes import Pass, is_compiled
from symmt.kernels.fourier.steps import Fourier, Measure, Ramp, Step

__all__ = ["Fourier", "Measure", "Pass", "Ramp", "Step", "is_compiled", "load_kernel", "note_work"]

"""The exact transform of samples, by Fourier sums.

Everything here works in index units (`index_map`), so nothing depends on the unit of length.
There are two routes, and `exact` chooses between them. A `chain` of chirps and drifts (`factors`)
is tried first, and kept if the `proof` shows that nothing wrapped round. Otherwise `quadrature`
sums the transform's integral, for any matrix and any grids. Both are written as a `program` of
products and DFTs along single axes, which `schedule` groups into few passes of the fused kernel.
"""

from symmt.methods.spectral.fractional import frft, frft_scan
from symmt.methods.spectral.method import Spectral

__all__ = ["Spectral", "frft", "frft_scan"]

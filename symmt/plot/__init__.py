"""Pictures. Each draws on the Matplotlib axes it is given, or on new ones, and returns them."""

from symmt.plot.beams import rays
from symmt.plot.errors import convergence
from symmt.plot.fields import field
from symmt.plot.phase_space import wigner
from symmt.plot.regions import stability

__all__ = ["convergence", "field", "rays", "stability", "wigner"]

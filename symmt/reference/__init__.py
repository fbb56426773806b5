"""The transform of a function to any number of digits, sharing no algorithm with the kernels."""

from symmt.reference.api import certify, transform
from symmt.reference.arguments import PrecisionError

__all__ = ["PrecisionError", "certify", "transform"]

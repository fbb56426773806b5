"""Reading an evenly spaced axis from numbers that have been rounded.

Axes come from files and from sums, so their points are seldom exactly even. An axis is accepted if
the rounding that its own numbers show explains how far they are off a straight line: that of their
floating-point type, of a running sum in that type, or of their last printed digit. The line is then
fitted through all the points, which averages the rounding away.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from symmt.errors import require_reals
from symmt.memory import require_memory

Floats = NDArray[np.float64]

# A missing point is at least this share of a step off the best line; rounding must stay below it.
_MOST_OF_A_STEP = 0.2
# Errors that are spread evenly up to a bound stay within this many bounds of the fitted line,
# whereas one point that is off by a whole last digit is nearly two bounds from it.
_SLACK_OF_A_FIT = 1.4
# A printed number with more digits than this is as good as a float.
_MOST_DIGITS = 14


def read_axis(number: int, axis: Any) -> tuple[int, float, float]:
    """The size, start and step of an axis that is even but for its rounding."""
    x = require_reals(f"axis {number}", axis, 24)
    if x.ndim != 1 or len(x) < 2:
        remedy = (
            "Pass the axes as a tuple (x, y), not a meshgrid."
            if x.ndim > 1
            else "For an axis of one point, use Grid(shape, origin, basis)."
        )
        raise ValueError(
            f"axis {number} must be a 1-D array of at least 2 points, got the shape {x.shape}. "
            + remedy
        )
    start, step, largest = x[0], (x[-1] - x[0]) / (len(x) - 1), max(abs(x[0]), abs(x[-1]))
    index = np.arange(len(x), dtype=float)
    errors = x - (start + step * index)
    error = np.abs(errors).max()
    # Some ten roundings of a double, or an offset that no transform in single precision would see.
    if step and error <= 1e-7 * abs(step) + 2e-15 * largest:
        return len(x), start, step
    if step:
        require_memory(96 * len(x), f"fitting a line to axis {number}", "Pass a Grid instead")
        is_single = getattr(getattr(axis, "dtype", None), "char", "") == "f"
        if (line := _line_within_rounding(x, errors, abs(step), is_single)) is not None:
            return len(x), start + line[1], step + line[0]
    remedy = (
        "If they were rounded, rebuild the axis with numpy.linspace; for uneven samples, use "
        "symmt.local_step."
        if np.ptp(x)
        else "If they are pixel sizes, use Grid.centered(shape, spacing)."
    )
    raise ValueError(
        f"axis {number} is not evenly spaced: its points are up to {error:.2g} off steps of "
        f"{step:.6g}. {remedy}"
    )


def _line_within_rounding(x: Floats, errors: Floats, step: float, is_single: bool) -> Floats | None:
    """The slope and offset of a line through the errors, if rounding explains them."""
    index, error = np.arange(len(x)), np.abs(errors).max()
    line = np.polyfit(index, errors, 1)
    residual = np.abs(errors - np.polyval(line, index)).max()
    with np.errstate(over="ignore"):
        fits_single = is_single or np.array_equal(x, x.astype(np.float32))
    # Four roundings in single precision. Small integers fit that type without having passed
    # through it, so unless the array says so, they must be very nearly even.
    share_of_step = 0.3 if is_single else 0.01
    if fits_single and error <= min(5e-7 * np.abs(x).max(), share_of_step * step):
        return line
    if residual > _MOST_OF_A_STEP * step:
        return None
    was_single = is_single or (fits_single and not np.array_equal(x, np.round(x, 3)))
    if _is_running_sum(x, float(np.finfo(np.float32 if was_single else float).eps)):
        return line
    for half_digit in _printed_roundings(x):
        if (found := _line_through_printed(x, errors, step, half_digit)) is not None:
            return found
    return None


def _is_running_sum(x: Floats, eps: float) -> bool:
    """Whether each step is the same but for one rounding, though the roundings may pile up."""
    # A sum from zero that was centred afterwards was rounded at the size of the whole span.
    return bool(np.ptp(np.diff(x)) <= 2 * eps * max(np.abs(x).max(), np.ptp(x)))


def _printed_roundings(x: Floats) -> list[Floats]:
    """Half of each point's last digit, if printed with fixed decimals and with fixed digits."""
    x = np.where(np.abs(x) < 1e-14 * np.abs(x).max(), 0, x)  # a zero, as linspace leaves it
    with np.errstate(divide="ignore"):
        exponents = np.floor(np.log10(np.abs(x)) + 1e-12)
    # A zero is exact in either format, and so may take any exponent.
    exponents = np.where(x == 0, exponents.max(), exponents)
    found = []
    for leading in (np.full(len(x), exponents.max()), exponents):
        for digits in range(_MOST_DIGITS):
            last = 10.0 ** (leading - digits)
            units = x / last
            if (np.abs(units - np.round(units)) <= 2e-15 * np.abs(units)).all():
                found.append(last / 2)
                break
    return found


def _line_through_printed(
    x: Floats, errors: Floats, step: float, half_digit: Floats
) -> Floats | None:
    """The best line through points that are each known to half a digit, if it passes them all.

    A short list of round numbers, such as 0, 1, 2, 3.1, is also some line's rounding, but is far
    more likely uneven. So the digits must be many, or the rounding must show again and again.
    """
    index, largest, digit = np.arange(len(x)), np.abs(x).max(), 2 * half_digit.max()
    has_many_digits = digit <= 1e-4 * largest and digit <= 1e-2 * step
    changes = np.count_nonzero(
        np.abs(np.diff(x, 2)) > np.maximum(half_digit[1:-1], 1e-14 * largest)
    )
    if not has_many_digits and changes < 6:
        return None
    # The numbers may have been in single precision before they were printed.
    bounds = half_digit + min(1.2e-7 * largest, 1e-4 * step)
    line = np.polyfit(index, errors, 1, w=bounds.min() / bounds)
    if (np.abs(errors - np.polyval(line, index)) <= _SLACK_OF_A_FIT * bounds).all():
        return line
    return _line_within(errors, half_digit + 1e-15 * largest) if has_many_digits else None


def _line_within(errors: Floats, bounds: Floats) -> Floats | None:
    """A line that passes strictly within the bounds of every point, if there is one.

    For each slope, the gap between the highest lower end and the lowest upper end is convex in the
    slope, so bisection on its derivative finds the least.
    """
    index = np.arange(len(errors))
    high = 4 * bounds.max() / index[-1]
    low = -high
    for _ in range(40):
        slope = (low + high) / 2
        floors, ceilings = errors - slope * index - bounds, errors - slope * index + bounds
        if floors.max() < ceilings.min() - 1e-3 * bounds.min():
            return np.array([slope, (floors.max() + ceilings.min()) / 2])
        low, high = (slope, high) if floors.argmax() > ceilings.argmin() else (low, slope)
    return None

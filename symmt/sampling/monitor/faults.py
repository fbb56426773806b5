"""The wording of every SamplingWarning: what went wrong, by how much, and what to do.

There are two kinds. An exact method finds a share of the energy in the wrong place, and `report`s
it. A scheme of finite order estimates its error from each cause, and calls `report_error`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from enum import Enum

from symmt.errors import SamplingWarning, warn
from symmt.sampling.monitor.thresholds import NEGLIGIBLE_SHARE


class Fault(Enum):
    """A way to leave the grid's box: whose fault, what happens, where the share is, the remedy."""

    CUT_OFF = (
        "The input", "is cut off", "is at the edge",
        "Widen the grid, taper the field, or use periodic=True if the field repeats.",
    )  # fmt: skip
    UNDERSAMPLED = (
        "The input", "is undersampled", "is at the highest wavenumbers",
        "Use a finer spacing, or smooth sharp edges.",
    )  # fmt: skip
    LEAVES = (
        "The image", "leaves the grid", "falls outside and is left out",
        'Pass onto="auto" or a wider grid; onto=psi.grid asks for just this window.',
    )  # fmt: skip
    TOO_FINE = (
        "The image", "is too fine for the output grid", "is past the highest wavenumber",
        'The samples are true values, but alias in any later step. Pass onto="auto" or a finer '
        "grid.",
    )  # fmt: skip
    WRAPS = (
        "The image", "wraps round the grid", "leaves at one side and comes back at the other",
        "Pad the input with zeros, or use periodic=True if the field repeats.",
    )  # fmt: skip


_OF_THE_INPUT = Fault.CUT_OFF, Fault.UNDERSAMPLED


@dataclass(frozen=True)
class Finding:
    """A share of the energy that is at fault. `subject` and `remedy` replace the usual words."""

    fault: Fault
    share: float
    axis: int | None = None
    subject: str = ""
    remedy: str = ""
    is_lower_bound: bool = False

    def __str__(self) -> str:
        subject, happens, place, remedy = self.fault.value
        amount = f"{100 * self.share:.3g}%" if self.share >= 1e-3 else f"{self.share:.1e}"
        if self.is_lower_bound:
            amount = f"at least {amount}"
        if self.axis is not None:
            place = f"{place} of axis {self.axis}"
        return (
            f"{self.subject or subject} {happens}: {amount} of its energy {place}. "
            f"{self.remedy or remedy}"
        )


_earlier_stage: ContextVar[tuple[str, float]] = ContextVar("symmt stage", default=("", 0.0))


@contextmanager
def after_stage(result: str, limit: float) -> Iterator[None]:
    """Report on a stage whose input is not the user's, but the result of an earlier stage.

    `result` is what to call that input. Shares up to `limit` are within its error, and pass.
    """
    token = _earlier_stage.set((result, limit))
    try:
        yield
    finally:
        _earlier_stage.reset(token)


def report(findings: Iterable[Finding], limit: float = NEGLIGIBLE_SHARE) -> None:
    """Issue one warning for all the findings whose share is over the limit, if there are any."""
    name, passed = _earlier_stage.get()
    sentences = [
        str(replace(each, subject=name) if name and each.fault in _OF_THE_INPUT else each)
        for each in findings
        if each.share > max(limit, passed)
    ]
    if sentences:
        warn(" ".join(sentences), SamplingWarning)


class Cause(Enum):
    """A source of error in a scheme of finite order: what happens, and the remedy."""

    # Enum's own hash runs in Python, and would add a tenth to the time of a short planned step.
    __hash__ = object.__hash__

    EDGE = (
        "the field reaches an edge of the grid",
        "Use a wider grid, a path that spreads it less, or periodic=True.",
    )
    BAND_LIMIT = "the grid is too coarse for the field's finest detail", "Use a finer grid."
    TRUNCATION = (
        "the steps are too long for the order of the scheme",
        "Use more steps or a higher order.",
    )
    STENCIL = (
        "the finite differences don't resolve the field",
        "Use a higher accuracy or a finer grid.",
    )
    NOISE = (
        "the differences amplify the rounding or noise in the samples",
        "Use fewer samples, a lower order or a shorter step.",
    )
    FILTER = "the filter removes part of the field", "Use a milder filter or a finer grid."
    ROUNDING = "rounding adds up over this long a run", "Ask for a looser tolerance."
    SERIES = (
        "the wavelength is too long for the rays to describe the wave, as it is near a "
        "separatrix, a sharp feature of the medium or a grazing launch",
        "Try another order, or use a full-wave method there.",
    )
    BREAKDOWN = (
        "part of the wave is reflected off the rays or tunnels, as it does at a barrier, a "
        "separatrix, a sharp feature or a kink",
        "No order holds that part. Smooth a sharp feature over a few wavelengths, or use a "
        "full-wave method.",
    )
    CONVERSION = (
        "part of the wave passes to another branch, by mode conversion",
        "No order holds that part. Use a full-wave method there.",
    )
    RAY_ENDS = (
        "the rays end too near some of the points, or short of them",
        "Follow the rays for longer, or leave those points out.",
    )
    TABLE = (
        "some points, or the rays that reach them, lie outside a sampled profile",
        "Extend the table. If it is rounded or noisy, give its profile the size of that as noise=.",
    )
    DETUNING = (
        "the closed ray is not exactly quantized",
        "Take the parameter from eigenvalues, at the same order or a higher one.",
    )


@dataclass(frozen=True)
class Estimate:
    """The estimated relative error of one result, by cause."""

    errors: Mapping[Cause, float]

    @property
    def total(self) -> float:
        """The errors added up, as they would if all were in phase."""
        return sum(self.errors.values())

    @property
    def main_cause(self) -> Cause:
        """The cause of the largest error."""
        return max(self.errors, key=self.errors.__getitem__)


_collected: ContextVar[list[Estimate] | None] = ContextVar("symmt estimates", default=None)


@contextmanager
def collect_estimates() -> Iterator[list[Estimate]]:
    """Gather in a list every estimate that this thread makes, in place of its warning."""
    estimates: list[Estimate] = []
    token = _collected.set(estimates)
    try:
        yield estimates
    finally:
        _collected.reset(token)


def is_collecting() -> bool:
    """Whether estimates are being gathered, so that a bound below the tolerance won't do."""
    return _collected.get() is not None


def report_error(
    errors: Mapping[Cause, float],
    tolerance: float,
    remedies: Mapping[Cause, str] | None = None,
    slack: float = 1.0,
) -> bool:
    """Warn if the errors add up to over `slack` times the tolerance, and say whether they did.

    The warning names the main cause. `remedies` replace the usual advice, where the caller has
    other settings to offer.
    """
    if (collected := _collected.get()) is not None:
        collected.append(Estimate(dict(errors)))
        return False
    if sum(errors.values()) <= slack * tolerance:
        return False
    estimate = Estimate(errors)
    happens, remedy = estimate.main_cause.value
    size = f"{estimate.total:.1e}" if estimate.total < 1 else "1 or more"
    warn(
        f"The relative error may be {size}, over the tolerance of {tolerance:.2g}: {happens}. "
        f"{(remedies or {}).get(estimate.main_cause, remedy)}",
        SamplingWarning,
    )
    return True

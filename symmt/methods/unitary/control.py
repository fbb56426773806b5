"""Steps that a tolerance calls for: the spectrum is measured, and each leg is cut to suit it.

A drift leaves the spectrum alone, so one FFT serves all the steps of a leg. Where the steps are
given, one FFT serves several of them. Each leg gets an equal part of the tolerance.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from symmt.group.entries import Floats
from symmt.kernels import compiled, interpreted
from symmt.methods.stepping.losses import Outflow, aliasing_error, kicked_share, strip_widths
from symmt.methods.stepping.steps import largest_kicks
from symmt.methods.unitary.choice import Choice, choose
from symmt.methods.unitary.spectrum import THETA, along, band
from symmt.sampling import monitor
from symmt.sampling.monitor import Cause

Stepper = compiled.Unitary | interpreted.Unitary
Drifts = list[tuple[tuple[int, ...], float]]

# Both were fitted to the errors that are left of Gaussians at the tightest tolerance.
_ROUNDING_PER_RADIAN = 2e-16
_INPUT_NOISE = 3e-15
# The estimates are upper bounds, so an excess of up to this factor is no cause for alarm.
_SLACK = 3.0
# The part of the tolerance that the waves above the measured band may take.
_ABOVE_THE_BAND = 1 / 8
# The part of its share that a leg aims at: with a fresh spectrum, and with one some steps old.
_AIM_IF_FRESH, _AIM_IF_OLD = 1 / 2, 1 / 20
# A kick of twice the usual one is sudden, and the usual one fades by a tenth at each step.
_SUDDEN, _FADING = 2.0, 0.9
_REMEDIES = {Cause.TRUNCATION: "Raise the given steps or order, or use a finer grid."}


class ControlledRun:
    """Takes the legs of one run, each in one of `counts` steps and at one of the `orders`."""

    def __init__(
        self, stepper: Stepper, periodic: bool, tolerance: float, legs: int, legs_per_spectrum: int,
        counts: tuple[int, ...], orders: tuple[int, ...],
    ) -> None:  # fmt: skip
        self._stepper, self._shape, self._periodic = stepper, stepper.view().shape[1:], periodic
        self._tolerance, self._legs, self._legs_per_spectrum = tolerance, legs, legs_per_spectrum
        self._counts, self._orders = counts, orders
        # If both were free, and the tolerance is missed even so, the grid is at fault.
        self._shortfall = Cause.BAND_LIMIT if len(counts) > 1 < len(orders) else Cause.TRUNCATION
        self._errors = defaultdict(float, {Cause.ROUNDING: _INPUT_NOISE})
        self._outflow, self._drift_error, self._is_reported = Outflow(), 0.0, False
        #: The sum of the chirps since the spectrum was measured.
        self._phase = np.zeros((len(self._shape) + 1,) * 2)
        self._last_kick, self._usual_kick = 0.0, 0.0
        #: The number of chirps since the spectrum was measured.
        self._age = 0
        self._measure()

    def drift(self, drifts: Drifts, advance: Callable[[float], None]) -> None:
        """One leg's drift along each of its directions, in as many steps as it needs."""
        # A sudden lens spoils the measured spectrum, however recent that is.
        is_sudden = self._last_kick > _SUDDEN * self._usual_kick
        self._usual_kick, self._last_kick = max(self._last_kick, _FADING * self._usual_kick), 0.0
        if self._age >= self._legs_per_spectrum or is_sudden:
            self._measure_again()
        choice = self._choose(drifts)
        speeds = sum(np.abs(direction) * abs(beta) for direction, beta in drifts) * self._bands
        widths = strip_widths(self._shape, self._bands)
        for _ in range(choice.steps):
            # An accurate step moves the field by a few of its shortest waves at most, so none
            # of it can bounce off an edge unseen between two steps.
            if not self._periodic:
                self._outflow.before(self._stepper.view(), widths, speeds / choice.steps)
            for (direction, beta), order in zip(drifts, choice.orders, strict=True):
                self._stepper.drift(direction, beta / choice.steps, order)
            advance(1 / choice.steps)
        self._errors[Cause.EDGE] = self._outflow.error

    def count_chirp(self, phase: Floats) -> None:
        """Note a chirp that the stepper has applied."""
        if phase.any():
            self._phase, self._age = self._phase + phase, self._age + 1
            self._last_kick += largest_kicks(phase, self._shape).max()

    def report(self) -> None:
        """Warn, once in a run, if the errors so far are over the tolerance."""
        if not self._is_reported:
            self._outflow.after(self._stepper.view())
            self._errors[Cause.EDGE] = self._outflow.error
            self._is_reported = monitor.report_error(
                self._errors, self._tolerance, _REMEDIES, _SLACK
            )

    @property
    def _aim(self) -> float:
        """The error to aim at; digits that are lost already are not worth paying for."""
        return max(self._tolerance, min(max(self._errors.values()), 1) / 10)

    def _measure(self) -> None:
        self._spectrum, self._age = monitor.spectrum(self._stepper.view()), 0
        self._outflow.weigh(self._stepper.view())
        self._marginals: dict[tuple[int, ...], tuple[Floats, int]] = {}
        axes = np.eye(len(self._shape), dtype=int).tolist()
        self._bands = THETA[[self._marginal(tuple(axis))[1] for axis in axes]]

    def _measure_again(self) -> None:
        """Measure the spectrum, and what the chirps have carried round the band since last time."""
        earlier = self._bands
        self._measure()
        # What a smaller kick has carried round is still near the band limit, and `choose` sees it.
        limits = np.maximum(2 * np.pi - earlier - self._bands, np.pi / 2)
        aliased = kicked_share(self._stepper.view(), self._phase, limits)
        self._raise_error(Cause.BAND_LIMIT, aliasing_error(aliased))
        self._phase = np.zeros_like(self._phase)

    def _marginal(self, direction: tuple[int, ...]) -> tuple[Floats, int]:
        """The shares of energy along a direction, and the highest bin that matters."""
        if direction not in self._marginals:
            shares = along(self._spectrum, direction)
            neglected = max(_ABOVE_THE_BAND * self._aim, self._errors[Cause.ROUNDING])
            self._marginals[direction] = shares, band(shares, neglected**2)
        return self._marginals[direction]

    def _choose(self, drifts: Drifts) -> Choice:
        measured = [(beta, *self._marginal(direction)) for direction, beta in drifts]
        rounding = _ROUNDING_PER_RADIAN * (2 + sum(_typical_phase(*drift) for drift in measured))
        part = _AIM_IF_FRESH if self._legs_per_spectrum == 1 else _AIM_IF_OLD
        budget = max(part * self._aim / self._legs, rounding / 2)
        choice = choose(measured, budget, self._counts, self._orders)
        self._drift_error += choice.error
        self._raise_error(self._shortfall, self._drift_error)
        self._errors[Cause.ROUNDING] += rounding
        return choice

    def _raise_error(self, cause: Cause, error: float) -> None:
        self._errors[cause] = max(self._errors[cause], error)


def _typical_phase(beta: float, shares: Floats, top: int) -> float:
    """The root mean square of the phase that a drift gives the field's waves."""
    return abs(beta) / 2 * math.sqrt(shares[: top + 1] @ THETA[: top + 1] ** 4)

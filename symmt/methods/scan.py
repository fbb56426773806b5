"""One field under a list of elements, with the images along a new first axis."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import cast

import numpy as np

from symmt.errors import Notice, collect_warnings, warn
from symmt.memory import require_memory
from symmt.methods.base import Method, Motion, Onto, Plan
from symmt.sampling import Field, Grid
from symmt.sampling.field import adopt, batch_shape

_PLAN_BYTES = 2500  # of an entry's plan, before its tables are made


def require_room_for_scan(count: int) -> None:
    """Refuse a scan whose plans alone would not fit."""
    require_memory(
        _PLAN_BYTES * count, f"planning a scan of {count} elements", "Scan fewer at a time"
    )


def plan_scan(method: Method, motions: Sequence[Motion], grid: Grid, onto: Onto) -> Plan:
    """The method's own plan for a scan, if it has one, or else one plan for each motion."""
    shared = None if isinstance(onto, str) else method._scan(motions, grid, onto)
    return shared or ScanPlan(method, motions, grid, onto)


class ScanPlan(Plan):
    """Runs a plan for each motion. Images on different grids are taken again, on a common one."""

    def __init__(self, method: Method, motions: Sequence[Motion], grid: Grid, onto: Onto) -> None:
        super().__init__(grid)
        self._method, self._motions, self._onto = method, motions, onto
        self._plans = [method.prepare(S, grid, onto) for S in motions]

    def run(self, psi: Field) -> Field:
        self._require_room(psi, self._onto if isinstance(self._onto, Grid) else self.grid)
        images, notices = [], []
        for plan in self._plans:
            with collect_warnings() as collected:
                images.append(plan(psi))
            self._require_room(psi, images[-1].grid)
            notices.append(collected)
        warn_once_for_scan(notices)
        if any(image.grid != images[0].grid for image in images):
            common = covering_grid(image.grid for image in images)
            self._require_room(psi, common)
            # The common grid is at least as wide and as fine as each, so it has nothing to add.
            with collect_warnings():
                images = [self._method.prepare(S, self.grid, common)(psi) for S in self._motions]
        return adopt(np.stack([image.values for image in images]), images[0].grid)

    def _expect_reuse(self) -> None:
        for plan in self._plans:
            cast(Plan, plan)._expect_reuse()

    def _require_room(self, psi: Field, onto: Grid) -> None:
        values = len(self._plans) * int(np.prod(batch_shape(psi))) * onto.size
        require_memory(
            2 * values * psi.values.itemsize,  # the images, and their stack
            f"a scan of {len(self._plans)} elements onto {onto!r}",
            "Scan fewer elements at a time, pass a smaller grid for `onto`",
        )


def warn_once_for_scan(notices: Sequence[Sequence[Notice]]) -> None:
    """Given each entry's warnings, issue the first of each category, and say how many had one."""
    for category in dict.fromkeys(kind for each in notices for _, kind in each):
        texts = [[text for text, kind in each if kind is category] for each in notices]
        affected = [k for k, each in enumerate(texts) if each]
        warn(
            f"In {len(affected)} of the scan's {len(notices)} entries, first at index "
            f"{affected[0]}: {' '.join(texts[affected[0]])}",
            category,
        )


def covering_grid(grids: Iterable[Grid]) -> Grid:
    """An aligned grid that spans all the grids' points, and resolves all their wavenumbers."""
    lows, highs, steps = [], [], []
    for grid in grids:
        reach = np.abs(grid.basis) @ (np.array(grid.shape) - 1) / 2
        lows.append(grid.center - reach)
        highs.append(grid.center + reach)
        steps.append(1 / np.abs(np.linalg.inv(grid.basis)).sum(axis=0))
    low, high, step = np.min(lows, axis=0), np.max(highs, axis=0), np.min(steps, axis=0)
    # Rounding must not add a point in one unit of length and leave it out in another.
    counts = np.ceil((high - low) / step * (1 - 1e-9)) + 1
    return Grid([int(n) for n in counts], low, np.diag(step))

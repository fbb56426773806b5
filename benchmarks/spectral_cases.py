"""The fields that the benchmarks of the exact transform use."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np

import symmt as mt


class Beam:
    """A Gaussian whose images are known. Its tails, down to 1e-12, span `reach` of the grid."""

    def __init__(self, shape: tuple[int, ...], reach: float = 0.5) -> None:
        self.grid = mt.Grid.centered(shape, np.sqrt(2 * np.pi / np.array(shape)))
        self._Z = np.diag(1j * (7.5 / reach) ** 2 / (np.pi * np.array(shape) / 2))
        self.field = mt.Field(self._gaussian(self._Z, self.grid), self.grid)

    def error(self, values: Any, S: mt.Metaplectic, onto: mt.Grid | None = None) -> float:
        """The relative L2 error of `values` as the image under S."""
        Z = (S.C + S.D @ self._Z) @ np.linalg.inv(S.A + S.B @ self._Z)
        exact = self._gaussian(Z, onto or self.grid) / S.sqrt_det(self._Z)
        return float(np.linalg.norm(np.asarray(values) - exact) / np.linalg.norm(exact))

    @staticmethod
    def _gaussian(Z: Any, grid: mt.Grid) -> Any:
        points = grid.points
        return np.exp(0.5j * (points @ Z * points).sum(-1))


def bat_call() -> tuple[Any, str]:
    """A bat's call of 400 samples, or a falling chirp with its harmonics and noise; and which."""
    if file := _data("bat-chirp.txt"):
        return np.loadtxt(file), "measured"
    t = np.arange(400) / 400
    tones = sum(np.cos(k * 400 * np.log1p(t)) / k for k in (1, 2, 3))
    return np.sin(np.pi * t) ** 2 * tones + np.random.default_rng(0).normal(0, 1e-3, 400), "made up"


def hologram() -> tuple[Any, str]:
    """A hologram of 1024 x 1024 pixels, or noise, which fills its grid as fully; and which."""
    if file := _data("die-hologram.bmp"):
        from matplotlib.image import imread

        return np.atleast_3d(imread(file))[..., 0].astype(float), "measured"
    return np.random.default_rng(0).uniform(size=(1024, 1024)), "made up"


def _data(name: str) -> Path | None:
    """A file of measured data, if the folder that SYMMT_DATA names holds it."""
    folder = os.environ.get("SYMMT_DATA")
    return Path(folder, name) if folder and Path(folder, name).is_file() else None

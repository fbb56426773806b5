"""The exact angular spectrum, against a quadrature over the plane waves of a Gaussian."""

import warnings

import numpy as np
import pytest
from scipy.special import j0, roots_legendre
from truth import relative_error

import symmt as mt
from symmt.optics import free_space, propagate

K = 2 * np.pi
GAUSS = roots_legendre(500)


def waist(grid, w):
    return mt.Field(np.exp(-(grid.points**2).sum(-1) / w**2), grid)


def true_field(grid, w, z):
    """In wavelengths. Angles, real and then imaginary, take the root out of the integrand."""
    nodes, weights = GAUSS
    top = 13 / (w * K)
    real, imaginary = np.arcsin(min(top, 1)), np.arccosh(max(top, 1))
    s, t = real * (nodes + 1) / 2, imaginary * (nodes + 1) / 2
    kappa, along = K * np.r_[np.sin(s), np.cosh(t)], K * np.r_[np.cos(s), 1j * np.sinh(t)]
    measure = abs(along) * np.r_[real * weights, imaginary * weights] / 2
    waves = measure * np.exp(-((kappa * w) ** 2) / 4 - 1j * z * kappa**2 / (K + along))
    r, index = np.unique(np.linalg.norm(grid.points, axis=-1), return_inverse=True)
    if grid.ndim == 1:
        return (np.cos(np.outer(r, kappa)) @ waves * w / np.sqrt(np.pi))[index]
    return (j0(np.outer(r, kappa)) @ (waves * kappa) * w**2 / 2)[index]


@pytest.mark.filterwarnings("ignore:The image leaves")
@pytest.mark.parametrize(
    ("grid", "w", "z", "error"),
    [
        (mt.Grid.centered((96, 96), 0.15), 0.6, 10, 1e-12),
        (mt.Grid.centered(256, 0.15), 0.6, 10, 1e-12),
        (mt.Grid.centered(256, 0.15), 0.6, 0.05, 1e-7),
        (mt.Grid.centered((48, 49), 0.15), 0.6, 0.3, 1e-5),
        (mt.Grid.centered((64, 64), 1.0), 4, 30, 1e-12),
        (mt.Grid.centered((64, 64), 1.0), 4, 600, 1e-11),
        (mt.Grid.centered(128, 20.0), 100, 4e5, 1e-11),
        (mt.Grid.centered((64, 64), 1.0).mapped([[1, 0.3], [0, 1]]), 4.5, 100, 1e-12),
    ],
)
def test_a_gaussian_at_any_angle_and_distance(grid, w, z, error):
    assert relative_error(propagate(waist(grid, w), z, 1.0).values, true_field(grid, w, z)) < error


def test_where_the_paraxial_model_ends():
    for w, z, spacing, least, most in [
        (10, 100 * np.pi, 2, 2.5e-4, 3.5e-4),
        (0.6, 10, 0.2, 0.45, 0.6),
    ]:
        grid = mt.Grid.centered((192, 192), spacing)
        with warnings.catch_warnings(action="ignore"):
            exact = propagate(waist(grid, w), z, 1.0)
            paraxial = mt.transform(waist(grid, w), free_space(z, 1.0))
        assert least < relative_error(paraxial.values, exact.values) < most


@pytest.mark.parametrize("unit", [1e-10, 1e10])
def test_scans_media_batches_and_units(unit):
    grid = mt.Grid.centered(256, 1.0)
    values = waist(grid, 6).values * np.array([[1e30], [1e-30j]])
    psi = mt.Field(values.astype(np.complex64), grid.mapped([[unit]]))
    out = propagate(psi, np.array([0, 200, -200]) * unit, 1.5 * unit, 1.5)
    assert out.values.shape == (3, 2, 256) and out.values.dtype == np.complex64
    forward = true_field(grid, 6, 200)
    exact = np.array([waist(grid, 6).values, forward, forward.conj()])
    assert relative_error(out.values[:, 1].astype(complex) / 1e-30j, exact) < 1e-6


def test_what_goes_wrong_is_said():
    grid = mt.Grid.centered(128, 1.0)
    with pytest.warns(mt.SamplingWarning, match="leaves the grid") as caught:
        out = propagate(waist(grid, 4), 1000, 1.0)
    outside = 1 - (out.norm() / waist(grid, 4).norm()) ** 2
    assert f"{100 * outside:.3g}%" in str(caught[0].message)
    for psi, z, message in [
        (waist(grid, 40), 1, "cut off"),
        (waist(grid, 1), 1, "undersampled"),
        (waist(grid, 4), [1, 1000, 2000], "2 of the scan's 3"),
    ]:
        with pytest.warns(mt.SamplingWarning, match=message):
            propagate(psi, z, 0.1 if message == "undersampled" else 1.0)
    with pytest.warns(mt.SamplingWarning, match="evanescent"):
        propagate(waist(grid, 4), -1, 8.0, periodic=True)
    with pytest.raises(ValueError, match="one or two"):
        propagate(mt.Field(np.ones((2, 2, 2)), spacing=[1, 1, 1]), 1, 1)
    with mt.memory_limit(1e6), pytest.raises(ValueError, match="memory limit"):
        propagate(waist(grid, 4), np.arange(1000), 1)

"""A field's values may be written to at any time, so no check of them can be relied on later."""

import io

import numpy as np
import pytest
import sympy
from matplotlib import pyplot

import symmt as mt

q = np.linspace(-12, 12, 128)
x, p = sympy.symbols("x p", real=True)
u = sympy.Function("u")(x)
METHODS = [
    mt.Spectral(),
    mt.Spectral(periodic=True),
    mt.NIMT(200, 4, 12),
    mt.NIMT(200, 4, 12, tolerance=None),
    mt.UnitaryNIMT(),
    mt.UnitaryNIMT(steps=20, order=4),
    mt.UnitaryNIMT(steps=20, order=4, backend="numpy"),
]


def packet():
    return mt.Field(np.exp(-((q - 1) ** 2) / 2), q)


@pytest.mark.parametrize("method", METHODS, ids=repr)
def test_snapshots_are_of_the_field_as_it_was_at_the_call(method):
    psi, at = packet(), np.array([0, 0.3, 0.6, 1])
    snapshots, times = mt.evolve(psi, mt.rotation(0.5), at, method), 0.5 * at
    psi.values[:], at[:] = 7, 0
    for t, snapshot in zip(times, snapshots, strict=True):
        (Q,), z = snapshot.grid.axes, np.exp(-1j * t)
        exact = np.exp(-(Q**2) / 2 + z * Q - (z**2 + 1) / 4 - 0.5j * t)
        assert abs(snapshot.values - exact).max() < 1e-6
        psi.values[:] = snapshot.values
        snapshot.values[:] = np.nan


USES = [
    *(
        lambda psi, S=S, method=method: mt.transform(psi, S, method=method)
        for method in METHODS
        for S in (mt.rotation(0.5), mt.chirp(0.1), np.eye(2))
    ),
    lambda psi: mt.transform(psi, mt.drift(1), "auto"),
    lambda psi: mt.transform(psi, [mt.drift(1), mt.drift(2)]),
    lambda psi: mt.evolve(psi, mt.drift(1), [0]),
    lambda psi: mt.optics.propagate(psi, 0, 1),
    mt.wigner,
    mt.plot.field,
    mt.plot.wigner,
    mt.kernel(u.diff(x), u, backend="numpy"),
    mt.kernel(sympy.Piecewise((u, abs(u) < 1), (0, True)), u, backend="numpy"),
    mt.kernel(sympy.sign(sympy.re(u)), u, backend="mpmath"),
    mt.Field.norm,
    lambda psi: psi.intensity,
    mt.Field.normalized,
    lambda psi: psi.inner(packet()),
    lambda psi: psi * 2,
    lambda psi: psi.save(io.BytesIO()),
]


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_value_that_is_not_finite_is_named_as_the_cause(use, bad):
    psi = packet()
    psi.values[40] = bad
    with pytest.raises(ValueError, match="values must be finite"):
        use(psi)
    pyplot.close("all")


def test_a_ray_keeps_its_turning_points_to_itself():
    ray = mt.caustics.trace(p**2 + x**2 - 1, x, p, (0, 1))
    ray.turning_points[:] = 0
    assert np.allclose(ray.turning_points, [0.25, 0.75])


@pytest.mark.parametrize("part", ["phase", "envelope"])
def test_an_eikonal_wave_is_checked_again_too(part):
    wave = mt.caustics.Eikonal(q, packet().values, q)
    getattr(wave, part)[40] = np.nan
    for use in lambda: mt.caustics.eikonal_transform(wave, mt.drift(1)), lambda: wave.to_field(q):
        with pytest.raises(ValueError, match="must be finite"):
            use()

import numpy as np
import pytest
import sympy
from scipy.special import airy, erfc
from sympy import I, Rational, cos, exp, pi, sin, sqrt, tan

import symmt as mt
from symmt.symbolic import wkb

q, p, Q, t, a = sympy.symbols("q p Q t a", real=True)


@pytest.mark.parametrize(
    ("D", "frame"),
    [
        (p**2 + q + 3, mt.rotation(-2 * pi / 5)),
        (p**2 + q + 3, mt.rotation(-0.7)),
        (p**2 + q**2 - 4, mt.drift(1)),
        (p**2 - q**2 - 1, None),
        (p**3 - q, None),
        (q * p**2 - 1, None),
        (cos(p) - q, None),
        (p**4 - p**2 + q, None),
        (p**2 + q**4 - 1, mt.rotation(pi / 4)),
    ],
)
def test_branches_solve_the_relation_and_carry_a_constant_flux(D, frame):
    waves = wkb(D, q, p, frame)
    assert waves.branches
    relation = sympy.lambdify((q, p), [waves.relation, waves.relation.diff(p)])
    for branch in waves.branches:
        parts = [branch.wavenumber, branch.amplitude, branch.phase.diff(q)]
        k, amplitude, slope = sympy.lambdify(q, parts, "numpy", cse=True)(
            x := np.array([-3.5, 0.2]) + 0j
        )
        value, velocity = relation(x, k)
        assert np.abs([value, slope - k, amplitude**2 * velocity - 1]).max() < 1e-11


@pytest.mark.parametrize(
    ("D", "frame", "positions"),
    [
        (p**2 + q + 3, mt.rotation(-0.7), [tan(0.7) * sin(0.7) / 4 - 3 * cos(0.7)]),
        (p**2 + q + 3, mt.rotation(-np.pi / 2), []),
        (p**2 + q**2 - 4, mt.rotation(t), [-2, 2]),
        (p**2 + q**2 + 1, None, []),
        (
            p**2 + (q**2 - 1) ** 2 - Rational(1, 4),
            None,
            np.array([-1, -1, 1, 1]) * np.sqrt([1.5, 0.5, 0.5, 1.5]),
        ),
        (p**4 + p**2 + q, None, [0]),
        (p**4 - p**2 + q, None, [0, 0.25]),
        (p**2 - q**2 - 1, mt.rotation(np.pi / 4), []),
        (q * p**2 - 1, None, []),
        (p**2 - 1e12 * (1 - q / 1e-3), None, [1e-3]),
        (sqrt(1 + p**2) - q, None, [1]),
        (cos(p) - q, None, [-1, 1]),
        (p**2 - exp(q) + 2, None, [np.log(2)]),
    ],
)
def test_caustics(D, frame, positions):
    found = [float(x) for x in wkb(D, q, p, frame).caustics]
    assert found == pytest.approx([float(x) for x in positions], rel=1e-13)


def test_caustics_in_a_frame_are_the_extremes_of_the_ray():
    D, frame = p**2 + (q**2 - 1) ** 2 - 2, mt.rotation(1.2)
    points = mt.caustics.trace(D, q, p, (1, 2**0.5)).at(np.linspace(0, 1, 20001))
    x = frame.matrix[0] @ [points.q, points.p]
    extremes = np.sort(x[1:-1][np.diff(np.sign(np.diff(x))) != 0])
    assert len(extremes) == 6
    assert [float(c) for c in wkb(D, q, p, frame).caustics] == pytest.approx(extremes, abs=1e-6)


def test_rounding_in_a_quarter_turn_adds_no_branch():
    (branch,) = wkb(p**2 + q - a, q, p, mt.rotation(-np.pi / 2)).branches
    assert sympy.nsimplify(branch.wave) == exp(I * (a * q - q**3 / 3))


@pytest.mark.parametrize("angle", [-np.pi / 4, 0.3, -2 * np.pi / 5])
def test_the_transform_of_a_windowed_airy_function_is_eq_59(angle):
    x = np.linspace(-200, 20, 4096)
    psi = mt.Field(airy(x + 3)[0] * erfc(-(x + 150) / 8) / 2, x)
    inside = np.linspace(-8, 6, 141)
    formula = mt.symbolic.image(sympy.airyai(q + 3), mt.rotation(angle), q, Q)
    exact = sympy.lambdify(Q, formula, "scipy")(inside)
    assert np.abs(mt.transform(psi, mt.rotation(angle), onto=inside).values - exact).max() < 1e-10


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wkb((p**2 - q) ** 2, q, p).branches, "repeated factor"),
        (lambda: wkb(p**5 + p - q, q, p).branches, "closed form"),
        (lambda: wkb(p**2 - cos(q), q, p, mt.rotation(1)).caustics, "closed form"),
        (lambda: wkb(p - 1, q, p, mt.rotation(pi / 2)), "whole curve is a caustic"),
        (lambda: wkb(p - q, q, p, mt.rotation([1, 1])), "for 1-D"),
        (lambda: wkb(p - q, q, p, mt.drift(q)), "must not depend"),
        (lambda: wkb(sympy.Symbol("p") - 1, q, p), "holds neither"),
    ],
)
def test_errors(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("D", "positions"),
    [
        (sin(p) + cos(p) - q, [-(2**0.5), 2**0.5]),
        (sin(p * 1e-9) + cos(p * 1e-9) - q * 1e9, [-(2**0.5) * 1e-9, 2**0.5 * 1e-9]),
        (sin(p + 1) + cos(p) - q, np.array([-1, 1]) * (2 + 2 * np.sin(1)) ** 0.5),
        (cos(p) + cos(2 * p) - q, [-9 / 8, 0, 2]),
        (cos(p) + q * sin(p) - 2, [-(3**0.5), 3**0.5]),
        (exp(I * p) + exp(-I * p) - q, [-2, 2]),
        (exp(sin(p) + cos(p)) - q, np.exp([-(2**0.5), 2**0.5])),
        (sin(p) / (2 + cos(p)) - q, [-(3**-0.5), 3**-0.5]),
        (tan(p) - q, []),
        (p**2 - sin(q) - cos(q), np.pi * np.array([-1, 3]) / 4),
        (p**2 + 2 * p * cos(q) + Rational(1, 4), np.pi * np.array([1, 2, 4, 5]) / 3),
        (p**2 - cos(q) + 1, [0]),
        (cos(p) - sin(q) - cos(q), np.pi * np.arange(4) / 2),
    ],
)
def test_every_caustic_in_a_period_is_found_once(D, positions):
    found = [float(x) for x in wkb(D, q, p).caustics]
    assert found == pytest.approx(list(positions), rel=1e-13, abs=0)


@pytest.mark.parametrize(("D", "count"), [(sin(p) + cos(p) - q, 2), (cos(p) + cos(2 * p) - q, 4)])
def test_every_branch_in_a_period_is_found(D, count):
    roots = np.array([complex(b.wavenumber.subs(q, -0.3)) for b in wkb(D, q, p).branches])
    assert len(set(np.exp(1j * roots).round(8))) == len(roots) == count
    assert np.abs(sympy.lambdify(p, D.subs(q, -0.3))(roots)).max() < 1e-13


@pytest.mark.parametrize("D", [p**2 - sin(q**2), cos(p) + cos(sqrt(2) * p) - q])
def test_roots_that_never_repeat_are_refused(D):
    with pytest.raises(ValueError, match="closed form"):
        _ = wkb(D, q, p).caustics


@pytest.mark.parametrize("unit", [1e-10, 3e-4, 1e10])
@pytest.mark.parametrize("D", [p**4 - p**2 + q, p**4 + p**2 + q, p**2 + q**5 - q - sqrt(2) / 9])
def test_caustics_are_the_same_in_any_unit(D, unit):
    expected = [float(x) for x in wkb(D, q, p).caustics]
    found = wkb(D.subs({q: q / unit, p: p * unit}), q, p).caustics
    assert [float(x) / unit for x in found] == pytest.approx(expected, rel=1e-12)

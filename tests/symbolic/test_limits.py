import pytest
import sympy
from sympy import Function, exp

import symmt as mt
from symmt import symbolic

q, y, b = sympy.symbols("q y b", real=True)
f, g, drift = Function("f")(q), Function("g")(q), mt.drift(b)


@pytest.mark.parametrize(
    "call",
    [
        lambda: symbolic.series(f, drift, q, q, order=1000),
        lambda: symbolic.eikonal_series(g, f, drift, q, q, order=1000),
        lambda: symbolic.eikonal_series(q**3 + b * q**2, exp(q), drift, q, q, order=100),
        lambda: symbolic.eikonal_split(g, f, drift, q, q, order=1000),
        lambda: symbolic.wavevector_map(g, drift, q, q, order=1000),
        lambda: symbolic.stencil(1000),
        lambda: symbolic.stencil(2, accuracy=1000),
        lambda: symbolic.stencil([2] * 40),
        lambda: symbolic.stencil_norm(1000),
        lambda: symbolic.drift_approximant(b, y, 1000),
        lambda: symbolic.stable_set(1000),
        lambda: symbolic.stable_stretch(1000),
        lambda: symbolic.near_identity(1000),
        lambda: symbolic.amplification(b, 10**9),
        lambda: symbolic.growth_rate(1, b, 1, order=10**9),
        lambda: symbolic.magnification(b, 2, steps=10**9, order=2),
        lambda: symbolic.magnification(b, 2, steps=10**9).doit(),
        lambda: symbolic.magnification_along(b, [1] * 1000, [1] * 1000, order=1000),
        lambda: sympy.lambdify(b, symbolic.q_pochhammer(0.5, b, sympy.oo))(1 - 1e-12),
    ],
)
def test_what_would_run_on_is_refused_with_its_limit(call):
    with pytest.raises(ValueError, match=r"limit of \d"):
        call()


def test_a_polynomial_takes_any_order():
    assert symbolic.series(q**2, drift, q, q, order=10**9) == q**2 + sympy.I * b


@pytest.mark.parametrize(("count", "accuracy"), [(0, 2), (1, 2), (3, 6), (4, 4), (2, 30)])
def test_stencils_are_those_of_fornberg(count, accuracy):
    weights = symbolic.stencil(count, accuracy)
    offsets = range(min(weights)[0], max(weights)[0] + 1)
    expected = sympy.finite_diff_weights(count, list(map(sympy.Integer, offsets)), 0)[count][-1]
    assert [weights.get((k,), 0) for k in offsets] == expected


def test_the_growth_rate_at_a_symbolic_order_is_the_same_sum():
    m = sympy.Symbol("m", integer=True, nonnegative=True)
    summed = symbolic.growth_rate(2, b, 3, m).subs(m, 4).doit()
    assert summed.expand() == symbolic.growth_rate(2, b, 3, 4)

import operator

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import erf

import symmt as mt

q = np.linspace(-12, 12, 192)
u, v = np.exp(-(q**2) / 2 + 1j * q), np.exp(-((q - 1) ** 2) / 2) + 0j
OPERATORS = [operator.add, operator.sub, operator.mul, operator.truediv]


@given(
    st.sampled_from(OPERATORS),
    st.sampled_from([2, 0.5j, np.float64(3), v, list(v.real), np.stack([u, v]), mt.Field(v, q)]),
)
def test_arithmetic_is_that_of_the_samples_from_either_side(operation, other):
    psi, plain = mt.Field(u, q), np.array(other)
    pairs = (
        (operation(psi, other), operation(u, plain)),
        (operation(other, psi), operation(plain, u)),
    )
    for result, expected in pairs:
        assert type(result) is mt.Field and result.grid == psi.grid
        assert np.array_equal(result.values, expected)
    assert np.array_equal(psi.values, u)


def test_large_products_are_shared_among_threads_and_still_checked():
    values = np.random.default_rng(0).normal(size=(2, 600, 501)) + 1j
    psi, mask = mt.Field(values[0], spacing=1), values[1].real.copy()
    assert np.array_equal((psi * mask - 2 * psi).values, values[0] * mask - 2 * values[0])
    mask[-1, -1] = np.nan
    with pytest.raises(ValueError, match=r"index \(599, 500\)"):
        psi * mask


def test_unary_operations_and_numpy_functions():
    psi = mt.Field(u, q)
    fields = [-psi, +psi, psi.conj(), np.conj(psi), np.exp(psi), psi**2, psi * sympy.sqrt(4)]
    for result, expected in zip(
        fields, [-u, u, u.conj(), u.conj(), np.exp(u), np.power(u, 2), 2 * u], strict=True
    ):
        assert np.array_equal(result.values, expected) and result.values is not psi.values
    for f in (abs, np.abs, np.angle, np.real, np.imag, np.asarray, np.sum, np.fft.fft, np.isfinite):
        assert type(f(psi)) is type(f(u)) and np.array_equal(f(psi), f(u))
    assert np.allclose(psi.intensity, np.exp(-(q**2)), 1e-14, 0) and psi.shape == (192,)
    assert np.allclose(sum([psi, psi]), 2 * psi) and np.stack([psi, psi]).shape == (2, 192)
    assert not np.shares_memory(np.array(psi), psi.values) and psi


def test_single_precision_survives_python_numbers_and_masks():
    psi = mt.Field(u.astype("c8"), q)
    assert (2.0 * psi * (q > 0) / psi.norm() + 1j).dtype == np.complex64


def test_values_can_be_changed_or_replaced_but_augmented_operators_leave_other_names_alone():
    psi = alias = mt.Field(u, q)
    psi.values *= 0.5
    assert np.array_equal(alias.values, u / 2)
    psi *= 4
    assert np.array_equal(psi.values, 2 * u) and np.array_equal(alias.values, u / 2)
    psi.values = v
    assert np.array_equal(psi.values, v) and not np.shares_memory(psi.values, v)
    assert np.multiply(psi, 2, out=psi) is psi and np.array_equal(psi.values, 2 * v)
    with pytest.raises(ValueError, match="shape"):
        psi.values = v[1:]


def test_brackets_pick_from_a_batch():
    values = np.arange(6).reshape(2, 3, 1) * u
    batch = mt.Field(values, q)
    for index in (1, (1, -1), np.s_[:, ::2], [1, 0], (..., 0), np.array([False, True]), None):
        keys = index if isinstance(index, tuple) else (index,)
        assert np.array_equal(batch[index].values, values[*keys, :])
    assert len(batch) == 2 and [each.shape for each in batch] == [(3, 192)] * 2
    for psi, index in ((batch, (0, 0, 0)), (batch, 2), (mt.Field(u, q), 0)):
        with pytest.raises(IndexError, match=r"index psi\.values"):
            psi[index]
    with pytest.raises(TypeError, match="not a batch"):
        list(mt.Field(u, q))


@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_the_inner_product_is_the_integral_with_the_first_field_conjugated(scale):
    exact = np.sqrt(np.pi) * np.exp(-0.5 - 0.5j)
    psi, phi = mt.Field(u * scale, q), mt.Field([v / scale, 2j * v / scale], q)
    np.testing.assert_allclose(psi.inner(phi), [exact, 2j * exact], 1e-14)
    assert phi[0].inner(psi) == pytest.approx(exact.conjugate(), 1e-14)


def test_fields_on_different_grids_combine_after_the_advised_resampling():
    x = np.linspace(-11, 13, 192)
    a, b = mt.Field(u, q), mt.Field(np.exp(-((x - 1) ** 2) / 2), x)
    for combine in (operator.add, operator.mul, np.subtract, np.allclose, mt.Field.inner):
        with pytest.raises(ValueError, match=r"transform\(b, numpy.eye\(2\), onto=a.grid\)"):
            combine(a, b)
    assert np.abs((a + mt.transform(b, np.eye(2), onto=a.grid)).values - (u + v)).max() < 1e-13


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("other", "message"),
    [
        (np.ones(5), "shapes .* don't combine"),
        (np.ones((192, 2)), "shapes .* don't combine"),
        (0, "finite"),
        (np.nan, "finite"),
        ("2", "numbers"),
        (sympy.Symbol("x"), "from_function"),
        (np.ma.masked_less(q, 0), "masked"),
    ],
)
def test_a_bad_operand_is_explained(other, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mt.Field(u, q) / other


def test_an_element_is_not_taken_for_a_mask_of_its_own_shape():
    with pytest.raises(TypeError, match="transform"):
        mt.Field(np.ones((2, 2)), spacing=1) * mt.rotation(1.0)


def test_two_slits_as_a_mask_and_as_a_sum_give_the_fringes_of_the_closed_form():
    x, X = (np.arange(8000) - 3999.5) / 1000, np.linspace(-12, 12, 97)  # edges between samples
    light, left, right = mt.Field(np.ones(8000), x), abs(x + 2) < 0.5, abs(x - 2) < 0.5

    def edge(at):
        return erf((X - at) / np.sqrt(2j * 1.5)) / 2

    with pytest.warns(mt.SamplingWarning, match="undersampled"):  # as sharp edges always are
        screen = mt.plan(mt.drift(1.5), x, X)
        patterns = screen(light * (left | right)), screen(light * left) + screen(light * right)
    for pattern in patterns:
        assert np.abs(pattern - (edge(-2.5) - edge(-1.5) + edge(1.5) - edge(2.5))).max() < 1e-5

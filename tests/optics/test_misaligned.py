"""Tilts, decentred elements, the orders of ray matrices, scans and quantities."""

import astropy.units as u
import numpy as np
import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st
from truth import random_matrix, relative_error

import symmt as mt
from symmt.optics import (
    cylindrical_lens,
    decentred,
    free_space,
    graded_index,
    ray_matrix,
    thin_lens,
    tilt,
)

LIGHT = 633e-9
K = 2 * np.pi / LIGHT
PAIRED = np.ix_([0, 2, 1, 3], [0, 2, 1, 3])
ureg = pint.UnitRegistry()


def test_a_decentred_lens_moves_the_focus_by_its_offset():
    f, waist, offset = 0.6, 4.5e-4, np.array([3e-4, -2e-4])
    grid = mt.Grid.centered((96, 96), 5e-5)
    r = grid.points
    beam = mt.Field(np.exp(-(r**2).sum(-1) / waist**2), grid)
    out = mt.transform(beam, free_space(f, LIGHT) @ decentred(thin_lens(f, LIGHT), offset))
    phase = K * ((r**2).sum(-1) - offset @ offset) / (2 * f)
    spot = np.exp(1j * phase - (K * waist / (2 * f)) ** 2 * ((r - offset) ** 2).sum(-1))
    assert relative_error(out.values, -0.5j * K * waist**2 / f * spot) < 1e-10


def test_a_tilt_is_a_plane_wave_in_its_medium():
    x = np.linspace(-4e-3, 4e-3, 256)
    beam = mt.Field(np.exp(-((x / 5e-4) ** 2)), x)
    out = mt.transform(beam, tilt(1e-3, LIGHT, index=1.5))
    assert relative_error(out.values, beam.values * np.exp(1.5e-3j * K * x)) < 1e-12


def test_misaligned_ray_matrices_map_rays_as_they_say():
    slab = np.array([[1, 0.1, 2e-3], [-2, 0.8 / 1.5 + 0.4 / 3 - 0.2, 1e-3], [0, 0, 1]])
    S = ray_matrix(slab, LIGHT, index_out=1.5, ndim=1)
    np.testing.assert_allclose(S @ [1e-3, K * 2e-3] / [1, 1.5 * K], (slab @ [1e-3, 2e-3, 1])[:2])
    rays, ray = np.eye(5), np.array([1, 2, 3, 4, 1.0])
    rays[:4] = np.column_stack([random_matrix(np.random.default_rng(0), 2), [5, 6, 7, 8]])
    S, order = ray_matrix(rays, 2 * np.pi), [0, 2, 1, 3, 4]
    np.testing.assert_allclose(S @ ray[:4], (rays @ ray)[:4])
    assert ray_matrix(rays[np.ix_(order, order)], 2 * np.pi, interleaved=True) == S
    with pytest.raises(ValueError, match="last row"):
        ray_matrix(rays.T, LIGHT)


@pytest.mark.parametrize("rounded", [False, True])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e3])
@pytest.mark.parametrize(
    "rays",
    [
        np.eye(4) + 0.05 * np.eye(4, k=2),
        np.eye(4) + np.diag([-0.02, 0], k=-2),
        random_matrix(np.random.default_rng(1), 2),
    ],
)
def test_the_other_order_is_recognised(rays, unit, rounded):
    scale = np.array([unit, unit, 1, 1])
    rays = (rays.round(4) if rounded else rays) * scale[:, None] / scale
    right = ray_matrix(rays, LIGHT * unit, rounded=rounded)
    assert ray_matrix(rays[PAIRED], LIGHT * unit, rounded=rounded, interleaved=True) == right
    with pytest.raises(ValueError, match="interleaved=True"):
        ray_matrix(rays[PAIRED], LIGHT * unit, rounded=rounded)
    with pytest.raises(ValueError, match="interleaved=False"):
        ray_matrix(rays, LIGHT * unit, rounded=rounded, interleaved=True)


@pytest.mark.parametrize("read", [mt.Metaplectic, mt.Metaplectic.nearest])
def test_a_bare_matrix_in_the_other_order_is_not_repaired_into_another(read):
    with pytest.raises(ValueError, match="interleaved=True"):
        read(mt.drift(0.05 * np.eye(2)).matrix[PAIRED])


def test_scans_compose_and_give_a_new_first_axis():
    distances, colours = np.array([0.5, 0.6, 0.7]), [5e-7, 6e-7, 7e-7]
    scan = tilt(1e-4, colours) @ free_space(distances, colours, ndim=1) @ mt.chirp(-1e7)
    each = [
        tilt(1e-4, c) @ free_space(z, c, ndim=1) @ mt.chirp(-1e7)
        for z, c in zip(distances, colours, strict=True)
    ]
    assert list(scan) == each
    assert (mt.drift(1e-8) @ scan).inv()[1] == (mt.drift(1e-8) @ each[1]).inv()
    x = np.linspace(-4e-3, 4e-3, 512)
    beam = mt.Field(np.exp(-((x / 5e-4) ** 2)), x)
    alone = np.array([mt.transform(beam, S).values for S in each])
    assert relative_error(mt.transform(beam, scan).values, alone) < 1e-12


def test_every_element_scans():
    assert thin_lens([2, -np.inf], LIGHT) == (thin_lens(2, LIGHT), mt.chirp(np.zeros((2, 2))))
    for make in (
        lambda c: thin_lens(np.inf, c),
        lambda c: decentred(cylindrical_lens(0.1, c, 0.3), [1e-3, 0]),
        lambda c: graded_index(0.1, [300, 0], c),
        lambda c: ray_matrix([[1, 0.1], [0, 1]], c),
    ):
        assert make([5e-7, 6e-7]) == (make(5e-7), make(6e-7))


@given(st.integers(-10, 10))
def test_no_element_depends_on_the_unit(exponent):
    def system(m):
        lens = decentred(cylindrical_lens(0.1 * m, LIGHT * m, 0.4), [1e-3 * m, 0])
        guide = graded_index(0.03 * m, [300 / m, 100 / m], LIGHT * m)
        return guide @ free_space(0.1 * m, LIGHT * m) @ lens @ tilt([1e-3, 2e-3], LIGHT * m)

    m, Z = 10.0**exponent, 1e7 * np.array([[1j, 0.3], [0.3, 2j]])
    assert system(m).sqrt_det(Z / m**2) == pytest.approx(system(1.0).sqrt_det(Z), rel=1e-9)
    assert system(m).phase == pytest.approx(system(1.0).phase, rel=1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda U: mt.rotation(90 * U.deg), r'\("rad"\)'),
        (lambda U: mt.rotation([1.0, 90 * U.deg]), r'\("rad"\)'),
        (lambda U: mt.rotation(2 * U.m), "no dimension"),
        (lambda U: free_space(10 * U.cm, 633 * U.nm), r'disagree.*\("m"\)'),
        (lambda U: free_space(10 * U.cm, 633e-9), "disagree"),
        (lambda U: free_space([1 * U.m, 1 * U.cm], 1e-6 * U.m), "disagree"),
        (lambda U: thin_lens(0.1 * U.m, 5e14 * U.Hz), "such as m"),
        (lambda U: cylindrical_lens(0.1, LIGHT, 45 * U.deg), "rad"),
        (lambda U: graded_index(1 * U.mm, 300 / U.m, 1e-3 * U.mm), "disagree"),
        (lambda U: ray_matrix([[1, 10 * U.cm], [0, 1]], 633 * U.nm), "disagree"),
        (lambda U: tilt(1 * U.mrad, LIGHT), "rad"),
        (lambda U: decentred(mt.drift(1), 1 * U.s), "such as m"),
        (lambda U: mt.displacement(1 * U.mm, 1 / U.m), "disagree"),
        (lambda U: mt.flow(np.eye(2) / U.s, 1 * U.ms), "disagree"),
    ],
)
@pytest.mark.parametrize("library", [u, ureg], ids=["astropy", "pint"])
def test_units_that_would_change_the_result_are_refused(call, message, library):
    with pytest.raises(ValueError, match=message):
        call(library)


@pytest.mark.parametrize("U", [u, ureg], ids=["astropy", "pint"])
def test_units_that_agree_are_dropped_with_one_warning(U):
    for call, bare in [
        (lambda: mt.rotation(1.5 * U.rad), mt.rotation(1.5)),
        (lambda: free_space(100 * U.mm, 1e-3 * U.mm), free_space(100, 1e-3)),
        (lambda: free_space([1, 2] * U.m, LIGHT), free_space([1, 2], LIGHT)),
        (lambda: graded_index(1 * U.mm, 3 / U.mm, 1e-3 * U.mm), graded_index(1, 3, 1e-3)),
        (lambda: mt.drift(2 * U.m**2), mt.drift(2)),
    ]:
        with pytest.warns(UserWarning, match="dropped") as caught:
            assert call() == bare
        assert [each.filename for each in caught] == [__file__]


def test_the_advised_conversions_work():
    assert mt.rotation((90 * u.deg).to_value("rad")) == mt.rotation((90 * ureg.deg).m_as("rad"))
    assert (3 / u.mm).to_value("m**-1") == pytest.approx((3 / ureg.mm).m_as("m**-1"))

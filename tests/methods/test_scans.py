import numpy as np
import pytest
import sympy

import symmt as mt

q = np.linspace(-14, 14, 224)
psi = mt.Field([np.exp(-(q**2) / 2), 2j * np.exp(-(q**2) / 2)], q)


def drifted(B, grid):
    image = np.exp(-(grid.axes[0] ** 2) / (2 + 2j * B)) / np.sqrt(1 + 1j * B)
    return [image, 2j * image]


@pytest.mark.parametrize("method", [mt.Spectral(), mt.UnitaryNIMT()], ids=["exact", "stepped"])
@pytest.mark.parametrize(
    "onto", [None, "auto", np.linspace(-3, 2, 50)], ids=["own", "auto", "part"]
)
def test_a_list_gives_a_new_first_axis(method, onto):
    scan = mt.transform(psi, [mt.drift(0.2), [[1, -1], [0, 1]], mt.drift(0.0)], onto, method)
    assert np.abs(scan.values - [drifted(B, scan.grid) for B in (0.2, -1, 0)]).max() < 1e-9


@pytest.mark.parametrize("onto", ["auto", "envelope"])
def test_images_of_different_sizes_share_a_grid_that_holds_them_all(onto):
    scan = mt.plan((mt.drift(0.1), mt.drift(20.0)), q, onto)(psi)
    assert np.abs(scan.values - [drifted(B, scan.grid) for B in (0.1, 20)]).max() < 1e-11
    assert np.allclose(scan.norm(), psi.norm(), 1e-9)


def test_steps_that_end_on_different_grids_are_put_on_one():
    scan = mt.transform(psi[0], [mt.dilation(0.5), mt.dilation(2.0)], method=mt.UnitaryNIMT())
    (x,) = scan.grid.axes
    assert np.allclose(
        scan.values, [np.exp(-((x / A) ** 2) / 2) / A**0.5 for A in (0.5, 2)], 0, 1e-9
    )


def test_a_stack_of_matrices_is_a_scan_and_a_nested_list_is_one_matrix():
    assert mt.transform(psi, np.stack([np.eye(2)] * 3)).shape == (3, 2, 224)
    assert mt.transform(psi, [sympy.eye(2)]).shape == (1, 2, 224)
    assert mt.transform(psi, [[1, 0], [0, 1]]).shape == (2, 224)


def test_a_scan_warns_once_and_says_where():
    with pytest.warns(mt.SamplingWarning, match="2 of the scan's 3 .* index 1") as caught:
        mt.transform(psi, [mt.drift(B) for B in (0.1, 9.0, 10.0)])
    assert len(caught) == 1


def test_an_empty_or_oversized_scan_is_refused():
    with pytest.raises(ValueError, match="empty"):
        mt.transform(psi, [])
    with mt.memory_limit(1e6), pytest.raises(ValueError, match="memory limit"):
        mt.transform(psi, [mt.drift(0.1)] * 200)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mt.transform(psi, np.eye(2), mt.NIMT()), r"Write method=NIMT\("),
        (lambda: mt.evolve(psi, np.eye(2), [1], "auto"), "write onto="),
        (lambda: mt.transform(psi, np.eye(4)), "wrong for a radial profile"),
    ],
)
def test_a_misplaced_argument_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()

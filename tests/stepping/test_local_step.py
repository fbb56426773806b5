import numpy as np
import pytest
from truth import gaussian, gaussian_image, noise, relative_error

import symmt as mt
from stepping.runs import slope


def uneven(n, low=-1.0, high=0.7):
    s = np.linspace(0, 1, n)
    return low + (high - low) * (s + 0.3 * s * (1 - s))


def error_of(S, q, **settings):
    Q, image = mt.local_step(gaussian(q[:, None], 1 + 1j, 0.5), q, S, **settings)
    exact = gaussian_image(Q[:, None], S, 1 + 1j, 0.5)
    return np.abs(image - exact).max()


@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_piece_converges_up_to_its_ends(order):
    angles = [0.04, 0.02, 0.01]
    errors = [error_of(mt.rotation(t), uneven(25), order=order, accuracy=8) for t in angles]
    assert slope(angles, errors) == pytest.approx(order + 1, abs=0.2)


@pytest.mark.parametrize("accuracy", [2, 4])
def test_uneven_samples_keep_their_accuracy(accuracy):
    sizes = [30, 45, 60]
    errors = [error_of(mt.drift(1e-8), uneven(n), accuracy=accuracy) for n in sizes]
    assert slope(sizes, errors) == pytest.approx(-accuracy, rel=0.15)


def test_the_sign_and_falling_coordinates():
    assert error_of(-mt.dilation(-2) @ mt.rotation(-0.01), uneven(30)[::-1], order=3) < 1e-6


def test_even_samples_match_the_iterated_method_inside():
    q, values, S = np.linspace(0, 3, 31), noise((2, 31)).astype("c8"), mt.rotation(0.001)
    Q, image = mt.local_step(values, q, S, tolerance=None)
    whole = mt.transform(mt.Field(values, q), S, method=mt.NIMT(backend="numpy", tolerance=None))
    assert image.dtype == np.complex64
    np.testing.assert_allclose(Q, whole.grid.axes[0])
    np.testing.assert_allclose(image[:, 1:-1], whole.values[:, 1:-1], atol=1e-6)


def test_a_patch_in_two_dimensions():
    axes, Z = (uneven(21), uneven(18, 0, 1)), np.array([[1j, 0.3], [0.3, 1 + 1j]])
    S = mt.flow(np.eye(4) + 0.3, 0.005).end
    values = gaussian(np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1), Z)
    Q, image = mt.local_step(values, axes, S, order=2, accuracy=4)
    assert relative_error(image, gaussian_image(Q, S, Z)) < 1e-6


@pytest.mark.parametrize(
    ("q", "S", "message"),
    [
        ([0, 1, 1, 2], np.eye(2), "strictly"),
        ([0, 1, 2], np.eye(2), "at least"),
        ([0, 1, 2, 4], mt.rotation(np.pi / 2), "singular"),
        ([0, 1, 2, 4], np.eye(4), "2-D"),
    ],
)
def test_bad_input_is_explained(q, S, message):
    with pytest.raises(ValueError, match=message):
        mt.local_step(np.ones(len(q)), q, S)


def test_a_square_labelled_array_is_read_by_its_names():
    xarray = pytest.importorskip("xarray")
    x, y = uneven(12), uneven(12, 0, 1)
    values = np.outer(np.exp(1j * x), y**2)
    labelled = xarray.DataArray(values.T, {"y": y, "x": x}, ("y", "x"))
    _, image = mt.local_step(labelled, (labelled.x, labelled.y), np.eye(4))
    assert np.array_equal(image, values)

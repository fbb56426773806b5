"""Whatever carries labels or a grid is put at the points that it names, or else refused."""

import io
import pickle

import numpy as np
import pandas
import pytest
import sympy
import xarray
from hypothesis import given
from hypothesis import strategies as st
from truth import noise

import symmt as mt

x, y = np.linspace(-2, 2, 16), np.linspace(-1, 3, 16)
table = noise((16, 16))
SQUARE, OBLONG = mt.Grid.from_axes(x, x), mt.Grid.from_axes(x, y)
SHEARED = mt.Grid((16, 16), [1, -2], [[0.5, 0.1], [-0.2, 0.25]])
a, b = sympy.symbols("a b", real=True)
u, V = sympy.Function("u")(a, b), sympy.Function("V")(a, b)

WAYS_IN = {
    "constructor": lambda values, grid: mt.Field(values, grid).values,
    "list": lambda values, grid: mt.Field([values, values], grid).values[1],
    "product": lambda values, grid: (ones(grid) * values).values,
    "ufunc": lambda values, grid: np.multiply(values, ones(grid)).values,
    "where": lambda values, grid: np.where(False, ones(grid), values),
    "envelope": lambda values, grid: mt.caustics.Eikonal(0 * table, values, grid).envelope,
    "coefficient": lambda values, grid: mt.kernel(V * u, u, backend="numpy")(ones(grid), V=values),
}


def ones(grid):
    return mt.Field(np.ones(grid.shape), grid)


@given(
    st.sampled_from(list(WAYS_IN)),
    st.sampled_from([SQUARE, OBLONG, SHEARED, mt.Grid.from_axes(x, x[::-1])]),
    st.sampled_from([None, ("y", "x"), ("u", "v")]),
    st.permutations(range(16)),
    st.booleans(),
)
def test_a_shuffled_array_goes_back_to_its_points(way, grid, dims, order, is_transposed):
    array = mt.Field(table, grid).to_xarray(dims)[::-1, order]
    assert np.array_equal(WAYS_IN[way](array.T if is_transposed else array, grid), table)


@pytest.mark.parametrize("way", WAYS_IN)
@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_values_on_other_points_are_refused_and_their_bare_values_are_not(way, unit):
    grid, step = OBLONG.mapped(unit), x[1] - x[0]
    others = [(x + step, y), (x, y + step / 4), (2 * x, y), (x, x)]
    for other in [*(mt.Grid.from_axes(*axes) for axes in others), SHEARED]:
        field = mt.Field(table, other.mapped(unit))
        for values in field, field.to_xarray():
            with pytest.raises(ValueError, match=r"Grid"):
                WAYS_IN[way](values, grid)
            assert np.array_equal(WAYS_IN[way](values.values, grid), table)


@pytest.mark.parametrize("grid", [SQUARE, OBLONG, SHEARED])
@pytest.mark.parametrize("axis", [0, 1])
def test_a_slit_lies_along_the_coordinate_that_made_it(grid, axis):
    psi, slit = mt.Field(table, grid), abs(grid.points[..., axis]) < 1
    array = psi.to_xarray()
    assert np.array_equal(psi * (abs(array["xy"[axis]]) < 1), table * slit)
    if grid.is_aligned:
        image = pickle.loads(pickle.dumps(mt.Field.from_xarray(array.T)))
        assert np.array_equal(image * (abs(array["xy"[axis]]) < 1), (table * slit).T)


def test_equal_axes_are_told_apart_by_name_or_else_not_guessed():
    image = xarray.DataArray(table, {"y": x, "x": x})
    slit = abs(image.x) < 1
    with pytest.raises(ValueError, match="fits axis 0 of the grid as well"):
        mt.Field(table, SQUARE) * slit
    with pytest.raises(ValueError, match="transposed"):
        mt.Field(table, SQUARE) * image
    with pytest.warns(UserWarning, match="transposed"):
        assert np.array_equal(mt.Field(image, (x, x)), table)
    named = mt.Field(image, (image.x, image.y))
    assert np.array_equal(named * slit * image, table.T**2 * slit.values[:, None])
    assert np.array_equal(
        mt.Field(table, SQUARE) * slit.values[:, None], table * slit.values[:, None]
    )


def test_an_array_on_the_left_is_not_combined_by_position_against_its_labels():
    psi = mt.Field(table, OBLONG)
    array = psi.to_xarray()
    assert np.array_equal(array * psi, table * table)
    with pytest.raises(ValueError, match="field first"):
        array.x * psi
    for other in array.T, array[::-1]:
        with pytest.raises(ValueError, match="field first"):
            other * psi
        assert np.array_equal(psi * other, table * table)


def test_the_labels_of_pandas_count_but_not_its_own_numbering():
    psi, frame = mt.Field(table, OBLONG), pandas.DataFrame(table.real, x, y)
    read = pandas.read_csv(io.StringIO(frame.to_csv()), index_col=0)
    for other in frame.T, frame[::-1], read.T:
        assert np.allclose(psi * other, table * table.real)
        assert np.allclose(other * psi, table * table.real)
    assert np.array_equal(psi * pandas.Series(x, x)[::-1], table * x[:, None])
    cropped = pandas.DataFrame(np.pad(table, 3)).iloc[3:-3, 3:-3]
    for numbered in pandas.DataFrame(table), pandas.DataFrame(table[::-1])[::-1], cropped:
        assert np.array_equal(mt.Field(numbered, OBLONG), table)
        assert np.array_equal(mt.Field(numbered, spacing=1e-3), table)
    columns = pandas.DataFrame({"x": x, "psi": table[0]}, index=np.sqrt(np.arange(16)))
    assert np.array_equal(mt.Field(columns["psi"], columns["x"]), table[0])


def test_labels_may_be_rounded_or_converted_or_replaced_on_purpose():
    array = xarray.DataArray(table, {"x": x.round(1), "y": y.astype("f4")}).T[::-1]
    for grid in (x, y), (x * 1e-3, y * 1e-3):
        assert np.array_equal(mt.Field(array, grid), table)
    pixels = xarray.DataArray(table, {"i": np.arange(16) + 0.5, "j": np.arange(16)})
    assert np.array_equal(mt.Field(pixels, OBLONG), table)
    exact = mt.Field(table, OBLONG).to_xarray()
    moved = mt.Field(exact.T[::-1], (3 * exact.x, exact.y - 7))
    assert np.array_equal(moved, table) and moved.grid == mt.Grid.from_axes(3 * x, y - 7)
    assert np.array_equal(moved * exact.T, table * table)
    assert np.array_equal(mt.Field(exact, spacing=0.1) * exact.T, table * table)
    with pytest.warns(UserWarning, match="mirrored.*Sort"):
        assert np.array_equal(mt.Field(exact[:, ::-1], spacing=0.1), table[:, ::-1])
    with pytest.warns(UserWarning, match="not those of axis 0"):
        assert np.array_equal(mt.Field(array, (x - 3, y)), table)
    halved = mt.Field.from_function(lambda q: exact[0].interp(y=1 - (q - 1) / 2), y)
    assert np.allclose(halved, np.interp(1 - (y - 1) / 2, y, table[0]))


def test_rows_that_pandas_numbered_keep_the_order_that_they_were_sorted_into():
    whole = np.arange(16)
    frame = pandas.DataFrame({"x": whole[::-1], "psi": table[0, ::-1]}).sort_values("x")
    for psi in mt.Field(frame.psi, frame.x.values), mt.Field(frame.psi, spacing=0.1):
        assert np.array_equal(psi * frame.reset_index().x, table[0] * whole)
    assert np.array_equal(mt.Field(pandas.Series(x, whole + 400)[::-1], whole + 400), x)
    assert np.array_equal(mt.Field(table, (whole, y)) * pandas.Series(x), table * x)


def test_coordinates_that_are_not_a_dimensions_own_count_too():
    X, Y = np.meshgrid(x, y, indexing="ij")
    mesh = xarray.DataArray(table, {"y": (("i", "j"), Y), "x": (("i", "j"), X)}, ("i", "j"))
    assert np.array_equal(mt.Field(mesh.T[::-1], OBLONG), table)
    extra = {"x": ("i", x), "x_mm": ("i", 1e3 * x), "y": ("j", y), "j": np.arange(16)}
    assert np.array_equal(
        mt.Field(xarray.DataArray(table, extra, ("i", "j")).T[:, ::-1], OBLONG), table
    )
    sheared = mt.Field(table, SHEARED).to_xarray()
    sheared = sheared.assign_coords(r=abs(sheared.x), index_0=np.arange(16))
    assert np.array_equal(mt.Field(sheared.T[::-1], SHEARED), table)


def test_a_field_takes_its_own_array_back_whatever_names_its_grid_came_with():
    array = mt.Field(table, SQUARE).to_xarray()
    for psi in mt.Field.from_xarray(array.T), mt.Field(array, (-array.x, array.y)):
        assert np.array_equal(psi * psi.to_xarray().T, psi * psi)
    with pytest.raises(ValueError, match="could mean either"):
        psi * array
    swapped = array.rename(x="y", y="x").transpose("x", "y")
    assert np.array_equal(mt.Field(swapped, (x, x)), table.T)


def test_fields_whose_equal_axes_have_their_names_swapped_do_not_combine():
    array = xarray.DataArray(table, {"y": x, "x": x})
    psi, phi = mt.Field.from_xarray(array), mt.Field.from_xarray(array, ("x", "y"))
    assert psi.to_xarray().dims == ("y", "x")
    planned = mt.plan(np.eye(4), SQUARE, method=mt.Spectral(periodic=True))(psi)
    assert np.allclose(planned * (abs(array.x) < 1), table * (abs(x) < 1))
    for combine in psi.__sub__, psi.inner, mt.plan(np.eye(4), psi.grid):
        with pytest.raises(ValueError, match="one order"):
            combine(phi)


def test_a_dimension_of_the_batch_is_never_laid_along_the_grid():
    shots = xarray.DataArray(table, {"x": x}, ("shot", "x"))
    psi = mt.Field.from_xarray(shots)
    for array in shots, shots.assign_coords(shot=np.arange(16)), shots.assign_coords(shot=x):
        with pytest.raises(ValueError, match="along the batch"):
            psi / abs(array).max("x")
        assert np.array_equal(psi * array.T, table * table)
    psi = mt.Field(noise((3, 3, 16)), x)
    assert np.array_equal(mt.Field(psi.to_xarray().T, x), psi)
    with pytest.raises(ValueError, match="batch"):
        psi / abs(psi.to_xarray()).max("batch_1")


def test_uneven_axes_are_matched_too():
    p, r = x + x**3, y + y**3
    array = xarray.DataArray(np.add.outer(p, 2 * r), {"p": p, "r": r}).T[::-1]
    Q, image = mt.local_step(array, (p, r), np.eye(4))
    assert np.allclose(image, Q @ [1, 2])
    assert float(mt.caustics.profile(array, (p, r))(1, 2).evalf()) == pytest.approx(5)


def test_fields_in_a_list_must_lie_on_the_grid():
    line, other = mt.Field(table[0], y), mt.Field(table[0], x)
    assert np.array_equal(mt.Field([line] * 16, OBLONG), [table[0]] * 16)
    for values, grid in ([line, other], y), ([[other]], y), ([other] * 16, OBLONG):
        with pytest.raises(ValueError, match="different grids"):
            mt.Field(values, grid)
    with pytest.raises(ValueError, match="different grids"):
        line + [other]  # noqa: RUF005
    with pytest.raises(ValueError, match="masked"):
        mt.Field([np.ma.masked_less(x, 0)], x)


def test_a_batch_as_long_as_its_grid_is_normalized_field_by_field():
    batch = mt.Field(table * np.logspace(-300, 300, 16)[:, None], x)
    expected = table / np.linalg.norm(table, axis=1, keepdims=True) / (x[1] - x[0]) ** 0.5
    assert np.allclose(batch.normalized(), expected, 1e-14, 0)
    assert mt.Field(table.astype("c8"), x).normalized().dtype == np.complex64
    peaks = abs(batch.to_xarray()).max("x")
    assert np.allclose(abs(batch / peaks).max(axis=1), 1)
    with pytest.raises(ValueError, match=r"normalized\(\)"):
        batch[:3] / batch[:3].norm()
    with pytest.raises(ValueError, match="zeros"):
        mt.Field([x, 0 * x], x).normalized()


@pytest.mark.parametrize("names", [("x", "y"), ("y", "x"), ("u", "v")])
def test_a_sheared_grid_comes_back_by_its_names(names):
    psi = mt.Field([table, 2 * table], SHEARED)
    array = psi.to_xarray(names)
    for given_array, dims in (array, None), (array.T, names), (array.T, ("index_0", "index_1")):
        back = mt.Field.from_xarray(given_array, dims)
        assert back.grid == SHEARED and np.array_equal(back, psi)
    swapped = mt.Field.from_xarray(array, names[::-1])
    assert np.allclose(swapped.grid.points, SHEARED.points[..., ::-1])


def test_pairs_and_picks_past_the_memory_limit_are_refused():
    batch, many = mt.Field(np.ones((2000, 16)), x), np.zeros(10**6, np.int8)
    with mt.memory_limit(1e5):
        assert batch[1:].shape == (1999, 16)  # a view takes nothing
        for call in (
            lambda: batch[:, None].inner(batch),
            lambda: batch[many],
            lambda: batch[:, None][many[:, None], many],
            lambda: batch[::-1],
        ):
            with pytest.raises(ValueError, match="memory limit"):
                call()

import math

import numpy as np
import pytest
import scipy.sparse
import scipy.special
import sympy
import xarray

import symmt as mt

x, y = np.linspace(-2, 3, 6), np.linspace(-1, 1, 6)
table = np.add.outer(x, 10j * y)
SHEARED = mt.Grid((4, 5), [1, -2], [[0.5, 0.1], [-0.2, 0.25]])


def test_a_spacing_gives_a_centred_grid():
    assert mt.Field(np.ones((4, 5)), spacing=0.5).grid == mt.Grid.centered((4, 5), 0.5)
    assert mt.Field(np.ones((3, 4, 5)), spacing=(1, 2)).grid == mt.Grid.centered((4, 5), (1, 2))


def test_functions_and_expressions_are_sampled_on_any_lattice():
    a, b = sympy.symbols("a b")
    X, Y = np.moveaxis(SHEARED.points, -1, 0)
    for f in (
        lambda x, y: np.sin(x) + 1j * y,
        lambda x, y: math.sin(x) + 1j * y if x < 100 else 0,
        sympy.sin(a) + sympy.I * b,
        sympy.Lambda((b, a), sympy.sin(b) + sympy.I * a),
    ):
        assert np.allclose(mt.Field.from_function(f, SHEARED), np.sin(X) + 1j * Y, 0, 1e-15)
    for constant in (lambda x, y: 2, sympy.Integer(2)):
        assert np.array_equal(mt.Field.from_function(constant, SHEARED), np.full((4, 5), 2))


def test_an_expression_keeps_its_meaning_where_numpy_has_no_value():
    q = sympy.Symbol("q")
    assert np.allclose(mt.Field.from_function(sympy.sqrt(q), [-4, 0, 4]), [2j, 0, 2])
    dawson = sympy.sqrt(sympy.pi) / 2 * sympy.exp(-(q**2)) * sympy.erfi(q)
    assert np.allclose(mt.Field.from_function(dawson, [1, 40]), scipy.special.dawsn([1, 40]))
    with pytest.raises(ValueError, match=r"no value at \(0.0,\)"):
        mt.Field.from_function(sympy.sin(q) / q, [-1, 0, 1])
    with pytest.raises(ValueError, match="Substitute for parameters"):
        mt.Field.from_function(q * sympy.Symbol("w"), x)


def test_labelled_axes_are_matched_to_the_grid_and_never_read_transposed():
    a = xarray.DataArray(table.T, {"y": y, "x": x})
    for grid in ((a.x, a.y), (x, y), mt.Grid.from_axes(x, y)):
        assert np.array_equal(mt.Field(a, grid), table)
    assert np.array_equal(mt.Field(a, (a.y, a.x)), table.T)
    assert np.array_equal(mt.Field(a, a.y), table)  # x is the batch
    assert np.array_equal(mt.Field(a.to_pandas(), (x, y)), table)
    same_points = a.assign_coords(y=x)
    assert np.array_equal(mt.Field(same_points, (same_points.x, same_points.y)), table)
    assert np.array_equal(mt.Field(table, (x, y)) * a, table * table)


def test_from_xarray_takes_the_dimensions_with_coordinates_or_those_named():
    a = xarray.DataArray(np.stack([table.T] * 2, -1), {"y": y, "x": x}, ("y", "x", "shot"))
    psi, named = mt.Field.from_xarray(a), mt.Field.from_xarray(a, dims=("x", "y"))
    assert psi.grid == mt.Grid.from_axes(y, x) and np.array_equal(psi[1], table.T)
    assert named.grid == mt.Grid.from_axes(x, y) and np.array_equal(named[1], table)
    with pytest.raises(ValueError, match="numeric coordinates"):
        mt.Field.from_xarray(a, dims="shot")


@pytest.mark.parametrize("grid", [SHEARED, mt.Grid.from_axes(x[:4], y[:0:-1])])
def test_a_field_comes_back_from_xarray(grid):
    psi = mt.Field(np.arange(40, dtype="f4").reshape(2, 4, 5), grid)
    a = psi.to_xarray()
    assert np.allclose(a.y.broadcast_like(a[0]), grid.points[..., 1])
    back = mt.Field.from_xarray(a)
    assert back.grid == grid and back.dtype == psi.dtype and np.array_equal(back, psi)
    assert not np.shares_memory(a.values, psi.values)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mt.Field(table, 6.8e-6), r"spacing=6\.8e-06"),
        (lambda: mt.Field(table, (0.1, 0.1)), r"spacing=\(0\.1, 0\.1\)"),
        (lambda: mt.Field(table, [0.1, 0.2]), "spacing="),
        (lambda: mt.plan(np.eye(2), 0.1), "Grid.centered"),
        (lambda: mt.Field(table), "either a grid or a spacing"),
        (lambda: mt.Field(x, spacing=x), r"Field\(values, axis\)"),
        (lambda: mt.Field(scipy.sparse.eye(6), (x, y)), r"sparse.*toarray"),
        (lambda: mt.Field(scipy.sparse.eye(6), spacing=1), r"sparse.*toarray"),
        (lambda: mt.frft(scipy.sparse.eye(6), 0.5), r"sparse.*toarray"),
        (lambda: mt.Field(x, mt.Field(x, x)), r"Pass its \.grid"),
    ],
)
def test_a_mistake_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize("library", ["astropy", "pint"])
def test_units_that_disagree_are_refused_and_others_are_dropped_aloud(library):
    if library == "astropy":
        from astropy import units
    else:
        import pint

        units = pint.get_application_registry()
    with pytest.warns(UserWarning, match="units of axis 0 .* are dropped"):
        assert mt.Field(table, (x * units.mm, y * units.mm)).grid == mt.Grid.from_axes(x, y)
    with pytest.warns(UserWarning, match="units of the values"):
        assert np.array_equal(mt.Field(table * units.V, (x, y)), table)
    with pytest.warns(UserWarning, match="units of the spacing"):
        assert mt.Field(table, spacing=2 * units.um).grid == mt.Grid.centered((6, 6), 2)
    for call in (
        lambda: mt.Field(table, (x * units.mm, y * units.cm)),
        lambda: mt.Field(table, spacing=(1 * units.mm, 1 * units.cm)),
        lambda: mt.Grid(4, 1 * units.mm, 1 * units.um),
    ):
        with pytest.raises(ValueError, match="units disagree"):
            call()
    with pytest.raises(TypeError, match="spacing="):
        mt.Field(table, 2 * units.um)

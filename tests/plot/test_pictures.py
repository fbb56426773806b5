import numpy as np
import pytest
import sympy
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import symmt as mt
from symmt.plot.axes import phase_colours

Q = np.linspace(-10, 10, 161)
PACKET = mt.Field(np.exp(-((Q + 3) ** 2) + 2j * Q), Q)
SHEARED = mt.Grid((60, 50), [-4.5, -3], [[0.1, 0.06], [0.01, 0.1]])


@pytest.fixture
def ax():
    return Figure(figsize=(4, 4), dpi=100).subplots()


def colour_at(ax, *points):
    """What the finished picture shows at some points of the data."""
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    x, y = ax.transData.transform(points).astype(int).T
    return np.asarray(canvas.buffer_rgba())[-1 - y, x, :3] / 255


def hue(phase):
    return np.array(phase_colours()((phase + np.pi) / (2 * np.pi))[:3])


def vortex(grid):
    x, y = np.moveaxis(grid.points, -1, 0)
    return mt.Field((x + 1j * y) * np.exp((1 - x**2 - y**2) / 2), grid)


def test_a_curve_has_the_amplitude_for_height_and_the_phase_for_hue(ax):
    assert mt.plot.field(PACKET, ax) is ax
    assert np.allclose(ax.lines[0].get_xydata(), np.c_[Q, np.exp(-((Q + 3) ** 2))])
    seen = colour_at(ax, (-3.5, 0.2), (-2.5, 0.2), (-1, 0.5))
    assert np.allclose(seen, [hue(2 * np.pi - 7), hue(2 * np.pi - 5), (1, 1, 1)], atol=0.06)


@pytest.mark.parametrize(
    ("part", "function"),
    [
        ("amplitude", abs),
        ("intensity", lambda z: abs(z) ** 2),
        ("real", np.real),
        ("imag", np.imag),
    ],
)
def test_each_part_is_what_it_says(ax, part, function):
    mt.plot.field(PACKET, ax, part=part, label="mine")
    assert np.allclose(ax.lines[0].get_ydata(), function(PACKET.values))
    assert ax.lines[0].get_label() == "mine" and ax.get_ylabel()
    image = mt.plot.field(vortex(SHEARED), ax, part=part, vmax=2).images[0]
    assert np.allclose(image.get_array(), function(vortex(SHEARED).values).T)


def test_a_phase_curve_breaks_at_its_wraps_and_where_there_is_no_field(ax):
    q, phase = mt.plot.field(PACKET, ax, part="phase").lines[0].get_data()
    assert np.nanmax(abs(np.diff(phase))) < 0.3 and np.isnan(phase[q > 1]).all()


@pytest.mark.parametrize(
    "grid", [SHEARED, mt.Grid.from_axes(np.linspace(3, -2, 70), np.linspace(-2, 4, 51))]
)
def test_a_vortex_lies_where_its_grid_says(ax, grid):
    mt.plot.field(vortex(grid), ax)
    phases = np.array([-2.5, -1, 0.3, 2])
    seen = colour_at(ax, *np.c_[np.cos(phases), np.sin(phases)], (0, 0))
    assert np.allclose(seen, [*map(hue, phases), (0, 0, 0)], atol=0.08)
    points = grid.points.reshape(-1, 2)
    assert np.allclose(
        [ax.get_xlim(), ax.get_ylim()], np.c_[points.min(0), points.max(0)], atol=0.1
    )


def test_the_hues_are_equally_bright_and_close_into_a_circle():
    colours = phase_colours().colors
    assert np.ptp(colours**2.2 @ [0.2126, 0.7152, 0.0722]) < 1e-12
    assert abs(colours[0] - colours[-1]).max() < 0.02 and 0 < colours.min() < colours.max() < 1


@pytest.mark.parametrize(("unit", "way"), [(1, 1), (1e-6, -1)])
def test_the_wigner_picture_holds_the_closed_form(ax, unit, way):
    psi = mt.Field(PACKET.values[::way], unit * Q[::way])
    image = mt.plot.wigner(psi, ax).images[0]
    W = image.get_array()
    pixels = np.indices(W.shape)[::-1].reshape(2, -1).T
    q, p = (image.get_transform() - ax.transData).transform(pixels).T
    exact = unit * np.exp(-2 * (q / unit + 3) ** 2 - (p * unit - 2) ** 2 / 2) / np.sqrt(2 * np.pi)
    assert abs(W.ravel() - exact).max() < 1e-4 * exact.max() and min(W.shape) > 80
    assert image.norm(0) == 0.5


def test_a_long_signal_is_cut_down_to_its_place_in_phase_space(ax):
    q = np.linspace(-500, 500, 200_000)
    mt.plot.wigner(mt.Field(np.exp(-((q - 100) ** 2) + 300j * q), q), ax)
    assert np.allclose([np.mean(ax.get_xlim()), np.mean(ax.get_ylim())], [100, 300], atol=0.3)


def test_trajectories_follow_the_path(ax):
    mt.plot.wigner(PACKET, ax, path=mt.flow(np.eye(2), 1.5 * np.pi), starts=[(-3, 2), (9, 0)])
    z = ax.lines[0].get_xydata() @ [1, 1j]
    assert np.allclose(abs(z), abs(-3 + 2j)) and np.isclose(
        np.unwrap(np.angle(z / z[0]))[-1], -1.5 * np.pi
    )
    assert ax.get_xlim()[1] > 9


def test_default_trajectories_leave_the_view_alone(ax):
    mt.plot.wigner(PACKET, ax, path=mt.drift(5), limits=[(-6, 0), (-1, 5)])
    assert len(ax.lines) == 9 and (ax.get_xlim(), ax.get_ylim()) == ((-6, 0), (-1, 5))


@pytest.mark.parametrize(("order", "A", "steps"), [(None, 1, 1), (1, 1, 1), (1, 0.9, 5), (3, 2, 4)])
def test_a_stability_diagram_agrees_with_the_magnification(ax, order, A, steps):
    shade, line = mt.plot.stability(ax, order=order, A=A, steps=steps).collections
    w = sympy.Symbol("w")
    growth = sympy.lambdify(w, mt.symbolic.magnification(w, A, steps, order))
    assert np.allclose(growth(line.get_paths()[0].vertices @ [1, 1j]), 10, rtol=0.01)
    points = np.random.default_rng(0).uniform(-2, 2, (300, 2))
    inside = shade.get_paths()[0].contains_points(points)
    assert inside.any() and (inside == (growth(points @ [1, 1j]) <= 1)).all()


def test_a_diagram_survives_growth_past_the_range_of_floats(ax):
    _, line = mt.plot.stability(ax, A=0.5, steps=200).collections
    # All that is left are the zeros of the factors, at w = (1 + i) A^n and their negatives.
    assert np.allclose(*line.get_paths()[0].vertices.T, atol=0.02)


@pytest.mark.parametrize(
    ("errors", "slope"),
    [
        (lambda n: n**-4, "-4.00"),
        (lambda n: np.maximum(n**-4, 1e-8), "-4.00"),
        (lambda n: np.where(n < 200, n**-2, 1e-7 * n), "-2.00"),
        (lambda n: np.where(n > 10, 1 / n, np.nan), "-1.00"),
        (lambda n: np.maximum(n**3, 1e4), "3.00"),
        (lambda n: 0 * n + 1, "0.00"),
    ],
)
def test_the_slope_is_fitted_where_the_errors_converge(ax, errors, slope):
    n = 2.0 ** np.arange(3, 10)
    mt.plot.convergence(n, errors(n), ax, label="run")
    assert ax.get_legend().texts[0].get_text() == f"run: slope ${slope}$"
    assert ax.get_xscale() == ax.get_yscale() == "log"


@pytest.mark.parametrize("draw", [mt.plot.field, mt.plot.wigner])
def test_a_zero_field_is_drawn_on_new_axes(draw):
    ax = draw(mt.Field(0 * Q, Q))
    assert (
        ax.get_xlabel() == "$q$" and colour_at(ax, np.mean([ax.get_xlim(), ax.get_ylim()], 1)).size
    )
    pyplot.close(ax.figure)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: mt.plot.field(Q), TypeError, "expected a Field"),
        (lambda: mt.plot.field(mt.Field([Q, Q], Q)), ValueError, "batch"),
        (lambda: mt.plot.field(PACKET, part="abs"), ValueError, "must be one of"),
        (lambda: mt.plot.field(PACKET, [None]), TypeError, "one Matplotlib Axes"),
        (lambda: mt.plot.wigner(vortex(SHEARED)), ValueError, "at most 1-D"),
        (lambda: mt.plot.wigner(PACKET, starts=[(0, 1)]), ValueError, "need a path"),
        (lambda: mt.plot.wigner(PACKET, path=mt.rotation([1, 1])), ValueError, "for 2-D"),
        (lambda: mt.plot.wigner(PACKET, limits=(-1, 1)), ValueError, "limits must be"),
        (lambda: mt.plot.stability(A=0), ValueError, "must not be zero"),
        (lambda: mt.plot.stability(steps=10**6), ValueError, "past the limit"),
        (lambda: mt.plot.convergence([0, 1], [1, 1]), ValueError, "positive"),
        (lambda: mt.plot.convergence([1, 2], [1, -1]), ValueError, "not negative"),
        (lambda: mt.plot.convergence([1, 2], [1]), ValueError, "2 values of x"),
    ],
)
def test_bad_input_is_refused_before_a_figure_is_opened(call, error, message):
    before = pyplot.get_fignums()
    with pytest.raises(error, match=message):
        call()
    assert pyplot.get_fignums() == before


def test_the_stable_stretch_of_fourth_order_is_marked_on_both_axes(ax):
    stretch = mt.plot.stability(ax, order=4).lines[-1].get_xydata()
    # stable_stretch(4) is sqrt(8), in terms of w^2 / 2.
    assert np.allclose(np.nanmax(stretch, axis=0), (2 * np.sqrt(8)) ** 0.5, atol=0.02)


def test_the_legend_of_a_convergence_plot_covers_no_curve(ax):
    steps = 2.0 ** np.arange(6)
    mt.plot.convergence(steps, {k: steps**-k * 10.0**-k for k in range(5)}, ax)
    ax.figure.canvas.draw()
    lowest = min(ax.transData.transform(line.get_xydata())[:, 1].min() for line in ax.lines[::2])
    assert ax.get_legend().get_window_extent().y1 < lowest


def test_trajectories_follow_a_force(ax):
    q = np.linspace(-8, 8, 65)
    forced = mt.flow(np.eye(2), np.pi, linear=[0.5, 0])
    mt.plot.wigner(mt.Field(np.exp(-(q**2) / 2), q), ax, path=forced, starts=[(0, 0)])
    orbit = ax.lines[0].get_xydata()
    assert np.allclose(np.hypot(*(orbit - [-0.5, 0]).T), 0.5) and np.allclose(orbit[-1], [-1, 0])

"""Random runs of given steps, and random local steps, each with its true error."""

import numpy as np
from truth import gaussian, gaussian_image, random_hamiltonian, random_matrix, relative_error

import symmt as mt


def packets(rng, ndim):
    """A Gaussian, and often a weak and quick second one, as (size, Z, k)."""
    found = []
    for size, speed in [(1, rng.uniform(0, 3)), (10 ** rng.uniform(-3, -0.5), 6)][
        : rng.integers(1, 3)
    ]:
        Z = np.diag(rng.uniform(-1, 1, ndim) + 1j * rng.uniform(0.4, 2.5, ndim))
        center = rng.uniform(-2, 2, ndim)
        k = rng.uniform(-speed, speed, ndim) - Z @ center
        found.append((size / abs(gaussian(center, Z, k)), Z, k))
    return found


def state(points, parts):
    return sum(size * gaussian(points, Z, k) for size, Z, k in parts)


def image(points, S, parts):
    element = S.end if isinstance(S, mt.Path) else S
    return sum(size * gaussian_image(points, element, Z, k) for size, Z, k in parts)


def motion(rng, ndim):
    kind, t = rng.integers(5), rng.choice([-1, 1]) * 10 ** rng.uniform(-2, 0.5)
    if kind == 0:
        return mt.Metaplectic(random_matrix(rng, ndim), rng.choice([1, -1]))
    if kind == 1:
        return mt.drift(t * random_hamiltonian(rng, ndim)[:ndim, :ndim])
    if kind == 2:
        return mt.rotation(t * rng.uniform(0.5, 2, ndim))
    return mt.flow(random_hamiltonian(rng, ndim), t / 2)


def stepped_case(seed):
    """A motion, a grid, a method and a state."""
    rng = np.random.default_rng(seed)
    ndim = 1 + (seed % 6 == 0)
    points = int(10 ** rng.uniform(1.7, 2.8 if ndim == 1 else 2))
    grid = mt.Grid.centered([points] * ndim, rng.uniform(9, 36 if ndim == 1 else 18) / points)
    steps = int(10 ** rng.uniform(0, 3.3 if ndim == 1 else 2))
    if seed % 5 < 2:
        method = mt.UnitaryNIMT(steps=1 + steps // 8, order=int(rng.integers(1, 8)))
    else:
        accuracy = int(rng.choice([2, 12 if ndim == 1 else 6]))
        backend = "numpy" if accuracy == 6 else "numba"  # which spares a compilation
        smooth = rng.choice([None, None, None, mt.SavitzkyGolay(), mt.LowPass(0.6)])
        method = mt.NIMT(steps, int(rng.integers(1, 5)), accuracy, smooth, backend=backend)
    return motion(rng, ndim), grid, method, packets(rng, ndim)


def stepped_error(S, grid, method, parts):
    out = mt.transform(mt.Field(state(grid.points, parts), grid), S, method=method)
    return relative_error(out.values, image(out.grid.points, S, parts))


def local_case(seed):
    """Axes, an element, the order and accuracy, and a state."""
    rng = np.random.default_rng(seed)
    ndim = 1 + (seed % 6 == 0)
    axes = []
    for _ in range(ndim):
        n, jitter = int(10 ** rng.uniform(1.3, 3.4 if ndim == 1 else 1.9)), rng.choice([0, 0.3, 30])
        x = np.sort(np.arange(n) + jitter * rng.uniform(-1, 1, n)) / n
        axes.append((x - rng.uniform(0.3, 0.7)) * 10 ** rng.uniform(0, 1.2))
    S = mt.flow(random_hamiltonian(rng, ndim), 10 ** rng.uniform(-4, -0.5)).end
    settings = int(rng.integers(1, 5 if ndim == 1 else 3)), int(rng.choice([2, 4, 8]))
    return tuple(axes), S, settings, packets(rng, ndim)


def local_error(axes, S, settings, parts):
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    Q, values = mt.local_step(state(points, parts), axes, S, *settings)
    exact = image(Q, S, parts)
    return max(relative_error(values, exact), abs(values - exact).max() / abs(exact).max())

"""The portable steps, called as a user calls them, against the library and against closed forms."""

import ctypes
import runpy
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from compilers import ADVISED, TOOLS, need
from hypothesis import example, given, settings
from hypothesis import strategies as st
from truth import gaussian, gaussian_image, noise, paper_state, random_hamiltonian, relative_error

import symmt as mt

pytestmark = pytest.mark.filterwarnings(
    "ignore::symmt.SamplingWarning", "ignore::symmt.StabilityWarning"
)


class Compiled:
    """A generated kernel, built with the advised flags and called through its C interface."""

    def __init__(self, folder, language, **options):
        need(TOOLS[language])
        source = mt.generate(folder, language=language, prefix="k", **options)[-3]
        flags = [*ADVISED.split(), "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-lm"]
        subprocess.run([TOOLS[language], source, *flags, "-o", "k.so"], cwd=folder, check=True)
        self.library, self.layout = ctypes.CDLL(str(folder / "k.so")), language[0].upper()
        self.library.k_work_size.restype = ctypes.c_int64

    def status(self, matrix, values, origin, basis):
        inputs = matrix, np.array(values.shape), origin, basis, values, values
        self.arrays = [np.array(x, order=self.layout) for x in inputs]
        size = self.library.k_work_size(self.arrays[1].ctypes)
        pointers = (x.ctypes for x in [*self.arrays, np.empty(size, complex)])
        return self.library.k_step(*pointers, ctypes.c_int64(size))

    def step(self, *arguments):
        assert self.status(*arguments) == 0
        return self.arrays[5], self.arrays[2], self.arrays[3]


class Module:
    def __init__(self, folder, language, **options):
        vars(self).update(runpy.run_path(str(mt.generate(folder, language=language, **options)[0])))


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    @cache
    def built(language, scheme, ndim, periodic=False, order=2):
        kind, folder = Module if language == "python" else Compiled, tmp_path_factory.mktemp(scheme)
        return kind(folder, language, scheme=scheme, ndim=ndim, order=order, periodic=periodic)

    return built


def coupled(ndim, time):
    H = np.eye(2 * ndim) + random_hamiltonian(np.random.default_rng(4), ndim, 0.4)
    return mt.chirp(np.eye(ndim)) @ mt.flow(H, time).end


def assert_same_step(kernel, scheme, psi, S, periodic, backend="numpy"):
    method = mt.NIMT if scheme == "nimt" else mt.UnitaryNIMT
    expected = mt.transform(
        psi, S, method=method(steps=1, order=2, periodic=periodic, backend=backend)
    )
    values, origin, basis = kernel.step(S.matrix, psi.values, psi.grid.origin, psi.grid.basis)
    assert mt.Grid(psi.grid.shape, origin, basis) == expected.grid
    assert relative_error(values, expected.values) < 1e-12


@pytest.mark.parametrize("language", ["c", "fortran", "python"])
@pytest.mark.parametrize(
    ("scheme", "shape", "periodic"),
    [
        ("nimt", (70_001,), True),
        ("nimt", (20, 1301), False),
        ("unitary", (270, 512), False),
        ("unitary", (3, 9001), False),  # lines that are too long for the lanes
    ],
)
def test_the_numba_kernels_agree_with_the_portable_routines(
    kernel, language, scheme, shape, periodic
):
    psi = mt.Field(noise(shape), mt.Grid.centered(shape, 8 / max(shape)))
    S = coupled(len(shape), psi.grid.basis[0, 0] ** 2 if scheme == "nimt" else 0.1)
    assert_same_step(
        kernel(language, scheme, len(shape), periodic), scheme, psi, S, periodic, "numba"
    )


@pytest.mark.parametrize("language", ["c", "fortran", "python"])
@settings(max_examples=12)
@given(shape=st.tuples(*3 * [st.integers(1, 9)]), size=st.sampled_from([0.01, 0.2]))
@example(shape=(1, 95, 97), size=0.2)  # one line, which is too long for the lanes
def test_periodic_diagonals_close_on_any_shape(kernel, language, shape, size):
    psi = mt.Field(noise(shape), mt.Grid.centered(shape, 0.3))
    assert_same_step(kernel(language, "unitary", 3, True), "unitary", psi, coupled(3, size), True)


@pytest.mark.parametrize("scheme", ["nimt", "unitary"])
@given(shape=st.tuples(st.integers(1, 90), st.integers(1, 90)))
def test_zero_edges_close_on_any_shape(kernel, scheme, shape):
    psi = mt.Field(noise(shape), mt.Grid.centered(shape, 0.1))
    assert_same_step(kernel("c", scheme, 2), scheme, psi, coupled(2, 0.02), False)


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("B", [0.3, -4e4])
def test_every_way_to_cut_a_line_into_pieces_gives_the_same_step(kernel, periodic, B):
    for n in [*range(1, 11), 399, 2304, 2305, 20_003]:
        psi = mt.Field(noise(n), mt.Grid.centered(n, 1))
        assert_same_step(
            kernel("python", "unitary", 1, periodic), "unitary", psi, mt.drift(B), periodic
        )


def test_compiled_steps_turn_a_state_into_its_negative(kernel):
    step, q = kernel("fortran", "unitary", 1, order=8).step, np.linspace(-16, 16, 512)
    state = paper_state("squeezed", q), q[:1], [[q[1] - q[0]]]
    for _ in range(100):
        state = step(mt.rotation(np.pi / 50).matrix, *state)
    assert state[1] == -16
    assert relative_error(state[0], -paper_state("squeezed", q)) < 1e-12


@pytest.mark.parametrize("scheme", ["nimt", "unitary"])
@given(exponents=st.tuples(st.integers(-10, 10), st.integers(-10, 10)))
def test_no_result_or_status_depends_on_the_unit_of_length(kernel, scheme, exponents):
    compiled, grid, L = (
        kernel("c", scheme, 2),
        mt.Grid.centered((12, 14), 0.5),
        10.0 ** np.array(exponents),
    )
    values, units = noise(grid.shape), np.concatenate([L, 1 / L])

    def status(matrix, basis=grid.basis):
        rescaled = units[:, None] * matrix / units
        return compiled.status(rescaled, values, L * grid.origin, L[:, None] * basis)

    turn = mt.dilation([[0.8, 0.6], [-0.6, 0.8]]).matrix
    for matrix in coupled(2, 0.1).matrix, turn, np.eye(4) + 1e-17:
        expected = compiled.step(matrix, values, grid.origin, grid.basis)[0]
        assert status(matrix) == 0 and relative_error(compiled.arrays[5], expected) < 1e-12
    for place in (0, 1), (0, 3), (2, 1), (1, 1):
        spoiled = coupled(2, 0.1).matrix.copy()
        spoiled[place] += 1e-3
        assert status(spoiled) == 3
    assert status(turn, np.array([[0.1, 0.3], [0.2, 0.6]])) == 2


def test_c_refuses_bad_pointers_and_steps_in_place_only_if_unitary(kernel):
    for scheme, in_place in ("nimt", 7), ("unitary", 0):
        compiled, values = kernel("c", scheme, 2), noise((9, 8))
        assert compiled.status(np.eye(4), values * np.nan, np.zeros(2), np.eye(2)) == 6
        expected = compiled.step(coupled(2, 0.1).matrix, values, np.zeros(2), np.eye(2))[0]
        matrix, sizes, *_ = (x.ctypes for x in compiled.arrays)
        room = np.zeros(2000, complex)

        def status(matrix, psi, image, work, compiled=compiled, sizes=sizes):
            grid = np.zeros(2).ctypes, np.eye(2).ctypes
            arrays = psi.ctypes, image.ctypes, work.ctypes, ctypes.c_int64(len(work))
            return compiled.library.k_step(matrix, sizes, *grid, *arrays)

        assert status(None, values, room, room[100:]) == 8
        assert status(matrix, room, room[1:], room[100:]) == 7
        assert status(matrix, values, room, room[50:]) == 7
        assert status(matrix, values, values, room) == in_place
        assert in_place or relative_error(values, expected) < 1e-15


def test_the_python_module_takes_batches_and_leaves_its_arguments_alone(kernel):
    module, S = kernel("python", "unitary", 3, True), coupled(3, 0.1).matrix
    values, origin, basis = noise((2, 3, 4, 5, 6)), np.zeros(3), np.eye(3)
    images = module.step(matrix=S, values=values, origin=origin, basis=basis)[0]
    assert relative_error(images[1, 2], module.step(S, values[1, 2], origin, basis)[0]) < 1e-14
    assert not origin.any() and (basis == np.eye(3)).all() and (values == noise(values.shape)).all()
    d = noise((len(module.DERIVATIVES), 4))
    assert module.point(S, origin, d)[1][3] == pytest.approx(module.point(S, origin, d[:, 3])[1])
    with pytest.raises(ValueError, match="not finite"):
        module.step(S, values * np.nan, origin, basis)


@pytest.mark.parametrize("periodic", [False, True])
def test_a_block_with_its_halo_steps_as_the_whole_grid_does(kernel, periodic):
    module, S = kernel("python", "nimt", 2, periodic), coupled(2, 0.01).matrix
    values, origin, basis = (
        noise((30, 25)),
        np.array([-1.0, 2.0]),
        np.array([[0.1, 0.02], [0, 0.1]]),
    )
    whole = module.step(S, values, origin, basis)[0][10:20, 8:15]

    def error(halo):
        block = values[10 - halo : 20 + halo, 8 - halo : 15 + halo]
        image = module.step(S, block, origin + basis @ [10 - halo, 8 - halo], basis)[0]
        return relative_error(image[halo:-halo, halo:-halo], whole)

    assert error(module.halo()) < 1e-14 and error(module.halo() - 1) > 1e-4


def test_two_mpi_ranks_give_the_serial_result(tmp_path):
    need("make", "mpicc", "mpirun")
    for file in (Path(__file__).parents[2] / "examples" / "mpi").glob("[Mb]*"):
        if file.is_file():
            (tmp_path / file.name).write_bytes(file.read_bytes())
    # Shared memory alone, and ranks that give way on a machine whose cores are all busy.
    mpirun = (
        "mpirun -n 2 --host localhost:2 --allow-run-as-root --oversubscribe --bind-to none "
        "--mca pml ob1 --mca btl self,vader --mca mpi_yield_when_idle 1"
    )
    variables = [
        f"SYMMT={sys.executable} -m symmt",
        f"MPIRUN={mpirun}",
        "CFLAGS=-Wall -Wextra -Werror",
    ]
    run = subprocess.run(
        ["make", "-s", *variables], cwd=tmp_path, capture_output=True, text=True, timeout=300
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert float(run.stdout.split("2 ranks differ from one by")[1]) < 1e-14


CALLER = """
program caller
  use, intrinsic :: iso_c_binding
  use Wave_kernel
  implicit none
  complex(Wave_kind) :: psi(5, 4) = 1, image(5, 4), work(Wave_ndim), d(Wave_derivatives) = 1, z
  real(c_double) :: S(4, 4), origin(2) = 0, basis(2, 2), O(2, 2) = 0, X(2, 2), Y(2, 2), T(2, 2), det
  basis = reshape([1, 0, 0, 1], [2, 2])
  if (Wave_expansion(eps=0.1d0, U=O, V=O, W=basis, S=S, A_inverse=X, A_inverse_B=Y, &
      C_A_inverse=T, det_A=det) /= Wave_ok .or. abs(S(1, 3) - 0.1d0) > 1d-3) error stop 1
  S = reshape([1, 0, 0, 0, 0, 1, 0, 0, 2, 0, 1, 0, 0, 0, 0, 1], [4, 4])
  if (Wave_step(S=S, sizes=[5_c_int64_t, 4_c_int64_t], origin=origin, basis=basis, psi=psi, &
      image=image, work=work, work_size=0_c_int64_t) /= Wave_ok) error stop 2
  if (abs(image(1, 2) - (1, -1)) + abs(image(2, 1) - 1) > 1d-14) error stop 3
  if (Wave_point(S=S, q=origin, d=d, q_new=X(:, 1), image=z) /= Wave_ok) error stop 4
  if (abs(z - (1, 1)) > 1d-14) error stop 5
end program caller
"""
C_CALLER = """
#include "Wave_kernel.h"
int main(void)
{
    const int64_t sizes[2] = {2, 1};
    double S[16] = {1, 0, 0, 0, 0, 1, 0, 0, 2, 0, 1, 0, 0, 0, 0, 1}, origin[2] = {0};
    double basis[4] = {1, 0, 0, 1};
    Wave_real psi[4] = {1, 0, 0, 0}, image[4];
    const int status = wave_step(S, sizes, origin, basis, psi, image, 0, wave_work_size(sizes));
    return status != WAVE_OK || wave_halo() != 1 || image[1] != -2 || image[3] != 1;
}
"""


def test_fortran_keeps_its_keywords_and_c_can_call_it_through_the_header(tmp_path):
    need("gfortran", "cc")
    source = mt.generate(tmp_path, language="fortran", scheme="nimt", ndim=2, prefix="Wave")[-3]
    subprocess.run(["gfortran", "-c", source], cwd=tmp_path, check=True)
    for name, text in ("caller.f90", CALLER), ("caller.c", C_CALLER):
        (tmp_path / name).write_text(text)
        subprocess.run(["gfortran", "-Werror", name, "Wave_kernel.o"], cwd=tmp_path, check=True)
        assert subprocess.run([tmp_path / "a.out"]).returncode == 0


def test_matlab_steps_rows_columns_and_batches(tmp_path):
    need("octave-cli")
    mt.generate(tmp_path, language="matlab", scheme="nimt", order=4, accuracy=8, prefix="k")
    q, S = np.linspace(-9, 9, 1201), mt.rotation(1e-4)
    script = f"""
        q = linspace(-9, 9, 1201); psi = exp(-q.^2 / 2 + 2i * q); S = {S.matrix.tolist()};
        S = reshape(S, 2, 2).'; row = k_step(S, psi, -9, 0.015);
        both = k_step(S, [psi.', 2 * psi.'], -9, 0.015);
        assert(isrow(row) && norm(both(:, 2) - 2 * row.') < 1e-13);
        try, k_step(-S, psi, -9, 0.015); catch e, assert(e.identifier, 'symmt:step_too_long'); end
        fprintf('%.17g ', [real(row); imag(row)]);
    """
    command = ["octave-cli", "--norc", "--no-history", "--quiet", "--eval", script]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True)
    exact = gaussian_image(S.A[0] * q[:, None], S, 1j, 2)
    assert relative_error(gaussian(q[:, None], 1j, 2), exact) > 1e-4
    assert relative_error(np.array(printed.split(), float).view(complex), exact) < 1e-12

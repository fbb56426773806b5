import ctypes
import re
import subprocess
import sys

import numpy as np
import pytest
from compilers import need
from truth import noise, paper_state, random_hamiltonian, relative_error

import symmt as mt
from symmt.cli import main

C_WARNINGS = "-Wall -Wextra -pedantic -Wconversion -Wshadow -Werror"
STRICT = {
    "CFLAGS": f"-O1 {C_WARNINGS} -fsanitize=address,undefined -fno-sanitize-recover=all",
    "FFLAGS": "-O1 -std=f2008 -Wall -Wextra -pedantic -Werror -fcheck=all",
    "PYTHON": sys.executable,
}
COMPILERS = {"c": "cc", "fortran": "gfortran", "python": "make"}
LANGUAGES = list(COMPILERS)


def make_test(folder, language, **flags):
    need("make", COMPILERS[language])
    command = [
        "make",
        "-s",
        "-C",
        folder,
        "test",
        *(f"{k}={v}" for k, v in (STRICT | flags).items()),
    ]
    return subprocess.run(command, capture_output=True, text=True, timeout=200)


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize(
    "settings",
    [
        {"scheme": "nimt"},
        {
            "scheme": "nimt",
            "ndim": 2,
            "order": 3,
            "accuracy": 6,
            "periodic": True,
            "precision": "single",
        },
        {"scheme": "nimt", "ndim": 3, "order": 2, "accuracy": 4, "prefix": "Wave_3"},
        {"scheme": "unitary", "order": 8},
        {"scheme": "unitary", "ndim": 2, "order": 1, "precision": "single"},
        {"scheme": "unitary", "ndim": 3, "order": 2, "periodic": True},
    ],
    ids=lambda settings: "-".join(map(str, settings.values())),
)
def test_the_self_test_passes_with_every_check_on(tmp_path, language, settings):
    mt.generate(tmp_path, language=language, **settings)
    result = make_test(tmp_path, language)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "passed" in result.stdout and not result.stderr


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize(
    ("settings", "coefficient"),
    [
        ({"scheme": "nimt", "accuracy": 4}, r"total = (scaled\()?-?1(\.0(_dp)?)?/(?P<digit>1)2"),
        ({"scheme": "nimt"}, r"v1_0(_re)? = .*/(?P<digit>4)"),
        ({"scheme": "unitary", "order": 2}, r"(?s)(PADE(\[\])?|pade_0\(\*\)) = .*?1\.(?P<digit>0)"),
    ],
    ids=["stencil", "pointwise", "pade"],
)
def test_the_self_test_fails_when_a_coefficient_is_changed(
    tmp_path, language, settings, coefficient
):
    kernel = mt.generate(tmp_path, language=language, **settings)[-3]
    text = kernel.read_text()
    start, end = re.search(coefficient, text).span("digit")
    kernel.write_text(text[:start] + "7" + text[end:])
    result = make_test(tmp_path, language, CFLAGS="-O0", FFLAGS="-O0")
    assert result.returncode != 0 and "FAILED" in result.stdout


def test_the_edge_stencil_survives_the_advised_flags(tmp_path):
    mt.generate(tmp_path, language="c", scheme="nimt", ndim=2, order=2, accuracy=4)
    assert make_test(tmp_path, "c", CFLAGS="-O3 -march=native").returncode == 0


class Compiled:
    """A generated kernel, built with OpenMP and called through its C interface."""

    def __init__(self, folder, language, *tuning, **settings):
        need(COMPILERS[language])
        source = mt.generate(folder, language=language, prefix="k", **settings)[-3]
        flags = ["-O2", "-fopenmp", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-lm"]
        subprocess.run(
            [COMPILERS[language], source, *flags, *tuning, "-o", "k.so"], cwd=folder, check=True
        )
        self.library, self.layout = ctypes.CDLL(str(folder / "k.so")), language[0].upper()
        self.library.k_work_size.restype = ctypes.c_int64

    def step(self, matrix, values, origin, basis):
        inputs = matrix, np.array(values.shape), origin, basis, values, values
        arrays = [np.array(x, order=self.layout) for x in inputs]
        size = self.library.k_work_size(arrays[1].ctypes)
        work = np.empty(size, complex)
        status = self.library.k_step(*(x.ctypes for x in [*arrays, work]), ctypes.c_int64(size))
        return status, arrays[5], arrays[2], arrays[3]


@pytest.mark.filterwarnings("ignore::symmt.SamplingWarning", "ignore::symmt.StabilityWarning")
@pytest.mark.parametrize("language", ["c", "fortran"])
@pytest.mark.parametrize(
    ("scheme", "shape", "periodic"),
    [
        ("nimt", (140_001,), True),
        ("nimt", (270, 301), False),
        ("unitary", (270, 300), True),
        ("unitary", (31, 28, 40), False),
    ],
)
def test_large_threaded_steps_agree_with_the_library(tmp_path, language, scheme, shape, periodic):
    ndim, explicit = len(shape), scheme == "nimt"
    kernel = Compiled(tmp_path, language, scheme=scheme, ndim=ndim, order=2, periodic=periodic)
    psi = mt.Field(noise(shape), mt.Grid.centered(shape, 8 / max(shape)))
    H = np.eye(2 * ndim) + random_hamiltonian(np.random.default_rng(4), ndim, 0.4)
    S = mt.chirp(np.eye(ndim)) @ mt.flow(H, psi.grid.basis[0, 0] ** 2 if explicit else 0.1).end
    method = (mt.NIMT if explicit else mt.UnitaryNIMT)(
        steps=1, order=2, periodic=periodic, backend="numpy"
    )
    expected = mt.transform(psi, S, method=method)
    status, values, origin, basis = kernel.step(
        S.matrix, psi.values, psi.grid.origin, psi.grid.basis
    )
    assert status == 0
    assert mt.Grid(shape, origin, basis) == expected.grid
    assert relative_error(values, expected.values) < 1e-12
    assert kernel.step(S.matrix, psi.values * np.nan, origin, basis)[0] == 6


@pytest.mark.filterwarnings("ignore::symmt.SamplingWarning")
@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("tuning", [[], ["-O3", "-march=native"]], ids=["plain", "native"])
def test_every_way_to_cut_a_line_into_pieces_gives_the_same_step(tmp_path, tuning, periodic):
    kernel = Compiled(tmp_path, "c", *tuning, scheme="unitary", order=3, periodic=periodic)
    method = mt.UnitaryNIMT(steps=1, order=3, periodic=periodic, backend="numpy")
    for n in [*range(1, 11), 399, 401, 402, 800, 807, 1613, 20_003]:
        for B in (0.3, -4e4):
            psi = mt.Field(noise(n), mt.Grid.centered(n, 1))
            status, values, *_ = kernel.step(mt.drift(B).matrix, psi.values, [0.0], [[1.0]])
            expected = mt.transform(psi, mt.drift(B), method=method).values
            assert status == 0 and relative_error(values, expected) < 1e-12


@pytest.mark.parametrize("language", ["c", "fortran"])
def test_compiled_steps_turn_a_state_into_its_negative(tmp_path, language):
    kernel, q = Compiled(tmp_path, language, scheme="unitary", order=8), np.linspace(-16, 16, 512)
    state = paper_state("squeezed", q), q[:1], [[q[1] - q[0]]]
    for _ in range(100):
        status, *state = kernel.step(mt.rotation(np.pi / 50).matrix, *state)
        assert status == 0
    assert state[1] == -16
    assert relative_error(state[0], -paper_state("squeezed", q)) < 1e-12


def test_the_header_serves_cpp_and_kernels_link_side_by_side(tmp_path):
    need("cc", "c++")
    for scheme in ("nimt", "unitary"):
        source = mt.generate(tmp_path / scheme, language="c", scheme=scheme)[1]
        subprocess.run(["cc", "-c", source], cwd=tmp_path, check=True)
    (tmp_path / "main.cpp").write_text(
        '#include "nimt/nimt_kernel.h"\n#include "unitary/unitary_kernel.h"\n'
        "int main() { int64_t n = 5; return nimt_work_size(&n) || unitary_work_size(&n) < 1; }\n"
    )
    command = ["c++", *C_WARNINGS.split(), "main.cpp", "nimt_kernel.o", "unitary_kernel.o"]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert subprocess.run([tmp_path / "a.out"]).returncode == 0


def test_the_python_kernel_imports_numpy_alone(tmp_path):
    text = mt.generate(tmp_path, language="python", scheme="unitary", ndim=2)[0].read_text()
    assert set(re.findall(r"(?m)^\s*(?:from|import) (\w+)", text)) == {
        "__future__",
        "typing",
        "numpy",
    }


def test_the_banners_command_writes_the_same_files_in_another_process(tmp_path):
    files = mt.generate(
        tmp_path / "first", language="c", scheme="nimt", ndim=2, order=2, periodic=True
    )
    banner = files[1].read_text().split("*/")[0]
    assert "exp(i Q.C A^-1 Q / 2)" in banner and re.search(r"Operation count: \d+", banner)
    command = re.search(r"(?s)symmt generate.*--output[\s*]+\.", banner)[0].replace("*", "").split()
    subprocess.run([sys.executable, "-m", *command], cwd=tmp_path, check=True, capture_output=True)
    assert [(tmp_path / file.name).read_bytes() for file in files] == [
        file.read_bytes() for file in files
    ]


def test_other_files_are_never_overwritten(tmp_path, capsys):
    command = ["generate", "--language", "c", "--scheme", "nimt", "--output", str(tmp_path)]
    (tmp_path / "Makefile").write_text("mine")
    assert main(command) == 2
    assert "Makefile exists" in capsys.readouterr().err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
    (tmp_path / "Makefile").rename(tmp_path / "notes")
    assert main(command) == main([*command, "--order", "2"]) == 0
    assert main([*command, "--prefix", "other"]) == 2
    assert (tmp_path / "notes").read_text() == "mine"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        *(
            ({"prefix": name}, "identifier")
            for name in ["", "2d", "a b", "../up", "é", "a\n", "x" * 25]
        ),
        ({"language": "rust"}, "language"),
        ({"ndim": 5}, "ndim"),
        ({"order": 9}, "order"),
        ({"accuracy": 5}, "even"),
        ({"ndim": 4, "accuracy": 10}, "taps"),
        ({"scheme": "unitary", "accuracy": 4}, "raise the order"),
    ],
)
def test_bad_requests_write_nothing(tmp_path, settings, message):
    with pytest.raises(ValueError, match=message):
        mt.generate(tmp_path / "out", **{"language": "c", "scheme": "nimt"} | settings)
    assert not list(tmp_path.iterdir())

"""What `generate` writes, and what it refuses to."""

import re
import subprocess
import sys

import pytest
from compilers import C_WARNINGS, need

import symmt as mt
from symmt import progress
from symmt.cli import main
from symmt.codegen import languages
from symmt.codegen.steps import STEPS


@pytest.mark.parametrize(
    ("language", "names"),
    [
        ("c", ["kernel.h", "kernel.c", "test.c"]),
        ("fortran", ["kernel.h", "kernel.f90", "test.f90"]),
        ("python", ["kernel.py", "test.py"]),
        ("matlab", ["halo.m", "point.m", "expansion.m", "step.m", "test.m"]),
    ],
)
def test_the_files_keep_their_names_and_their_lines_are_short(tmp_path, language, names):
    files = mt.generate(tmp_path, language=language, scheme="nimt", ndim=2, prefix="k")
    assert [file.name for file in files] == [*(f"k_{name}" for name in names), "Makefile"]
    code = [file.read_text("ascii") for file in files[:-1]]
    assert max(len(line) for text in code for line in text.splitlines()) <= 100
    assert not re.search(r"complex\.h|_Complex|malloc|allocat", "".join(code))


def test_no_prefix_can_clash_with_a_routine_of_the_kernel():
    endings = "_step _point _expansion _work_size _halo _apply _kernel _test _real _kind _ndim _ok"
    modules = {module for step in STEPS.values() for module in step.modules}
    names = {name for module in modules for name, value in vars(module).items() if callable(value)}
    assert "find_chirp" in names
    assert not [name for name in names if name.endswith(tuple(endings.split()))]


def test_the_command_offers_every_language_that_has_a_file(capsys):
    with pytest.raises(SystemExit):
        main(["generate", "--help"])
    assert languages.NAMES == ("c", "fortran", "matlab", "python")
    assert "{c,fortran,matlab,python}" in capsys.readouterr().out


def test_a_long_run_shows_its_progress(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("SYMMT_PROGRESS", "1")
    monkeypatch.setattr(progress, "_DELAY_IN_SECONDS", 0)
    mt.generate(tmp_path, language="c", scheme="nimt")
    assert "generate" in capsys.readouterr().err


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
    assert set(re.findall(r"(?m)^\s*(?:from|import) (\w+)", text)) == {"numpy"}


def test_the_banners_command_writes_the_same_files_in_another_process(tmp_path):
    files = mt.generate(
        tmp_path / "first", language="c", scheme="nimt", ndim=2, order=2, periodic=True
    )
    banner = files[1].read_text().split("#include")[0]
    assert "exp(i Q.C A^-1 Q / 2)" in banner and re.search(r"Operation count: \d+", banner)
    command = re.search(r"(?s)symmt generate.*--output[\s/]+\.", banner)[0].replace("/", "").split()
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

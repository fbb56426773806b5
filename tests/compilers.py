import os
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import pytest

C_WARNINGS = "-Wall -Wextra -pedantic -Wconversion -Wshadow -Werror"
FORTRAN_WARNINGS = "-std=f2008 -Wall -Wextra -pedantic -Werror"
ADVISED = "-O3 -march=native -fopenmp"
#: The program that each language's Makefile runs, unless it is told another.
TOOLS = {"c": "cc", "fortran": "gfortran", "matlab": "octave-cli", "python": "make"}
LANGUAGES = {"gcc": "c", "clang": "c", "gfortran": "fortran", "flang": "fortran"}


def need(*programs):
    """Skip the test where one of the programs is missing, but fail it in CI."""
    missing = [program for program in programs if not shutil.which(program)]
    if missing:
        _missing(missing)


def _missing(what):
    if os.environ.get("CI"):
        pytest.fail(f"{what} must be installed in CI")
    pytest.skip(f"{what} not installed")


def make_test(folder, language, **variables):
    """Run a generated self-test. By default every warning is an error, and every check is on."""
    need("make", variables.get("CC") or variables.get("FC") or TOOLS[language])
    strict = {
        "CFLAGS": f"-O0 {C_WARNINGS} -fsanitize=address,undefined -fno-sanitize-recover=all",
        "FFLAGS": f"-O0 {FORTRAN_WARNINGS} -fcheck=all",
        "PYTHON": sys.executable,
    }
    settings = [f"{name}={value}" for name, value in (strict | variables).items()]
    command = ["make", "-s", "-C", folder, "test", *settings]
    return subprocess.run(command, capture_output=True, text=True, timeout=500)


def assert_self_test_passes(folder, language, **variables):
    result = make_test(folder, language, **variables)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "passed" in result.stdout and "FAILED" not in result.stdout
    assert not result.stderr


def built_with(compiler, flags):
    """The variables with which `make` uses one of the four compilers, with warnings as errors."""
    name = _flang() if compiler == "flang" else compiler
    need(name)
    is_llvm = compiler in ("clang", "flang")
    linking = _finding_libomp(name) if is_llvm and "-fopenmp" in flags else ""
    if LANGUAGES[compiler] == "c":
        return {"CC": name, "CFLAGS": f"{flags} {C_WARNINGS}", "LDFLAGS": linking}
    warnings = "-Werror" if is_llvm else FORTRAN_WARNINGS
    return {"FC": name, "FFLAGS": f"{flags} {warnings}", "LDFLAGS": linking}


def _flang():
    """Its command is flang or flang-new, often with a version."""
    found = (file.name for folder in os.get_exec_path() for file in Path(folder).glob("flang*"))
    names = [name for name in found if name.rstrip("-0123456789") in ("flang", "flang-new")]
    return max(names, default="flang")


@cache
def _finding_libomp(compiler):
    """The flag with which an LLVM compiler finds a libomp. Debian holds one version at a time."""
    sources = {
        "a.c": "int main(int n, char **w) {\n#pragma omp parallel if (n > 1)\nw[0] = 0;\n}\n",
        "a.f90": "!$omp parallel if (command_argument_count() > 0)\n!$omp end parallel\nend\n",
    }
    name = "a.f90" if "flang" in compiler else "a.c"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_text(sources[name])
        for flag in ["", *(f"-L{x.parent}" for x in Path("/usr/lib").glob("llvm-*/lib/libomp.so"))]:
            command = [compiler, "-fopenmp", name, *flag.split()]
            if subprocess.run(command, cwd=folder, capture_output=True).returncode == 0:
                return flag
    return _missing(f"a libomp for {compiler}")

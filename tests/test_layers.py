import ast
import subprocess
import sys
from pathlib import Path

import symmt

# Each may import only those before it.
LAYERS = [
    "quantities", "machine", "memory", "errors", "settings", "deadline", "threads", "progress",
    "fitting", "group", "sampling", "symbolic", "balls", "proof", "kernels", "methods",
    "codegen", "formula", "reference", "optics", "caustics", "testing", "plot", "study", "cli",
    "pytest_plugin", "__main__",
]  # fmt: skip
PACKAGE = Path(symmt.__file__).parent


def imported_layers(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for package, layer, *_ in (f"{name}.".split(".") for name in names):
            if package == "symmt" and layer not in ("", "__version__"):
                yield layer


def test_a_layer_imports_only_those_before_it():
    for file in PACKAGE.rglob("*.py"):
        layer = file.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if layer not in ("__init__", "derivations"):
            allowed = set(LAYERS[: LAYERS.index(layer) + 1])
            assert set(imported_layers(file)) <= allowed, file


def test_importing_loads_no_heavy_library():
    heavy = {"sympy", "numba", "matplotlib", "scipy", "mpmath", "llvmlite", "tqdm"}
    code = f"import sys, symmt; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"

"""Running a file of claims apart from every other, with fresh copies of its helper modules.

Python keeps one table of modules for the whole process, and finds a module there by name alone.
So two folders' helpers of one name would be confused, and an edited helper would stay as it was.
Inside a `Workspace`, every module of the user's own is taken out of that table, and is read again
from its source when it is imported. Installed libraries stay shared.
"""

from __future__ import annotations

import inspect
import itertools
import os
import sys
import threading
import types
from collections.abc import Sequence
from importlib import machinery
from pathlib import Path

import mpmath
from sympy.assumptions import global_assumptions

from symmt.proof.claims import REGISTER, Claim

_NAME = "__checked__"  # of the module that a file of claims is run as
_CHECKER = {"symmt", "sympy", "mpmath", "numpy"}  # shared even if they are run from a checkout
_SHARED = {*sys.stdlib_module_names, *_CHECKER, "__main__", "__mp_main__"}
_INSTALLED = {"site-packages", "dist-packages"}
_lock = threading.RLock()  # the table of modules belongs to all threads


class Workspace:
    """The modules, import path and global settings of one file. It can be entered many times."""

    def __init__(self, file: Path) -> None:
        self._folder = str(file.resolve().parent)
        module = types.ModuleType(_NAME)
        self.namespace = vars(module)
        self.namespace.update({"__file__": str(file), REGISTER: []})
        self._modules = {_NAME: module}
        self._path = [self._folder, *sys.path]
        self._bits, self._assumed = 53, set[object]()  # as in a new process
        folders = file.resolve().parents
        if packages := list(itertools.takewhile(lambda x: (x / "__init__.py").is_file(), folders)):
            module.__package__ = ".".join(folder.name for folder in reversed(packages))
            self._path.insert(1, str(packages[-1].parent))  # for imports relative to the package

    @property
    def claims(self) -> list[Claim]:
        """Those made so far."""
        return list(self.namespace[REGISTER])

    def run(self, file: Path) -> None:
        """Run a Python file in the workspace's namespace."""
        exec(compile(file.read_bytes(), str(file), "exec", dont_inherit=True), self.namespace)

    def __enter__(self) -> Workspace:
        _lock.acquire()
        self._swap()
        sys.meta_path.insert(0, self)
        machinery.PathFinder.invalidate_caches()  # a helper may be newer than a folder's listing
        return self

    def __exit__(self, *_: object) -> None:
        sys.meta_path.remove(self)
        self._swap()
        _lock.release()

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: types.ModuleType | None = None
    ) -> machinery.ModuleSpec | None:
        """Find a module of the user's own, the file's neighbours first. Python calls this."""
        if name in _SHARED:  # a neighbour named signal.py must not replace Python's own
            elsewhere = [folder for folder in sys.path if folder != self._folder]
            return machinery.PathFinder.find_spec(name, elsewhere)
        if name.partition(".")[0] in _SHARED:
            return None
        spec = machinery.PathFinder.find_spec(name, path)
        if spec is None or not isinstance(spec.loader, machinery.SourceFileLoader):
            return None
        if not self._is_own(spec.loader.path):
            return None
        spec.loader = _SourceOnly(name, spec.loader.path)
        return spec

    def _swap(self) -> None:
        """Exchange the user's modules, path and settings for those that were put aside."""
        places = {name: _place(spec) for name, spec in _specs().items()}
        # Compiled code can't be loaded twice, so a package that has some is left alone.
        suffixes = tuple(machinery.EXTENSION_SUFFIXES)
        kept = _SHARED | {n.partition(".")[0] for n, p in places.items() if p.endswith(suffixes)}
        tops = {n for n, p in places.items() if "." not in n and n not in kept and self._is_own(p)}
        tops.add(_NAME)
        names = [name for name in list(sys.modules) if name.partition(".")[0] in tops]
        aside = {name: sys.modules.pop(name) for name in names}
        sys.modules.update(self._modules)
        self._modules = aside
        sys.path[:], self._path = self._path, sys.path[:]
        mpmath.mp.prec, self._bits = self._bits, mpmath.mp.prec
        self._assumed, assumed = set(global_assumptions), self._assumed
        global_assumptions.symmetric_difference_update(assumed ^ self._assumed)

    def _is_own(self, place: str) -> bool:
        """Whether a module at this place is the user's, and not an installed library's."""
        parts = place.removeprefix(self._folder + os.sep).split(os.sep)
        return bool(place) and _INSTALLED.isdisjoint(parts)


class _SourceOnly(machinery.SourceFileLoader):
    """Cached bytecode counts as fresh after an edit that keeps the size, within one second."""

    def get_code(self, fullname: str) -> types.CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


def _specs() -> dict[str, machinery.ModuleSpec]:
    modules = sys.modules.copy().items()  # a plain getattr would load those that are lazy
    found = {name: inspect.getattr_static(module, "__spec__", None) for name, module in modules}
    return {name: spec for name, spec in found.items() if isinstance(spec, machinery.ModuleSpec)}


def _place(spec: machinery.ModuleSpec) -> str:
    """A module's file, or a package's folder; empty for what is built in."""
    if spec.has_location:
        return str(spec.origin)
    return next(iter(spec.submodule_search_locations or ()), "") if "." not in spec.name else ""

"""Generated modules, kept on disk with their machine code.

An entry is one zip file, named by a hash of all that it was made from. It is replaced in one move,
so processes can share it, and its checksums are read before any of it runs. Whatever goes wrong
with an entry, the module is generated again.
"""

from __future__ import annotations

import hashlib
import importlib
import os
import re
import sys
import tempfile
import threading
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import ModuleType

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^ *from symmt\.((?:kernels|symbolic)[\w.]*) import (\([^)]*|.*)", re.M)
# Numba trusts its machine code only while the source file keeps its time.
_FIXED_TIME = 10**9

_lock = threading.RLock()
_modules: dict[tuple[object, ...], ModuleType] = {}


def cache_directory() -> Path:
    """SYMMT_CACHE_DIR if it is set, and otherwise the user's cache folder."""
    from platformdirs import user_cache_path

    return Path(os.environ.get("SYMMT_CACHE_DIR") or user_cache_path("symmt"))


def can_compile() -> bool:
    """False under NUMBA_DISABLE_JIT, where callers take their NumPy route.

    The vectorised kernels have no meaning as plain Python.
    """
    if config := getattr(sys.modules.get("numba"), "config", None):
        return not config.DISABLE_JIT
    return os.environ.get("NUMBA_DISABLE_JIT", "0") in ("", "0")


def load(generator: str, *arguments: object) -> ModuleType:
    """The module whose source a function returns for these arguments.

    `generator` is "module.function" within `symmt.kernels`; the module is `python_source` if it is
    left out. A function whose name ends in "numba" returns code that Numba compiles on import.
    """
    key = (generator, *arguments)
    if key not in _modules:
        home, function = _split(generator)

        def source() -> str:
            return getattr(importlib.import_module(f"symmt.kernels.{home}"), function)(*arguments)

        _load_once(key, _entry_name(generator, arguments), source, function.endswith("numba"))
    return _modules[key]


def is_stored(generator: str, *arguments: object) -> bool:
    """Whether the cache has an entry for `load`, so that it would not wait for a compiler."""
    return os.path.isfile(cache_directory() / f"{_entry_name(generator, arguments)}.zip")


def load_source(source: str, is_compiled: bool = True) -> ModuleType:
    """The module with this source. Its machine code is kept under a hash of the text."""
    digest = hashlib.sha256(source.encode()).hexdigest()[:24]
    name = f"symmt_source_{digest}_{_fingerprint('cache', is_compiled)}"
    _load_once((name,), name, lambda: source, is_compiled)
    return _modules[name,]


def _split(generator: str) -> tuple[str, str]:
    home, _, function = generator.rpartition(".")
    return home or "python_source", function


def _entry_name(generator: str, arguments: tuple[object, ...]) -> str:
    home, function = _split(generator)
    fingerprint = _fingerprint(home, function.endswith("numba"))
    return "_".join(["symmt", function, *map(str, arguments), fingerprint])


def _load_once(
    key: tuple[object, ...], name: str, source: Callable[[], str], is_compiled: bool
) -> None:
    with _lock:
        if key not in _modules:
            _modules[key] = _load_from_disk(name, source, is_compiled)


def _load_from_disk(name: str, source: Callable[[], str], is_compiled: bool) -> ModuleType:
    entry = cache_directory() / f"{name}.zip"
    with suppress(Exception), _workshop(is_compiled) as folder:
        with zipfile.ZipFile(entry) as archive:
            archive.extractall(folder)
        return _import_and_keep(folder / f"{name}.py", entry, _contents(folder))
    with _workshop(is_compiled) as folder:
        file = folder / f"{name}.py"
        file.write_text(source(), "utf-8")
        return _import_and_keep(file, entry, set())


@cache
def _fingerprint(home: str, is_compiled: bool) -> str:
    """A hash of the generator's module, the templates, and the formulas that those import."""
    texts: dict[Path, bytes] = {}
    todo = [_PACKAGE / "kernels" / f"{home.replace('.', '/')}.py"]
    todo += _PACKAGE.glob("kernels/templates/*.in")
    while todo:
        if (file := todo.pop()) not in texts and file.is_file():
            texts[file] = file.read_bytes()
            todo += _imported_files(texts[file])
    digest = hashlib.sha256(b"".join(texts[file] for file in sorted(texts)))
    if is_compiled:
        import numba

        digest.update(f"{sys.implementation.cache_tag} {numba.__version__}".encode())
    return digest.hexdigest()[:16]


def _imported_files(text: bytes) -> Iterator[Path]:
    """The files of `kernels` and `symbolic` that a source may import, found without running it."""
    for module, names in _IMPORT.findall(text):
        path = _PACKAGE.joinpath(*module.decode().split("."))
        yield path.with_suffix(".py")
        for name in re.findall(r"\w+", names.decode()):
            file = path / f"{name}.py"
            yield file if file.is_file() else path / "__init__.py"


@contextmanager
def _workshop(is_compiled: bool) -> Iterator[Path]:
    """A private folder, in which Numba reads and writes its machine code beside the source."""
    with tempfile.TemporaryDirectory(prefix="symmt-", ignore_cleanup_errors=True) as folder:
        if not is_compiled:
            yield Path(folder)
            return
        from numba import config

        elsewhere, config.CACHE_DIR = config.CACHE_DIR, ""
        try:
            yield Path(folder)
        finally:
            config.CACHE_DIR = elsewhere


def _import_and_keep(file: Path, entry: Path, stored: set[Path]) -> ModuleType:
    os.utime(file, (_FIXED_TIME, _FIXED_TIME))
    module = sys.modules[file.stem] = ModuleType(file.stem)
    module.__file__ = str(file)
    exec(compile(file.read_text("utf-8"), file, "exec"), vars(module))
    if (contents := _contents(file.parent)) != stored:
        with suppress(OSError):
            _publish(file.parent, contents, entry)
    return module


def _contents(folder: Path) -> set[Path]:
    return {path for path in folder.rglob("*") if path.is_file()}


def _publish(folder: Path, contents: set[Path], entry: Path) -> None:
    entry.parent.mkdir(parents=True, exist_ok=True)
    draft = entry.with_name(f"{folder.name}.draft")
    try:
        with zipfile.ZipFile(draft, "w") as archive:
            for path in sorted(contents):
                archive.write(path, path.relative_to(folder))
        draft.replace(entry)
    finally:
        draft.unlink(missing_ok=True)


def _renew_lock() -> None:
    """Another thread may have held the lock at the moment of a fork."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)

"""The file format of a saved field: an .npz archive that NumPy opens without pickle.

Version 1 has the arrays `format` ("symmt.Field"), `version`, `values`, `origin` and `basis`. Files
of every released version must keep opening: tests/sampling/files holds one of each.
"""

from __future__ import annotations

import math
import os
import shutil
import uuid
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from symmt.memory import require_memory
from symmt.sampling.grid import Grid
from symmt.sampling.samples import Samples, require_finite

File = str | os.PathLike[str] | IO[bytes]

_FORMAT = "symmt.Field"
_VERSION = 1
_FOREIGN = "Open it with numpy.load or its own reader, and pass the samples to Field(values, grid)."
# What zipfile and NumPy raise when bytes are missing or wrong.
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, TokenError, EOFError, OSError, RuntimeError, SyntaxError,
    ValueError,
)  # fmt: skip


def write(file: File, values: Samples, grid: Grid) -> None:
    """Write a field. A named file is written beside its place, and moved there once it is whole."""
    require_finite(values)
    arrays: dict[str, Any] = {
        "format": _FORMAT, "version": _VERSION,
        "values": values, "origin": grid.origin, "basis": grid.basis,
    }  # fmt: skip
    if not isinstance(file, str | os.PathLike):
        np.savez(_require_stream(file, "write"), **arrays)
        return
    target = Path(os.path.realpath(file))  # so that a link stays a link
    if target.exists() and not target.is_file():
        raise ValueError(f"can't save to {file}, which is not a regular file. Name a file.")
    draft = target.with_name(f".symmt-{uuid.uuid4().hex}.draft")
    try:
        with draft.open("xb") as stream:
            np.savez(stream, **arrays)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        if error.filename is not None:
            error.filename = os.fspath(file)  # the user has never heard of the draft
        raise
    finally:
        draft.unlink(missing_ok=True)


def read(file: File) -> tuple[Samples, Grid]:
    """The values and the grid in a file, after checking what it claims to hold."""
    if not isinstance(file, str | os.PathLike):
        return _Archive(_require_stream(file, "read"), "the file").field()
    with open(file, "rb") as stream:
        return _Archive(stream, os.fspath(file)).field()


def _require_stream(file: Any, method: str) -> Any:
    if not hasattr(file, method):
        raise TypeError(f"expected a file's name or a binary file, got {type(file).__name__}.")
    return file


class _Archive:
    """An open file that should hold a field."""

    def __init__(self, stream: IO[bytes], name: str) -> None:
        self._name = name
        start = stream.read(2)
        if not b"PK".startswith(start):
            raise ValueError(f"{name} is not a saved field: it is no .npz archive. {_FOREIGN}")
        try:
            self._zip = zipfile.ZipFile(stream)
        except _DAMAGE as error:
            raise self._damaged(error) from None

    def field(self) -> tuple[Samples, Grid]:
        self._require_known_version()
        origin, basis = self._array("origin", "d"), self._array("basis", "d")
        values = self._array("values", "FD")
        try:
            if origin.ndim != 1 or not 0 < len(origin) <= values.ndim:
                raise ValueError(f"values of shape {values.shape} don't fit the origin {origin}")
            grid = Grid(values.shape[-len(origin) :], origin, basis)
            require_finite(values)
        except ValueError as error:
            raise self._damaged(error) from None
        return np.ascontiguousarray(values, dtype=values.dtype.char), grid

    def _require_known_version(self) -> None:
        if "format.npy" not in self._zip.namelist() or self._label("format", "U") != _FORMAT:
            names = ", ".join(name.removesuffix(".npy") for name in self._zip.namelist()[:8])
            raise ValueError(f"{self._name} is not a saved field: it holds {names}. {_FOREIGN}")
        version = self._label("version", np.typecodes["AllInteger"])
        if version is None or version < 1:
            raise self._damaged("it has no valid version")
        if version > _VERSION:
            raise ValueError(
                f"{self._name} has the format version {version}, which is newer than this symmt "
                f"reads (up to {_VERSION}). Upgrade symmt."
            )

    def _label(self, key: str, types: str) -> Any:
        """The one number or text under a key, or None if something else is there."""
        shape, dtype = self._header(key)
        return self._array(key, types).item() if shape == () and dtype.char in types else None

    def _array(self, key: str, types: str) -> NDArray[Any]:
        shape, dtype = self._header(key)
        if dtype.char not in types:
            raise self._damaged(f"{key} has the type {dtype}")
        require_memory(
            math.prod(shape) * dtype.itemsize,
            f"reading {key} of shape {shape} from {self._name}",
            "Check that the file is the one you meant",
        )
        try:
            with self._zip.open(f"{key}.npy") as member:
                array = npy.read_array(member, allow_pickle=False)
                if member.read(1):  # reaching the end also makes zipfile test the checksum
                    raise ValueError(f"{key} is longer than its header says")
        except _DAMAGE as error:
            raise self._damaged(error) from None
        return array

    def _header(self, key: str) -> tuple[tuple[int, ...], np.dtype[Any]]:
        try:
            with self._zip.open(f"{key}.npy") as member:
                if npy.read_magic(member) != (1, 0):  # later ones may have headers of any length
                    raise ValueError(f"{key} has a header of an unknown kind")
                shape, _, dtype = npy.read_array_header_1_0(member)
        except KeyError:
            raise self._damaged(f"it lacks {key}") from None
        except _DAMAGE as error:
            raise self._damaged(error) from None
        return shape, dtype

    def _damaged(self, cause: object) -> ValueError:
        return ValueError(
            f"{self._name} is truncated or damaged: {str(cause).rstrip('.')}. "
            "Copy it again, or save the field again."
        )

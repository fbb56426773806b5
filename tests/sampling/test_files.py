import io
import os
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symmt as mt

GRID = mt.Grid((2, 3), [0.1, -1e-7], [[1 / 3, 0.25], [-1e-9, 2e-8]])
FIELD = mt.Field((np.arange(12).reshape(2, 2, 3) * (0.1 - 0.7j)).astype("c8"), GRID)
VERSION_1 = Path(__file__).with_name("files") / "field-version-1.npz"


def bits(psi):
    arrays = psi.values, psi.grid.origin, psi.grid.basis
    return psi.dtype, psi.shape, psi.grid.shape, [array.tobytes() for array in arrays]


def rewritten(path, **changes):
    with np.load(VERSION_1) as arrays:
        np.savez(path, **{k: v for k, v in (dict(arrays) | changes).items() if v is not None})
    return path


def test_a_file_of_version_1_opens_here_and_in_plain_numpy():
    assert bits(mt.load(VERSION_1)) == bits(FIELD)
    with np.load(VERSION_1, allow_pickle=False) as arrays:
        assert (arrays["format"], arrays["version"]) == ("symmt.Field", 1)
        assert np.allclose(arrays["origin"] + arrays["basis"] @ [1, 2], GRID.points[1, 2], 1e-15, 0)


@given(
    st.lists(st.integers(1, 4), min_size=1, max_size=4),
    st.lists(st.integers(0, 3), max_size=2),
    st.sampled_from(["c8", "c16"]),
    st.integers(0, 99),
)
def test_a_field_comes_back_bit_for_bit(shape, batch, dtype, seed):
    rng, n = np.random.default_rng(seed), len(shape)
    grid = mt.Grid(shape, rng.normal(size=n), rng.normal(size=(n, n)) * 10.0 ** rng.integers(-9, 9))
    psi = mt.Field((rng.normal(size=(*batch, *shape, 2)) @ [1, 1j]).astype(dtype), grid)
    psi.save(file := io.BytesIO())
    assert bits(mt.load(io.BytesIO(file.getvalue()))) == bits(psi)


def test_a_file_from_a_big_endian_machine_opens(tmp_path):
    file = rewritten(tmp_path / "a.npz", values=FIELD.values.astype(">c8"))
    assert bits(mt.load(file)) == bits(FIELD)


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_save_leaves_the_old_file_whole(tmp_path, monkeypatch, failure):
    FIELD.save(file := tmp_path / "beam")

    def write_half(stream, **arrays):
        stream.write(b"PK")
        raise failure

    monkeypatch.setattr(np, "savez", write_half)
    with pytest.raises(type(failure)):
        (2 * FIELD).save(file)
    assert list(tmp_path.iterdir()) == [file] and bits(mt.load(file)) == bits(FIELD)


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_saving_again_keeps_links_and_permissions(tmp_path):
    (2 * FIELD).save(file := tmp_path / "beam.npz")
    file.chmod(0o600)
    (link := tmp_path / "latest.npz").symlink_to(file)
    FIELD.save(str(link))
    assert link.is_symlink() and file.stat().st_mode & 0o777 == 0o600
    assert bits(mt.load(file)) == bits(FIELD)
    with pytest.raises(FileNotFoundError, match=r"nowhere/a\.npz"):
        FIELD.save(tmp_path / "nowhere" / "a.npz")


def test_every_truncation_is_reported_and_no_flipped_bit_changes_the_field():
    content = VERSION_1.read_bytes()
    for k in range(len(content)):
        with pytest.raises(ValueError, match="truncated or damaged"):
            mt.load(io.BytesIO(content[:k]))
        flipped = bytearray(content)
        flipped[k] ^= 1 << k % 8
        with suppress(ValueError):
            assert bits(mt.load(io.BytesIO(flipped))) == bits(FIELD)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": 2, "values": None}, "version 2.*Upgrade symmt"),
        ({"format": None}, "not a saved field: it holds version, values"),
        ({"format": np.array([{}], dtype=object)}, "not a saved field"),
        ({"values": np.array([{}], dtype=object)}, "values has the type object"),
        ({"basis": None}, "lacks basis"),
        ({"basis": np.zeros((2, 2))}, "singular"),
        ({"origin": np.zeros(5)}, "don't fit"),
        ({"values": np.full((2, 3), np.nan * 1j)}, "finite"),
    ],
)
def test_a_newer_foreign_or_inconsistent_file_is_explained(tmp_path, changes, message):
    with pytest.raises(ValueError, match=message):
        mt.load(rewritten(tmp_path / "a.npz", **changes))


def test_other_kinds_of_file_are_explained(tmp_path):
    np.save(tmp_path / "a.npy", FIELD.values)
    with pytest.raises(ValueError, match=r"a\.npy is not a saved field.*numpy\.load"):
        mt.load(tmp_path / "a.npy")


def test_a_file_that_claims_too_much_is_refused_from_its_header(tmp_path):
    file = rewritten(tmp_path / "a.npz", values=None)
    header = {"descr": "<c16", "fortran_order": False, "shape": (10**6, 10**6)}
    with zipfile.ZipFile(file, "a") as archive, archive.open("values.npy", "w") as member:
        np.lib.format.write_array_header_1_0(member, header)
    with pytest.raises(ValueError, match="over the memory limit"):
        mt.load(file)

import importlib
import json
import os
import sys
import textwrap

import pytest

from symmt.proof import check

CLAIM = """
from symmt.proof import claim
{before}
@claim("1", "the helper's value is 1")
def _():
    {inside}
    return VALUE, 1
"""


def write(file, text):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(textwrap.dedent(text), encoding="utf-8")


def verdicts(*sources):
    return [outcome.verdict for outcome in check(*sources)]


BY_PATH = "import os, sys; sys.path.append(os.path.dirname(__file__) + '/_lib')\n"
LAYOUTS = {
    "module": ("_model.py", "from _model import VALUE", ""),
    "package": ("_model/__init__.py", "from _model import VALUE", ""),
    "no __init__": ("_model/deep/values.py", "from _model.deep.values import VALUE", ""),
    "in the claim": ("_model/__init__.py", "", "from _model import VALUE"),
    "by sys.path": ("_lib/model.py", BY_PATH + "from model import VALUE", ""),
}


@pytest.mark.parametrize(("helper", "before", "inside"), LAYOUTS.values(), ids=LAYOUTS)
def test_each_folder_has_its_own_helper_and_an_edit_is_seen_at_once(
    tmp_path, helper, before, inside
):
    for folder, value in ("a", 1), ("b", 2):
        write(tmp_path / folder / helper, f"VALUE = {value}")
        write(tmp_path / folder / "claims.py", CLAIM.format(before=before, inside=inside))
    path = list(sys.path)
    assert verdicts(tmp_path / "a", tmp_path / "b") == ["proved", "failed"]
    assert sys.path == path and not {"_model", "model"} & set(sys.modules)
    # The same size and time, which cached bytecode would take for the same file.
    stamp = (edited := tmp_path / "a" / helper).stat()
    write(edited, "VALUE = 3")
    os.utime(edited, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert verdicts(tmp_path / "a") == ["failed"]


def test_a_helper_that_the_session_has_imported_is_neither_used_nor_disturbed(
    tmp_path, monkeypatch
):
    write(tmp_path / "_held.py", "VALUE = 1")
    write(tmp_path / "other" / "_held.py", "VALUE = 2")
    for folder in ".", "other", "bare":
        text = CLAIM.format(before="from _held import VALUE", inside="")
        write(tmp_path / folder / "claims.py", text)
    monkeypatch.syspath_prepend(tmp_path)
    held = importlib.import_module("_held")
    try:
        assert verdicts(tmp_path) == ["proved", "proved", "failed"]
        write(tmp_path / "_held.py", "VALUE = 3")
        assert verdicts(tmp_path) == ["failed"] * 3
        assert sys.modules["_held"] is held
    finally:
        del sys.modules["_held"]


def test_a_neighbour_does_not_replace_a_module_of_python(tmp_path):
    write(tmp_path / "sched.py", CLAIM.format(before="from sched import Event", inside="VALUE = 1"))
    assert verdicts(tmp_path) == ["proved"]


@pytest.mark.parametrize("future", ["", "from __future__ import annotations"])
def test_dataclasses_work_in_a_file_and_in_a_claim(tmp_path, future):
    write(tmp_path / "claims.py", f"""
        {future}
        import pickle
        from dataclasses import dataclass
        from symmt.proof import claim

        @dataclass
        class Lens:
            f: int

        @claim("1", "two lenses")
        def _():
            @dataclass(frozen=True)
            class Pair:
                first: Lens
                distance: int = 0

            return Pair(pickle.loads(pickle.dumps(Lens(2)))).first.f, 2
    """)  # fmt: skip
    assert verdicts(tmp_path) == ["proved"]


def notebook(file, *sources, tags=()):
    cells = [{"cell_type": "markdown", "source": ["# Notes"], "metadata": {}}] + [
        {"cell_type": "code", "source": textwrap.dedent(text).splitlines(True),
         "metadata": {"tags": [tag for tag in tags if tag in text]}}
        for text in sources
    ]  # fmt: skip
    write(file, json.dumps({"cells": cells, "nbformat": 4}))
    return file


def test_a_notebook_with_magics_is_checked_cell_by_cell(tmp_path):
    write(tmp_path / "_setup.py", "three = 3")
    file = notebook(
        tmp_path / "notes.ipynb",
        "%matplotlib inline\n!exit \\\n  1 2\nfrom symmt.proof import claim\nclaim?\nfiles = !ls",
        "%%writefile _written.py\nfour = 4",
        "%%bash\nthis is not Python",
        "%run -i _setup.py\nfrom _written import four\nif True:\n    %time n = 2\nm = %time n",
        'text = """\n%kept\n"""\nrest = (7\n% 4)\ndisplay(rest)',
        '%%time\n@claim("1", "all ran")\ndef _():\n    return [m, rest, four, len(text)], '
        "[2, three, 4, 7]",
        "1 / 0  # raises-exception",
        "raise SystemExit  # skip-execution",
        'import asyncio\nawait asyncio.sleep(0)\nm = 5\nclaim("2", "stale")(lambda: (m, 2))',
        tags=["raises-exception", "skip-execution"],
    )
    notebook(tmp_path / "unrelated.ipynb", "1 / 0")
    places = [(each.verdict, each.file, each.cell, each.line) for each in check(tmp_path)]
    assert places == [("proved", str(file), 7, 2), ("failed", str(file), 10, 4)]


def test_a_notebook_that_breaks_is_undecided(tmp_path):
    (outcome,) = check(notebook(tmp_path / "broken.ipynb", "x = 1", "\nx / 0", "x = ("))
    assert (outcome.verdict, outcome.cell) == ("undecided", 3) and "line 2" in outcome.detail
    write(tmp_path / "text.ipynb", "not JSON")
    assert "not a Jupyter notebook" in check(tmp_path / "text.ipynb").outcomes[0].detail

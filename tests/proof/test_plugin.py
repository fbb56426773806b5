import json
import os
import re
import subprocess
import sys

import pytest

from pytest_symmt import _has_claims

HEADER = "import pytest\nfrom symmt.proof import claim\n"
USES_HELPER = HEADER + "from _model import VALUE\nclaim('h', 'helper')(lambda: (VALUE, 1))\n"
FILES = {
    "test_mixed.py": HEADER
    + """
@claim("1", "true")
def test_true(): return 1, 1
@claim("2", "false")
def test_false(): return 1, 2
@claim("3", "raises")
def _(): return 1 / 0, 1
@claim("4", "known")
@pytest.mark.xfail(strict=True)
def _(): return 1, 2
for n in 1, 2:
    claim("5", "n = 1")(lambda n=n: (n, 1))
def test_plain(): assert claim("6", "made in a test")(lambda: (1, 2)).check().verdict == "failed"
""",
    "a/test_a.py": USES_HELPER,
    "a/_model/__init__.py": "VALUE = 1",
    "b/test_b.py": USES_HELPER,
    "b/_model/__init__.py": "VALUE = 2",
    "b/test_lazy.py": HEADER + "claim('z', 'late')(lambda: (__import__('_model').VALUE, 1))",
    "d/__init__.py": "",
    "d/_claims.py": HEADER + "shared = claim('s', 'shared')(lambda: (1, 2))",
    "d/test_imported.py": "from ._claims import shared",
    "c/theory.py": USES_HELPER,
    "c/_model.py": "VALUE = 3",
    "c/script.py": "import symmt\nraise SystemExit('claim( is only mentioned here')",
    "notes.ipynb": json.dumps(
        {"cells": [{"cell_type": "code", "source": HEADER + "claim('n', 'no')(lambda: (1, 2))"}]}
    ),
}


def run_pytest(folder, *arguments, plugin="symmt.pytest_plugin"):
    """As a user would, but without the other plugins, which are slow to load."""
    command = [sys.executable, "-m", "pytest", "-p", plugin, "-rA", *arguments]
    env = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)


def test_each_claim_is_a_test_that_uses_its_own_helpers(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    run = run_pytest(tmp_path, "-W", "error", "-o", "symmt_claim_files=*.py *.ipynb")
    found = {name: word for word, name in re.findall(r"(?m)^([A-Z]+) (\S+::\S+)", run.stdout)}
    assert found == {
        "test_mixed.py::test_true[1]": "PASSED",
        "test_mixed.py::test_false[2]": "FAILED",
        "test_mixed.py::_[3]": "FAILED",
        "test_mixed.py::_[4]": "XFAIL",
        "test_mixed.py::claim[5]": "PASSED",
        "test_mixed.py::claim[5-2]": "FAILED",
        "test_mixed.py::test_plain": "PASSED",
        "a/test_a.py::claim[h]": "PASSED",
        "b/test_b.py::claim[h]": "FAILED",
        "b/test_lazy.py::claim[z]": "FAILED",
        "d/test_imported.py::claim[s]": "FAILED",
        "c/theory.py::claim[h]": "FAILED",
        "notes.ipynb::claims": "FAILED",
    }, run.stdout
    assert run.returncode == 1 and "test_mixed.py:6" in run.stdout


def test_a_run_with_no_claims_loads_and_runs_nothing(tmp_path):
    (tmp_path / "test_it.py").write_text(
        "import sys\ndef test(): assert not {'symmt', 'numpy'} & set(sys.modules)"
    )
    (tmp_path / "worker.py").write_text("import symmt, queue\nqueue.claim()")
    assert run_pytest(tmp_path, plugin="pytest_symmt").returncode == 0


HELPERS = {
    "_tools.py": "from symmt.proof import claim, erratum as misprint",
    "_wrap/__init__.py": "from .inner import *",
    "_wrap/inner.py": "import symmt\ndef claim(label): return symmt.proof.claim(label, 'text')",
    "jobs.py": "import symmt\nfrom jobs import *\ndef claim(job, worker): return job.claim()",
}
MAKE_CLAIMS = [
    "from symmt.proof import *\nclaim('1', 'a')(f)",
    "from symmt.proof import erratum as wrong\n@wrong('1', 'a')\ndef f(): ...",
    "import symmt as mt\nmt.proof.claim('1', 'a')",
    "from symmt import proof\np = proof\np.claim('1', 'a')",
    "from symmt import proof\nclaim = partial(proof.claim, digits=9)\nclaim('1', 'a')",
    "proof = pytest.importorskip('symmt.proof')\nproof.claim('1', 'a')",
    "from _tools import claim\nclaim('1', 'a')",
    "import _tools as tools\ntools.claim('1', 'a')",
    "from _wrap import *\nclaim('1')",
    "from ._wrap import claim\nclaim('1')",
    "import symmt\nsys.path.append(far)\nfrom afar import claim\n@claim('1', 'a')\ndef f(): ...",
    "from symmt.proof import claim\n@claim('1', 'a')\ndef broken(:",
]
MAKE_NONE = [
    "import queue\nqueue.claim()",
    "from symmt.proof import claim\nqueue = Queue()\nqueue.claim('job', 'me')",
    "from symmt.proof import *\nconnect().claim('job', 'me')",
    "from jobs import claim\nclaim('job', 'me')",
    "from afar import claim\nclaim('job', 'me')",
    "from afar import queue\n@queue.claim('job', 'me')\ndef f(): ...",
    "print 'claim({{ name }})'",
    "def claim(job): ...\nclaim(1)",
    "def work(claim): claim('\\d')",
    "queue.claim()\nprint 'old'",
]


@pytest.mark.parametrize("suffix", [".py", ".ipynb"])
def test_a_name_is_followed_to_where_it_comes_from(tmp_path, suffix):
    for name, text in HELPERS.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    file = tmp_path / f"script{suffix}"
    for code in MAKE_CLAIMS + MAKE_NONE:
        cells = [{"cell_type": "code", "source": x} for x in ("!pip install symmt", code)]
        file.write_text(f"# symmt\n{code}" if suffix == ".py" else json.dumps({"cells": cells}))
        assert _has_claims(file) == (code in MAKE_CLAIMS), code

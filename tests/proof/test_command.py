import json
import os
import subprocess
import sys

import pytest

from symmt.cli import main
from symmt.proof import check

HEADER = """
import sympy
from symmt.proof import claim
x = sympy.Symbol("x", real=True)
print("noise")
"""
TRUE = """
@claim("1", "a square <b>")
def _():
    print("more noise")
    return (x + 1) ** 2, x**2 + 2 * x + 1
"""
FALSE = """
@claim("2", "the root of a square")
def _():
    return sympy.sqrt(x**2), x
"""
SLOW = """
@claim("3", "never ends")
def _():
    while True:
        pass
"""


def write(path, body):
    path.write_text(HEADER + body)
    return str(path)


@pytest.mark.parametrize(
    ("body", "status", "verdicts"),
    [
        (TRUE, 0, ["proved"]),
        (FALSE + TRUE, 1, ["failed", "proved"]),
        ("", 1, []),
        (TRUE + "1 / 0", 1, ["undecided"]),
        (TRUE + "raise SystemExit(0)", 1, ["undecided"]),
        ("def (", 1, ["undecided"]),
        ("for n in 1, 2:\n    claim('4', 'n = 2')(lambda n=n: (n, 2))", 1, ["failed", "proved"]),
    ],
    ids=["true", "false", "empty", "raises", "exits", "unparsable", "loop"],
)
def test_the_status_and_the_json(tmp_path, capsys, body, status, verdicts):
    assert main(["check", write(tmp_path / "mine.py", body), "--json"]) == status
    outcomes = json.loads(capsys.readouterr().out)
    assert [each["verdict"] for each in outcomes] == verdicts
    assert all(each["label"] and each["statement"] for each in outcomes)


def test_the_report_gives_the_counterexample_and_the_place(tmp_path, capsys):
    assert main(["check", write(tmp_path / "mine.py", TRUE + FALSE)]) == 1
    out = capsys.readouterr().out
    assert "at x = -" in out and "mine.py:12" in out and "noise" not in out
    assert out.endswith("1 proved, 1 failed\n")


def test_later_claims_run_after_a_time_out(tmp_path, capsys):
    assert main(["check", write(tmp_path / "mine.py", SLOW + TRUE), "--timeout", "1"]) == 1
    assert "1 proved, 1 undecided" in capsys.readouterr().out


def test_bad_arguments_are_named(tmp_path, capsys):
    assert main(["check", str(tmp_path / "missing.py")]) == 2
    assert "missing.py" in capsys.readouterr().err
    assert main(["check", write(tmp_path / "mine.py", TRUE), "--timeout", "0"]) == 2
    assert "timeout" in capsys.readouterr().err


def test_a_folder_may_share_code_and_each_claim_counts_once(tmp_path):
    (tmp_path / "deeper").mkdir()
    write(tmp_path / "_shared.py", FALSE)
    write(tmp_path / "first.py", TRUE)
    write(tmp_path / "second.py", "import _shared, first\n" + TRUE)
    write(tmp_path / "deeper" / "third.py", FALSE)
    report = check(tmp_path)
    assert report.summary == "2 proved, 1 failed" and not report
    assert report["1"].ok and len(report["failed"]) == 1
    assert "&lt;b&gt;" in report._repr_html_()
    with pytest.raises(KeyError):
        report["9"]
    assert check(tmp_path, labels="2").summary == "1 failed"
    with pytest.raises(ValueError, match="no claim has the label '9'"):
        check(tmp_path, labels=["1", "9"])


def test_the_json_keeps_its_keys_and_gives_the_work(tmp_path, capsys):
    main(["check", write(tmp_path / "mine.py", TRUE), "--json"])
    (outcome,) = json.loads(capsys.readouterr().out)
    assert list(outcome)[:7] == [
        "label",
        "statement",
        "verdict",
        "detail",
        "file",
        "line",
        "seconds",
    ]
    assert (outcome["work"]["left"], outcome["work"]["right"]) == ("(x + 1)**2", "x**2 + 2*x + 1")


def test_processes_keep_the_order_outlive_a_crash_and_print_greek_on_cp1252(tmp_path):
    write(tmp_path / "a.py", "import time\ntime.sleep(0.5)\n" + TRUE)
    write(tmp_path / "b.py", TRUE + SLOW.replace("while True", "import os; os._exit(3)\n    if 1"))
    greek = FALSE.replace("the root", "\\u03c8, the root") + "import os; os.write(1, b'noise')"
    write(tmp_path / "c.py", greek)
    command = [sys.executable, "-m", "symmt", "check", tmp_path, "--jobs", "2"]
    run = subprocess.run(
        [*command, "--html", tmp_path / "work.html"],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    out = run.stdout.decode("cp1252")
    assert run.returncode == 1 and "noise" not in out
    assert out.index("a.py") < out.index("b.py") < out.index("status 3") < out.index("\\u03c8")
    assert out.split()[-6:] == ["2", "proved,", "1", "failed,", "1", "undecided"]
    assert "\u03c8, the root" in (tmp_path / "work.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--latex", "mine.py"], "written over"),
        (["--html", "nowhere/work.html"], "no folder nowhere"),
        (["--html", "work", "--latex", "work"], "same file"),
        (["--jobs", "0"], "at least 1"),
    ],
)
def test_bad_options_are_refused_before_anything_runs(
    tmp_path, monkeypatch, capsys, arguments, message
):
    monkeypatch.chdir(tmp_path)
    assert main(["check", write(tmp_path / "mine.py", TRUE), *arguments]) == 2
    error = capsys.readouterr().err
    assert message in error and "noise" not in error

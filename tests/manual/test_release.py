"""What was written against the last release still runs: its manual, and its signatures."""

import ast
import re
import subprocess
from pathlib import Path

import pytest
from matplotlib import pyplot

RELEASE = "48c8d85"
ROOT = Path(__file__).parents[2]
PAGES = [
    "caustics", "claims", "conventions", "generated-code", "methods", "plots", "spectral",
    "studies", "verification",
]  # fmt: skip


def released(name):
    try:
        return subprocess.check_output(["git", "show", f"{RELEASE}:{name}"], cwd=ROOT).decode()
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("the release is not in this copy's git history")


# A later release may warn of an error that an earlier one passed over.
@pytest.mark.filterwarnings("ignore::symmt.SamplingWarning")
@pytest.mark.parametrize("name", ["README.md", *(f"docs/{page}.md" for page in PAGES)])
def test_the_code_of_the_released_manual_runs(name, tmp_path, monkeypatch):
    blocks = re.findall(r"(?ms)^```python\n(.*?)^```", released(name))
    assert blocks
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for block in blocks:
        exec(compile(block, name, "exec"), namespace)
    pyplot.close("all")


def signatures(listing):
    """For each name, its parameters with their defaults: the positional ones, and the others."""
    found = {}
    for line in listing.splitlines():
        name, _, rest = re.sub(r"<class '(.*?)'>", r"\1", line).partition("(")
        arguments = ast.parse(f"def f({rest or ')'}: pass").body[0].args
        defaults = [None] * (len(arguments.args) - len(arguments.defaults)) + arguments.defaults
        pairs = zip(
            arguments.args + arguments.kwonlyargs, defaults + arguments.kw_defaults, strict=True
        )
        # A default method is shown with all of its settings, which may grow in number.
        named = [(each.arg, value and ast.unparse(value).split("(")[0]) for each, value in pairs]
        found[name] = named[: len(arguments.args)], named[len(arguments.args) :]
    return found


def test_every_released_call_is_still_a_call_with_the_same_meaning():
    now = signatures((ROOT / "tests" / "public_surface.txt").read_text("utf-8"))
    for name, (positional, keywords) in signatures(released("tests/public_surface.txt")).items():
        assert name in now
        order, defaults = [each for each, _ in now[name][0]], dict(now[name][0] + now[name][1])
        assert order[: len(positional)] == [each for each, _ in positional], name
        for parameter, default in positional + keywords:
            assert defaults.pop(parameter) == default or default is None, name
        assert None not in defaults.values(), f"{name} has a new required parameter"

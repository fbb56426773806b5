"""What was written against a release still runs: its manual, and its signatures."""

import ast
import re
import subprocess
from pathlib import Path

import pytest
from matplotlib import pyplot

ROOT = Path(__file__).parents[2]
PAGES = [
    "caustics", "claims", "conventions", "generated-code", "methods", "plots", "spectral",
    "studies", "verification",
]  # fmt: skip
LATER_PAGES = [
    "caustics-eikonal", "caustics-frames", "derivations", "elements", "fields", "kernels", "optics",
    "provable", "provable-matrices", "sampling", "start-samples", "start-theory", "start-wave-code",
]  # fmt: skip
RELEASES = {"48c8d85": PAGES, "3f972cd": PAGES + LATER_PAGES}


def released(release, name):
    try:
        return subprocess.check_output(["git", "show", f"{release}:{name}"], cwd=ROOT).decode()
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("the release is not in this copy's git history")


def code_of(text):
    return re.findall(r"(?ms)^```python\n(.*?)^```", text)


# A later release may warn of an error that an earlier one passed over.
@pytest.mark.filterwarnings("ignore::symmt.SamplingWarning")
@pytest.mark.parametrize(
    ("release", "name"),
    [
        (release, name)
        for release, pages in RELEASES.items()
        for name in ["README.md", *(f"docs/{page}.md" for page in pages)]
    ],
)
def test_the_code_of_the_released_manual_runs(release, name, tmp_path, monkeypatch):
    blocks = code_of(released(release, name))
    assert blocks
    if (ROOT / name).exists() and code_of((ROOT / name).read_text("utf-8")) == blocks:
        return  # today's page is the same, and is run with the others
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


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_call_is_still_a_call_with_the_same_meaning(release):
    now = signatures((ROOT / "tests" / "public_surface.txt").read_text("utf-8"))
    then = signatures(released(release, "tests/public_surface.txt"))
    for name, (positional, keywords) in then.items():
        assert name in now
        order, defaults = [each for each, _ in now[name][0]], dict(now[name][0] + now[name][1])
        assert order[: len(positional)] == [each for each, _ in positional], name
        for parameter, default in positional + keywords:
            assert defaults.pop(parameter) == default or default is None, name
        assert None not in defaults.values(), f"{name} has a new required parameter"

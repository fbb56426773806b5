"""Build the manual as a site, with no network: `python tools/site/build.py [FOLDER]`.

The pages in docs/ are plain Markdown, with nothing of Sphinx's in them. So they are copied to a
scratch folder, where the notebooks, a reference of the public names and the menus are added.
"""

from __future__ import annotations

import importlib
import inspect
import re
import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

import symmt

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
MODULES = ["symmt", *(f"symmt.{name}" for name in symmt._SUBMODULES)]


def stage(folder: Path) -> None:
    shutil.copytree(ROOT / "docs", folder, dirs_exist_ok=True)
    (folder / "notebooks").mkdir()
    for notebook in ROOT.glob("notebooks/*.ipynb"):
        text = notebook.read_text("utf-8").replace("](../docs/", "](../")
        (folder / "notebooks" / notebook.name).write_text(text, "utf-8")
    for page in folder.glob("*.md"):
        text = page.read_text("utf-8").replace("](../notebooks/", "](notebooks/")
        page.write_text(text + menus(text) if page.stem == "index" else text, "utf-8")
    for module in MODULES:
        (folder / f"{module}.rst").write_text(reference(module), "utf-8")


def menus(index: str) -> str:
    """A menu for each table of links on the first page, and one for the public names."""
    groups = {
        heading: re.findall(r"(?m)^\| \[(.*?)\]\((.*?)\)", body)
        for heading, body in re.findall(r"(?ms)^#+ (.*?)$(.*?)(?=^#|\Z)", index)
    }
    groups["Every public name"] = [(module, module) for module in MODULES]
    return "".join(
        f"\n```{{toctree}}\n:hidden:\n:caption: {heading}\n\n"
        + "".join(f"{title} <{target}>\n" for title, target in links)
        + "```\n"
        for heading, links in groups.items()
        if links
    )


def reference(name: str) -> str:
    """The page of one module's public names, classes first."""
    module = importlib.import_module(name)
    lines = [name, "=" * len(name), "", f".. automodule:: {name}", ""]
    for each in sorted(module.__all__):
        value = getattr(module, each)
        if inspect.isclass(value):
            # A SymPy function's members are SymPy's hooks.
            members = "" if hasattr(value, "free_symbols") else "   :members:"
            lines += [f".. autoclass:: {each}", members, ""]
        else:
            lines += [f".. autofunction:: {each}", ""]
    return "\n".join(lines)


def main(output: str = "site") -> int:
    with tempfile.TemporaryDirectory() as scratch:
        stage(pages := Path(scratch, "pages"))
        options = ["--quiet", "--fail-on-warning", "--doctree-dir", str(Path(scratch, "trees"))]
        status = build_main([*options, "--conf-dir", str(HERE), str(pages), f"{scratch}/html"])
        shutil.copytree(f"{scratch}/html", output, dirs_exist_ok=True)
    print(f"The manual is in {Path(output, 'index.html')}")
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

"""Sphinx's settings for the manual. `build.py` stages the pages that they apply to."""

from __future__ import annotations

import re
from typing import Any

import symmt

project, release = "symmt", symmt.__version__
extensions = [
    "myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
]  # fmt: skip
html_theme, html_title = "furo", "symmt"
html_show_copyright = html_show_sourcelink = html_copy_source = False
html_static_path, html_css_files = ["static"], ["manual.css"]

myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 4
# The checker's reports are HTML, in which formulas have the class "arithmatex".
myst_update_mathjax = False
mathjax3_config = {"options": {"processHtmlClass": "math|arithmatex"}}
nb_execution_mode = "off"  # the tests run the notebooks; the site shows what they saved
nb_merge_streams = True

default_role = "literal"
autodoc_member_order, autodoc_typehints = "bysource", "none"
# The docstrings describe types in words, which Sphinx would otherwise try to link.
napoleon_use_ivar, napoleon_use_param, napoleon_use_rtype = True, False, False

_CODE_OR_MARKUP = re.compile(r"``.*?``|`.*?`|[|*]|(?<=\w)_\b")


def _keep_formulas_plain(_app: Any, _what: str, _name: str, *rest: Any) -> None:
    """Docstrings write |psi|^2 and psi*, which reStructuredText would take for markup."""
    lines, is_example = rest[-1], False
    for k, line in enumerate(lines):
        is_example = line.lstrip().startswith(">>>") or (is_example and bool(line.strip()))
        if not is_example and not line.startswith("*"):
            lines[k] = _CODE_OR_MARKUP.sub(lambda m: m[0] if "`" in m[0] else "\\" + m[0], line)


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", _keep_formulas_plain, priority=100)
    app.connect("builder-inited", lambda app: app.set_html_assets_policy("always"))

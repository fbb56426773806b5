"""A report as HTML: for Jupyter, whose MathJax sets the formulas, or as a page with MathML."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterator, Sequence
from xml.etree import ElementTree

from symmt.proof.report.layout import COLOURS, Entry, Line, Math, by_file, lemma_lines

_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Derivations checked by symmt</title>
<style>
body { font: 17px/1.5 Georgia, serif; max-width: 56em; margin: 2em auto; padding: 0 1em; }
h2 { border-bottom: 1px solid #ccc; }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math; margin: .25em 0; }
summary { cursor: pointer; }
</style>"""
# Notebooks drop style sheets, so the layout is given on each element.
_ROW = "display:flex; gap:0.5em; margin:0.3em 0 0.3em 1em; align-items:baseline; text-align:left"
_HEADING = "flex:0 0 5.5em; font-style:italic; opacity:0.7"
_HANGING = "margin:0.35em 0; padding-left:1.5em; text-indent:-1.5em"
_CELL = "min-width:0; flex:1; overflow-x:auto; overflow-y:hidden; overflow-wrap:anywhere"

_Setter = Callable[[str], str]


def for_notebook(entries: Sequence[Entry], summary: str = "") -> str:
    """A fragment, with each proof folded away unless there is only one."""
    claims = [_claim(entry, _for_mathjax, is_open=len(entries) == 1) for entry in entries]
    return "\n".join([*claims, f"<p>{summary}</p>" if summary else ""])


def page(entries: Sequence[Entry], summary: str) -> str:
    """A page that stands alone: it has no script, and fetches nothing."""
    parts = [_HEAD, f"<h1>Derivations checked by symmt</h1>\n<p>{summary}.</p>"]
    for name, group in by_file(entries):
        parts.append(f"<h2>{_text(name)}</h2>")
        parts += [_claim(entry, _mathml, is_open=True) for entry in group]
    return "\n".join([*parts, "</html>\n"])


def _claim(entry: Entry, setter: _Setter, is_open: bool) -> str:
    outcome = entry.outcome
    verdict = f'<b style="color:#{COLOURS[outcome.verdict]}">{outcome.verdict}</b>'
    head = (
        f"<div>{verdict}&emsp;<b>{_text(outcome.label)}</b>&emsp;{_text(outcome.statement)}</div>"
    )
    finding: list[Line] = [[outcome.detail]] if outcome.detail else []
    lemmas: list[Line] = [[f"{name}: ", *line] for name, line in lemma_lines(entry.lemmas).items()]
    stated = "".join(_rows(entry.statement | {"Finding": finding}, setter))
    if proof := "".join(_rows(entry.proof | {"Lemmas": lemmas}, setter)):
        fold = '<summary style="margin-left:1em; opacity:0.7">The work</summary>'
        proof = f"<details{' open' if is_open else ''}>{fold}{proof}</details>"
    return f'<div style="margin:1.2em 0; text-align:left">{head}{stated}{proof}</div>'


def _rows(rows: dict[str, list[Line]], setter: _Setter) -> Iterator[str]:
    for heading, lines in rows.items():
        if cell := "".join(
            f'<div style="{_HANGING}">{_line(line, setter)}</div>' for line in lines
        ):
            label = f'<div style="{_HEADING}">{heading}</div>'
            yield f'<div style="{_ROW}">{label}<div style="{_CELL}">{cell}</div></div>\n'


def _line(line: Line, setter: _Setter) -> str:
    return "".join(setter(x.latex) if isinstance(x, Math) else _text(x) for x in line if x)


def _text(text: str) -> str:
    """Escaped, and marked so that MathJax leaves dollar signs and backslashes alone."""
    escaped = html.escape(text)
    if "$" in text or "\\" in text:
        # The classes are those of MathJax 2 and 3. A delimiter in a span of its own has no partner.
        escaped = escaped.replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")
        return f'<span class="tex2jax_ignore mathjax_ignore">{escaped}</span>'
    return escaped


def _for_mathjax(latex: str) -> str:
    return f'<span class="arithmatex">\\(\\displaystyle {html.escape(latex)}\\)</span><wbr>'


def _mathml(latex: str) -> str:
    from latex2mathml.converter import convert_to_element

    try:
        tree = convert_to_element(latex)
    except Exception:  # LaTeX of the author's own, which the converter doesn't know
        return f"<code>{html.escape(latex)}</code>"
    # The converter leaves character references in its text, and its own output is not escaped.
    for node in tree.iter():
        node.text = node.text and html.unescape(node.text)
        if node.tag == "mi" and re.fullmatch("[\u0391-\u03a9]", node.text or ""):
            node.set("mathvariant", "normal")  # as in TeX: a slanted Lambda looks like an A
    tree.attrib = {"displaystyle": "true"}
    return ElementTree.tostring(tree, encoding="unicode", short_empty_elements=False) + "<wbr>"

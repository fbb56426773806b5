"""A report as a LaTeX document, for pdflatex with its basic packages."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from symmt.proof.report.characters import as_math, as_text
from symmt.proof.report.layout import COLOURS, Entry, Line, Math, by_file, lemma_lines

_PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[margin=25mm]{geometry}
% To use the body in a paper, copy the lines from here to the beginning of the document.
\usepackage{amsmath,amssymb,graphicx,xcolor}
\setcounter{MaxMatrixCols}{64}
% A piece of a formula, shrunk if it is wider than the line.
\newsavebox{\piecebox}
\newcommand{\piece}[1]{\sbox{\piecebox}{$\displaystyle #1$}%
  \ifdim\wd\piecebox>\linewidth\resizebox{\linewidth}{!}{\usebox{\piecebox}}%
  \else\usebox{\piecebox}\fi\allowbreak}
\newcommand{\claimhead}[3]{\par\addvspace{3ex}\pagebreak[2]\noindent
  {\raggedright\textbf{#1}\quad #2\quad\textcolor{#3}{\textsc{#3}}\par}\nopagebreak}
\newenvironment{work}{\csname @beginparpenalty\endcsname=10000
  \begin{list}{}{\setlength{\leftmargin}{7.5em}\setlength{\labelwidth}{5.5em}%
  \setlength{\itemindent}{-1.5em}\setlength{\listparindent}{-1.5em}%
  \setlength{\labelsep}{0.5em}\setlength{\itemsep}{0.4ex}\setlength{\parsep}{0.6ex}%
  \setlength{\topsep}{0.8ex}\renewcommand{\makelabel}[1]{\small\itshape ##1\hfil}}%
  \setlength{\rightskip}{0pt plus 1fil}%
  \setlength{\lineskip}{1ex}\setlength{\lineskiplimit}{0.5ex}}{\end{list}}
% Real glyphs for these four, so that they can be searched for and copied.
\DeclareTextCommand{\textunderscore}{OT1}{\texttt{\char95}}
\DeclareTextCommand{\textasciicircum}{OT1}{\texttt{\char94}}
\DeclareTextCommand{\textasciitilde}{OT1}{\texttt{\char126}}
\DeclareTextCommand{\textdollar}{OT1}{\textup{\char36}}
"""


def document(entries: Sequence[Entry], summary: str) -> str:
    """The whole document: the claims under their files' names, and then the lemmas."""
    colours = [rf"\definecolor{{{name}}}{{HTML}}{{{code}}}" for name, code in COLOURS.items()]
    parts = [_PREAMBLE + "\n".join(colours), r"\begin{document}", *_body(entries, summary)]
    return "\n\n".join([*parts, "\\end{document}\n"])


def _body(entries: Sequence[Entry], summary: str) -> Iterator[str]:
    lemmas = lemma_lines(name for entry in entries for name in entry.lemmas)
    numbers = {name: f"L{number}" for number, name in enumerate(lemmas, start=1)}
    yield rf"\section*{{Derivations checked by symmt}} {as_text(summary)}."
    for name, group in by_file(entries):
        yield rf"\subsection*{{{as_text(name)}}}"
        yield from (_claim(entry, numbers) for entry in group)
    if lemmas:
        yield r"\subsection*{Lemmas}"
        yield _rows({numbers[name]: [[f"{name}: ", *line]] for name, line in lemmas.items()})


def _claim(entry: Entry, numbers: dict[str, str]) -> str:
    outcome, rows = entry.outcome, entry.statement | entry.proof
    if entry.lemmas:
        rows["Lemmas"] = [[", ".join(f"{name} ({numbers[name]})" for name in entry.lemmas)]]
    if outcome.detail:
        rows["Finding"] = [[outcome.detail]]
    head = "".join(f"{{{as_text(x)}}}" for x in (outcome.label, outcome.statement, outcome.verdict))
    return f"\\claimhead{head}\n{_rows(rows)}"


def _rows(rows: dict[str, list[Line]]) -> str:
    items = [
        f"\\item[{head}] " + "\n\\par ".join(map(_line, lines)) for head, lines in rows.items()
    ]
    return "\n".join([r"\begin{work}", *items, r"\end{work}"]) if items else ""


def _line(line: Line) -> str:
    return "".join(
        f"\\piece{{{as_math(part.latex)}}}%\n" if isinstance(part, Math) else "{}" + as_text(part)
        for part in line
        if part
    ).removesuffix("%\n")

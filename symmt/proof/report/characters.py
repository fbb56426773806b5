"""Any text as LaTeX that prints that text, with the fonts of a basic TeX installation."""

# ruff: noqa: RUF001

from __future__ import annotations

import re
import unicodedata

_GREEK = dict(zip(
    "αβγδεϵζηθϑικλμνξπϖρϱσςτυφϕχψωΓΔΘΛΞΠΣΥΦΨΩ",
    re.findall(r"\w+", """alpha beta gamma delta varepsilon epsilon zeta eta theta vartheta iota
    kappa lambda mu nu xi pi varpi rho varrho sigma varsigma tau upsilon varphi phi chi psi omega
    Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"""),
    strict=True,
))  # fmt: skip
_SIGNS = dict(re.findall(r"(\S)=(\S+)", r"""
    ±=\pm ∓=\mp ×=\times ÷=\div ·=\cdot ⋅=\cdot ∘=\circ ⊗=\otimes ⊕=\oplus †=\dagger −=- ∗=* ⁄=/
    ≤=\le ≥=\ge ≠=\ne ≈=\approx ≃=\simeq ≅=\cong ∼=\sim ≡=\equiv ∝=\propto ≪=\ll ≫=\gg
    ≲=\lesssim ≳=\gtrsim ≐=\doteq →=\to ←=\gets ↔=\leftrightarrow ↦=\mapsto ⇒=\Rightarrow
    ⇐=\Leftarrow ⇔=\Leftrightarrow ∞=\infty ∂=\partial ∇=\nabla ∫=\int ∮=\oint ∑=\sum ∏=\prod
    √=\surd ∈=\in ∉=\notin ⊂=\subset ⊆=\subseteq ∪=\cup ∩=\cap ∅=\emptyset ∀=\forall ∃=\exists
    ¬=\neg ∧=\wedge ∨=\vee ⊥=\perp ∥=\parallel ‖=\| ⊤=\top ⟨=\langle ⟩=\rangle ħ=\hbar ℏ=\hbar
    ℓ=\ell ℜ=\Re ℑ=\Im ℝ=\mathbb{R} ℂ=\mathbb{C} ℤ=\mathbb{Z} ℕ=\mathbb{N} ℚ=\mathbb{Q}
    °={}^\circ ′={}' ″={}'' ⋯=\cdots •=\bullet ✓=\checkmark §=\mathsection µ=\mu
"""))  # fmt: skip
_IN_MATH = {letter: f"\\{name}" for letter, name in _GREEK.items()} | _SIGNS
_IN_TEXT = {
    "\u200b": "{\\kern0pt}",
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **dict(re.findall(r"(\S)=(\S+)", r"""
        \=\textbackslash{} ^=\textasciicircum{} ~=\textasciitilde{} <=\textless{} >=\textgreater{}
        |=\textbar{} "=\texttt{"} `=\texttt{\char18} [={[} ]={]} –=-- —=--- ‘=` ’=' “=`` ”=''
        …=\dots{} ß=\ss{} æ=\ae{} Æ=\AE{} œ=\oe{} Œ=\OE{} ø=\o{} Ø=\O{} ł=\l{} Ł=\L{} ı=\i{}
    """)),
}  # fmt: skip
_ACCENTS = dict(zip(
    "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc",
    strict=True,
))  # fmt: skip
GREEK_NAMES = frozenset(_GREEK.values())


def as_text(text: str) -> str:
    """LaTeX for running text. A character that the fonts lack is shown by its code point."""
    apart = re.sub(r"(?<=-)(?=-)|(?<=')(?=')", "\u200b", text)  # or TeX would join the two
    return re.sub(r"(?s).[\u0300-\u036f]*", lambda match: _letter(match[0]), apart)


def as_math(latex: str) -> str:
    """A formula, with the characters outside ASCII replaced."""
    return re.sub(r"[^ -~]", lambda match: rf"{{{_math_letter(match[0])}}}", latex)


def _math_letter(letter: str) -> str:
    return _IN_MATH.get(letter) or rf"\text{{{as_text(letter)}}}"


def _letter(letter: str) -> str:
    """One character, with the accents that follow it."""
    if letter in _IN_TEXT:
        return _IN_TEXT[letter]
    if letter in _IN_MATH:
        return f"${_IN_MATH[letter]}$"
    if letter.isspace():
        return " "
    if letter.isascii() and letter.isprintable():
        return letter
    parts = unicodedata.normalize("NFD", letter)
    if len(parts) > 1 and parts[-1] in _ACCENTS:
        return rf"\{_ACCENTS[parts[-1]]}{{{_letter(parts[:-1])}}}"
    if (plain := unicodedata.normalize("NFKC", letter)) != letter:
        kind = unicodedata.decomposition(letter[0]).partition(" ")[0]
        command = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}.get(kind, "")
        return f"{command}{{{as_text(plain)}}}"
    return "".join(f"{{[}}U+{ord(part):04X}{{]}}" for part in letter)

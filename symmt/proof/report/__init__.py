"""Outcomes and reports, as text, JSON, HTML and LaTeX.

`layout` arranges the work of a proof as rows of words and formulas, once. `web` and `tex` then
only dress those rows for their own medium.
"""

from symmt.proof.report.outcomes import Outcome, Report

__all__ = ["Outcome", "Report"]

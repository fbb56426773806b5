"""Check derivations by machine: state two sides, and get a proof or a counterexample."""

from symmt.proof.claims import Claim, claim, erratum
from symmt.proof.report import Outcome, Report
from symmt.proof.running.runner import check, derivations
from symmt.proof.statement.facts import symmetric, symplectic

__all__ = [
    "Claim",
    "Outcome",
    "Report",
    "check",
    "claim",
    "derivations",
    "erratum",
    "symmetric",
    "symplectic",
]

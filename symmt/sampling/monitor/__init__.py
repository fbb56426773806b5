"""The sampling monitor: every numerical function measures and reports lost accuracy through it.

A grid holds a box in phase space: positions up to its edges, and wavenumbers up to its band limit
pi / h. A result goes wrong where the field leaves that box, or where a scheme's own error is large.

The words are the same everywhere. *Energy* is the sum of |values|^2. A *share* is a part of one
field's own energy, for the member of a batch where it is largest. An *error* is a relative L2
error, so losing a share s is an error of sqrt(s). All three are free of units.

`energy` measures, `thresholds` says how much is too much, and `faults` words the warnings.
"""

from symmt.sampling.monitor.energy import (
    are_in_range,
    edge_shares,
    energies,
    energy_limit,
    input_findings,
    log_norms,
    marginals,
    moderated,
    relative_error,
    require_no_overflow,
    rescaled,
    restored,
    spectrum,
    wavenumber_marginals,
)
from symmt.sampling.monitor.faults import (
    Cause,
    Estimate,
    Fault,
    Finding,
    after_stage,
    collect_estimates,
    is_collecting,
    report,
    report_error,
)
from symmt.sampling.monitor.thresholds import (
    DEFAULT_TOLERANCE,
    NEGLIGIBLE_SHARE,
    edge_width,
    require_tolerance,
)

__all__ = [
    "DEFAULT_TOLERANCE", "NEGLIGIBLE_SHARE", "Cause", "Estimate", "Fault", "Finding", "after_stage",
    "are_in_range", "collect_estimates", "edge_shares", "edge_width", "energies", "energy_limit",
    "input_findings", "is_collecting", "log_norms", "marginals", "moderated", "relative_error",
    "report", "report_error", "require_no_overflow", "require_tolerance", "rescaled", "restored",
    "spectrum", "wavenumber_marginals",
]  # fmt: skip

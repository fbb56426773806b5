"""Change each constant in the formulas of symmt/symbolic, and see whether a claim notices.

    python benchmarks/mutation.py [MODULE ...]        such as: pade stencils

A claim that only retypes a formula notices nothing once the same slip is made in both. So when a
claim fails, the run tries to repair it: it makes the same change to each constant of that value
and role in the claim, and then to all of them. A repair is kept, and the search goes on. A change
is caught only when some claim fails and can't be repaired. Only the claims that reach a changed
constant are run, the quickest first. The status is 1 if a change survives with no known reason.
"""

from __future__ import annotations

import argparse
import builtins
import importlib
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mutation_constants as switches
from mutation_constants import Constant

ROOT = Path(__file__).resolve().parents[1]
_TIMEOUT = 40.0  # a change can make a loop endless; no claim takes a tenth of this
_BUILT_ON_IMPORT = "symmt.kernels.schemes"  # it evaluates formulas as it is imported

_SCALE = "it scales an equation whose right side is zero"
_SPARE = "it only changes how many terms to spare are worked out"
#: Changes that leave every result as it is, by their function and expression ("" for any).
HARMLESS: dict[tuple[str, str], str] = {
    ("_line", "(count + accuracy - 1) // 2 if count else 0"): "it adds points of weight zero",
    ("_stable_intervals", "I * sqrt(2 * theta)"): "it is squared",
    ("_stable_intervals", "n % 2"): "every root is simple",
    ("_factors_that_count", ""): _SPARE,
    ("denominator_coefficients", "2 * order"): _SPARE,
    ("_multiplier_series", "2 * degree"): _SPARE,
    ("_multiplier_series", "2 * degree + 1"): _SPARE,
    ("_multiplier_series", "degree + 1"): _SPARE,
    ("_integers", ""): _SCALE,
    ("_coefficient", "n + 1"): _SPARE,
    ("indices", "degree + 1"): _SPARE,
    ("transport_operator", "n + 1"): _SPARE,
    ("_symbol", "order + 1"): _SPARE,
    ("_exponential", "order + 1"): _SPARE,
    ("_Code._by_pairs", "len(x) + 1"): "the length is odd, so its half rounds the same",
    ("in_polar_form", "I ** sympy.Rational(3, 2)"): "it only leaves the factor as SymPy writes it",
    ("_polynomial_roots", "polynomial.LC() if polynomial.LC().is_Rational else 1"): _SCALE,
    ("in_sines", "f.exp / I"): "the cosine is even",
    ("_focuses", ""): "it is a threshold of rounding, and no formula",
    ("_tidy", "prec_to_dps(bits) + 2"): "it counts guard digits",
}


@dataclass(frozen=True)
class Probe:
    """One claim, the constants that it reaches, and the CPU time that it takes."""

    file: Path
    index: int
    name: str
    reach: frozenset[int]
    seconds: float


def run_claim(file: Path, index: int, changes: set[int]) -> tuple[list[Any], Any]:
    """Run the file afresh with these changes. Returns its claims, and the outcome of one."""
    from symmt.proof.running.runner import run_part
    from symmt.proof.running.sources import Workspace

    def load() -> None:
        if "schemes" in file.read_text(encoding="utf-8"):
            importlib.reload(importlib.import_module(_BUILT_ON_IMPORT))
        workspace.run(file)

    switches.changed.clear()
    switches.changed.update(changes)
    switches.reached.clear()
    _forget_results()
    with Workspace(file) as workspace:
        failure = run_part(load, file, _TIMEOUT)
        claims = workspace.claims
        return claims, claims[index].check(_TIMEOUT) if failure is None else failure


def survey(files: list[Path]) -> list[Probe]:
    """Every claim with nothing changed, the quickest first."""
    probes = []
    for file in files:
        index, count = 0, 1
        while index < count:
            start = time.process_time()
            claims, outcome = run_claim(file, index, set())
            name, reach = f"{file.name} {outcome.label}", frozenset(switches.reached)
            if not outcome.ok:
                raise SystemExit(f"{name} does not hold even with nothing changed: {outcome}")
            probes.append(Probe(file, index, name, reach, time.process_time() - start))
            index, count = index + 1, len(claims)
    return sorted(probes, key=lambda probe: probe.seconds)


def attack(number: int, constants: list[Constant], probes: list[Probe]) -> set[int] | None:
    """None if a claim catches the change. Otherwise, the changes in the claims that hide it."""
    changes = {number}
    waiting = [probe for probe in probes if number in probe.reach]
    while waiting:
        probe = waiting.pop(0)
        _, outcome = run_claim(probe.file, probe.index, changes)
        if outcome.ok:
            continue
        if outcome.work is None or outcome.work.left is None:  # it raised
            return None
        for repair in _repairs(constants[number], constants, probe.reach - changes):
            if run_claim(probe.file, probe.index, changes | repair)[1].ok:
                break
        else:
            return None
        changes |= repair
        waiting = [x for x in probes if x is not probe and (x in waiting or x.reach & repair)]
    return changes - {number}


def _repairs(
    slip: Constant, constants: list[Constant], reach: frozenset[int]
) -> Iterator[set[int]]:
    same = [
        number
        for number in sorted(reach)
        if constants[number].is_in_claims
        and (constants[number].text, constants[number].role) == (slip.text, slip.role)
    ]
    yield from ({number} for number in same)
    if len(same) > 1:
        yield set(same)


def _forget_results() -> None:
    """Empty the library's caches, which may hold results from under another change."""
    for name, module in list(sys.modules.items()):
        if name.startswith("symmt.symbolic"):
            for value in list(vars(module).values()):
                if hasattr(value, "cache_clear") and value.__module__ == name:
                    value.cache_clear()


def report_on(module: str, constants: list[Constant], probes: list[Probe]) -> int:
    """Attack each constant of a module, and print what survives. Returns how many lack a reason."""
    from sympy.core.cache import clear_cache

    numbers = [k for k, each in enumerate(constants) if Path(each.file).stem == module]
    numbers = [k for k in numbers if not constants[k].is_in_claims]
    survivors, unexplained, start = 0, 0, time.process_time()
    for number in numbers:
        slip = constants[number]
        if is_in_class := "." in slip.function:  # SymPy caches what its subclasses evaluate
            clear_cache()
        hidden_by = attack(number, constants, probes)
        if is_in_class:
            clear_cache()
        if hidden_by is not None:
            known = HARMLESS.get((slip.function, slip.context), HARMLESS.get((slip.function, "")))
            reason = None if hidden_by else known
            survivors, unexplained = survivors + 1, unexplained + (reason is None)
            is_reached = any(number in probe.reach for probe in probes)
            twins = ", ".join(f"{constants[k].file}:{constants[k].line}" for k in sorted(hidden_by))
            how = f"hidden by {twins}" if twins else "unnoticed" if is_reached else "not reached"
            place = f"{slip.file}:{slip.line}:{slip.column + 1}"
            print(
                f"  {place} {slip.function}, {slip.text} in {slip.context}: {reason or how}",
                flush=True,
            )
    caught, seconds = len(numbers) - survivors, time.process_time() - start
    print(f"{module}: {caught} of {len(numbers)} caught, in {seconds:.0f} s", flush=True)
    return unexplained


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("modules", nargs="*", help="of symmt/symbolic (default: all)")
    parser.add_argument("--claims", nargs="+", metavar="NAME", help="only these files of claims")
    parser.add_argument("--root", type=Path, default=ROOT, help="the project (default: this one)")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        constants = switches.copy_project(options.root, copy := Path(folder))
        known = sorted({Path(each.file).stem for each in constants if not each.is_in_claims})
        if unknown := set(options.modules) - set(known):
            parser.error(f"no formula has constants in {sorted(unknown)}; choose from {known}")
        sys.path.insert(0, folder)
        vars(builtins)["__constant__"] = switches.constant
        files = sorted(copy.glob("derivations/[!_]*.py"))
        probes = survey([x for x in files if not options.claims or x.stem in options.claims])
        unexplained = sum(report_on(x, constants, probes) for x in options.modules or known)
    print(f"{unexplained} changes survive with no known reason")
    return int(unexplained > 0)


if __name__ == "__main__":
    raise SystemExit(main())

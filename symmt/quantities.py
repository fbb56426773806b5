"""Quantities of astropy and pint, recognised without importing either.

NumPy strips their units without a word, so 90 degrees would become 90 radians. The bare numbers
are right only if all the units of a call belong to one system: one unit of length, one of time and
so on, with angles in radians. `errors.drop_units` refuses a call whose units don't.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

_ANGLES = ("rad", "sr")  # astropy gives them a dimension, and pint doesn't


class Unit(NamedTuple):
    """A unit as `factor` times a product of powers of the SI base units."""

    name: str
    factor: float
    powers: dict[str, float]
    conversion: str  # how its library converts a quantity, with {} for the new unit


def units_in(value: Any) -> list[Unit]:
    """The distinct units of a quantity, or of the quantities in nested lists."""
    if "astropy.units" not in sys.modules and "pint" not in sys.modules:
        return []
    found = {_unit_attribute(quantity): quantity for quantity in _quantities(value)}
    return [_describe(quantity) for quantity in found.values()]


def magnitudes(value: Any) -> Any:
    """The same numbers and lists, with each quantity replaced by its bare number."""
    if (items := _items(value)) is not None:
        bare = [magnitudes(item) for item in items]
        return tuple(bare) if isinstance(value, tuple) else bare
    for quantity in _quantities(value):
        return quantity.magnitude if hasattr(quantity, "magnitude") else quantity.value
    return value


def require_one_system(
    units: Mapping[str, list[Unit]], powers: Sequence[int | None] | None = None
) -> None:
    """Refuse arguments whose bare numbers don't mean what their quantities do.

    `powers` says which power of a length each argument is, or None where that is open.
    """
    labelled = []
    for (name, found), power in zip(units.items(), powers or [None] * len(units), strict=True):
        for unit in found:
            _require_dimension(name, unit, power)
        labelled += [(name, unit) for unit in found]
        if power and not found:
            labelled.append((name, Unit("no unit (read as SI)", 1.0, {"m": power}, "")))
    if not _share_a_system([unit for _, unit in labelled]):
        listing = ", ".join(f"{name} has {_spelled(unit)}" for name, unit in labelled)
        name, unit = next((name, unit) for name, unit in labelled if not _is_one(unit.factor))
        raise ValueError(
            f"the units disagree, and symmt computes with bare numbers: {listing}. Convert them "
            f"all to one system, the same as the grid's: for {name}, "
            f"{unit.conversion.format(_si_name(unit.powers))} gives SI."
        )


def _require_dimension(name: str, unit: Unit, power: int | None) -> None:
    if power is not None and unit.powers != (wanted := {"m": float(power)} if power else {}):
        kind = f"a unit such as {_si_name(wanted)}" if power else "no dimension"
        raise ValueError(f"{name} must have {kind}, but has {_spelled(unit)}.")
    if not unit.powers and not _is_one(unit.factor):
        is_angle = not any(mark in unit.name for mark in ("%", "percent", "/"))
        raise ValueError(
            f"{name} has {_spelled(unit)}, but symmt computes with bare numbers, and with angles "
            f"in radians. Convert it with {unit.conversion.format('rad' if is_angle else '')}."
        )


def _share_a_system(units: list[Unit]) -> bool:
    """Whether some choice of base units makes every factor 1: a linear problem in logarithms."""
    bases = sorted({base for unit in units for base in unit.powers})
    if not bases:
        return True
    exponents = np.array([[unit.powers.get(base, 0) for base in bases] for unit in units], float)
    logarithms = np.log([unit.factor for unit in units])
    fit = exponents @ np.linalg.lstsq(exponents, logarithms)[0]
    return bool(np.abs(fit - logarithms).max() < 1e-12)


def _is_one(factor: float) -> bool:
    return abs(factor - 1) < 1e-14


def _spelled(unit: Unit) -> str:
    return f"the unit {unit.name or 1}" if unit.conversion else unit.name


def _si_name(powers: dict[str, float]) -> str:
    return "*".join(base if n == 1 else f"{base}**{n:g}" for base, n in powers.items())


def _items(value: Any) -> Sequence[Any] | None:
    if isinstance(value, list | tuple):
        return value
    is_object_array = type(value) is np.ndarray and value.dtype == object and value.ndim
    return list(value) if is_object_array else None


def _quantities(value: Any) -> Iterator[Any]:
    if (items := _items(value)) is not None:
        for item in items:
            if not isinstance(item, float | int | complex):
                yield from _quantities(item)
    elif _unit_attribute(value) is not None:
        yield value
    elif hasattr(value, "dims") and _unit_attribute(getattr(value, "data", None)) is not None:
        yield value.data  # a quantity inside an xarray


def _unit_attribute(value: Any) -> Any:
    if hasattr(type(value), "to_base_units"):
        return value.units
    unit = getattr(value, "unit", None)
    return unit if hasattr(unit, "decompose") and hasattr(value, "value") else None


def _describe(quantity: Any) -> Unit:
    unit = _unit_attribute(quantity)
    if hasattr(unit, "decompose"):
        si = unit.decompose()
        pairs = zip(map(str, si.bases), map(float, si.powers), strict=True)
        powers = {base: power for base, power in pairs if base not in _ANGLES}
        return Unit(str(unit), float(si.scale), powers, '.to_value("{}")')
    si = type(quantity)(1.0, unit).to_base_units()
    symbols = {"[length]": "m", "[time]": "s", "[mass]": "kg", "[current]": "A"}
    powers = {symbols.get(base, base): float(n) for base, n in si.dimensionality.items()}
    return Unit(str(unit), float(si.magnitude), powers, '.m_as("{}")')

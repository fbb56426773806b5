"""Reading the equations and inequalities that a claim returns.

SymPy turns a relation into `true` or `false` as it is built, if it can. For numbers it does so by
a quick evaluation that may be wrong, as for an integral whose peak its quadrature misses. So such
an answer is not taken. The claim's function is run again and watched, to recover the relations.
"""

from __future__ import annotations

import sys
import traceback
from collections.abc import Callable
from types import FrameType
from typing import Any

import sympy
from sympy.logic.boolalg import BooleanAtom

from symmt.proof.statement.notation import has_dropped_truth

_DECORATORS = "sympy.core.decorators"
_OPERATORS = {"__lt__": sympy.Lt, "__le__": sympy.Le, "__gt__": sympy.Gt, "__ge__": sympy.Ge}


def is_statement(result: Any) -> bool:
    """Whether a claim's function returned a relation, or several, and not two sides."""
    return bool(parts := _flattened(result)) and all(
        isinstance(part, sympy.Rel | BooleanAtom) for part in parts
    )


def relations_in(statement: Any, function: Callable[[], Any]) -> list[sympy.Rel]:
    """The relations of the statement that the function returned, with none of them decided."""
    parts = _flattened(statement)
    answers = [part for part in parts if isinstance(part, BooleanAtom)]
    if not (hidden := answers + [sympy.true] * has_dropped_truth.get()):
        return parts
    found = [relation for relation, answer in _decided_by_sympy(function) if answer in hidden]
    # `And` merges its true parts, so there may be more of those. A false one may be a mere `if`.
    is_clear = len(found) == len(answers) or (len(found) > len(answers) and all(answers))
    if not is_clear or None in found:
        raise ValueError(
            "SymPy decided a relation as it was built, so its sides cannot be checked. Build it "
            "with evaluate=False, as in sympy.Le(left, right, evaluate=False)."
        )
    return found + [part for part in parts if isinstance(part, sympy.Rel)]


def _flattened(statement: Any) -> list[Any]:
    if not isinstance(statement, list | tuple | sympy.And):
        return [statement]
    return [each for part in getattr(statement, "args", statement) for each in _flattened(part)]


def _decided_by_sympy(function: Callable[[], Any]) -> list[tuple[Any, BooleanAtom]]:
    """Each answer that SymPy gives the author, after its relation; or None, as from `subs`."""
    found = []

    def watch(frame: FrameType, event: str, result: Any) -> None:
        if event == "return" and isinstance(result, BooleanAtom) and _is_called_by_author(frame):
            code = frame.f_code
            arguments = [frame.f_locals[name] for name in code.co_varnames[: code.co_argcount]]
            if code.co_name in _OPERATORS:
                found.append((_OPERATORS[code.co_name](*arguments, evaluate=False), result))
            elif code.co_name == "__new__" and issubclass(arguments[0], sympy.Rel):
                found.append((arguments[0](*arguments[1:3], evaluate=False), result))
            elif not any(x is result or x is sympy.Or for x in arguments[:2]):
                found.append((None, result))

    previous = sys.getprofile()
    sys.setprofile(watch)
    try:
        function()
    finally:
        sys.setprofile(previous if callable(previous) else None)
    return found


def _is_called_by_author(frame: FrameType) -> bool:
    own, *callers = (str(x.f_globals.get("__name__")) for x, _ in traceback.walk_stack(frame))
    caller = next(name for name in callers if name != _DECORATORS).partition(".")[0]
    return own.startswith("sympy.") and own != _DECORATORS and caller not in ("sympy", "symmt")

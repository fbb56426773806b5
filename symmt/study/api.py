"""A sweep: its cases, and how they are handed out."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from concurrent.futures import Executor, Future, as_completed
from contextlib import closing
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from symmt.errors import require_choice, require_flag, require_integer, require_reals
from symmt.group import MotionLike, as_motion, is_displaced
from symmt.methods.base import Method
from symmt.methods.explicit import NIMT
from symmt.methods.stepping import Stepping
from symmt.methods.unitary import UnitaryNIMT
from symmt.progress import progress
from symmt.study import cases
from symmt.study.cases import FLOAT_DIGITS, Case, Outcome
from symmt.study.problem import Problem
from symmt.study.results import Study

if TYPE_CHECKING:
    import sympy

_MOST_CASES = 100_000
# Errors are reported as floats, which end near 1e-308.
_MOST_DIGITS = 250
_GUARD_DIGITS = 15
_DEFAULT = NIMT()


def sweep(
    state: sympy.Expr | Callable[..., Any],
    S: MotionLike,
    span: ArrayLike,
    points: int | Iterable[int | Sequence[int]],
    method: Method = _DEFAULT,
    *,
    precision: str | int | Iterable[str | int] = "double",
    separate: bool = False,
    support: Sequence[Any] | None = None,
    executor: Executor | None = None,
    **settings: Any,
) -> Study:
    """Measure a method's relative L2 error for every combination of the listed values.

    Parameters
    ----------
    state : SymPy expression or callable
        The function to transform, as for `symmt.reference.transform`, which gives the truth unless
        `symmt.symbolic.image` has a closed form. Past two dimensions there must be one.
    S : Metaplectic, matrix or Path
        For errors under 1e-16, give exact entries, as in ``rotation(sympy.pi / 2)``.
    span : (a, b), or one such pair per axis
        The ends of the grid. With a periodic method, b is left out.
    points : int, tuple, or a list of these
        The number of points along every axis, or a tuple of one number for each.
    method : Method
        `NIMT`, `UnitaryNIMT`, `Spectral` or your own. It gives the settings that are not swept.
    precision : "single", "double", a number of digits up to 250, or a list of these
        With a number, the same kernel runs in mpmath, from samples and steps that are as precise.
    separate : bool
        Whether to split each error into its parts, by further runs in mpmath. Those are some
        ten thousand times as slow as the compiled kernel.
    support : optional
        As for `symmt.reference.transform`.
    executor : concurrent.futures.Executor, optional
        Runs the cases, which by default run here in turn. For Dask, pass
        ``client.get_executor()``. Plain processes need a state and a path that can be pickled.
    **settings
        Any of the method's settings, such as `order`, `accuracy` and `steps`: a value or a list.

    Returns
    -------
    Study
        A case that raises, or whose worker dies, is recorded with the reason. After Ctrl-C, the
        KeyboardInterrupt holds the finished cases as its attribute `study`.

    Examples
    --------
    >>> import sympy, symmt as mt
    >>> q = sympy.Symbol("q")
    >>> study = mt.study.sweep(sympy.exp(-q**2), mt.rotation(0.1), span=(-8, 8), points=129,
    ...                        accuracy=16, order=[1, 2], steps=[20, 40, 80])
    >>> {curve: round(order, 1) for curve, order in study.orders("steps").items()}
    {'order 1': 1.0, 'order 2': 2.0}
    """
    if not (executor is None or callable(getattr(executor, "submit", None))):
        raise TypeError(f"executor must be a concurrent.futures.Executor, got {executor!r}.")
    motion = as_motion(S)
    lists = {name: _read_list(name, values) for name, values in settings.items()}
    lists["points"] = _read_points(points, motion.ndim)
    lists["precision"] = [_read_precision(x) for x in _read_list("precision", precision)]
    combinations = _combine(lists)
    precisions: list[Any] = ["double", *lists["precision"]]
    digits = max(FLOAT_DIGITS.get(x, x) for x in precisions) + _GUARD_DIGITS
    parts_digits = digits if require_flag("separate", separate) else None
    problem = Problem(state, motion, _read_span(span, motion.ndim), support)
    todo = [_read_case(method, parts_digits, **each) for each in combinations]
    if is_displaced(motion) and any(case.needs_mpmath for case in todo):
        raise ValueError(
            "`separate` and a precision in digits are for linear elements. A displacement is "
            "applied exactly and adds no error, so sweep S.linear."
        )
    finished: dict[int, Outcome] = {}

    def study() -> Study:
        rows = [combinations[k] | dataclasses.asdict(finished[k]) for k in sorted(finished)]
        return Study(rows, method)

    try:
        with (
            progress(len(todo), "study") as advance,
            closing(_outcomes(problem, todo, executor)) as outcomes,
        ):
            for k, outcome in outcomes:
                finished[k] = outcome
                advance(1)
    except KeyboardInterrupt as interruption:
        vars(interruption)["study"] = study()
        raise
    finally:
        cases.clear_caches()
    return study()


def _outcomes(
    problem: Problem, todo: list[Case], executor: Executor | None
) -> Generator[tuple[int, Outcome], None, None]:
    if executor is None:
        yield from enumerate(cases.measure(problem, case) for case in todo)
        return
    pending: dict[Future[Outcome], int] = {}
    try:
        for k, case in enumerate(todo):
            try:
                pending[executor.submit(cases.measure, problem, case)] = k
            except Exception as error:
                yield k, Outcome.of_failure(error)
        for future in as_completed(pending):
            try:
                outcome = future.result()
            except Exception as error:
                outcome = Outcome.of_failure(error)
            yield pending[future], outcome
    finally:
        for future in pending:
            future.cancel()


def _read_list(name: str, values: Any) -> list[Any]:
    is_one = isinstance(values, str) or not np.iterable(values)
    listed = [values] if is_one else list(itertools.islice(values, _MOST_CASES + 1))
    if not listed:
        raise ValueError(f"{name} is an empty list. Give it at least one value.")
    return list(dict.fromkeys(x.item() if isinstance(x, np.generic) else x for x in listed))


def _combine(lists: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    if math.prod(map(len, lists.values())) > _MOST_CASES:
        raise ValueError(f"the sweep is past the limit of {_MOST_CASES} cases. List fewer values.")
    return [dict(zip(lists, each, strict=True)) for each in itertools.product(*lists.values())]


def _read_points(points: Any, ndim: int) -> list[Any]:
    def read(entry: Any) -> int | tuple[int, ...]:
        if not np.ndim(entry):
            return require_integer("points", entry, 2)
        if len(entry) != ndim:
            raise ValueError(f"a shape in points needs {ndim} number(s), got {entry!r}.")
        return tuple(require_integer("points", n, 2) for n in entry)

    is_shape = ndim > 1 and isinstance(points, tuple) and not any(map(np.ndim, points))
    if is_shape or isinstance(points, str) or not np.iterable(points):
        return [read(points)]
    return _read_list("points", map(read, points))


def _read_precision(precision: Any) -> str | int:
    if isinstance(precision, int):
        return require_integer("precision", precision, 4, _MOST_DIGITS)
    return require_choice("a precision that is not in digits", precision, tuple(FLOAT_DIGITS))


def _read_span(span: Any, ndim: int) -> tuple[tuple[float, float], ...]:
    ends = require_reals("span", span)
    if ends.shape not in [(2,), (ndim, 2)] or (ends[..., 0] >= ends[..., 1]).any():
        raise ValueError(
            f"span must be (a, b) with a < b, or {ndim} such pair(s), one per axis; got {span!r}."
        )
    return tuple((a, b) for a, b in np.broadcast_to(ends, (ndim, 2)).tolist())


def _read_case(
    template: Any, parts_digits: int | None, /, points: Any, precision: str | int, **settings: Any
) -> Case:
    if not isinstance(template, Method):
        raise TypeError(f"method must be a symmt.Method, such as NIMT(); got {template!r}.")
    method = _with_settings(template, settings)
    case = Case(method, points, precision, parts_digits)
    if case.needs_mpmath:
        _require_fixed_kernel(method)
    return case


def _with_settings(template: Any, settings: dict[str, Any]) -> Method:
    name = type(template).__name__
    if not hasattr(template, "__dataclass_fields__"):
        if settings:
            raise TypeError(f"to sweep {min(settings)}, make {name} a dataclass with that field.")
        return template
    known = [field.name for field in dataclasses.fields(template)]
    if unknown := settings.keys() - known:
        raise TypeError(
            f"{name} has no setting {min(unknown)!r}. "
            f"Sweep {', '.join(['points', 'precision', *known])}."
        )
    return dataclasses.replace(template, **settings)


def _require_fixed_kernel(method: Method) -> None:
    if not isinstance(method, Stepping):
        reason = f"{type(method).__name__} has no kernel in mpmath. Use NIMT or UnitaryNIMT"
    elif isinstance(method, NIMT) and method.smooth:
        reason = "filters work in floats. Leave `smooth` out"
    elif isinstance(method, UnitaryNIMT) and not (method.steps and method.order):
        reason = "a tolerance picks another kernel for each run. Give both steps and order"
    else:
        return
    raise ValueError(f"`separate` and a precision in digits run in mpmath, but {reason}.")

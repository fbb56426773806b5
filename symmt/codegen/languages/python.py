"""A Python module that needs NumPy alone."""

from __future__ import annotations

import keyword
from typing import ClassVar

from symmt.codegen.array_language import ArrayLanguage, array_settings
from symmt.codegen.language import needed_helpers, paragraphs
from symmt.codegen.program import STATUS, Constant, Node, Program, Routine

_TYPES = {"int": "np.int64", "float": "np.float64"}
_INVERSES = ("asin", "acos", "atan", "atan2", "asinh", "acosh", "atanh")
_NOT_IN_NUMPY = ("erf", "erfc")
_MAKEFILE = "\nPYTHON ?= python3\n\n.PHONY: test\ntest:\n\t$(PYTHON) -B PREFIX_test.py\n"
_HELPERS = {
    "_numbers": """
def _numbers(name, values, kind, *shape):
    array = np.array(values, ndmin=len(shape))
    if array.shape != shape or array.dtype.kind not in ("iuf" if kind == "real" else "iufc"):
        raise ValueError(f"{name} must hold {kind} numbers in the shape {shape}.")
    return array.astype(float if kind == "real" else complex)""",
    "_coefficient": """
def _coefficient(name, values, kind, layout):
    if np.ndim(values) and np.ndim(values) < NDIM:
        raise ValueError(f"{name} needs one axis for each of the grid's, if only of length 1.")
    return _numbers(name, np.broadcast_to(values, layout), kind, *layout).ravel()""",
    "_field": """
def _field(values):
    values = np.asarray(values, dtype=complex)
    if values.ndim < NDIM:
        raise ValueError(f"the values need {NDIM} axes, but have the shape {values.shape}.")
    batch = int(np.prod(values.shape[:-NDIM]))
    return values.ravel(), np.array(values.shape[-NDIM:]), batch, values.shape""",
    "_table": """
def _table(values, rows):
    values = np.asarray(values, dtype=complex)
    if values.shape[:1] != (rows,):
        raise ValueError(f"{rows} derivatives are needed, got the shape {values.shape}.")
    return values.ravel(), values[0].size, values.shape[1:]""",
    "_run": """
def _run(function, *arguments):
    with np.errstate(all="ignore"):
        status = int(function(*arguments))
    if status:
        raise ValueError(MESSAGES[status])""",
}


class Python(ArrayLanguage):
    settings = array_settings(row_major=True)
    syntax: ClassVar = {
        "assign": "{0} = {1}", "do": "{0}", "return": "return {0}", "leave": "return",
        "if": "if {0}:", "else": "else:", "end if": "", "while": "while {0}:", "end while": "",
        "for": "for {0} in range({start}, {stop}):", "end for": "", "comment": "#",
        "reversed": "for {0} in range({last}, {start} - 1, -1):",
        "each": "{0} = np.arange({1})", "keep": "{0} = {0}[{1}]", "sum": "{0} += np.sum({1})",
    }  # fmt: skip
    operations: ClassVar = {
        "true": "True", "false": "False", "not": "not {0:tight}", "if": "({1} if {0} else {2})",
        "&": "{0:tight} & {1:tight}", "|": "{0:tight} | {1:tight}", "abs": "abs({0})",
        "min": "min({0}, {1})", "max": "max({0}, {1})", "float": "(1.0 * {0:tight})",
        "complex": "({0} + 1j * {1:tight})", "real": "np.real({0})", "imag": "np.imag({0})",
        "scale": "{0} * {1}", "shrink": "{0} / {1}",
        "item": "{0}[{1}]", "set": "{0}[{1}] = {2}", "slice": "{0}:{2}", "show": "print({0}, {1})",
        "show_error": 'print("%-9s relative error %.1e  %s" % ({0}, {1}, {2}))',
    }  # fmt: skip
    reading: ClassVar = {
        "field": "{0}, sizes, members, layout = _field({public})",
        "table": "{0}, members, layout = _table({public}, {shape})",
        "number": '{0} = _numbers("{public}", {public}, "{kind}")[()]',
        "numbers": '{0} = _numbers("{public}", {public}, "{kind}", {shape})',
        "coefficient": '{0} = _coefficient("{public}", {public}, "{kind}", layout)',
        "new image": "{0} = np.empty(int(np.prod(layout)), complex)",
        "new result": "{0} = np.empty(1)", "new results": "{0} = np.empty([{shape}])",
    }  # fmt: skip
    returning: ClassVar = {
        "numbers": "{0}", "new results": "{0}", "new result": "{0}[0]",
        "new image": "{0}.reshape(layout).astype(DTYPE, copy=False)[()]",
    }  # fmt: skip
    passing: ClassVar = {
        "field": "{0}[:np.prod(sizes)].reshape(sizes)", "table": "{0}", "number": "{0}",
        "coefficient": "{0}[:np.prod(sizes)].reshape(sizes)", "numbers": "{0}",
    }  # fmt: skip

    def files(self) -> dict[str, str]:
        kernel, prefix = self.kernel, self.kernel.prefix
        messages = {number: f"{meaning}." for number, meaning in kernel.statuses.values() if number}
        public = {"NDIM": kernel.numbers["ndim"], "DERIVATIVES": list(kernel.derivatives)}
        names = [entry.name for entry in kernel.entries]
        wrappers = [line for entry in kernel.entries for line in ("", "", *self._wrapper(entry))]
        source = [*_docstring(list(kernel.banner)), "", "import numpy as np", ""]
        source += [f"__all__ = {[*(k for k in public if public[k]), *names]}", ""]
        source += [f"{name} = {value}" for name, value in public.items() if value]
        source += [f"DTYPE = np.complex{128 if kernel.is_double else 64}", "MESSAGES = {"]
        source += [*(f"    {k}: {text!r}," for k, text in messages.items()), "}", *wrappers]
        source += [line or "\n" for line in needed_helpers(_HELPERS, wrappers)]
        test = [*_docstring(list(kernel.test_banner)), "", "import sys", "", "import numpy as np"]
        test += ["", f"import {prefix}_kernel as kernel"]
        test += [line for entry in kernel.entries for line in ("", "", *self._adapter(entry))]
        test += [*self.definitions(Program.of(kernel.test)), "", "", 'if __name__ == "__main__":']
        return {
            f"{prefix}_kernel.py": self.joined(
                source + self.definitions(Program.of(*kernel.entries))
            ),
            f"{prefix}_test.py": self.joined([*test, "    sys.exit(run_all_checks())"]),
            "Makefile": self.makefile(_MAKEFILE),
        }

    def definitions(self, code: Program) -> list[str]:
        """The constants and the routines."""
        used = {
            x.value: x.name for each in code.routines for x in each.constants if x.type == STATUS
        }
        lines = ["", "", *(f"{used[number]} = {number}" for number in sorted(used))]
        lines += [line for constant in code.constants for line in self._constant(constant)]
        if called := {x.op for each in code.routines for x in each.nodes if x.op in _NOT_IN_NUMPY}:
            defined = (f"{name} = np.vectorize(math.{name}, [float])" for name in sorted(called))
            lines = ["import math", *lines, *defined]
        return lines + [line for each in code.routines for line in ("", "", *self.routine(each))]

    def _constant(self, constant: Constant) -> list[str]:
        value = f"np.array({list(constant.value)})" if constant.type.is_array else constant.value
        return [*self.comment(paragraphs(constant.about)), f"{constant.name} = {value}"]

    def _wrapper(self, entry: Routine) -> list[str]:
        call = ", ".join([self.routine_name(entry), *entry.parameters])
        body = [f"return {self.routine_name(entry)}()"]
        if entry.takes:
            results = ", ".join(self.for_each(self.returning, entry, entry.gives))
            body = [*self.preparation(entry), f"_run({call})", f"return {results}"]
        about = self.manual(entry)
        about += ["", f"Returns {', '.join(entry.gives)}."] if entry.gives else []
        about += ["Any leading axes of the values are a batch."] if "psi" in entry.takes else []
        head = f"def {entry.name}({', '.join(self.public_name(entry, x) for x in entry.takes)}):"
        return [head, *(line and self.indent + line for line in [*_docstring(about), *body])]

    def _adapter(self, entry: Routine) -> list[str]:
        """What the self-test calls in place of an entry."""
        call = f"kernel.{entry.name}({', '.join(self.for_each(self.passing, entry, entry.takes))})"
        head = f"def {self.routine_name(entry)}({', '.join(entry.parameters)}):"
        if not entry.takes:
            return [head, f"    return {call}"]
        return [
            *(head, "    try:", f"        {', '.join(f'{x}.flat' for x in entry.gives)} = {call}"),
            "    except ValueError as error:",
            "        return {text: status for status, text in kernel.MESSAGES.items()}[str(error)]",
            "    return 0",
        ]

    def public_name(self, entry: Routine, name: str) -> str:
        # A formula's own names end in an underscore, which is needed only against a clash.
        taken = {*entry.parameters, "np", "values", "layout", "int", "complex", "DTYPE"}
        bare = name.removesuffix("_")
        if bare != name and bare not in taken and not keyword.iskeyword(bare):
            return bare
        return super().public_name(entry, name)

    def routine_name(self, routine: Routine) -> str:
        return f"_{routine.name}" if routine.is_entry else routine.name

    def routine(self, routine: Routine) -> list[str]:
        about = [] if routine.is_entry else _docstring(paragraphs(routine.about))
        head = f"def {self.routine_name(routine)}({', '.join(routine.parameters)}):"
        return [head, *(line and self.indent + line for line in about), *self.block(routine.body)]

    def declaration(self, name: Node) -> list[str]:
        shape = list(map(self.text, name.type.shape or ())) or ["N", "N"]
        kind = _TYPES.get(name.type.kind, "np.complex128" if name.type.shape else "np.float64")
        size = shape[0] if len(shape) == 1 else f"({', '.join(shape)})"
        return [f"{name.value} = np.empty({size}, {kind})"]

    def function(self, name: str, arguments: list[str]) -> str:
        if name not in _NOT_IN_NUMPY:
            name = f"np.arc{name[1:]}" if name in _INVERSES else f"np.{name}"
        return super().function(name, arguments)

    def continuation(self, start: str) -> str:
        return "" if sum(map(start.count, "([")) > sum(map(start.count, ")]")) else " \\"


def _docstring(lines: list[str]) -> list[str]:
    lines = [line.replace("\\", "\\\\").replace('"""', "'''") for line in lines]
    if len(lines) < 2:
        return [f'"""{line}"""' for line in lines]
    return [f'"""{lines[0]}', *lines[1:], '"""']


LANGUAGE = Python

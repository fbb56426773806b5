"""A Fortran 2008 module with bind(C), and a C header for it. All its arrays count from 0."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import ClassVar

from symmt.codegen import program
from symmt.codegen.language import Language, Operand, compiled_settings, needed_helpers, paragraphs
from symmt.codegen.languages.c import header_for
from symmt.codegen.program import INT, STATUS, Constant, Node, Program, Routine, Statement, Type

_TYPES = {
    "bool": "logical", "int": "integer(ip)", "status": "integer(c_int)", "float": "real(dp)",
    "complex": "complex(dp)", "text": "character(*)", "matrix": "real(dp)", "planes": "real(dp)",
    "sample": "complex(wp)",
}  # fmt: skip
_USE_KINDS = (
    "  use, intrinsic :: iso_c_binding, only: c_int, ip => c_int64_t, dp => c_double, c_float"
)
_LONGEST_LIST = 400  # items in one statement, which may have 255 lines
_MAKEFILE = """
ifeq ($(origin FC),default)
FC = gfortran
endif
# For threads, add -fopenmp; for speed, -O3 -march=native. Do not use -ffast-math.
FFLAGS ?= -O2

.PHONY: test
test:
	mkdir -p PREFIX_build
	cd PREFIX_build && $(FC) $(FFLAGS) ../PREFIX_kernel.f90 ../PREFIX_test.f90 $(LDFLAGS) -o test
	./PREFIX_build/test
"""
_HELPERS = {
    "scaled": """
  ! x*z would first make x complex, and take twice the work.
  pure complex(dp) function scaled(x, z)
    real(dp), intent(in) :: x
    complex(dp), intent(in) :: z
    scaled = cmplx(x*real(z), x*aimag(z), dp)
  end function scaled""",
    "times": """
  ! gfortran does not vectorise a loop that holds a complex sum in brackets.
  pure complex(dp) function times(a, b)
    complex(dp), intent(in) :: a, b
    times = a*b
  end function times""",
    "set_planes": """
  pure subroutine set_planes(re, im, z)
    real(dp), intent(out) :: re, im
    complex(dp), intent(in) :: z
    re = real(z)
    im = aimag(z)
  end subroutine set_planes""",
}


class Fortran(Language):
    settings = compiled_settings(row_major=False, has_pointers=False)
    indent = "  "
    syntax: ClassVar = {
        "assign": "{0} = {1}", "do": "call {0}", "return": "outcome = {0}\nreturn",
        "leave": "return", "if": "if ({0}) then", "else": "else", "end if": "end if",
        "while": "do while ({0})", "end while": "end do", "comment": "!", "continued": " &",
        "for": "do {0} = {start}, {last}", "reversed": "do {0} = {last}, {start}, -1",
        "end for": "end do",
    }  # fmt: skip
    operations: ClassVar = {
        "true": ".true.", "false": ".false.", "not": ".not. {0:tight}", "!=": "{0} /= {1}",
        "and": "{0} .and. {1}", "or": "{0} .or. {1}", "&": "{0} .and. {1}", "|": "{0} .or. {1}",
        "//": "{0} / {1}", "%": "mod({0}, {1})", "float": "real({0}, dp)",
        "if": "merge({1}, {2}, {0})", "where": "merge({1}, {2}, {0})",
        "minimum": "min({0}, {1})", "maximum": "max({0}, {1})", "power": "({0:tight}**{1:tight})",
        "floor": "({0} - modulo({0}, 1.0_dp))", "complex": "cmplx({0}, {1}, dp)",
        "imag": "aimag({0})", "scale": "scaled({0}, {1})", "shrink": "scaled(1 / {1:tight}, {0})",
        "*:complex": "times({0}, {1})", "item": "{0}({1})", "set": "{0}({1}) = {2}",
        "item:sample": "cmplx({0}({1}), kind=dp)", "set:sample": "{0}({1}) = cmplx({2}, kind=wp)",
        "item:planes": "cmplx({0}({1}), {0}({size} + {1}), dp)",
        "set:planes": "call set_planes({0}({1}), {0}({size} + {1}), {2})",
        "show": "print '(a, 1x, a)', {0}, {1}",
        "show_error": "print '(a, t11, a, es8.1, 2x, a)', {0}, 'relative error', {1}, {2}",
    }  # fmt: skip

    def files(self) -> dict[str, str]:
        kernel, prefix = self.kernel, self.kernel.prefix
        public = {"kind": "dp" if kernel.is_double else "c_float", **kernel.numbers}
        module = [*self.comment(kernel.banner), f"module {prefix}_kernel", _USE_KINDS]
        module += ["  implicit none", "  private"]
        module += [f"  public :: {', '.join(map(self.routine_name, kernel.entries))}", ""]
        module += ["  ! The kind of the complex fields, and the kernel's sizes."]
        module += [f"  integer, parameter, public :: {prefix}_{k} = {x}" for k, x in public.items()]
        for name, (number, meaning) in kernel.statuses.items():
            module += [f"  ! {meaning}"]
            module += [f"  integer(c_int), parameter, public :: {prefix}_{name} = {number}"]
        module += ["", *self._contents(Program.of(*kernel.entries)), f"end module {prefix}_kernel"]
        test = [*self.comment(kernel.test_banner), f"program {prefix}_test", _USE_KINDS]
        test += [f"  use {prefix}_kernel", "  implicit none"]
        test += self._contents(Program.of(kernel.test), "  if (run_all_checks() /= 0) error stop 1")
        layout = (
            "The code is Fortran: matrices are stored by columns, and pointers are not checked."
        )
        return {
            f"{prefix}_kernel.h": header_for(kernel, layout),
            f"{prefix}_kernel.f90": self.joined(module),
            f"{prefix}_test.f90": self.joined([*test, f"end program {prefix}_test"]),
            "Makefile": self.makefile(_MAKEFILE),
        }

    def _contents(self, code: Program, main: str = "") -> list[str]:
        lines = [f"  integer, parameter :: wp = {self.kernel.prefix}_kind"]
        lines += [f"  {line}" for constant in code.constants for line in self._constant(constant)]
        routines = [line and f"  {line}" for line in self.routines(code.routines)]
        return [*lines, main, "contains", *needed_helpers(_HELPERS, routines), *routines, ""]

    def _constant(self, constant: Constant) -> list[str]:
        head, name = f"{_TYPES[constant.type.kind]}, parameter ::", constant.name
        lines = self.comment(paragraphs(constant.about))
        if not constant.type.is_array:
            return [*lines, f"{head} {name} = {_number(constant.value)}"]
        items = list(map(_number, constant.value))
        if len(items) > _LONGEST_LIST:
            parts = {f"{name}_{k}": part for k, part in enumerate(_in_parts(items))}
            lines += [f"{head} {part}(*) = [{', '.join(x)}]" for part, x in parts.items()]
            items = list(parts)
        return [*lines, f"{head} {name}(0:{constant.type.size - 1}) = [{', '.join(items)}]"]

    def routine(self, routine: Routine) -> list[str]:
        name, kind = self.routine_name(routine), "function" if routine.result else "subroutine"
        variables = program.local_names(routine.body)
        every = {*variables, *routine.parameters, *(x.name for x in routine.constants)}
        if len(every) > len(set(map(str.lower, every))):
            raise NameError(f"two names in the routine {name} differ only by their case")
        words = ["pure"] if _is_pure(routine) else []
        # Without `recursive`, gfortran makes large local arrays static, and threads share them.
        words += ["recursive"] if any(x.is_array for x in variables.values()) else []
        words += [kind, f"{name}({', '.join(routine.parameters)})"]
        if routine.result:
            words.append("result(outcome) bind(C)" if routine.is_entry else "result(outcome)")
            variables["outcome"] = routine.result
        lines = [*self.comment(paragraphs(routine.about)), " ".join(words)]
        lines += self._declarations(routine, variables)
        for unused in sorted(set(routine.parameters) - program.names_read(routine.body)):
            lines.append(f"  if (kind({unused}) < 0) continue  ! this kernel has no use for it")
        body = self.block(routine.body)
        return [*lines, *(body[:-1] if body[-1] == "  return" else body), f"end {kind} {name}"]

    def _declarations(self, routine: Routine, variables: dict[str, Type]) -> Iterator[str]:
        for name, x in routine.parameters.items():
            intent = "intent(inout)" if name in routine.outputs else "intent(in)"
            intent = "value" if routine.is_entry and not x.is_array else intent
            yield f"  {_TYPES[x.kind]}, {intent} :: {name}{self._bounds(x)}"
        for kind in dict.fromkeys(_TYPES[x.kind] for x in variables.values()):
            names = [k + self._bounds(x) for k, x in variables.items() if _TYPES[x.kind] == kind]
            yield from (f"  {kind} :: {', '.join(part)}" for part in _in_parts(names))

    def _bounds(self, kind: Type) -> str:
        if kind.shape is None or kind.is_single:
            return "(0:N - 1, 0:N - 1)" if kind.kind == "matrix" else ""
        factor = "2 * " if kind.kind == "planes" else ""
        return f"({', '.join(f'0:{factor}{self.text(x.plus(-1))}' for x in kind.shape) or '0:*'})"

    def declaration(self, name: Node) -> list[str]:
        return []

    def command(self, node: Node) -> str:
        return super().command(node) if node.op == "call" else self.text(node)

    def loop(self, statement: Statement) -> list[str]:
        if statement.text != "parallel":
            return super().loop(statement)
        own = ", ".join(program.local_names(statement.body))
        private = f"private({own})" if own else ""
        clauses = "\n!$omp ".join(paragraphs(f"{private}{self.sharing(statement)}".strip(), 72))
        return [
            *f"!$omp parallel do {clauses}".replace("\n", " &\n").split("\n"),
            *super().loop(statement),
        ]

    def literal(self, node: Node) -> str:
        return _number(node.value) if isinstance(node.value, float) else super().literal(node)

    def constant(self, node: Node) -> str:
        name = super().constant(node)
        return f"{self.kernel.prefix}_{name.lower()}" if node.type == STATUS else name

    def item(self, node: Node, op: str = "item", value: str = "") -> str:
        text, name = super().item(node, op, value), self.text(node.args[0])
        return text.replace(f"{name}(0)", name, 1) if node.args[0].type.is_single else text

    def operand(self, node: Node) -> Operand:
        if node.op in ("call", "min", "max", "minimum", "maximum", "if", "where", "%"):
            node = dataclasses.replace(node, args=tuple(map(_with_kind, node.args)))
        return super().operand(node)


def _with_kind(node: Node) -> Node:
    """An argument must have the right kind of integer, which a bare literal lacks."""
    is_bare = node.op == "literal" and node.type == INT
    return Node("name", INT, value=_number(node.value)) if is_bare else node


def _in_parts(items: list[str]) -> list[list[str]]:
    return [items[k:][:_LONGEST_LIST] for k in range(0, len(items), _LONGEST_LIST)]


def _number(value: int | float) -> str:
    return f"{value!r}_{'ip' if isinstance(value, int) else 'dp'}"


def _is_pure(routine: Routine) -> bool:
    has_effects = any(node.op.startswith("show") for node in routine.nodes)
    has_threads = any(x.text == "parallel" for x in program.walk(routine.body))
    may_be = not (has_effects or has_threads or (routine.result and routine.outputs))
    return may_be and all(map(_is_pure, routine.callees))


LANGUAGE = Fortran

"""C99, with a header that C++ can include. It does without the complex type, which MSVC lacks."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial, reduce
from typing import ClassVar

from symmt.codegen import program
from symmt.codegen.expressions import binary
from symmt.codegen.language import Kernel, Language, compiled_settings, needed_helpers, paragraphs
from symmt.codegen.program import STATUS, Constant, Node, Program, Routine, Statement, Type, integer

_TYPES = {
    "bool": "int", "int": "int64_t", "status": "int", "float": "double", "complex": "pair",
    "text": "char *", "matrix": "block",
}  # fmt: skip
_PAIRED = ("complex", "sample", "planes")  # arrays of these hold two reals for each item
_MAKEFILE = """
# For threads, add -fopenmp; for speed, -O3 -march=native. Do not use -ffast-math.
CFLAGS ?= -O2 -Wall -Wextra

.PHONY: test
test:
	mkdir -p PREFIX_build
	$(CC) -std=c99 $(CFLAGS) PREFIX_kernel.c PREFIX_test.c $(LDFLAGS) -lm -o PREFIX_build/test
	./PREFIX_build/test
"""
_THREADS = """
#ifdef _OPENMP
#define IN_PARALLEL(clauses) _Pragma(#clauses)
#else
#define IN_PARALLEL(clauses)
#endif"""


def _inline(head: str, *body: str) -> tuple[str, str]:
    lines = [f"static inline {head}", "{", *(f"    {line};" for line in body), "}"]
    return head.split("(")[0].split()[-1], "\n".join(lines)


_HELPERS = dict([
    _inline("int64_t smaller_of(int64_t a, int64_t b)", "return a < b ? a : b"),
    _inline("int64_t larger_of(int64_t a, int64_t b)", "return a > b ? a : b"),
    _inline("pair pair_of(double re, double im)", "const pair z = {re, im}", "return z"),
    _inline("pair plus(pair a, pair b)", "return pair_of(a.re + b.re, a.im + b.im)"),
    _inline("pair minus(pair a, pair b)", "return pair_of(a.re - b.re, a.im - b.im)"),
    _inline("pair scaled(double x, pair z)", "return pair_of(x * z.re, x * z.im)"),
    _inline("pair divided(pair z, double x)", "return pair_of(z.re / x, z.im / x)"),
    _inline("pair times(pair a, pair b)",
            "return pair_of(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re)"),
    _inline("pair over(pair a, pair b)", "const double size = fabs(b.re) + fabs(b.im)",
            "const pair c = divided(pair_of(b.re, -b.im), size)",
            "return divided(times(a, c), (c.re * c.re + c.im * c.im) * size)"),
    _inline("pair complex_at(const double *x, int64_t k)",
            "return pair_of(x[2 * k], x[2 * k + 1])"),
    _inline("void set_complex(double *x, int64_t k, pair z)",
            "x[2 * k] = z.re", "x[2 * k + 1] = z.im"),
    _inline("pair sample_at(const real *x, int64_t k)", "return pair_of(x[2 * k], x[2 * k + 1])"),
    _inline("void set_sample(real *x, int64_t k, pair z)",
            "x[2 * k] = (real)z.re", "x[2 * k + 1] = (real)z.im"),
    _inline("pair planes_at(const double *x, int64_t size, int64_t k)",
            "return pair_of(x[k], x[size + k])"),
    _inline("void set_planes(double *x, int64_t size, int64_t k, pair z)",
            "x[k] = z.re", "x[size + k] = z.im"),
    _inline("int overlap(const real *x, int64_t m, const real *y, int64_t n)",
            "const uintptr_t a = (uintptr_t)x, b = (uintptr_t)y, size = 2 * sizeof(real)",
            "return m && n && a < b + size * (uintptr_t)n && b < a + size * (uintptr_t)m"),
])  # fmt: skip


class C(Language):
    settings = compiled_settings(row_major=True, has_pointers=True)
    syntax: ClassVar = {
        "assign": "{0} = {1};", "do": "{0};", "return": "return {0};", "leave": "return;",
        "if": "if ({0}) {{", "else": "} else {", "end if": "}",
        "while": "while ({0}) {{", "end while": "}",
        "for": "for (int64_t {0} = {start}; {0} < {stop}; {0}++) {{", "end for": "}",
        "reversed": "for (int64_t {0} = {last}; {0} >= {start}; {0}--) {{",
        "comment": "//", "continued": "",
    }  # fmt: skip
    operations: ClassVar = {
        "true": "1", "false": "0", "not": "!{0:tight}", "and": "{0} && {1}", "or": "{0} || {1}",
        "&": "{0:tight} & {1:tight}", "|": "{0:tight} | {1:tight}", "//": "{0} / {1}",
        "if": "({0} ? {1} : {2})", "where": "({0} ? {1} : {2})", "float": "(double){0:tight}",
        "min": "fmin({0}, {1})", "max": "fmax({0}, {1})", "abs": "fabs({0})",
        "min:int": "smaller_of({0}, {1})", "max:int": "larger_of({0}, {1})",
        "minimum": "fmin({0}, {1})", "maximum": "fmax({0}, {1})",
        "minimum:int": "smaller_of({0}, {1})", "maximum:int": "larger_of({0}, {1})",
        "complex": "pair_of({0}, {1})", "real": "{0:tight}.re", "imag": "{0:tight}.im",
        "+:complex": "plus({0}, {1})", "-:complex": "minus({0}, {1})",
        "*:complex": "times({0}, {1})", "/:complex": "over({0}, {1})",
        "scale": "scaled({0}, {1})", "shrink": "divided({0}, {1})",
        "negative:complex": "scaled(-1.0, {0})", "power": "pow({0}, {1})",
        "item": "{0}[{1}]", "set": "{0}[{1}] = {2};",
        "item:matrix": "{0}.at[{1}]", "set:matrix": "{0}.at[{1}] = {2};",
        "item:complex": "complex_at({0}, {1})", "set:complex": "set_complex({0}, {1}, {2});",
        "item:sample": "sample_at({0}, {1})", "set:sample": "set_sample({0}, {1}, {2});",
        "item:planes": "planes_at({0}, {size}, {1})",
        "set:planes": "set_planes({0}, {size}, {1}, {2});",
        "is_null": "!{0}", "is_same": "({0} == {1})",
        "show": 'printf("%s %s\\n", {0}, {1})',
        "show_error": 'printf("%-9s relative error %.1e  %s\\n", {0}, {1}, {2})',
    }  # fmt: skip
    _changed: frozenset[str] = frozenset()

    def files(self) -> dict[str, str]:
        kernel, prefix = self.kernel, self.kernel.prefix
        main = ["", "int main(void)", "{", "    return (int)run_all_checks();", "}"]
        test = self._source(kernel.test_banner, Program.of(kernel.test), "#include <stdio.h>")
        source = self._source(kernel.banner, Program.of(*kernel.entries))
        return {
            f"{prefix}_kernel.h": self.header("Matrices are stored by rows."),
            f"{prefix}_kernel.c": self.joined(source),
            f"{prefix}_test.c": self.joined(test + main),
            "Makefile": self.makefile(_MAKEFILE),
        }

    def header(self, layout: str) -> str:
        """The interface, where `layout` is a sentence on the order of items in memory."""
        kernel, upper = self.kernel, self.kernel.prefix.upper()
        real = "double" if kernel.is_double else "float"
        about = (
            f"{layout} A complex number is its real part followed by its imaginary part, so the "
            "complex arrays of C and C++ can be passed with a cast."
        )
        lines = [*_block_comment(kernel.banner), f"#ifndef {upper}_KERNEL_H"]
        lines += [f"#define {upper}_KERNEL_H", "", "#include <stdint.h>", ""]
        lines += ['#ifdef __cplusplus\nextern "C" {\n#endif', "", *self.comment(paragraphs(about))]
        lines += [f"typedef {real} {kernel.prefix}_real;", ""]
        lines += [f"enum {{ {upper}_{k.upper()} = {n} }};" for k, n in kernel.numbers.items()]
        lines += ["", "// What the functions return.", "enum {"]
        for name, (number, meaning) in kernel.statuses.items():
            lines += [f"    // {meaning}", f"    {upper}_{name.upper()} = {number},"]
        lines[-1] = lines[-1].removesuffix(",") + "\n};"
        for entry in kernel.entries:
            lines += ["", *self.comment(paragraphs(entry.about)), f"{self._head(entry)};"]
        return self.joined([*lines, "", "#ifdef __cplusplus\n}\n#endif", "", "#endif"])

    def _source(self, banner: Iterable[str], code: Program, *includes: str) -> list[str]:
        prefix, routines = self.kernel.prefix, self.routines(code.routines)
        lines = [*_block_comment(banner), f'#include "{prefix}_kernel.h"', "", "#include <math.h>"]
        lines += [*includes, *([_THREADS] if "IN_PARALLEL" in "".join(routines) else []), ""]
        lines += [line for constant in code.constants for line in self._constant(constant)]
        lines += ["", f"typedef {prefix}_real real;", "typedef struct { double re, im; } pair;"]
        lines += ["typedef struct { double at[N][N]; } block;"]
        return [*lines, *needed_helpers(_HELPERS, routines), *routines]

    def _constant(self, constant: Constant) -> list[str]:
        name, kind, value = constant.name, _TYPES[constant.type.kind], constant.value
        if constant.type.is_array:
            line = f"static const {kind} {name}[] = {{{', '.join(map(repr, value))}}};"
        elif isinstance(value, int) and abs(value) < 2**31:
            line = f"enum {{ {name} = {value} }};"
        else:
            line = f"static const {kind} {name} = {value!r};"
        return [*self.comment(paragraphs(constant.about)), line]

    def routine(self, routine: Routine) -> list[str]:
        changes = (x for x in program.walk(routine.body) if x.op in ("assign", "add"))
        self._changed = frozenset(x.nodes[0].value for x in changes)
        about = [] if routine.is_entry else _block_comment(paragraphs(routine.about))
        return [*about, self._head(routine), "{", *self.block(routine.body), "}"]

    def _head(self, routine: Routine) -> str:
        parameters = [self._parameter(routine, *item) for item in routine.parameters.items()]
        result = _TYPES[routine.result.kind] if routine.result else "void"
        # Loops vectorise only if the short functions that they call are inlined.
        is_short = routine.result and len(routine.body) < 6
        linkage = "" if routine.is_entry else "static inline " if is_short else "static "
        return f"{linkage}{result} {self.routine_name(routine)}({', '.join(parameters) or 'void'})"

    def _parameter(self, routine: Routine, name: str, kind: Type) -> str:
        if not kind.is_array:
            return f"const char *{name}" if kind.kind == "text" else f"{_TYPES[kind.kind]} {name}"
        item, is_written = self._item_type(kind), name in routine.outputs
        if routine.is_entry and kind.kind == "sample":
            item = f"{self.kernel.prefix}_real"
        item = item if is_written else f"const {item}"
        if routine.is_entry and kind.extents:
            return f"{item} {name}[{kind.size * (2 if kind.kind in _PAIRED else 1)}]"
        # Only fields are ever passed twice in one call.
        is_alone = is_written and kind.kind != "sample" and not routine.is_entry
        return f"{item} *restrict {name}" if is_alone else f"{item} *{name}"

    def _item_type(self, kind: Type) -> str:
        return {"sample": "real", "int": "int64_t"}.get(kind.kind, "double")

    def declaration(self, name: Node) -> list[str]:
        if not name.type.shape:
            return [f"block {name.value};"]
        factors = (integer(2), *name.type.shape) if name.type.kind in _PAIRED else name.type.shape
        size = self.text(reduce(partial(binary, "*"), factors))
        return [f"{self._item_type(name.type)} {name.value}[{size}];"]

    def assignment(self, statement: Statement) -> str:
        line, name = super().assignment(statement), statement.nodes[0]
        if statement.op != "define":
            return line
        return f"{'' if name.value in self._changed else 'const '}{_TYPES[name.type.kind]} {line}"

    def loop(self, statement: Statement) -> list[str]:
        if statement.text != "parallel":
            return super().loop(statement)
        return [f"IN_PARALLEL(omp parallel for{self.sharing(statement)})", *super().loop(statement)]

    def subscript(self, node: Node) -> str:
        array, *indices = node.args
        if array.type.kind == "matrix":
            return "][".join(map(self.text, indices))
        if array.type.shape and len(indices) == 2:
            return self.text(binary("+", binary("*", array.type.shape[1], indices[0]), indices[1]))
        return super().subscript(node)

    def constant(self, node: Node) -> str:
        name = super().constant(node)
        return f"{self.kernel.prefix.upper()}_{name}" if node.type == STATUS else name


def _block_comment(lines: Iterable[str]) -> list[str]:
    # A formula's own text must neither end the comment nor begin another.
    safe = [line.replace("*/", "* /").replace("/*", "/ *") for line in lines]
    marked = [f"{'  ' if k else '/*'} {line}".rstrip() for k, line in enumerate(safe)]
    return [f"{marked[0]} */"] if len(marked) == 1 else marked and [*marked, "*/"]


def header_for(kernel: Kernel, layout: str) -> str:
    """The C header of a kernel in another language, whose names are linked in lower case."""

    class LowerCase(C):
        def routine_name(self, routine: Routine) -> str:
            return super().routine_name(routine).lower()

    return LowerCase().of(kernel).header(layout)


LANGUAGE = C

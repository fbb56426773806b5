"""MATLAB, with one file for each function. It is tested with Octave only.

Arrays count from 1 and are values, so a routine returns the arrays that it writes to.
"""

from __future__ import annotations

from typing import ClassVar

from symmt.codegen import program
from symmt.codegen.array_language import ArrayLanguage, array_settings
from symmt.codegen.language import needed_helpers, paragraphs
from symmt.codegen.program import Node, Program, Routine, Statement

_MAKEFILE = """
# For MATLAB: make test RUN="matlab -batch"
RUN ?= octave-cli --norc --no-history --quiet --eval

.PHONY: test
test:
	$(RUN) PREFIX_test
"""
_HELPERS = {
    "choose": """
function chosen = choose(condition, a, b)
    blank = zeros(size(condition + a + b));
    condition = condition | blank;
    a = a + blank;
    chosen = b + blank;
    chosen(condition) = a(condition);
end""",
    "read_numbers": """
function x = read_numbers(name, x, kind, shape)
    is_right = isnumeric(x) && (isreal(x) || strcmp(kind, 'complex')) && numel(x) == prod(shape);
    if ~is_right || (numel(shape) > 1 && ~isequal(size(x), shape))
        error('symmt:bad_argument', '%s must hold %s numbers in the shape %s.', ...
            name, kind, mat2str(shape));
    end
    x = full(double(x));
end""",
    "read_coefficient": """
function x = read_coefficient(name, x, kind, layout)
    x = reshape(read_numbers(name, x + zeros(layout), kind, layout), 1, []);
end""",
    "read_field": """
function [psi, sizes, members, layout] = read_field(values, ndim)
    layout = size(values);
    psi = reshape(read_numbers('values', values, 'complex', layout), 1, []);
    sizes = [layout, ones(1, ndim)];
    if ndim == 1 && isrow(values)
        sizes = numel(values);
    end
    members = prod(sizes(ndim + 1:end));
    sizes = sizes(1:ndim);
end""",
    "read_table": """
function [d, members, layout] = read_table(values, count)
    if isvector(values)
        values = reshape(values, 1, []);
    end
    members = size(values, 1);
    layout = [members, 1];
    d = reshape(read_numbers('derivatives', values, 'complex', [members, count]), 1, []);
end""",
}


class Matlab(ArrayLanguage):
    settings = array_settings(row_major=False)
    syntax: ClassVar = {
        "assign": "{0} = {1};", "do": "{0};", "return": "outcome = {0};\nreturn;",
        "leave": "return;", "if": "if {0}", "else": "else", "end if": "end", "while": "while {0}",
        "end while": "end", "for": "for {0} = {start}:{last}", "end for": "end",
        "reversed": "for {0} = {last}:-1:{start}", "comment": "%", "continued": " ...",
        "each": "{0} = 0:{2};", "keep": "{0} = {0}({1});", "sum": "{0} = {0} + sum({1});",
    }  # fmt: skip
    operations: ClassVar = {
        "true": "true", "false": "false", "not": "~{0:tight}", "!=": "{0} ~= {1}",
        "and": "{0} && {1}", "or": "{0} || {1}", "*": "{0} .* {1}", "/": "{0} ./ {1}",
        "scale": "{0} .* {1}", "shrink": "{0} ./ {1}", "//": "floor({0:tight} ./ {1:tight})",
        "%": "mod({0}, {1})", "if": "choose({0}, {1}, {2})", "where": "choose({0}, {1}, {2})",
        "minimum": "min({0}, {1})", "maximum": "max({0}, {1})",
        "item": "{0}({1})", "set": "{0}({1}) = {2};", "slice": "{1}:{2}",
        "show": "fprintf('%s %s\\n', {0}, {1})",
        "show_error": "fprintf('%-9s relative error %.1e  %s\\n', {0}, {1}, {2})",
    }  # fmt: skip
    reading: ClassVar = {
        "field": "[{0}, sizes, members, layout] = read_field({public}, NDIM);",
        "table": "[{0}, members, layout] = read_table({public}, {shape});",
        "number": "{0} = read_numbers('{public}', {public}, '{kind}', 1);",
        "numbers": "{0} = read_numbers('{public}', {public}, '{kind}', [{shape}]);",
        "coefficient": "{0} = read_coefficient('{public}', {public}, '{kind}', layout);",
        "new image": "{0} = zeros(1, prod(layout));", "new result": "{0} = 0;",
        "new results": "{0} = zeros([{shape}, 1]);",
    }  # fmt: skip
    returning: ClassVar = {
        "numbers": "", "new results": "", "new result": "",
        "new image": "{0} = PRECISION(reshape({0}, layout));",
    }  # fmt: skip
    passing: ClassVar = {
        "field": "reshape({0}(1:prod(sizes)), [sizes, 1])", "table": "{0}", "number": "{0}",
        "coefficient": "reshape({0}(1:prod(sizes)), [sizes, 1])", "numbers": "{0}",
    }  # fmt: skip

    def files(self) -> dict[str, str]:
        kernel, prefix = self.kernel, self.kernel.prefix
        # The first of the entries that take arguments is the kernel's main function.
        entries = sorted(kernel.entries, key=lambda entry: entry.name in ("step", "apply"))
        files = {f"{prefix}_{entry.name}.m": self._function_file(entry) for entry in entries}
        test = [*self.comment(kernel.test_banner), "", f"function {prefix}_test()"]
        test += [
            "    if run_all_checks() ~= 0",
            "        error('The self-test failed.');",
            "    end",
            "end",
        ]
        test += [line for entry in kernel.entries for line in ("", *self._adapter(entry))]
        files[f"{prefix}_test.m"] = self._with_helpers(test, kernel.test)
        return files | {"Makefile": self.makefile(_MAKEFILE)}

    def _with_helpers(self, lines: list[str], root: Routine) -> str:
        lines = lines + self.routines(reversed(Program.of(root).routines))
        return self.joined([*lines, *needed_helpers(_HELPERS, lines)])

    def _function_file(self, entry: Routine) -> str:
        kernel, body = self.kernel, [f"outcome = {self.routine_name(entry)}();"]
        about = self.manual(entry)
        if entry.takes:
            call = f"{self.routine_name(entry)}({', '.join(entry.parameters)})"
            body = [*self.preparation(entry), f"{_listed(['status', *entry.outputs])}{call};"]
            body.append("switch status")
            for name, (number, meaning) in list(kernel.statuses.items())[1:]:
                body += [f"    case {number}", f"        error('symmt:{name}', '{meaning}.');"]
            body += ["end", *filter(None, self.for_each(self.returning, entry, entry.gives))]
            about += (
                ["Any trailing axes of the values are a batch."] if "psi" in entry.takes else []
            )
        precision, ndim = "double" if kernel.is_double else "single", kernel.numbers["ndim"]
        body = [
            x.replace("PRECISION(", f"{precision}(").replace(" NDIM)", f" {ndim})") for x in body
        ]
        takes = ", ".join(self.public_name(entry, name) for name in entry.takes)
        results = _listed(list(entry.gives) or ["outcome"])
        lines = [*self.comment([*kernel.banner, "", *about]), ""]
        lines += [f"function {results}{kernel.prefix}_{entry.name}({takes})"]
        return self._with_helpers([*lines, *(self.indent + x for x in body), "end"], entry)

    def _adapter(self, entry: Routine) -> list[str]:
        """What the self-test calls in place of an entry."""
        arguments = ", ".join(self.for_each(self.passing, entry, entry.takes))
        call = f"{self.kernel.prefix}_{entry.name}({arguments})"
        if not entry.takes:
            return [self._head(entry), f"    outcome = {call};", "end"]
        numbers = ", ".join(f"'{k}', {n}" for k, (n, _) in self.kernel.statuses.items())
        return [
            *(self._head(entry), "    outcome = 0;", "    try"),
            f"        {_listed(list(entry.gives))}{call};",
            "        image = reshape(double(image), 1, []);" if "image" in entry.gives else "",
            *("    catch problem", f"        statuses = struct({numbers});"),
            *(
                "        outcome = statuses.(strrep(problem.identifier, 'symmt:', ''));",
                "    end",
                "end",
            ),
        ]

    def routine_name(self, routine: Routine) -> str:
        return f"{routine.name}_with_status" if routine.is_entry else routine.name

    def _head(self, routine: Routine) -> str:
        results = _listed(["outcome", *routine.outputs] if routine.result else routine.outputs)
        return f"function {results}{self.routine_name(routine)}({', '.join(routine.parameters)})"

    def routine(self, routine: Routine) -> list[str]:
        # A file has no constants of its own, so each function sets those that it uses.
        values = {x.name: list(x.value) if x.type.is_array else x.value for x in routine.constants}
        constants = [f"    {name} = {value};" for name, value in values.items()]
        about = [] if routine.is_entry else self.comment(paragraphs(routine.about))
        body = self.block(routine.body)
        body = body[:-1] if body[-1] == "    return;" else body
        return [*about, self._head(routine), *constants, *body, "end"]

    def declaration(self, name: Node) -> list[str]:
        shape = (
            list(map(self.text, name.type.shape or ())) or [str(self.kernel.numbers["ndim"])] * 2
        )
        return [f"{name.value} = zeros({', '.join(['1', *shape][-2:])});"]

    def command(self, node: Node) -> str:
        written = program.written_by(node) if node.op == "call" else []
        return f"{_listed(list(map(self.text, written)))}{self.text(node)};"

    def assignment(self, statement: Statement) -> str:
        target, value = statement.nodes
        if value.op != "call" or not program.written_by(value):
            return super().assignment(statement)
        results = [self.text(node) for node in (target, *program.written_by(value))]
        return f"{_listed(results)}{self.text(value)};"

    def indices(self, node: Node) -> str:
        return ", ".join(self.text(index.plus(1)) for index in node.args[1:])

    def literal(self, node: Node) -> str:
        return super().literal(node).replace('"', "'")


def _listed(results: list[str]) -> str:
    """The left side of a call, with its equals sign."""
    if len(results) > 1:
        return f"[{', '.join(results)}] = "
    return f"{results[0]} = " if results else ""


LANGUAGE = Matlab

"""Released names must stay. After a deliberate addition, run this file to rewrite the list."""

import inspect
from pathlib import Path

import symmt

LIST = Path(__file__).with_name("public_surface.txt")
# The other classes are results: their members are public, but their constructors are not.
BUILT_BY_USERS = {
    f"symmt.{name}"
    for name in (
        "NIMT", "UnitaryNIMT", "Spectral", "LowPass", "SavitzkyGolay", "Field", "Grid", "Path",
        "Metaplectic", "Plan", "caustics.Eikonal", "symbolic.q_pochhammer",
    )
}  # fmt: skip


def public_objects():
    for module in [symmt, *(getattr(symmt, name) for name in symmt._SUBMODULES)]:
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def described(name, value):
    if not (inspect.isfunction(value) or name in BUILT_BY_USERS):
        return name
    parameters = inspect.signature(value).parameters.values()
    return name + str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


def surface():
    for name, value in public_objects():
        yield described(name, value)
        if inspect.isclass(value) and not hasattr(value, "free_symbols"):
            members = sorted(member for member in vars(value) if not member.startswith("_"))
            for member in members:
                found = getattr(value, member)
                yield described(f"{name}.{member}", getattr(found, "__func__", found))


def test_the_public_names_and_signatures_are_the_listed_ones():
    assert list(surface()) == LIST.read_text("utf-8").splitlines()


def test_every_public_function_has_an_example():
    functions = {name: f for name, f in public_objects() if inspect.isfunction(f)}
    assert [name for name, f in functions.items() if ">>>" not in f.__doc__] == []


if __name__ == "__main__":
    LIST.write_text("".join(f"{line}\n" for line in surface()), "utf-8")

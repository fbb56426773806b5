"""A user's type checker catches mistakes, and passes right code."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

from test_public_surface import BUILT_BY_USERS, public_objects

RIGHT = """
import numpy as np
import symmt as mt

q = np.linspace(-8, 8, 64)
psi = mt.Field(np.exp(-(q**2)), q)
beam = mt.Field(np.ones((8, 8)), spacing=1e-5)
S = mt.displacement(1, 0.5) @ mt.rotation(0.3) ** 2 @ mt.drift(1).inv()
step = mt.plan(S, q, onto="auto", method=mt.UnitaryNIMT(1e-8))
psi = 2 * step(psi) * np.exp(1j * q) + mt.transform(psi, [[1, 0.5], [0, 1]], onto=q)
psi.values *= 0.5
beam = mt.transform(beam, mt.optics.free_space(0.1, 633e-9), onto="envelope")
beam = mt.transform(beam, mt.optics.thin_lens(1, 633e-9) @ mt.optics.free_space(1, 633e-9), (q, q))
psi = mt.transform(psi, [S, S])[0] + next(mt.evolve(psi, mt.flow(np.eye(2), 1), at=[1]))
peak = float(abs(psi).max() + mt.wigner(psi, (q, q)).values.max() + mt.frft(q, 0.5).real.max())
mt.plot.field(psi).set_title("psi")
"""
WRONG = """
mt.trnasform(psi, S)
mt.optics.free_spaec(0.1, 633e-9)
mt.optics.free_space("10 cm", 633e-9)
mt.optics.free_space(0.1)
mt.transform(q, S)
mt.transform(psi, S, mt.NIMT())
mt.transform(psi, S, method="NIMT")
mt.transform(psi, S, onto=0.1)
mt.transform(psi, None)
mt.transform(psi, S).valeus
mt.plan(S, q)(q)
mt.Field(q, 0.1)
mt.NIMT(steps="10")
mt.rotation(1.0).matirx
mt.symbolic.serise
mt.load(3)
"""


def test_mypy_reports_each_mistake_and_nothing_else(tmp_path):
    (script := tmp_path / "user.py").write_text(RIGHT + WRONG)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", script]
    report = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    lines = script.read_text().splitlines()
    flagged = [lines[int(n) - 1] for n in re.findall(r"user\.py:(\d+): error", report.stdout)]
    assert list(dict.fromkeys(flagged)) == WRONG.strip().splitlines(), report.stdout


def test_no_public_parameter_is_typed_as_any():
    callables = {name: f for name, f in public_objects() if inspect.isfunction(f)}
    callables |= {name: c.__init__ for name, c in public_objects() if name in BUILT_BY_USERS}
    untyped = [
        f"{name}({parameter.name})"
        for name, f in callables.items()
        for parameter in inspect.signature(f).parameters.values()
        if parameter.annotation == "Any"
        and parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    ]
    assert untyped == []

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from compilers import need
from matplotlib import pyplot

import symmt as mt

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text("utf-8"))


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.stem)
def test_the_python_on_a_page_runs_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), namespace)
    pyplot.close("all")


def test_the_dask_example_runs_as_a_script(tmp_path):
    (example,) = blocks(ROOT / "docs" / "studies.md", "py")
    (script := tmp_path / "study.py").write_text(example)
    output = subprocess.check_output([sys.executable, script], cwd=tmp_path, text=True, timeout=200)
    assert "NIMT: 2 cases" in output and "failed" not in output


def test_the_start_for_wave_codes_works_as_written(tmp_path):
    need("cc", "make")
    page = ROOT / "docs" / "start-wave-code.md"
    (tmp_path / "main.c").write_text(*blocks(page, "c"))
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    script = ["sh", "-ec", "".join(blocks(page, "sh"))]
    output = subprocess.check_output(script, cwd=tmp_path, env=environment, text=True)
    assert float(output.split("the error at q = 0 is")[1]) < 1e-12


MAINS = {
    "c": """
    int main(void) {
        double field[402] = {0};
        for (int k = 0; k < 201; k++)
            field[2 * k] = exp(-(k - 100) * (k - 100) / 200.0);
        return turn(field, 201, -10, 0.1, 8 * atan(1), 40) ||
            hypot(field[200] + 1, field[201]) > 1e-12;
    }
    """,
    "fortran": """
    program main
      complex(8) :: field(201)
      integer :: k, status
      field = [(exp(-(k - 100)**2/200d0), k = 0, 200)]
      call turn(field, 201_8, -10d0, 0.1d0, 8*atan(1d0), 40, status)
      if (status /= 0 .or. abs(field(101) + 1) > 1d-12) error stop
    end program
    """,
}


@pytest.mark.parametrize(("language", "compiler"), [("c", "cc"), ("fortran", "gfortran")])
def test_the_compiled_examples_negate_a_field_in_a_full_turn(language, compiler, tmp_path):
    need(compiler)
    (example,) = blocks(ROOT / "docs" / "generated-code.md", language)
    source = mt.generate(tmp_path, language=language, scheme="unitary", order=6)[-3]
    (main := source.with_stem("main")).write_text(example + MAINS[language])
    subprocess.run([compiler, "-Wall", "-Werror", source, main, "-lm"], cwd=tmp_path, check=True)
    assert subprocess.run([tmp_path / "a.out"]).returncode == 0


def test_every_link_leads_somewhere_and_the_first_page_lists_every_other():
    for page in PAGES:
        text = re.sub(r"(?s)```.*?```|`.*?`", "", page.read_text("utf-8"))
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            file = page.parent / target if target else page
            assert file.exists(), f"{page.name} links to {target}"
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", file.read_text("utf-8").lower())
                assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
    index = (ROOT / "docs" / "index.md").read_text("utf-8")
    others = [
        page for page in [*PAGES[1:], *ROOT.glob("notebooks/*.ipynb")] if page.stem != "index"
    ]
    assert [page.name for page in others if f"{page.name})" not in index] == []


def test_the_readme_is_short():
    assert len(PAGES[0].read_text("utf-8").splitlines()) < 120

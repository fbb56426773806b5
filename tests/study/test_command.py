import re

import pytest

from symmt.cli import main


def test_the_study_prints_the_papers_errors_and_saves_its_figure(tmp_path, capsys):
    assert main(["study", "--output", str(tmp_path / "new")]) == 0
    text = capsys.readouterr().out
    table = {
        name.strip(): list(map(float, cells.split()))
        for name, cells in re.findall(r"(?m)^(.{32})((?: +\d\.\d\de-\d\d){3})$", text)
    }
    assert table["NIMT, order 1, accuracy 2"][:2] == pytest.approx([2.78e-2, 5.31e-1], rel=0.01)
    assert table["NIMT, order 2, accuracy 2"][2] == pytest.approx(6.10e-2, rel=0.01)
    assert max(table["UnitaryNIMT, tolerance 1e-12"] + table["Spectral"]) < 1e-12
    orders = [float(p) for p in re.findall(r"(?:accuracy|order) \d: (\d\.\d\d)", text)]
    assert orders == pytest.approx([2, 4, 8, 2, 4, 6], rel=0.06)
    assert ": proved." in text and float(re.search(r"Airy's function to (\S+)\.", text)[1]) < 1e-7
    figure = tmp_path / "new" / "study.png"
    assert str(figure) in text and figure.read_bytes().startswith(b"\x89PNG")


def test_a_folder_that_cannot_be_made_is_refused_at_once(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["study", "--output", str(tmp_path / "file")]) == 2
    assert "Choose another --output" in capsys.readouterr().err

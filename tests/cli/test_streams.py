"""Standard output as a file, and the status of a defect."""

import io
import re
from pathlib import Path

import pandas
import pytest

from hpinv.cli import values
from hpinv.cli.main import main

WORDS = ["table", "Gamma(3)", "--from", "1e-4", "--to", "90", "--log", "--points", "40", "--digits", "25"]


def test_a_dash_is_standard_output(tmp_path, monkeypatch, capsysbinary):
    monkeypatch.chdir(tmp_path)
    assert main([*WORDS[:8], "2", "--output", "-"]) == 0 and capsysbinary.readouterr().out.startswith(b"# hpinv table")
    assert main(["plot", *WORDS[1:8], "2", "--output", "-"]) == 0
    assert capsysbinary.readouterr().out.startswith(b"\x89PNG") and not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore:.*float_precision")
def test_the_recipe_for_pandas_gives_the_nearest_doubles(capsys):
    manual = (Path(__file__).parents[2] / "docs" / "verification.md").read_text("utf-8")
    options = dict(re.findall(r'(\w+)="(.*?)"', re.search(r"pandas\.read_csv\((.*?)\)", manual)[1]))
    assert main(WORDS) == 0 and options["float_precision"] == "round_trip"
    text = capsys.readouterr().out
    exact = pandas.read_csv(io.StringIO(text), comment="#", dtype=str)
    assert list(pandas.read_csv(io.StringIO(text), **options)["pdf"]) == list(map(float, exact["pdf"]))


def test_a_defect_is_not_mistaken_for_differences(monkeypatch, capsys):
    monkeypatch.setattr(values, "parse", None)
    assert main(["pdf", "Gamma(1)", "1"]) == 70 and "TypeError" in capsys.readouterr().err

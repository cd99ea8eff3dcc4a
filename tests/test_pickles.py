"""Pickles of the first release still load, and new ones do not depend on where a file is."""

import io
import pickle
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from mpmath import mp

import hpinv

STORED = Path(__file__).with_name("data") / "release-902a1b0.pickle"


@pytest.fixture(scope="module")
def stored():
    return pickle.loads(STORED.read_bytes())


def test_stored_laws(stored):
    assert len(stored["laws"]) == 16 and all(law == hpinv.parse(text) for text, law in stored["laws"].items())
    assert stored["callable"] == hpinv.from_levy(abs, support=(0, 1))


def test_stored_values_and_what_holds_them(stored):
    value = stored["value"]
    with mp.workdps(60):
        assert abs(value - mp.exp(-1)) <= value.error < 1e-40 and (value.digits, value.converged) == (40, True)
    assert stored["miss"].best == 0 and stored["method"] == hpinv.PostWidder(max_order=99)
    assert stored["table"].points == [1, Fraction(1, 3)] and stored["cross"].agreed_digits == 10
    assert str(stored["report"]).startswith("FAILED: sf of Gamma(1)")


def test_tables_and_reports_from_before_parameters():
    """`texts` are what that release printed and wrote."""
    table, row, report, texts = pickle.loads(STORED.with_name("before-parameters.pickle").read_bytes()).values()
    assert [repr(table), repr(row), repr(report), repr(report.worst), table.to_csv(), table.to_json()] == texts
    assert table.parameters == report.regions == () and row.parameters == report.worst.parameters == {}
    assert table[1] == row and report.reproducer == "" and pickle.loads(pickle.dumps(report)) == report


def test_they_load_before_hpinv_is_imported():
    old_import = "from hpinv.laws.formulas import of_power"
    for program in (f"import pickle; pickle.load(open({str(STORED)!r}, 'rb'))", old_import):
        assert subprocess.run([sys.executable, "-c", program], cwd=STORED.parents[2]).returncode == 0


@pytest.mark.parametrize("protocol", [0, 2, pickle.HIGHEST_PROTOCOL])
def test_new_pickles_name_only_the_public_surface(stored, protocol):
    things = [*stored["laws"].values(), *map(stored.get, ("callable", "value", "table", "method"))]
    data, modules = pickle.dumps(things, protocol), set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module.partition(".")[0])
            return super().find_class(module, name)

    assert Watching(io.BytesIO(data)).load() == things and "hpinv" not in modules and b"hpinv." not in data
    names = {name.decode() for name in re.findall(rb"hpinv:([A-Za-z_]+)", pickle.dumps(things, 0))}
    assert {"Value", "from_levy", "Gamma"} <= names <= set(hpinv.__all__)

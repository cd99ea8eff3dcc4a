"""Columns of parameters, and the files that numerical programs save."""

import datetime
import io
import pickle
import random
import sys
import zipfile
from contextlib import suppress
from fractions import Fraction

import h5py
import numpy
import openpyxl
import pytest
import scipy.io

import hpinv
from hpinv import InputError
from hpinv.cli.main import main
from hpinv.files.results import packing
from hpinv.files.results.reader import read_results

COLUMNS = {"a": [1.5, 3.0, 3.0], "x": [0.5, 2.0, 4.0], "sf": [0.25, 0.125, 2.0**-20]}
ROWS = list(zip(*COLUMNS.values()))


def read(path, parameters=("a",), **options):
    entries = read_results(path, "sf", parameters=parameters, **options).entries
    return [(*entry.setting, entry.x, entry.value) for entry in entries]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)


def mat_73(path, variables):
    """HDF5 behind MATLAB's header, with the axes reversed."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in variables.items():
            file.create_dataset(name, data=numpy.atleast_2d(array).T, compression="gzip")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def records():
    return numpy.rec.fromrecords(ROWS, names=list(COLUMNS))


WRITERS = {
    "records.npy": lambda path: numpy.save(path, records()),
    "plain.npz": lambda path: numpy.savez(path, **COLUMNS, seed=7, title="run", meta={"by": None}),
    "packed.npz": lambda path: numpy.savez_compressed(path, **{k: numpy.float32(v) for k, v in COLUMNS.items()}),
    "four.mat": lambda path: scipy.io.savemat(path, COLUMNS, format="4"),
    "columns.mat": lambda path: scipy.io.savemat(path, COLUMNS | {"title": "run"}, oned_as="column"),
    "struct.mat": lambda path: scipy.io.savemat(path, {"results": COLUMNS}, do_compression=True),
    "structs.mat": lambda path: scipy.io.savemat(path, {"results": records()}),
    "hdf.mat": lambda path: mat_73(path, {f"results/{name}": column for name, column in COLUMNS.items()}),
    "plain.xlsx": lambda path: workbook(path, data=[list(COLUMNS), *ROWS]),
    "offset.xlsx": lambda path: workbook(
        path, about=[["Run 3"]], data=[["Title"], [], *([None, *row] for row in [["A", "X", "SF"], *ROWS])]
    ),
    "sheets.xlsx": lambda path: workbook(
        path, one=[list(COLUMNS), ROWS[0]], times=[["run", "seconds"], [1, 2]], two=[list(COLUMNS), *ROWS[1:]]
    ),
    "texts.xlsx": lambda path: workbook(path, data=[list(COLUMNS), ["1,5", 0.5, "0,25"], *ROWS[1:]]),
}


@pytest.mark.parametrize("name", WRITERS)
def test_the_same_rows(tmp_path, name):
    WRITERS[name](tmp_path / name)
    assert read(tmp_path / name) == ROWS


@pytest.mark.parametrize(
    "content",
    [
        "Run 1\nsf;x;A (shape)\n0,25;0,5;1,5\n",
        "# a x sf\n1.5 0.5 0.25\n",
        ",x,a,mine\n0,0.5,1.5,0.25\n",
        '{"a": 1.5, "x": [0.5], "sf": [0.25]}',
        '{"a": 1.5, "x": 0.5, "sf": 0.25}\n',
        '// a remark\n\n{"x": "1/2", "parameters": {"a": 1.5},\n "value": 0.25}\n',
    ],
)
def test_a_parameter_in_text(tmp_path, content):
    (tmp_path / "r").write_text(content)
    assert read(tmp_path / "r") == ROWS[:1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,sf\n1,2\n", "no column for the free parameter a"),
        ("1,2,3\n", "no names.*--columns"),
        ("a,x,a,sf\n1,2,3,4\n", "two columns called a"),
        ("a,x,sf\n1,2,3\n,2,3\n", "line 3"),
        ("a,x,sf\n1,2,3\nNA,2,3\n", "line 3: the parameter a"),
        ('{"a": 1, "x": 2, "sf": 3}\n\n{"x": 2, "sf": 3}\n', "line 3"),
        ('{"a": 1, "x": 2, "sf": 3}\n{"a": 1, "x": 2, "s', "line 2 starts JSON"),
        ('{"a": 1, "x": 2, "sf": 3}\n[1, 2, 3]\n', "line 2"),
        ("# name: x\n# type: matrix\n 1 2\n# name: sf\n# type: matrix\n 3 4\n", "save -v7"),
    ],
)
def test_bad_text(tmp_path, content, message):
    (tmp_path / "r").write_text(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "r")


def test_names_that_differ_in_case_or_mean_something_else(tmp_path):
    (tmp_path / "r").write_text("A,n,z,a,t,y\n1,2,3,4,5,6\n")
    assert read(tmp_path / "r", ("a", "A", "n", "z")) == [(4, 1, 2, 3, 5, 6)]
    (tmp_path / "r").write_text("[1.5, 0.5, 0.25]\n[3, 2, 0.125]\n")
    assert read(tmp_path / "r", columns=("a", "x", "sf")) == ROWS[:2]


def test_hpinvs_own_lines_have_exact_points(tmp_path, capsys):
    for function, points in (("sf", ["0.1", "pi", "1e6"]), ("cdf", ["1"])):
        main([function, "Gamma(2)", *points, "--digits", "40", "--json"])
    (tmp_path / "r.jsonl").write_text(capsys.readouterr().out)
    report = hpinv.check("Gamma(2)", "sf", tmp_path / "r.jsonl", rtol=1e-35)
    assert report.passed and len(report.rows) == 3 and "cdf were passed over" in str(report)
    assert len(hpinv.check("Gamma(3)", "sf", tmp_path / "r.jsonl").failed) == 3
    with pytest.raises(InputError, match="has cdf, sf, but no pdf"):
        hpinv.check("Gamma(2)", "pdf", tmp_path / "r.jsonl")


def test_a_bare_matrix(tmp_path):
    path, pairs = tmp_path / "r.npy", [row[1:] for row in ROWS]
    for matrix in (numpy.array(pairs), numpy.array(pairs).T):
        numpy.save(path, matrix)
        assert read(path, ()) == pairs
    numpy.save(path, ROWS)
    assert read(path, columns=("a", "x", "sf")) == ROWS and read(path, (), x_column=2, value_column=3) == pairs
    mat_73(tmp_path / "r.mat", {"results": ROWS})
    assert read(tmp_path / "r.mat", columns=("a", "x", "sf")) == ROWS
    with pytest.raises(InputError, match="--columns"):
        read(path)
    numpy.save(path, numpy.float32([0.1, 2]))
    assert [entry.x for entry in read_results(path, None).entries] == [Fraction(13421773, 2**27), 2]


def test_values_over_a_grid(tmp_path):
    path, a, x = tmp_path / "r.npz", numpy.array([10, 20]), numpy.array([1, 2, 3])
    expected = [(i, j, i + j) for i in a for j in x]
    for arrays in ({"a": a, "x": x}, dict(zip("ax", numpy.meshgrid(a, x, indexing="ij")))):
        numpy.savez(path, **arrays, sf=a[:, None] + x)
        assert read(path) == expected
    numpy.savez(path, a=a[:, None], x=x[None, :2], sf=a[:, None] + x[:2])
    assert read(path) == [row for row in expected if row[1] < 3]
    for unclear in ({"a": a, "x": x[:2], "sf": numpy.eye(2)}, {"a": 1, "x": x, "sf": a[:, None] + x}):
        numpy.savez(path, **unclear)
        with pytest.raises(InputError, match="shapes do not tell"):
            read(path)


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"s": [list(COLUMNS), ROWS[0], [1, datetime.date(2020, 1, 3), 1]]}, "sheet 's', line 3: '2020-01-03"),
        ({"s": [list(COLUMNS), [1, 2, "=EXP(-B2)"]]}, "line 2: '=EXP"),
        ({"s": ROWS, "t": ROWS}, "'s', 't' all have numbers"),
        ({"s": []}, "no line"),
    ],
)
def test_bad_workbooks(tmp_path, sheets, message):
    workbook(tmp_path / "r.xlsx", **sheets)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "r.xlsx")


def test_nothing_is_unpickled(tmp_path):
    class Marker:
        def __reduce__(self):
            return open, (str(tmp_path / "opened"), "w")

    numpy.save(tmp_path / "r.npy", numpy.array([Marker()] * 2))
    numpy.savez(tmp_path / "r.npz", **COLUMNS | {"sf": [Marker()] * 3})
    (tmp_path / "r.pkl").write_bytes(pickle.dumps(Marker()))
    for name in ("r.npy", "r.npz", "r.pkl"):
        with pytest.raises(InputError, match="pickle"):
            read(tmp_path / name)
    assert not (tmp_path / "opened").exists()


@pytest.mark.parametrize("name", ["packed.npz", "struct.mat", "hdf.mat", "plain.xlsx"])
def test_the_limit_on_unpacking(tmp_path, monkeypatch, name):
    WRITERS[name](tmp_path / name)
    monkeypatch.setattr(packing, "MAX_BYTES", 60)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(tmp_path / name)


def test_sizes_that_are_only_declared(tmp_path):
    header = io.BytesIO()
    numpy.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**12, 2)})
    (tmp_path / "r.npy").write_bytes(header.getvalue())
    with zipfile.ZipFile(tmp_path / "r.npz", "w") as archive:
        archive.writestr("x.npy", header.getvalue())
    mat_73(tmp_path / "r.mat", {})
    with h5py.File(tmp_path / "r.mat", "r+") as file:
        file.create_dataset("x", (10**12,), "f8", chunks=(100,))
    for name in ("r.npy", "r.npz", "r.mat"):
        with pytest.raises(InputError, match="limit of 100 MB"):
            read(tmp_path / name)


@pytest.mark.parametrize("name", ["records.npy", "packed.npz", "struct.mat", "hdf.mat", "plain.xlsx"])
def test_a_file_cut_short_gives_all_its_rows_or_an_input_error(tmp_path, name):
    path, rng = tmp_path / name, random.Random(0)
    WRITERS[name](path)
    data = path.read_bytes()
    for end in rng.sample(range(len(data)), 20):
        path.write_bytes(data[:end])
        with suppress(InputError):
            assert read(path) == ROWS


@pytest.mark.parametrize(
    ("name", "module", "extra"),
    [
        ("plain.npz", "numpy.lib.format", "numpy"),
        ("struct.mat", "scipy.io", "mat"),
        ("hdf.mat", "h5py", "mat"),
        ("plain.xlsx", "openpyxl", "xlsx"),
    ],
)
def test_a_missing_library_names_its_extra(tmp_path, monkeypatch, name, module, extra):
    WRITERS[name](tmp_path / name)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"hpinv\[{extra}\]"):
        read(tmp_path / name)

"""Every line that could be data is judged, or stops the check. What cannot be a row is still passed over."""

import io
import json
import math
import re
import struct
import zipfile
import zlib
from pathlib import Path

import pandas
import pytest

import hpinv
from hpinv import InputError
from hpinv.cli.main import main
from hpinv.files.results.reader import read_results
from tests.files.test_formats import workbook

SAMPLES = Path(__file__).parents[1] / "data" / "results"
TWO_ROWS = [(0.5, 0.25), (2, 0.125)]


def read(tmp_path, content):
    (tmp_path / "r").write_bytes(content if isinstance(content, bytes) else content.encode())
    return [(entry.x, entry.value) for entry in read_results(tmp_path / "r", "sf").entries]


@pytest.mark.parametrize(
    ("name", "status", "message"),
    [
        ("label_hash.csv", 1, "4 of 5"),
        ("label_hash.xlsx", 1, "4 of 5"),
        ("spanish_error.csv", 1, "4 of 5"),
        ("appended_runs.csv", 1, "4 of 6"),
        ("pandas_default.json", 1, "3 of 4"),
        ("longdouble_zeros.npz", 1, "1 of 4"),
        ("fortran_abutting.txt", 2, "line 1"),
        ("fortran_stars.txt", 2, "line 1"),
        ("empty_sheet.xlsx", 2, "sheet 'b'.*line 3"),
        ("uncomputed.xlsx", 2, "line 4 is '=2"),
        ("edited_x.csv", 2, "row 1: x is '0.53.*x_exact is '1/3'"),
        ("percent_label.csv", 0, "3 of 3"),
        ("savetxt_header.txt", 0, "4 of 4"),
        ("r_subset.tsv", 0, "4 of 4"),
        ("with_string.mat", 0, "3 of 3(?s:.*)'label'"),
        ("strict.xlsx", 0, "3 of 3"),
    ],
)
@pytest.mark.filterwarnings("ignore:passed over")
def test_the_command_and_assert_close_agree(capsys, name, status, message):
    if name.startswith("longdouble") and pytest.importorskip("numpy").finfo("longdouble").nmant != 63:
        pytest.skip("the file holds x86 long doubles")
    assert main(["check", "Gamma(1)", str(SAMPLES / name), "--function", "sf"]) == status
    assert re.search(message, "".join(capsys.readouterr()))
    if status:
        with pytest.raises(AssertionError if status == 1 else InputError, match=message):
            hpinv.assert_close("Gamma(1)", "sf", SAMPLES / name)
    else:
        hpinv.assert_close("Gamma(1)", "sf", SAMPLES / name)


@pytest.mark.parametrize(
    "content",
    [
        "label,x,sf\n#1,0.5,0.25\n#2,2,0.125\n",
        '"%a",0.5,0.25\n"!b",2,0.125\n',
        "label x sf\n! 0.5 0.25\nb 2 0.125\n",
        "id x sf\n1 0.5 0.25\n#2 2 0.125\n",
        "#,x,sf\n1,0.5,0.25\n2,2,0.125\n",
        'label,x,sf\n"two\n#lines",0.5,0.25\nb,2,0.125\n',
        "x,label,sf\n0.5,5 % tail,0.25\n2,a # b,0.125 # a remark, 3\n",
        "0.5,top 1 % tail,0.25\n2,top 2 % tail,0.125\n",
        "x label sf\n0.5 % 0.25\n2 b 0.125\n",
        "x,sf,note\n0.5,0.25 # short\n2,0.125,b\n",
        "# sf x\n0.25,0.5\n0.125,2\n",
        "# sf,x\n0.25 0.5\n0.125 2\n",
        "sf x\n0.25;0.5\n0.125;2\n",
        "# columns: mine x\n# made on Monday\n0.25\t0.5\n0.125\t2\n",
        "# Test points\n0.5,0.25\n2,0.125\n",
        "# Survival values\n0.5,0.25\n2,0.125\n",
        "x sf\n7 0.5 0.25\n3 2 0.125\n",
        "x,sf\n3,0.5,0.25\n3.1,2,0.125\n",
        "seed,42\n#shape,1\n24.12.2026\n2026-12-24 10:15:00\nx,sf\n0.5,0.25\n2,0.125\n",
        "Elapsed time is 0.012345 seconds.\nResults for alpha = 0.5\n0.5 0.25\n2 0.125\n",
        "100\nalpha=0.3333333333333333\nx,sf\n0.5,0.25\n% Run 3, 2026\n#Gamma(2, 3)\n2,0.125\n",
        "100 points\nx sf\n0.5 0.25\n2 0.125\n",
        "shape 2.5 scale 1.5\n0.5\t0.25\n2\t0.125\n",
        "sf x\n0.25\t0.5\n0.125 2\n",
        "label,x,sf\n# Gamma(2.5, 1.5)\n#case 1, 0.5, 0.25\nb,2,0.125\n",
        "Gamma(2.5)\n2026-12-24\n0.5,0.25\n2,0.125\n",
        "# 100 points\nlabel x sf\na 0.5 0.25\n# run 3\n% the second of 2 runs\nb 2 0.125\n",
        "########\n0.5 0.25\n% run 3\n#this is run 3 of 10 runs\n2 0.125\n",
        "x,sf\n0.5,0.25\n# mean,0.45\n#7,0.5\n% 7,0.5\n# 7,oops\n2,0.125\n",
    ],
)
def test_the_same_two_rows(tmp_path, content):
    assert read(tmp_path, content) == TWO_ROWS


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("x,sf\n0.5,0.25\n%50,0.7\n", 3),
        ("sf,x\n0.25,0.5\n! failed,7\n", 3),
        ('sf,x\n0.25,0.5\n"# failed",7\n', 3),
        ("x,sf\n0.5,0.25\n#5,7,0.5\n", 3),
        ("x,sf\n0.5,0.25\n#¡DIV/0!\n", 3),
        ("label,x,sf\na,0.5,0.25\n#5, b,7,0.5\n", 3),
        ("label x sf\na 0.5 0.25\n# 7\n", 3),
        ("label,x,sf\n#5,7,0.5\nlabel,x,other\na,0.5,0.25\n", 2),
        ("0.1,\nx,sf\n0.5,0.25\n", 1),
        ("sf,x\noops,0.1\nx,sf\n0.5,0.25\n", 2),
        ("0.1abc,0.9abc\n0.5,0.25\n", 1),
        ("error,error\n0.5,0.25\n0.1x,\n", 3),
        ("0.1;0.9\n0.5,0.25\n2,0.125\n", 1),
        ("warning: 0.1 0.9\n0.5 0.25\n2 0.125\n", 1),
        ("not found 0.9\n0.5 0.25\n2 0.125\n", 1),
        ('x,sf,note\n1,0.5,"open\n2,0.4,b"\n', 2),
        ('{"x": 1, "sf": 0.5, "sf": 0.25}\n', 1),
    ],
)
def test_what_could_be_a_row_stops_the_check(tmp_path, content, line):
    with pytest.raises(InputError, match=rf"line {line}\b"):
        read(tmp_path, content)


@pytest.mark.filterwarnings("error")
def test_assert_close_tells_what_the_command_does(tmp_path, caplog):
    path, value = tmp_path / "r", math.exp(-1)
    table = hpinv.table("Gamma(1)", "sf", [1, 2]).to_csv()
    for content, note in [
        (f"x,sf\n1,{value}\n# 2,0.5\n", "line 3 is commented out"),
        (f'{{"x": 1, "sf": {value}}}\n// {{"x": 2, "sf": 0.5}}\n', "line 2 is commented out"),
        (table.replace("\n2,", "\n# 2,"), "line 7 is commented out"),
    ]:
        path.write_text(content)
        hpinv.assert_close("Gamma(1)", "sf", path)
        assert note in caplog.records.pop().message


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "top", ["Run A", "Results of run 3, 2026", "# made by solver 2.1", "% 100 points", "// seed 42"]
)
@pytest.mark.parametrize("rows", ["x,sf\n1,{}\n# the end\n", "x sf\n1 {}\n", "x;sf\n# far tail\n1;{}\n"])
def test_assert_close_is_silent_on_titles_and_comments(tmp_path, caplog, top, rows):
    (path := tmp_path / "r").write_text(f"{top}\n{rows.format(math.exp(-1))}")
    hpinv.assert_close("Gamma(1)", "sf", path)
    assert not caplog.records


@pytest.mark.parametrize("orient", [None, "index", "split", "records", "values", "table"])
@pytest.mark.parametrize("index", [[0, 1], [7, 3], ["a", "b"]])
def test_every_layout_of_pandas(tmp_path, orient, index):
    frame = pandas.DataFrame(TWO_ROWS, columns=["x", "sf"], index=index)
    assert read(tmp_path, frame.to_json(orient=orient)) == TWO_ROWS
    assert read(tmp_path, frame.set_index("x")["sf"].to_json()) == TWO_ROWS


def test_a_line_of_hpinvs_own_with_a_damaged_function(tmp_path, capsys):
    main(["sf", "Gamma(1)", "1", "2", "--json"])
    first, second = capsys.readouterr().out.splitlines()
    with pytest.raises(InputError, match="line 2: 's' is no function"):
        read(tmp_path, f"{first}\n{json.dumps(json.loads(second) | {'function': 's'})}\n")


@pytest.mark.parametrize(
    "other", [[["x", "sf"]], [["x", "sf"], [7]], [["sf", "x"], ["oops", 7]], [["x", "sf"], ["=1", "=2"]], [[7, 0.5]]]
)
def test_a_sheet_that_could_hold_results_is_not_passed_over(tmp_path, other):
    about = [["Parameter", "Value"], ["function", "sf"], ["shape", 1]]
    workbook(tmp_path / "r.xlsx", about=about, a=[["x", "sf"], *TWO_ROWS])
    assert read(tmp_path, (tmp_path / "r.xlsx").read_bytes()) == TWO_ROWS
    workbook(tmp_path / "r.xlsx", a=[["x", "sf"], *TWO_ROWS], b=other)
    with pytest.raises(InputError, match="sheet 'b'"):
        read_results(tmp_path / "r.xlsx", "sf")


def edited_workbook(*changes):
    """XlsxWriter's file of three formulas with the result 0, beside three values 1."""
    file = io.BytesIO()
    with zipfile.ZipFile(SAMPLES / "uncomputed.xlsx") as source, zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            content = source.read(name).decode()
            for old, new in changes:
                content = content.replace(old, new)
            target.writestr(name, content)
    return file.getvalue()


def test_a_stored_zero_counts_only_if_it_was_computed(tmp_path):
    given = [(f"<f>{x}</f><v>0</v>", f"<f>{x}</f><v>{x}</v>") for x in (1, 2)]
    manual = 'fullCalcOnLoad="1"', 'calcMode="manual"'
    for changes in (given, [*given, manual]):
        with pytest.raises(InputError, match="line 2: '=1/2' in column 1 is a formula with no result"):
            read(tmp_path, edited_workbook(*changes))
    array = "<f>1</f><v>0</v>", '<f t="array" ref="A3:A4">{1;2}</f><v>1</v>'
    with pytest.raises(InputError, match="line 4.*formula"):
        read(tmp_path, edited_workbook(array, ("<f>2</f>", ""), ("<f>1/2</f><v>0", "<v>3")))
    saved = 'calcId="124519" fullCalcOnLoad="1"', 'calcId="191029"'
    assert read(tmp_path, edited_workbook(*given, saved)) == [(0, 1), (1, 1), (2, 1)]


def test_objects_in_a_compressed_mat_file(tmp_path):
    data = (SAMPLES / "with_string.mat").read_bytes()
    packed = [zlib.compress(data[start:end]) for start, end in ((0x120, None), (0x80, 0xD0), (0xD0, 0x120))]
    content = data[:0x80] + b"".join(struct.pack("<II", 15, len(body)) + body for body in packed)
    assert read(tmp_path, content) == read(tmp_path, data) and len(read(tmp_path, data)) == 3


@pytest.mark.parametrize(
    ("written", "is_same"),
    [("0.666666666666666", True), ("0.6666666666666666", True), ("6.66667E-01", True), ("0.7", False), ("0", False)]
    + [("0.66666666666666666666166", False), ("0.66666", False), ("-0.6666666667", False), ("inf", False)],
)
def test_a_tables_decimal_may_be_rounded_but_not_changed(tmp_path, written, is_same):
    stored = hpinv.table("Gamma(1)", "sf", ["2/3"], digits=20)
    (tmp_path / "t").write_text(re.sub(r"\n0\.6+7,", f"\n{written},", stored.to_csv()))
    if is_same:
        assert hpinv.read_table(tmp_path / "t").points == stored.points
    else:
        with pytest.raises(InputError, match="x_exact is '2/3'"):
            hpinv.read_table(tmp_path / "t")

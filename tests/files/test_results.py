"""Files as people save them."""

import math
from fractions import Fraction

import pytest

from hpinv import InputError
from hpinv.files.results.reader import read_results
from tests.benchmarks import fuzz

EXPECTED = [(Fraction(1, 2), Fraction(1, 4)), (Fraction(2), Fraction(15, 10**11))]


def read(tmp_path, content, function="pdf", **options):
    path = tmp_path / "results.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return [(entry.x, entry.value) for entry in read_results(path, function, **options).entries]


@pytest.mark.parametrize(
    "content",
    [
        "x,pdf\n0.5,0.25\n2,1.5e-10\n",
        "0.5,0.25\r2,1.5E-10",
        "X ; PDF\r\n0,5 ; 0,25\r\n2 ; 1,5e-10\r\n",
        "0,5\t0,25\n2\t1,5e-10\n",
        "0,5 0,25\n2 1,5e-10\n",
        '"0,5","0,25"\n"2","1,5e-10"\n',
        "  5.0D-01   0.25d0\n  2.0D+00   1.5D-10\n",
        "1/2, 0.25`20.\n2., 1.5*^-10\n",
        "Run 3 of 10, 2026\n\nx,density\n\n0.5,0.25\n# a remark\n,\n2,1.5e-10\n",
        "# x pdf\n0.5 0.25 # first\n% MATLAB's comment\n2 1.5e-10\n",
        '"","x","pdf"\n"1",0.5,0.25\n"2",2,1.5e-10\n',
        '"x" "value"\n"1" 0.5 0.25\n"2" 2 1.5e-10\n',
        '"1" 0.5 0.25\n"2" 2 1.5e-10\n',
        ",a,b\n0,0.5,0.25\n1,2,1.5e-10\n",
        'cdf,note,pdf(x),x\n0.1,"two\nlines, here",0.25,0.5\n0.2,,1.5e-10,2\n',
        "note,pdf,x,\na,0.25,0.5,1\nb,1.5e-10,2,2\n",
        "x;pdf\n0,5;0.25\n2;1.5e-10\n",
        "x,pdf,\n0.5,0.25,\nx,pdf,\n2,1.5e-10,\n",
        "sep=;\nx;pdf\n0.5;0.25\n2;1.5e−10\n",
        "| x | pdf |\n|---|---|\n| 0x1p-1 | 0.25 |\n| 2 | 1.5e-10 |\n",
        '{"x": [0.5, 2], "pdf": [0.25, 1.5e-10]}',
        "x,pdf\n0.5,0.25\n2,1.5e-10\n".encode("utf-8-sig"),
        "x\tpdf\n0.5\t0.25\n2\t1.5e-10\n".encode("utf-16"),
        "x,pdf\n0.5,0.25\n2,1.5e-10\n".encode("utf-16-be"),
        "Dichte für χ²\nx;pdf\n0,5;0,25\n2;1,5e-10\n".encode("cp1252", "replace"),
    ],
)
def test_the_same_two_rows(tmp_path, content):
    assert read(tmp_path, content) == EXPECTED


def test_special_values(tmp_path):
    rows = read(tmp_path, "x,y\n1,NA\n2,\n3,#N/A\n4,*****\n5,-nan(ind)\n6,Inf\n7,-Infinity\n8,0.1234-305\n")
    assert all(math.isnan(value) for _, value in rows[:5])
    assert [value for _, value in rows[5:]] == [math.inf, -math.inf, Fraction(1234, 10**309)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,pdf\n1,0.5\n2,oops\n3,0.1\n", "line 3: 'oops'"),
        ("x,pdf\nfoo,bar\n2,0.5\n3,0.1\n", "line 2"),
        ("1,oops\n2,0.5\n3,0.1\n", "line 1"),
        ("x,pdf\n1,0.5\n2,0.4\nmean,0.45\n", "line 4"),
        ("x,pdf\n1,0.5\nNA,0.4\n", "line 3"),
        ("x,pdf\n1,0.5\n#REF!,0.4\n", "line 3"),
        ("x,pdf\n1,0.5\n####,0.4\n", "line 3"),
        ("# hpinv table\n# format: 1\n# law: X\n# digits: 1\nx,pdf\n#DIV/0!,0.4\n", "line 6"),
        ("x,pdf\n0,5,0,25\n", "line 2 has 4 fields.*decimal commas"),
        ("x a pdf\n1 2 0.5\n2 0.4\n", "line 3 has 2 fields"),
        ("x;pdf\n1,234;5\n", "line 2.*--decimal"),
        ("x;pdf\n0.5;0.25\n1,5;0,1\n", "line 3.*decimal mark"),
        ("1 0.5 0.3\n2 0.4 0.6\n", "--value-column"),
        ("x,pdf,PDF\n1,2,3\n", "two columns"),
        ("x,cdf\n1,0.5\n", "not pdf"),
        ('x,pdf,note\n1,0.5,"open\n2,0.4,b\n3,0.3,c"\n', "line 2 opens"),
        ("x,pdf\n", "no line"),
        (b"PK\x03\x04abc", "save it as CSV"),
    ],
)
def test_ambiguity_names_its_line_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_options_settle_it(tmp_path):
    assert read(tmp_path, "x;pdf\n1,234;5\n", decimal=",") == [(Fraction("1.234"), 5)]
    assert read(tmp_path, "x;pdf\n1,234;5\n", decimal=".") == [(1234, 5)]
    assert read(tmp_path, "7 0.5 0.25\n", x_column=2, value_column="3") == EXPECTED[:1]
    assert read(tmp_path, "x,p\n2,0.5\n", "ppf") == [(Fraction(1, 2), 2)]


@pytest.mark.parametrize("content", ["0.5\n2\n", "x\n0,5\n2\n", "0.5, 2\n", "id,x\n7,0.5\n8,2\n", "Points\n\n0.5\n2"])
def test_points_alone(tmp_path, content):
    assert [x for x, _ in read(tmp_path, content, None)] == [0.5, 2]


def test_fuzzed_files_give_rows_or_an_input_error(tmp_path):
    results = [fuzz.try_file(seed, tmp_path) for seed in range(1500)]
    assert all(result is None or result.entries for result in results) and any(results)

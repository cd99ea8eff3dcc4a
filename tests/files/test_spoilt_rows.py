"""Spoil one row of a file that passes, and the check never passes."""

import io
import json
import math
import random
from contextlib import suppress

import numpy
import openpyxl
import pytest
import scipy.io

import hpinv
from hpinv import InputError

POINTS = [0.125, 0.5, 1.5, 2.25, 4, 7]
LAYOUTS = ["x sf", "sf x", "label x sf", "x label sf", "x sf label", "label sf x", "id x sf"]
LABELS = ["#5", "%", "!", "#", "!bad", "%tail", "//a", "# 5", "#case 5", "top 2 % tail", "a # b", "5 % up", "x", "=A1"]
ERRORS = ["#N/A", "#NUM!", "#¡NUM!", "#¡DIV/0!", "#ЧИСЛО!", "#Н/Д", "#DIVISION/0!", "#GETTING_DATA", "#Error", "####"]
JUNK = ["", "NaN", "NA", "-", "?", "oops", "no value", "********", "Err:502", "%oops", "!fail", "=B2", "1.5.2", "3-Jan"]
TITLES = ["", "Results", "Gamma(1) by our method", "2026-03-14", "# made on Monday"]


@pytest.fixture(scope="module")
def reference():
    return hpinv.table("Gamma(1)", "sf", POINTS, digits=20)


class Sample:
    """Rows of cells, of which `spoil` damages one."""

    def __init__(self, rng):
        self.rng, self.names = rng, rng.choice(LAYOUTS).split()
        self.has_header = "id" in self.names or self.names.index("sf") < self.names.index("x") or rng.random() < 0.5
        points = self.rng.sample(POINTS, self.rng.randint(2, len(POINTS)))
        self.rows = [
            {"id": str(i), "label": f"case{i}", "x": str(x), "sf": repr(math.exp(-x))} for i, x in enumerate(points, 1)
        ]

    def spoil(self):
        rng = self.rng
        row = self.rows[rng.choice([0, -1, rng.randrange(len(self.rows))])]
        name, way = rng.choice(["x", "sf"]), rng.randrange(8)
        if way == 0:
            row[name] = rng.choice(ERRORS)
        elif way == 1:
            row[name] = rng.choice(JUNK)
        elif way == 2:
            row[name] = rng.choice(["{}abc", "({}", "{}*", "~{}", "%{}", "!{}", "{}e", "{}%"]).format(row[name])
        elif way == 3:
            row["x"], row["sf"] = rng.choice(ERRORS[:7]), rng.choice(ERRORS)
        elif way == 4:  # Fortran's fields, with no room between them
            row["x"], row["sf"] = f"{float(row['x']):.4f}" + rng.choice(["*" * 18, "-" + row["sf"], row["sf"]]), None
        elif way == 5:
            row[name] = None
        elif way == 6:
            row["x"], row["sf"] = row["x"] + "?", row["sf"] + "?"
        else:
            row["sf"] = rng.choice(["0.75", "0", repr(float(row["sf"]) * (1 + 1e-9))])
        if way == 7 or (way == 1 and name == "sf"):
            row["label"] = rng.choice(LABELS)
            row["id"] = rng.choice(["#5", "!5", "%5"])

    def grid(self):
        rows = [[row[name] for name in self.names if row[name] is not None] for row in self.rows]
        return [self.names] * self.has_header + rows


def as_text(sample, rng):
    delimiter, title, is_quoted = rng.choice(",;\t| "), rng.choice(TITLES), rng.random() < 0.25
    has_commas, is_commented = delimiter in ";\t" and rng.random() < 0.5, rng.random() < 0.2
    has_remarks = rng.random() < 0.2

    def cell(text):
        text = text.replace(".", ",") if has_commas else text
        return f'"{text}"' if is_quoted or delimiter in text else text

    lines = [delimiter.join(map(cell, row)) for row in sample.grid()]
    if sample.has_header and is_commented:
        lines[0] = "# " + " ".join(sample.names)
    if has_remarks:
        lines = [*lines[: sample.has_header], *(f"{line} # a remark" for line in lines[sample.has_header :]), "% end"]
    return "\n".join([title, *lines, ""]).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


def typed(text):
    try:
        return float(text) if math.isfinite(float(text)) else text
    except (ValueError, TypeError):
        return text


def as_workbook(sample, rng):
    book, file, rows = openpyxl.Workbook(), io.BytesIO(), sample.grid()
    sheet, margin = book.active, [None] * rng.randrange(2)
    second = rng.randrange(2, 9) if sample.has_header else None
    sheet.append([rng.choice(TITLES)])
    for place, row in enumerate(rows):
        if place == second:
            sheet = book.create_sheet("more")
            sheet.append(rows[0])
        sheet.append(margin + [typed(cell) for cell in row])
    book.save(file)
    return file.getvalue()


def as_json(sample, rng):
    rows = [{name: typed(row[name]) for name in sample.names if row[name] is not None} for row in sample.rows]
    layouts = [
        rows,
        {name: [row[name] for row in rows if name in row] for name in sample.names},
        {name: {i: row[name] for i, row in enumerate(rows) if name in row} for name in sample.names},
        dict(enumerate(rows)),
        {"columns": sample.names, "data": [list(row.values()) for row in rows]},
        [[row[name] for name in ("x", "sf") if name in row] for row in rows],
    ]
    return rng.choice([*map(json.dumps, layouts), "\n".join(map(json.dumps, rows))]).encode()


def as_arrays(sample, rng):
    file = io.BytesIO()
    arrays = {name: [typed(row[name]) for row in sample.rows if row[name] is not None] for name in ("x", "sf")}
    if rng.random() < 0.5:
        numpy.savez(file, **arrays)
    else:
        scipy.io.savemat(file, arrays)
    return file.getvalue()


def passes(path, content, reference):
    path.write_bytes(content)
    try:
        return hpinv.check("Gamma(1)", "sf", path, reference=reference).passed
    except InputError:
        return False


@pytest.mark.parametrize(("written", "count"), [(as_text, 1500), (as_workbook, 100), (as_json, 200), (as_arrays, 100)])
def test_a_spoilt_row_never_passes(tmp_path, reference, written, count):
    path = tmp_path / "results"
    for seed in range(count):
        sample = Sample(random.Random(seed))
        content = written(sample, random.Random(~seed))
        assert passes(path, content, reference), (seed, content)
        sample.spoil()
        content = written(sample, random.Random(~seed))
        assert not passes(path, content, reference), (seed, content)


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_a_table_with_one_figure_changed_never_passes(tmp_path, suffix):
    stored = hpinv.table("Gamma(1, b)", "sf", ["1/3", "pi", "0.25"], parameters={"b": ["2/3"]}, digits=20)
    text, path, rng = stored.to_csv() if suffix == "csv" else stored.to_json(), tmp_path / "t", random.Random(0)
    path.write_text(text)
    assert hpinv.check("Gamma(1, b)", "sf", path, reference=stored).passed
    for start in ("0.333333333", "3.141592653", "0.666666666", "0.25", "1/3", "2/3", "0.606530659", "0.687289278"):
        for place in (text.index(start) + i for i, figure in enumerate(start) if figure.isdigit()):
            path.write_text(text[:place] + str((int(text[place]) + rng.randint(1, 9)) % 10) + text[place + 1 :])
            with suppress(InputError):
                assert not hpinv.check("Gamma(1, b)", "sf", path, reference=stored).passed, path.read_text()

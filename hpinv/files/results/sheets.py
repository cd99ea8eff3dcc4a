"""The parts of a text: its header, its rows, and the lines that seem to be a title or comments."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...numerics.errors import InputError
from .cells import is_number, resembles_number
from .columns import is_known, surely_names_columns
from .entries import Wanted
from .splitting import MARK, SAMPLE, Line, as_lines, likely_delimiter, split


class Sheet(NamedTuple):
    """`title` and `comments` are so by their looks alone. `remarks.py` decides, once the columns are known."""

    header: Line | None
    rows: list[Line]
    title: Sequence[Line] = ()
    comments: Sequence[Line] = ()
    delimiter: str = ","


def read_sheet(text: str, wanted: Wanted, declared: str = "") -> Sheet:
    """`declared` is the delimiter, where that is known."""
    needed = wanted.least_numbers
    lines, comments, delimiter = _lines(text, needed, declared)
    widths = Counter(len(line.cells) for line in lines[-SAMPLE:] if line.numbers >= needed)
    if not widths:
        where = f"; line {lines[-1].number} is {lines[-1].text[:60]!r}" if lines else ""
        raise InputError(f"no line has {'a number' if needed == 1 else 'two numbers, a point and a value'}{where}")
    width = widths.most_common(1)[0][0]

    def is_data(line: Line) -> bool:
        numbers, filled = line.numbers, sum(map(bool, line.cells))
        return numbers >= needed and (len(line.cells) == width or numbers == filled)

    first = next((i for i, line in enumerate(lines) if is_data(line)), len(lines))
    above = range(first - 1, -1, -1)
    # An unreadable first row must not pass for a title, so the header is the nearest line that names a column.
    place = next((i for i in above if _is_header(lines[i], wanted)), None)
    if place is None:
        place = next((i for i in above if _may_be_header(lines[i], width)), None)
    if place is not None:
        header = lines[place]
        place = next(i for i, line in enumerate(lines) if line.cells == header.cells)  # of an earlier run
        rows = [line for line in lines[place + 1 :] if line.cells != header.cells]
        return Sheet(lines[place], rows, lines[:place], comments, delimiter)
    first = next((i for i in range(first) if _may_be_data(lines[i], width)), first)
    if first == len(lines):
        raise InputError("the file has a header but no rows")
    remarks = sorted(line for line in (*comments, *lines[:first]) if line.number < lines[first].number)
    named = next(_loose_headers(remarks, delimiter, width, wanted), None)
    title = [line for line in lines[:first] if not named or line.number != named.number]
    return Sheet(named, lines[first:], title, comments, delimiter)


def _lines(text: str, needed: int, declared: str) -> tuple[list[Line], list[Line], str]:
    """The ordinary lines, those that start as a comment does, and the delimiter."""
    texts: list[tuple[int, str]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if re.fullmatch(r'"?sep=(.)"?[,;\t]*', line, re.IGNORECASE) and all(MARK.match(own) for _, own in texts):
            declared = line.strip('"')[4]
        elif line.strip(' \t,;|"\xa0') and not re.fullmatch(r"[-=+|: \t]{3,}|```[a-z]*", line):
            texts.append((number, line))
    delimiter = declared or likely_delimiter([line for _, line in texts if not MARK.match(line)], needed)
    lines = as_lines(texts, delimiter, needed)
    ordinary = [line for line in lines if not line.is_marked or _is_numbered_header(line, delimiter)]
    if not any(line.numbers >= needed for line in ordinary):  # every label may start with a mark: #1, #2, ...
        other = declared or likely_delimiter([line for _, line in texts], needed)
        anew = as_lines(texts, other, needed)
        kept = [
            line
            for line in anew
            if not line.is_marked or (line.numbers >= needed and not (other == " " and MARK.fullmatch(line.cells[0])))
        ]
        if any(line.is_marked for line in kept):
            delimiter, lines, ordinary = other, anew, kept
    taken = {line.number for line in ordinary}
    return ordinary, [line for line in lines if line.number not in taken], delimiter


def _is_numbered_header(line: Line, delimiter: str) -> bool:
    """Whether its first column is called #."""
    return delimiter != " " and line.cells[0] == "#" and len(line.cells) > 1 and all(line.cells) and not line.numbers


def _is_header(line: Line, wanted: Wanted) -> bool:
    return not line.numbers and any(is_known(cell, wanted) for cell in line.cells)


def _may_be_header(line: Line, width: int) -> bool:
    """Names that hpinv does not know must at least differ from each other, and from damaged numbers."""
    names = [cell for cell in line.cells if cell]
    fits = len(line.cells) in (width, width - 1) and len(set(names)) >= min(2, width)
    return fits and not line.numbers and not any(map(resembles_number, names))


def _may_be_data(line: Line, width: int) -> bool:
    return bool(line.numbers and (is_number(line.cells[0]) or len(line.cells) == width))


def _loose_headers(remarks: list[Line], delimiter: str, width: int, wanted: Wanted) -> Iterator[Line]:
    """numpy's savetxt writes the header as it was given, with any delimiter, and mostly as a comment. Nearest first."""
    last = next((line for line in reversed(remarks) if line.is_marked), None)
    for line in reversed(remarks):
        text = MARK.sub("", line.text, count=1).strip() if line.is_marked else line.text
        own = line._replace(cells=split(text, delimiter))
        if line is last and len(own.cells) == width and _is_header(own, wanted):
            yield own
        for other in (delimiter, ",", ";", "\t", "|", " "):
            names = line._replace(cells=split(re.sub(r"^\w+:\s", "", text), other))
            if len(names.cells) == width and not names.numbers and surely_names_columns(names.cells, wanted):
                yield names

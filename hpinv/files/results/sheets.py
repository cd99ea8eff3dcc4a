"""Text to rows of cells: the delimiter, comments, a title and the header."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from ...numerics.errors import InputError
from .cells import is_number

_DELIMITERS = ("\t", ";", "|", ",", " ")
_COMMENT = re.compile(r"""\s*"?(?:#+|%+|//|!)(.*)""")
_TRAILING_COMMENT = re.compile(r"""\s(?:#|%|//)\s[^"]*$""")
_WORD = re.compile(r'"(?:[^"]|"")*"|[^ \t]+')
_SAMPLE = 200


class Line(NamedTuple):
    number: int
    text: str
    cells: list[str]

    @property
    def numbers(self) -> int:
        return sum(map(is_number, self.cells))


class Sheet(NamedTuple):
    """`title` holds the lines above the header, so that a report can say that they were passed over."""

    header: Line | None
    rows: list[Line]
    title: list[Line]
    delimiter: str


def read_sheet(text: str, needed: int, is_known: Callable[[str], bool], declared: str = "") -> Sheet:
    """`needed` is the least count of numbers in a row, and `is_known` recognises a column's name.

    `declared` is the delimiter, where that is known.
    """
    texts: list[tuple[int, str]] = []
    comments = []
    for number, line in enumerate(text.split("\n"), 1):
        comment = _COMMENT.match(line)
        if not texts and re.fullmatch(r'"?sep=(.)"?[,;\t]*', line, re.IGNORECASE):
            declared = line.strip('"')[4]
        elif comment and not is_number(re.split(r"[\s,;]", line.strip())[0]) and not re.match(r"#+[,;\t]", line):
            comments.append((number, comment[1]))
        elif line.strip(' \t,;|"\xa0') and not re.fullmatch(r"[-=+|: \t]{3,}|```[a-z]*", line):
            texts.append((number, _TRAILING_COMMENT.sub("", line) if len(line) < 10_000 else line))
    delimiter = declared or _delimiter([line for _, line in texts], needed)
    lines = _joined(texts, delimiter, needed)
    widths = Counter(len(line.cells) for line in lines[-_SAMPLE:] if line.numbers >= needed)
    if not widths:
        where = f"; line {lines[-1].number} is {lines[-1].text[:60]!r}" if lines else ""
        raise InputError(f"no line has {'a number' if needed == 1 else 'two numbers, a point and a value'}{where}")
    width = widths.most_common(1)[0][0]

    def is_data(line: Line) -> bool:
        numbers, filled = line.numbers, sum(map(bool, line.cells))
        return numbers >= needed and (len(line.cells) == width or numbers == filled) and not _is_header(line, is_known)

    first = next((i for i, line in enumerate(lines) if is_data(line)), len(lines))
    above = range(first - 1, -1, -1)
    # An unreadable first row must not pass for a title, so the header is the nearest line that names a column.
    place = next((i for i in above if _is_header(lines[i], is_known)), None)
    if place is None:
        place = next((i for i in above if not lines[i].numbers and _fits(lines[i], width)), None)
    if place is not None:
        header = lines[place]
        rows = [line for line in lines[place + 1 :] if line.cells != header.cells]
        return Sheet(header, rows, lines[:place], delimiter)
    first = next((i for i in range(first) if _may_be_data(lines[i], width)), first)
    if first == len(lines):
        raise InputError("the file has a header but no rows")
    # numpy's savetxt writes the header as a comment.
    last = [Line(n, note, _split(note.strip(), delimiter)) for n, note in comments if n < lines[first].number][-1:]
    named = [line for line in last if len(line.cells) == width and _is_header(line, is_known)]
    return Sheet(named[0] if named else None, lines[first:], lines[:first], delimiter)


def _is_header(line: Line, is_known: Callable[[str], bool]) -> bool:
    return not line.numbers and any(map(is_known, line.cells))


def _fits(line: Line, width: int) -> bool:
    return len(line.cells) in (width, width - 1) and sum(map(bool, line.cells)) >= min(2, width)


def _may_be_data(line: Line, width: int) -> bool:
    return bool(line.numbers and (is_number(line.cells[0]) or len(line.cells) == width))


def _split(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [word[1:-1] if word[0] == word[-1] == '"' else word for word in _WORD.findall(text.replace("\xa0", " "))]
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except (csv.Error, ValueError):
        cells = text.split(delimiter)
    return [cell.strip() for cell in cells]


def _delimiter(texts: list[str], needed: int) -> str:
    """The one that leaves the most rows of numbers, and then the least debris with digits in it."""
    sample = texts[: _SAMPLE // 2] + texts[max(_SAMPLE // 2, len(texts) - _SAMPLE // 2) :]

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [[(cell, is_number(cell)) for cell in _split(text, delimiter)] for text in sample]
        debris = sum(not numeric and any(map(str.isdigit, cell)) for row in rows for cell, numeric in row)
        return sum(sum(numeric for _, numeric in row) >= needed for row in rows), -debris

    present = [d for d in _DELIMITERS if any(d in text for text in sample)]
    # In a single column, a comma is a decimal mark unless the header has one too.
    return max(
        present
        if needed > 1 or ("," in present and "," in sample[0] and not is_number(sample[0]))
        else ["\t", *present],
        key=merit,
        default="\t",
    )


def _joined(texts: list[tuple[int, str]], delimiter: str, needed: int) -> list[Line]:
    """A quoted cell may span lines, but it may not swallow a row."""
    lines: list[Line] = []
    opened: tuple[int, str] | None = None
    for number, text in texts:
        if opened:
            if (
                '"' not in text
                and Line(number, text, _split(text, delimiter)).numbers >= needed
                or number - opened[0] > 50
            ):
                break
            number, text = opened[0], f"{opened[1]} {text}"
        is_open = text.count('"') % 2 and re.search(rf'(?:^|{re.escape(delimiter)})\s*"', text)
        opened = (number, text) if is_open else None
        if not opened:
            lines.append(Line(number, text, _split(text, delimiter)))
    if opened:
        raise InputError(f"line {opened[0]} opens a quotation that is not closed")
    return lines

"""Text to lines of cells: the delimiter, quotations and comments at the end of a line."""

from __future__ import annotations

import csv
import re
from collections import Counter
from typing import NamedTuple

from ...numerics.errors import InputError
from .cells import is_number

SAMPLE = 200  # lines that decide the delimiter and the width
#: What starts a comment, and may start a label or a spreadsheet's error too.
MARK = re.compile(r"""\s*"?(?:#+|%+|//|!)""")

_DELIMITERS = ("\t", ";", "|", ",", " ")
_TRAILING_MARK = re.compile(r"\s(?:#|%|//)(?=\s)")
_WORD = re.compile(r'"(?:[^"]|"")*"|[^ \t]+')
_MOST_MARKS = 8  # tried in a line
_MOST_LINES_IN_A_CELL = 50


class Line(NamedTuple):
    number: int
    text: str
    cells: list[str]

    @property
    def numbers(self) -> int:
        return sum(map(is_number, self.cells))

    @property
    def is_marked(self) -> bool:
        return bool(MARK.match(self.text))

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


def split(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [word[1:-1] if word[0] == word[-1] == '"' else word for word in _WORD.findall(text.replace("\xa0", " "))]
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except (csv.Error, ValueError):
        cells = text.split(delimiter)
    return [cell.strip() for cell in cells]


def likely_delimiter(texts: list[str], needed: int) -> str:
    """The one that leaves the most rows of numbers, and then the least debris with digits in it."""
    sample = texts[: SAMPLE // 2] + texts[max(SAMPLE // 2, len(texts) - SAMPLE // 2) :]

    def merit(delimiter: str) -> tuple[int, int]:
        lines = [_uncommented(Line(0, text, split(text, delimiter)), delimiter, needed, None) for text in sample]
        debris = sum(not is_number(cell) and any(map(str.isdigit, cell)) for line in lines for cell in line.cells)
        return sum(line.numbers >= needed for line in lines), -debris

    if needed == 1:  # one number is so soon found that a comment's would count
        sample = [text[: next(iter(_comment_starts(text)), None)] for text in sample]
    present = [d for d in _DELIMITERS if any(d in text for text in sample)]
    if "\t" in present and " " in present and _has_spaces_in_titles_only(sample, needed):
        present.remove(" ")
    # In a single column, a comma is a decimal mark unless the header has one too.
    return max(
        present
        if needed > 1 or ("," in present and "," in sample[0] and not is_number(sample[0]))
        else ["\t", *present],
        key=merit,
        default="\t",
    )


def _has_spaces_in_titles_only(sample: list[str], needed: int) -> bool:
    """Tabs count as spaces too, so a title with numbers in it would tip the choice."""
    tabbed = [Line(0, text, split(text, "\t")) for text in sample if "\t" in text]
    widths = {len(line.cells) for line in tabbed if line.numbers >= needed}
    others = (Line(0, text, split(text, " ")) for text in sample if "\t" not in text)
    if not widths or any(line.cells != split(line.text, " ") for line in tabbed):
        return False
    # A row or the header may have been typed with spaces.
    return not any(len(line.cells) in widths and not 0 < line.numbers < needed for line in others)


def as_lines(texts: list[tuple[int, str]], delimiter: str, needed: int) -> list[Line]:
    """`texts` have the number of their line, and `needed` is the least count of numbers in a row."""
    lines = _joined(texts, delimiter, needed)
    plain = [line for line in lines if not line.is_marked and not _comment_starts(line.text)][-SAMPLE:]
    widths = Counter(len(line.cells) for line in plain if line.numbers >= needed)
    widths = widths or Counter(len(line.cells) for line in plain[-1:] if len(line.cells) >= needed)  # the header's
    width = widths.most_common(1)[0][0] if widths else None
    return [_uncommented(line, delimiter, needed, width) for line in lines]


def _comment_starts(text: str) -> list[int]:
    first = max(text.rfind('"') + 1, len(text) - len(text.lstrip()))
    return [mark.start() for mark in _TRAILING_MARK.finditer(text, first)][:_MOST_MARKS]


def _uncommented(line: Line, delimiter: str, needed: int, width: int | None) -> Line:
    """A mark starts a comment only if a whole row stands before it. Else it is in a label, such as "top 2 % tail"."""
    cuts = [Line(line.number, line.text[:end], split(line.text[:end], delimiter)) for end in _comment_starts(line.text)]
    if not cuts:
        return line
    return max((*cuts, line), key=lambda cut: (min(cut.numbers, needed), len(cut.cells) == width))


def _joined(texts: list[tuple[int, str]], delimiter: str, needed: int) -> list[Line]:
    """A quoted cell may span lines, but it may not swallow a row."""
    lines: list[Line] = []
    opened: tuple[int, str] | None = None
    swallowed = 0  # numbers within the open quotation
    for number, text in texts:
        if opened:
            swallowed += sum(map(is_number, split(text.partition('"')[0], delimiter)))
            if swallowed >= needed or number - opened[0] > _MOST_LINES_IN_A_CELL:
                break
            number, text = opened[0], f"{opened[1]} {text}"
        is_open = text.count('"') % 2 and re.search(rf'(?:^|{re.escape(delimiter)})\s*"', text)
        if not is_open or (MARK.match(text) and not text.lstrip().startswith('"')):
            lines.append(Line(number, text, split(text, delimiter)))
            opened = None
            continue
        if not opened:
            swallowed = sum(map(is_number, split(text.rpartition('"')[2], delimiter)))
        opened = number, text
    if opened:
        raise InputError(f"line {opened[0]} opens a quotation that is not closed")
    return lines

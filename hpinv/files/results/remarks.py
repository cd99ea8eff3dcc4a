"""Whether a title or a comment is one. What could be a row is judged as one, or stops the check."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...numerics.errors import InputError
from .cells import is_number, resembles_number
from .columns import is_known
from .entries import Wanted
from .sheets import Sheet
from .splitting import MARK, Line

AS_TITLE = "was read as a title"
_MANY_FIGURES = 10  # more than a title gives to a number
_LINES_NAMED = 10
_SETTING = re.compile(r"[^\W\d][\w ]*=\s*[-+.0-9eE]+")  # alpha = 0.5


class _Layout(NamedTuple):
    """Of the rows. `read` lists the columns that are read, and `needed` is the least count of numbers.

    They are `is_tight` if no space follows their commas, as one does in a sentence.
    """

    width: int
    read: Sequence[int]
    needed: int
    delimiter: str
    is_tight: bool


def accounted(sheet: Sheet, wanted: Wanted, width: int, read: Sequence[int]) -> tuple[list[Line], list[str]]:
    """The rows that only look like comments, and notes on what is passed over."""
    is_tight = sheet.delimiter == "," and not re.search(r", [-+.0-9]", sheet.rows[0].text)
    layout = _Layout(width, read, wanted.least_numbers, sheet.delimiter, is_tight)
    top = sheet.header.number if sheet.header else 0
    has_own_line = sheet.header is not None and not sheet.header.is_marked
    rows: list[Line] = []
    left_out, above = [], list(sheet.title)
    for line in sheet.comments:
        if line.number == top or not _is_shaped_as_row(line, layout, line.number > (top or sheet.rows[0].number)):
            continue
        if _is_commented_out(line, layout):
            left_out += [line.number] * (line.number > top)
        else:
            (rows if line.number > top else above).append(line)
    is_earlier_run = False
    for line in sorted(above):
        if _SETTING.fullmatch(" ".join(line.cells).strip()) and not is_earlier_run:
            continue
        if (
            (is_earlier_run and any(map(resembles_number, line.cells)))
            or _fits_above_header(line, layout)
            or (not has_own_line and not line.is_marked and _may_be_first_row(line, layout))
        ):
            raise InputError(
                f"line {line.number}: {line.text.strip()[:60]!r} could be a row, but "
                f"{'stands above the header' if line.number < top else 'cannot be read as one'}. "
                "Correct it, or delete the line"
            )
        is_earlier_run |= sum(is_known(cell, wanted) for cell in line.cells) > 1
    notes = [f"line {line.number} {AS_TITLE}: {line.text[:60]!r}" for line in sheet.title]
    return rows, notes + commented_out(left_out)


def commented_out(numbers: Sequence[int]) -> list[str]:
    """A note on the lines with these numbers, if there are any."""
    places = ", ".join(map(str, numbers[:_LINES_NAMED])) + ", ..." * (len(numbers) > _LINES_NAMED)
    if len(numbers) == 1:
        return [f"line {places} is commented out, and was passed over"]
    return [f"{len(numbers)} lines are commented out, and were passed over: {places}"] if numbers else []


def _has_lone_mark(line: Line, layout: _Layout) -> bool:
    """Between spaces, the mark of an ordinary comment is a cell, and so is each word."""
    return layout.delimiter == " " and bool(MARK.fullmatch(line.cells[0]))


def _is_shaped_as_row(line: Line, layout: _Layout, is_among_rows: bool) -> bool:
    """For a line that starts with a mark: whether it has something of a number where the rows have theirs."""
    extra, others = len(line.cells) - layout.width, [i for i in layout.read if i]
    if is_number(line.cells[0]) and (extra <= 0 or line.numbers > 1):  # a spreadsheet's error
        return True
    if not extra and len(line.cells) > 1 and all(re.fullmatch("#{2,}", cell) for cell in line.cells):
        return True
    if _has_lone_mark(line, layout):
        return _is_row_after_lone_mark(line, layout, is_among_rows)
    if not others:
        return is_number(MARK.sub("", line.cells[0], count=1))
    # A label may hold the delimiter.
    if extra >= 0 and all(is_number(line.cell(i + extra)) for i in layout.read):
        return True
    if extra > 0:
        return line.numbers >= layout.needed and all(resembles_number(line.cell(i + extra)) for i in layout.read)
    return not _is_sentence(line, layout) and any(resembles_number(line.cell(i)) for i in others)


def _is_sentence(line: Line, layout: _Layout) -> bool:
    """Such as "Run 3, 2026" and "Gamma(2, 3)", which only fall into cells by chance."""
    first = line.cells[0]
    is_phrase = " " in first or (first.count("(") > first.count(")") and ")" in line.text)
    if layout.delimiter == " ":
        return "=" in line.cells or (is_phrase and " " not in first)
    return layout.is_tight and is_phrase and 0 < line.text.count(",") == line.text.count(", ")


def _is_row_after_lone_mark(line: Line, layout: _Layout, is_among_rows: bool) -> bool:
    """The mark stands before a whole row, or in place of its first cell."""
    extra = len(line.cells) - layout.width
    found = [line.cell(i + max(extra, 0)) for i in layout.read if i or extra == 1]
    numbers = list(filter(resembles_number, found))
    if extra > 1 or not numbers:
        return False
    if extra == 1 or 0 in layout.read:
        return numbers == found
    # After a label, one bad cell must not hide the row. At the top, "# 100 points" is more likely a comment.
    if any(sum(map(str.isdigit, cell)) >= _MANY_FIGURES for cell in numbers) or len(numbers) > 1:
        return True
    has_point = resembles_number(found[0]) or line.numbers == len(line.cells) - 1
    return has_point and (is_among_rows or bool(re.search("[.,][0-9]", numbers[0])))


def _is_commented_out(line: Line, layout: _Layout) -> bool:
    """Whether the mark was put before a row on purpose. That shows only where it cannot be part of a label."""
    if _has_lone_mark(line, layout):
        return len(line.cells) > layout.width or (0 in layout.read and len(line.cells[0]) <= 2)
    if 0 not in layout.read or is_number(line.cells[0]):
        return False
    text, rest = line.text.lstrip(" "), MARK.sub("", line.cells[0], count=1)
    if re.match(r"#+ +[^\s,;|]", text):
        return True
    return bool(re.match(r"#|(?:%+|//|!) ", text)) and is_number(rest) and len(line.cells) <= layout.width


def _fits_above_header(line: Line, layout: _Layout) -> bool:
    """A title may give a name and a number, as "seed,42" does. It does not have numbers where a row's begin."""
    first, (count, *words) = min(layout.read), line.cells
    is_count = count.rstrip(".").isdigit() and all(word.isalpha() and not is_number(word) for word in words)
    if is_count and (layout.delimiter == " " if words else layout.delimiter in ",;|"):  # "100 points", or "100"
        return False
    if all(resembles_number(cell) for cell in line.cells if cell):
        return True
    is_as_wide = len(line.cells) == layout.width or (not first and len(line.cells) < layout.width)
    return is_as_wide and resembles_number(line.cell(first)) and not _is_sentence(line, layout)


def _may_be_first_row(line: Line, layout: _Layout) -> bool:
    """With no header below it, only its content tells a title from a damaged row."""
    cells, words = line.cells, re.findall(r"""[^\s;|,"']+(?:,[0-9][^\s;|,]*)?""", line.text)
    has_point = [resembles_number(word) and bool(re.search("[.,][0-9]", word)) for word in words]
    is_plain = [is_number(word) and resembles_number(word) for word in words]
    if any(own and sum(map(str.isdigit, word)) >= _MANY_FIGURES for own, word in zip(has_point, words)):
        return True
    if any(is_plain[i] and is_plain[i + 1] and any(has_point[i : i + 2]) for i in range(len(words) - 1)):
        return True
    if _is_sentence(line, layout) or re.fullmatch(r"[^\W\d][\w ]*\([^()]*\)", line.text.strip()):
        return False
    if resembles_number(cells[0]) or (len(cells) <= layout.width and any(map(resembles_number, cells))):
        return True
    # Between spaces, a message in place of the point makes more cells.
    return layout.delimiter == " " and line.numbers == 1 and bool(re.fullmatch(r"-?\d*[.,]\d+(?:[eE]\S+)?", cells[-1]))

"""Numbers as programs and spreadsheets write them."""

from __future__ import annotations

import math
import re
import unicodedata
from fractions import Fraction
from functools import lru_cache

from ...numerics.errors import InputError
from ...numerics.exact import decimal

_MISSING = re.compile(
    r"[+-]?(?:na|n/a|nanq?|nan\(\w*\)|null|none|missing|indeterminate|<na>|1\.#(?:ind|qnan|snan)0*|\*{2,}"
    r"|err:[0-9]{3}|#(?:nv|[^\W\d]/[^\W\d]!?|[¡¿]?[^\W\d]{3,16}(?:/0)?[!?]))"  # spreadsheets' errors, in any language
)
_INFINITE = re.compile(r"([+-]?)(?:inf|infinity|∞|1\.#inf0*)")
_HEXADECIMAL = re.compile(r"[+-]?0x[0-9a-f]{1,20}(?:\.[0-9a-f]{0,20})?p[+-]?[0-9]{1,4}")
_FRACTION = re.compile(r"([+-]?[0-9]{1,1000})/([1-9][0-9]{0,1000})")
# The exponent may follow e, Fortran's d or q, or Mathematica's *^. Fortran drops the letter before three digits.
_DECIMAL = re.compile(
    r"(?P<sign>[+-]?)(?P<body>[0-9]+(?:[.,][0-9]+)*\.?|[.,][0-9]+|[0-9]{1,3}(?:[ '’_][0-9]{3})+(?:[.,][0-9]+)?)"
    r"(?:``?[0-9.]*)?(?:(?:[edq]|\*\^|[*x×]10\^)(?P<decade>[+-]?[0-9]{1,6})|(?<=[0-9]{4})(?P<bare>[+-][0-9]{3}))?"
)
_DATE = re.compile(
    r"(?<![0-9.])(?:[0-9]{4}([-/.])[0-9]{1,2}\1[0-9]{1,2}|[0-9]{1,2}([-/.])[0-9]{1,2}\2(?:[0-9]{4}|[0-9]{2})"
    r"|[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?)(?![0-9])"
)
_GROUPED = {mark: re.compile(rf"[1-9][0-9]{{0,2}}(?:{re.escape(mark)}[0-9]{{3}})+") for mark in ".,"}
_OTHER = {".": ",", ",": "."}
_LONGEST = 200_000
_MOST_DECADES = 20_000


@lru_cache(maxsize=4096)
def _cleaned(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell) if not cell.isascii() and not re.search("[⁰¹²³⁴-⁹¼-¾]", cell) else cell
    text = text.replace("−", "-").replace("–", "-").replace("\u200b", "").strip().lower()
    wrapped = re.fullmatch(r"""=?"(.*)"|'(.*?)'?|np\.float64\((.*)\)|mpf\('(.*)'\)""", text)
    return wrapped[wrapped.lastindex or 0].strip() if wrapped else text


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark. NA and Inf count."""
    if len(cell) > _LONGEST:
        return False
    text = _cleaned(cell)
    return any(pattern.fullmatch(text) for pattern in (_DECIMAL, _MISSING, _INFINITE, _HEXADECIMAL, _FRACTION))


def resembles_number(cell: str) -> bool:
    """Whether a cell is a number, or was meant as one: two that touch, an overflow, a formula. A date is not."""
    text = _DATE.sub("", _cleaned(cell[:200]))
    if is_number(text) or re.fullmatch(r"#{2,}|=[^=\s].*", text):
        return True
    figures, letters = sum(map(str.isdigit, text)), sum(map(str.isalpha, text))
    if re.match(r"[\W_]*[0-9]", text):
        return figures > letters or bool(re.match(r"[\W_]*[0-9]*[.,][0-9]", text))
    return figures > max(letters, 7) and " " not in text and bool(re.search("[0-9][.,][0-9]", text))


def marks(cell: str) -> set[str]:
    """The decimal marks under which a cell is a number. 1,234 has both, and so has 12."""
    match = _DECIMAL.fullmatch(_cleaned(cell))
    if not match:
        return {".", ","}
    scientific = match["decade"] or match["bare"]
    return {mark for mark in ".," if _plain(match["body"], mark, may_group=not scientific) is not None}


def value(cell: str, mark: str) -> Fraction | float:
    """The exact value of a cell that `is_number`; NaN for NA, and for an empty cell."""
    text = _cleaned(cell)
    if not text or _MISSING.fullmatch(text):
        return math.nan
    if match := _INFINITE.fullmatch(text):
        return -math.inf if match[1] == "-" else math.inf
    if match := _FRACTION.fullmatch(text):
        return Fraction(int(match[1]), int(match[2]))
    if _HEXADECIMAL.fullmatch(text):
        try:
            return Fraction(float.fromhex(text))
        except OverflowError:
            raise InputError(f"{cell[:40]!r} is too large for a double") from None
    match = _DECIMAL.fullmatch(text)
    body = _plain(match["body"], mark, may_group=True) if match else None
    if not match or body is None:
        raise InputError(f"{cell[:40]!r} is not a number with the decimal mark {mark!r}")
    decade = int(match["decade"] or match["bare"] or 0)
    if abs(decade) > _MOST_DECADES:
        raise InputError(f"{cell[:40]!r} is outside 1e-{_MOST_DECADES} to 1e{_MOST_DECADES}")
    return decimal(f"{match['sign']}{body}e{decade}") or Fraction(0)


def _plain(body: str, mark: str, may_group: bool) -> str | None:
    whole, _, part = re.sub("[ '’_]", "", body).partition(mark)
    group = _OTHER[mark]
    if mark in part or group in part or (group in whole and not (may_group and _GROUPED[group].fullmatch(whole))):
        return None
    return f"{whole.replace(group, '') or 0}.{part}"

"""Python's format specifications for floats, applied to a number of which only some figures may be shown."""

from __future__ import annotations

import locale
import re
from typing import NamedTuple

from .exact import integer_text
from .numerals import Raw, rounded_figures

_SPECIFICATION = re.compile(
    r"(?:(.)?([<>=^]))?([-+ ]?)(z?)(#?)(0?)([0-9]*)([,_]?)(?:\.([0-9]+))?([eEfFgGn%]?)", re.DOTALL
)
_DEFAULT_PRECISION = 6


class _Specification(NamedTuple):
    fill: str
    align: str
    sign: str
    no_negative_zero: str
    alternate: str
    zero: str
    width: str
    grouping: str
    precision: str
    kind: str


def formatted(number: Raw, earned: int | None, plain: str, specification: str) -> str:
    """Like `format` of a finite float that is not 0, but with at most `earned` figures; None stands for all.

    `plain` serves where neither a type nor a precision is given, and where nothing is earned.
    """
    match = _SPECIFICATION.fullmatch(specification)
    if not match or (match[8] and match[10] == "n"):
        raise ValueError(f"Invalid format specifier {specification!r} for object of type 'Value'")
    spec = _Specification(*match.groups(""))
    is_plain = earned == 0 or not (spec.kind or spec.precision)
    body = plain.lstrip("-") if is_plain else _unsigned(number, earned, spec)
    is_negative = number[0] and not (spec.no_negative_zero and not body.strip("0.%"))
    return _padded("-" if is_negative else spec.sign.strip("-"), body, spec)


def _unsigned(number: Raw, earned: int | None, spec: _Specification) -> str:
    kind, places = spec.kind.lower(), int(spec.precision or _DEFAULT_PRECISION)
    # An exact binary number has no more figures than this. Past them its zeros are true.
    most = places + abs(number[2]) + number[3] + 3 if earned is None else earned
    if kind in ("f", "%"):
        shift = 2 * (kind == "%")
        digits, decade = rounded_figures(number, most, -places - shift)
        decade += shift
        if not digits:
            body = _fixed("0" * (places + 1), 0, spec)
        else:  # in fixed notation, the places before the point would all have to be filled
            body = _fixed(digits, decade, spec) if decade < len(digits) else _scientific(digits, decade, spec)
        return body + "%" * (kind == "%")
    if kind == "e":
        return _scientific(*rounded_figures(number, min(most, places + 1)), spec)
    count = min(most, max(1, places))
    digits, decade = rounded_figures(number, count)
    short = digits if spec.alternate else digits.rstrip("0")
    if not -4 <= decade < count - (not kind):
        return _scientific(short, decade, spec)
    return _fixed(short.ljust(decade + 1 + (not kind), "0"), decade, spec)


def _fixed(digits: str, decade: int, spec: _Specification) -> str:
    front, back = (digits[: decade + 1], digits[decade + 1 :]) if decade >= 0 else ("0", "0" * (-decade - 1) + digits)
    return front + "." * bool(back or spec.alternate) + back


def _scientific(digits: str, decade: int, spec: _Specification) -> str:
    letter = "E" if spec.kind.isupper() else "e"
    return f"{_fixed(digits, 0, spec)}{letter}{'-' if decade < 0 else '+'}{integer_text(abs(decade)):0>2}"


def _padded(sign: str, body: str, spec: _Specification) -> str:
    fill, align = spec.fill or spec.zero or " ", spec.align or ("=" if spec.zero else ">")
    width, rest = int(spec.width or 0), body.lstrip("0123456789")
    front = body[: len(body) - len(rest)]
    if spec.kind == "n":
        mark, rest = str(locale.localeconv()["thousands_sep"]), rest.replace(".", locale.localeconv()["decimal_point"])
    else:
        mark = spec.grouping
    if mark:
        room = width - len(sign) - len(rest) if (fill, align) == ("0", "=") else 0
        front = front.zfill(room - (room - 1) // 4 if room > 0 else 0)  # zeros that pad are grouped too
        front = mark.join(front[max(0, end - 3) : end] for end in range((len(front) - 1) % 3 + 1, len(front) + 1, 3))
    if align == "=":
        return sign + (front + rest).rjust(width - len(sign), fill)
    return format(sign + front + rest, f"{fill}{align}{width or ''}")

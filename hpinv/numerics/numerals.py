"""mpf numbers to and from decimal text of any length. `int` and `str` refuse more than 4300 digits."""

from __future__ import annotations

from decimal import Decimal

from mpmath import libmp

from .context import Real, ctx, extra
from .exact import integer_text

Raw = tuple[int, int, int, int]  # an `_mpf_`

_LONG_EXPONENT = 4096  # bits; mpmath passes a longer one through `str`
_SPARE_FIGURES = 25  # that decide a rounding; a kept number has far fewer past its earned ones


def text(number: Raw, figures: int, *, strip_zeros: bool = True, **layout: int) -> str:
    """mpmath's own text."""
    if abs(number[2]).bit_length() < _LONG_EXPONENT:
        return str(libmp.to_str(number, figures, strip_zeros=strip_zeros, **layout))
    digits, decade = rounded_figures(number, figures)
    rest = (digits[1:].rstrip("0") or "0") if strip_zeros else digits[1:]
    return f"{'-' * number[0]}{digits[0]}.{rest}e{'+' * (decade > 0)}{integer_text(decade)}"


def rounded_figures(number: Raw, count: int, last_place: int | None = None) -> tuple[str, int]:
    """The first `count` figures of a number that is not 0, and the decade of the first. Ties go to the even one.

    With `last_place`, none is kept that is worth less than 10^last_place, so that none at all may be left.
    """
    _, digits, decade = libmp.to_digits_exp(number, count + _SPARE_FIGURES)
    decade = int(decade)
    kept = count if last_place is None else min(count, decade - last_place + 1)
    if kept < 0:
        return "", decade
    head, tail = digits[:kept], digits[kept : count + _SPARE_FIGURES - 3].rstrip("0")
    if tail < "5" or (tail == "5" and head[-1:] in ("", *"02468")):
        return head, decade
    stem = head.rstrip("9")
    if stem:
        return (stem[:-1] + str(int(stem[-1]) + 1)).ljust(kept, "0"), decade
    return "1".ljust(min(count, kept + 1), "0"), decade + 1


def whole(digits: str) -> int:
    return int(Decimal(digits))


def from_text(numeral: str) -> Real:
    """At the working precision."""
    if len(numeral) < 1000:
        return ctx.mpf(numeral.lower())
    body, _, exponent = numeral.lower().partition("e")
    front, _, back = body.partition(".")
    decade = whole(exponent or "0") - len(back)
    with extra(32):
        number = ctx.mpf(whole(front + back))
        number = number * ctx.mpf(10) ** decade if decade > 0 else number / ctx.mpf(10) ** -decade
    return +number

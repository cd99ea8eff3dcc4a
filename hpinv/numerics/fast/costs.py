"""How long one call of a special function of Arb takes. Nothing can interrupt it, so it must fit the time left."""

from __future__ import annotations

from ..clock import seconds_left

_BITS = 1 << 14
_GROWTH = 2.6  # the power of the precision
#: Measured at `_BITS`, with irrational arguments near 1. The names are sympy's.
_SECONDS = {"polylog": 13.0, "zeta": 5.0, "hyperu": 1.6, "polygamma": 1.6, "hyper": 1.6}
_USUAL_SECONDS = 0.1
_QUICK = {"exp", "sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth", "atan", "asin", "acos", "LambertW"}
_QUICK |= {"asinh", "acosh", "atanh"}
_ALWAYS_FITS = 4096  # bits


def fits(name: str, bits: int) -> bool:
    if bits <= _ALWAYS_FITS or name in _QUICK:
        return True
    return _SECONDS.get(name, _USUAL_SECONDS) * (bits / _BITS) ** _GROWTH < max(0.5, seconds_left())

"""The facts of a law in words, each with how well it is known."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

from ..exponents.facts import Bound, Extended, Facts
from ..exponents.model import Model
from ..numerics.context import ctx, real
from ..numerics.exact import rational_text

_UNKNOWN = "unknown"
_MOST_EDGES = 8
_FINEST = Fraction(1, 1 << 256)  # of a jump; a finer lattice is that of irrational jumps after rounding
_CLASSES = {"bernstein": "Bernstein function (established)", "complete": "complete Bernstein function (established)"}


def in_words(model: Model) -> Iterator[tuple[str, str]]:
    facts = model.jumps.facts
    yield "class", _CLASSES.get(facts.kind, _UNKNOWN)
    yield "abscissa", _bound(facts.decay, _number(-facts.decay.value), "at most ")
    orders = "all" if facts.moments.value == math.inf else f"orders below {_number(facts.moments.value)}"
    yield "finite moments", _bound(facts.moments, orders, "at least ")
    yield (
        "rate of jumps",
        {True: "finite (established)", False: "infinite (established)", None: _UNKNOWN}[facts.has_atom],
    )
    span = f"multiples of {_number(facts.span)}" if facts.span else "none"
    is_rounding = facts.span and facts.edges and facts.span < min(facts.edges) * _FINEST
    yield "lattice", _UNKNOWN if facts.span is None or is_rounding else f"{span} (established)"
    yield "edges", _edges(facts)
    yield "ripples", _ripples(model)


def _bound(bound: Bound, text: str, side: str) -> str:
    return _UNKNOWN if bound.status == _UNKNOWN else f"{side * (bound.status == 'bounded')}{text} ({bound.status})"


def _edges(facts: Facts) -> str:
    listed = ", ".join([*map(_number, facts.edges[:_MOST_EDGES]), *["..."] * (len(facts.edges) > _MOST_EDGES)])
    if facts.is_complete or facts.ripples == "established":
        return f"{listed or 'none'} (established)"
    return f"{listed}; others unknown" if listed else _UNKNOWN


def _ripples(model: Model) -> str:
    rough = [part for part in model.parts if not part.facts.is_complete]
    if not rough:
        return f"none{' but the fixed jumps' * bool(model.atoms)} (established)"
    if all(part.facts.ripples == "bounded" for part in rough):
        return "enclosed at each point (bounded)"
    return "searched for at each point (unknown)"


def _number(value: Extended) -> str:
    if not isinstance(value, Fraction):
        return str(value)
    return min(rational_text(value), f"{ctx.nstr(real(value), 8)}...", key=len)

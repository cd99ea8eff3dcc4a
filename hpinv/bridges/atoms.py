"""Sums over the atoms of a law, in doubles."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import count, islice
from typing import Any, NamedTuple

from ..inversion.lattice import masses
from ..numerics.context import exclusive
from ..numerics.errors import ConvergenceError

_DIGITS = 17
_NEGLIGIBLE = 2.0**-60
_MOST_ATOMS = 100_000
_QUIET = 16  # negligible terms in a row, past all but a negligible mass


class Sum(NamedTuple):
    total: float
    has_density: bool


def over_atoms(law: Any, function: Callable[[float], float], low: float, high: float) -> Sum:
    """Σ function(x)·P(X = x) from `low` to `high`."""
    model, terms, size, quiet = law._usual_model(), [], 0.0, 0
    has_density = bool(model.parts) and not model.jumps.facts.span
    for place, mass in islice(_atoms(law, model), _MOST_ATOMS):
        if float(place) > high:
            break
        terms.append(mass * function(float(place)) if mass and float(place) >= low else 0.0)
        size += abs(terms[-1])
        quiet = quiet + 1 if abs(terms[-1]) <= size * _NEGLIGIBLE and float(place) >= low else 0
        if quiet > _QUIET and not quiet % _QUIET and law.sf(place, digits=1) < _NEGLIGIBLE:
            break
        if quiet > _QUIET and size and has_density and mass < _NEGLIGIBLE:
            break
    if len(terms) == _MOST_ATOMS:
        raise ConvergenceError(f"the sum over the atoms of the law did not settle in {_MOST_ATOMS} terms")
    return Sum(math.fsum(terms), has_density)


def _atoms(law: Any, model: Any) -> Iterator[tuple[Fraction, float]]:
    if model.parts and (span := model.jumps.facts.span):
        for k in count():
            ends = [model.shift + (k + side) * span for side in (Fraction(-1, 2), Fraction(1, 2))]
            before, after = law.cdf(ends, digits=_DIGITS)
            yield model.shift + k * span, abs(float(after - before if after < 0.5 else _fall(law, ends)))
    if any(part.facts.span != 0 and part.facts.edges for part in model.parts):
        raise ConvergenceError("the atoms of this formula are not established; write its count as a law of its own")
    first = law.atom(digits=_DIGITS)
    if not model.atoms:
        yield model.shift, float(first)
        return
    stream, origin = masses(model.atoms), None
    for _ in count():
        with exclusive():
            place, mass = next(stream)
            origin = origin or mass
            share = float(mass / origin * first)
        yield model.shift + place, share


def _fall(law: Any, ends: list[Fraction]) -> Any:
    before, after = law.sf(ends, digits=_DIGITS)
    return before - after

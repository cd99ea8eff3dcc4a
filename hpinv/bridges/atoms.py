"""The atoms of a law, for code that works in doubles."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import count, islice
from typing import Any

from ..exponents.model import coarse_span
from ..inversion.counts.listing import masses
from ..numerics.calls import whole_call
from ..numerics.errors import ConvergenceError

_DIGITS = 17
_NEGLIGIBLE = 2.0**-60
_MOST_ATOMS = 100_000
_QUIET = 16  # negligible terms in a row, past all but a negligible mass
_FAR_LEFT = Fraction(1, 1 << 300)  # the mass that a sum leaves out below the bulk
_ULPS = 4  # by which a double may miss the atom that it stands for


def is_discrete(law: Any) -> bool:
    with whole_call("the analysis of the law"):
        return not law._usual_model().spread.has_jumps


def lattice_of(law: Any) -> tuple[Fraction, Fraction | None]:
    """The lower end, and a span on whose multiples above it all atoms lie."""
    with whole_call("the analysis of the law"):
        model = law._usual_model()
        return model.shift, coarse_span(model.jumps.facts.steps or ())


def places(law: Any, low: float = -math.inf) -> Iterator[Fraction]:
    """Where there may be atoms, ascending from `low`."""
    with whole_call("the analysis of the law"):
        facts = law._usual_model().jumps.facts
    shift, span = lattice_of(law)
    if facts.steps is None and facts.has_atom is not False:
        raise ConvergenceError("the atoms of this formula are not established; write its count as a law of its own")
    if facts.has_atom is False or not facts.steps:
        yield from [shift] * (float(shift) >= low)
    elif span:
        first = max(0, math.floor((Fraction(low) - shift) / span)) if low > shift else 0
        yield from (place for k in count(first) if float(place := shift + k * span) >= low)
    else:
        stream = masses(dict.fromkeys(facts.steps, Fraction(1)))
        for _ in count():  # the stream has a limit
            with whole_call("the list of atoms"):
                place = shift + next(stream)[0]
            yield from [place] * (float(place) >= low)


def meant_by(law: Any, x: float) -> Fraction | float:
    """The atom that a double stands for, as 0.1·3 does for 3/10; or else the double."""
    slack = _ULPS * math.ulp(x)
    place = next(places(law, x - slack), None) if math.isfinite(x) else None
    return place if place is not None and abs(place - Fraction(x)) <= slack else x


def over_atoms(law: Any, function: Callable[[float], float], low: float, high: float) -> float:
    """Σ function(x)·P(X = x) from `low` to `high`."""
    terms, size, quiet, has_density = [], 0.0, 0, not is_discrete(law)
    first = -math.inf if has_density else math.nextafter(float(law.ppf(_FAR_LEFT, digits=_DIGITS)), -math.inf)
    for place in islice(places(law, max(low, first) if first < high else low), _MOST_ATOMS):
        if float(place) > high:
            break
        mass = float(law.pmf(place, digits=_DIGITS))
        terms.append(mass * function(float(place)) if mass else 0.0)
        size += abs(terms[-1])
        quiet = quiet + 1 if abs(terms[-1]) <= size * _NEGLIGIBLE else 0
        if quiet > _QUIET and not quiet % _QUIET and law.sf(place, digits=1) < _NEGLIGIBLE:
            break
        if quiet > _QUIET and size and has_density and 0 < mass < _NEGLIGIBLE:
            break
    if len(terms) == _MOST_ATOMS:
        raise ConvergenceError(f"the sum over the atoms of the law did not settle in {_MOST_ATOMS} terms")
    return math.fsum(terms)

"""The exponent of a Lévy density: closed forms where its terms are recognised, quadrature where they are not."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import sympy

from ....exponents.base import Exponent
from ....exponents.combine import SignedSum, added
from ....exponents.logarithms import Logarithms
from ....exponents.measure import Measure
from ....exponents.piece_kinks import Continuation
from ....exponents.power import Power
from ....exponents.tabulated import Tabulated
from ....exponents.truncated import MAX_POWER, Term, Truncated
from ....exponents.wavy import WavyMeasure
from ....numerics.context import ctx, fraction, precision, real
from ....quadrature.cover import Shape
from ....quadrature.segment import End, Piece
from ....symbolic.facts.pieces import Part, first_singularity
from ....symbolic.facts.roots import on_discs
from ....symbolic.facts.signs import nonnegative
from ....symbolic.facts.waves import mean_and_waves
from ....symbolic.symbols import Expr, u
from ....symbolic.terms import recognised
from ....symbolic.transforms import shapes
from ....symbolic.transforms.moments import Moments
from ....symbolic.transforms.table import PLAIN
from ...parameters import Rounder
from .callables import Wrapped, callable_piece
from .densities import check_integrable, expression_piece, real_valued, stand_ins

_WHAT = "the Lévy density"
_FEW_SWITCHES = 5


def terms_of(parts: list[Part]) -> list[tuple[Expr, ...]] | None:
    """(c, a, b, low, high) for every term, if each is a Lévy density by itself, up to its sign."""
    found = []
    for expr, low, high in parts:
        terms = recognised(expr, u)
        if terms is None:
            return None
        for (a, b), c in terms.items():
            at_zero = low != 0 or not (a + 2).is_nonpositive
            at_infinity = high != sympy.oo or (not b.is_negative if b != 0 else not (a + 1).is_nonnegative)
            if not (at_zero and at_infinity) or any(v.is_number and not v.is_real for v in (a, b, c)):
                return None
            found.append((c, a, b, low, high))
    return found


def of_callable(function: Wrapped, low: Fraction, high: End) -> Exponent:
    pieces = [callable_piece(function, low, high, _WHAT)]
    _check_integrable(pieces)
    return Measure(pieces, [Continuation(real_valued(function, _WHAT, "u", signed=True), float("inf"))])


def of_parts(parts: list[Part], rounded: Rounder, route: str, rests: Sequence[Part] = ()) -> Exponent | None:
    """`rests` are intervals whose switches are cut only once they matter. None if the density is zero."""

    def pieces_of(part: Part, is_active: bool) -> list[Piece]:
        kept = part.expr != 0 and (nonnegative(part, u, rounded.bits, _WHAT) if is_active else part)
        return [replace(expression_piece(kept, u, rounded, _WHAT), oscillates=True)] if kept else []

    parts = [kept for part in parts if (kept := nonnegative(part, u, rounded.bits, _WHAT))]
    pieces = [expression_piece(part, u, rounded, _WHAT) for part in parts]
    _check_integrable(pieces)
    continuations = [_continuation(part, rounded) for part in parts]
    if rests or sum(bool(part.low.is_Float) for part in parts) > _FEW_SWITCHES:  # which themselves make a wave
        pieces = [replace(piece, oscillates=True) for piece in pieces]
    if rests:
        rounded.has_rounded = True
        pieces += [piece for rest in rests for piece in stand_ins(rest, u, rounded.bits, pieces_of)]
        return Measure(sorted(pieces, key=lambda piece: piece.low), continuations)
    if not parts:
        return None
    found = terms_of(parts) if route != "quadrature" else None
    if found is None:
        plain = _by_quadrature(parts[-1], pieces, continuations, rounded)
        tabulated = None if route == "quadrature" else for_the_engine(parts, route)
        return Tabulated(plain, *tabulated) if tabulated else plain
    terms = [Term(rounded(c), rounded(a), rounded(b), rounded(low), rounded.end(high)) for c, a, b, low, high in found]
    if not any(term.low or isinstance(term.high, Fraction) for term in terms):
        closed = _on_half_line(terms, rounded)
        return added(closed) if all(term.weight > 0 for term in terms) else SignedSum(closed, Measure(pieces))
    if all(term.rate >= 0 and abs(term.power) <= MAX_POWER for term in terms):
        return Truncated(pieces, terms)
    return Measure(pieces, continuations)


def from_table(parts: list[Part], with_origin: bool) -> list[shapes.Term] | None:
    found = [shapes.terms_of(*part, with_origin) for part in parts]
    return None if None in found else [term for terms in found for term in terms or ()]


def for_the_engine(parts: list[Part], route: str) -> tuple[list[shapes.Term], list[shapes.Term]] | None:
    """The terms for φ⁽ⁿ⁾ and for φ, if the table has a recurrence for each."""
    terms = from_table(parts, with_origin=False)
    if terms is None or not all(map(Moments.are_known, terms)):
        return None
    # Differences of special functions take as long as quadrature.
    if route == "auto" and any(term.logs and term.row is not PLAIN for term in terms):
        return None
    return terms, from_table(parts, with_origin=True) or terms


def _by_quadrature(last: Part, pieces: list[Piece], continuations: list[Continuation], rounded: Rounder) -> Measure:
    waves = mean_and_waves(last.expr, u) if last.high == sympy.oo else None
    if waves is None:
        return Measure(pieces, continuations)
    mean, amplitudes = waves
    steady = expression_piece(last._replace(expr=mean), u, rounded, _WHAT)
    steady = replace(steady, density=real_valued(on_discs(mean, u).program, _WHAT, "u", signed=True))
    shape = Shape([on_discs(amplitude, u) for amplitude in amplitudes.values()])
    return WavyMeasure(pieces, continuations, steady, shape, Rounder(16)(sympy.Min(*amplitudes)))


def _check_integrable(pieces: list[Piece]) -> None:
    check_integrable(pieces, lambda u: u / (1 + u), "a Lévy measure needs ∫ min(1, u) Π(du) < ∞", "u")


def _on_half_line(terms: list[Term], rounded: Rounder) -> list[Exponent]:
    logarithms = [(term.weight, Fraction(0), 1 / term.rate) for term in terms if term.power == -1]
    parts: list[Exponent] = [Logarithms(logarithms)] if logarithms else []
    for weight, power, rate, _, _ in terms:
        if power != -1:
            rounded.has_rounded = True
            with precision(rounded.bits + power.denominator.bit_length()):
                factor = fraction(-real(weight) * ctx.gamma(real(power + 1)))
            parts.append(Power(factor, -power - 1, rate, Fraction(1)))
    return parts


def _continuation(part: Part, rounded: Rounder) -> Continuation:
    """It reaches to the first singularity at or past the part's upper end."""
    formula, point = on_discs(part.expr, u), None
    if part.high != sympy.oo:
        point = first_singularity(part.expr, u, part.high - (part.high - part.low) / 1024, rounded.bits)
    reach = float("inf") if point is None else Rounder(rounded.bits)(point)
    return Continuation(real_valued(formula.program, _WHAT, "u", signed=True), reach, formula)

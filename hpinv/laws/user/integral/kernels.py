"""The kernel and control measure of a stochastic integral, cut into pieces and checked."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import sympy

from ....exponents.mapped import Edge
from ....numerics.context import Real, ctx, fraction, mag, precision, real
from ....numerics.errors import InputError, Unknown, Unreachable
from ....quadrature.rule import integrate
from ....quadrature.segment import Piece
from ....symbolic.evaluation.program import Program
from ....symbolic.facts.ends import ExpressionEnds
from ....symbolic.facts.landmarks import grid, peaks
from ....symbolic.facts.pieces import end_of, inside, merged, roots, split
from ....symbolic.facts.waves import may_oscillate
from ....symbolic.forms.inverse import peeled, turning_bases
from ....symbolic.symbols import Expr, replaced, u
from ...parameters import Rounder
from ..measure.densities import expression_piece, real_valued

T = sympy.Symbol("t", real=True)
_TEST_BITS = 128


class Stretch(NamedTuple):
    """An interval on which the kernel and the control density are analytic, and neither is zero."""

    kernel: Expr
    control: Expr
    low: Expr
    high: Expr

    def piece(self, rounded: Rounder) -> Piece:
        """The control measure, with the kernel as its map. Both are checked for sign."""
        programs = Program(self.control, T), Program(self.kernel, T)
        control = expression_piece(programs[0], self.low, self.high, rounded, "the control density")
        kernel = expression_piece(programs[1], self.low, self.high, rounded, "the kernel")
        return Piece(
            control.density,
            control.low,
            control.high,
            sorted({*control.landmarks, *kernel.landmarks}),
            max(control.octaves, kernel.octaves),
            kernel.density,
            may_oscillate(self.kernel * self.control, T),
            ExpressionEnds(programs[0], self.low, self.high, programs[1]),
            control.widths,
        )

    def edges(self, rounded: Rounder) -> list[Edge]:
        found = []
        for end, inwards in ((self.low, 1), (self.high, -1)):
            place = _at_end(self.kernel, end) if end.is_finite else None
            if place is not None and place.is_finite and place.is_positive:
                rise, control = (real_valued(Program(e, T), "", "t", True) for e in (self.kernel - place, self.control))
                found.append(Edge(rounded(place), rounded(end), inwards, rise, control))
        return found


def stretches(kernel: Expr, control: Expr, low: Expr, high: Expr, bits: int) -> list[Stretch]:
    found = []
    for (g, weight), a, b in split(sympy.Tuple(kernel, control), T, low, high, bits):
        if g != 0 and weight != 0:
            turns = [r for base in turning_bases(g) for r in roots(base, T, a, b, bits)] if peeled(g, T, u) else []
            found += [Stretch(g, weight, p, q) for p, q in pairwise([a, *merged(turns, bits), b])]
    return found


def total(piece: Piece, power: int, rounded: Rounder, what: str) -> Fraction:
    """∫ kernel^power·control dt, which becomes a parameter of the model."""
    rounded.has_rounded = True
    if piece.ends and (end := piece.ends.divergent_end(power, power)):
        raise InputError(f"{what} must be finite, but it diverges at t = {end}")
    with precision(rounded.bits):
        return fraction(integrate(piece.segments(), lambda u: u**power))


def critical_values(piece: Piece) -> tuple[list[Fraction], bool]:
    """The kernel at its turns and ends, where the Lévy density has edges; and whether the kernel is bounded."""
    kernel = piece.jump
    assert kernel is not None
    turns = peaks(lambda t: [kernel(t), -kernel(t)], grid(piece.low, piece.high, piece.octaves), 48)
    values = [kernel(real(turn)) for turn in turns]
    for segment in piece.segments():
        for way in (1, -1) if segment.unbounded else (-1,):
            try:
                near, far = (segment.rung(way * (piece.octaves + 64) * step).u for step in (1, 4))
            except Unreachable:
                near, far = ctx.zero, ctx.one
            values += [far] if mag(far - near) < mag(far) - 30 else []
    try:
        bounded = bool(piece.ends and piece.ends.has_bounded_jumps())
    except Unknown:
        bounded = False
    return sorted({fraction(value) for value in values if abs(mag(value)) < 1 << 16}), bounded


def changed_variable(stretch: Stretch, candidates: list[Expr]) -> tuple[Expr, Expr, Expr] | None:
    """The Lévy density and its support, if a candidate inverts the kernel on the whole stretch."""
    ends = [_at_end(stretch.kernel, end) for end in (stretch.low, stretch.high)]
    if None in ends:
        return None
    low, high = end_of(stretch.low, _TEST_BITS), end_of(stretch.high, _TEST_BITS)
    middle = inside(low, high)
    kernel = Program(stretch.kernel, T)
    with precision(_TEST_BITS):
        points = [real(point) for point in (inside(low, middle), middle, inside(middle, high))]
        jumps = [kernel(point).real for point in points]
        inverse = next((found for found in candidates if _maps(found, jumps, points)), None)
    if inverse is None:
        return None
    rising = bool(jumps[0] < jumps[1])
    density = replaced(stretch.control, {T: inverse}) * inverse.diff(u) * (1 if rising else -1)
    return sympy.powsimp(density), ends[not rising], ends[rising]


def _maps(inverse: Expr, jumps: list[Real], points: list[Real]) -> bool:
    try:
        program = Program(inverse, u)
        return all(mag(program(jump) - point) < mag(point) - 40 for jump, point in zip(jumps, points))
    except (InputError, Unreachable):
        return False


def _at_end(kernel: Expr, end: Expr) -> Expr | None:
    value = replaced(kernel, {T: end})
    if value == sympy.zoo:  # a pole, and the kernel is not negative
        return sympy.oo
    return value if value.is_extended_nonnegative and value.is_number and not value.has(sympy.AccumBounds) else None

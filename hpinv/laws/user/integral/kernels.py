"""The kernel and control measure of a stochastic integral, cut into pieces and checked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import sympy

from ....exponents.mapped import Edge
from ....numerics.context import Real, ctx, fraction, mag, precision, real
from ....numerics.errors import InputError, Unreachable
from ....quadrature.cover import Shape, Turns
from ....quadrature.rule import integrate
from ....quadrature.segment import Piece
from ....symbolic.evaluation.program import Cancelled, Program
from ....symbolic.facts.ends import ExpressionEnds
from ....symbolic.facts.pieces import Part, branches, first_parts, inside, roots
from ....symbolic.facts.roots import end_of, on_discs, turns
from ....symbolic.facts.signs import nonnegative
from ....symbolic.facts.waves import may_oscillate
from ....symbolic.forms.inverse import peeled, turning_bases
from ....symbolic.symbols import Expr, replaced, u
from ...parameters import Rounder
from ..measure.densities import expression_piece, real_valued, stand_ins

T = sympy.Symbol("t", real=True)
_TEST_BITS = 128
_FLAT_BITS = 256
_THINNING = 4
_FARTHEST = 1 << 16  # octaves
_KERNEL, _CONTROL = "the kernel", "the control density"


class Stretch(NamedTuple):
    """An interval on which the kernel and the control density are analytic, and neither is zero."""

    kernel: Expr
    control: Expr
    low: Expr
    high: Expr

    def piece(self, rounded: Rounder) -> Piece:
        """The control measure, with the kernel as its map."""
        control = expression_piece(Part(self.control, self.low, self.high), T, rounded, _CONTROL)
        shape = _shape(self.control, self.kernel, partial(turns, self.kernel, T))
        density, jump = (on_discs(expr, T).program for expr in (self.control, self.kernel))
        return replace(
            control,
            shape=shape,
            octaves=shape.octaves,
            jump=real_valued(jump, _KERNEL, "t"),
            oscillates=may_oscillate(self.kernel * self.control, T),
            ends=ExpressionEnds(density, self.low, self.high, jump),
            is_monotone=False,
            continued=None,
            in_balls=None,
        )

    def edges(self, rounded: Rounder) -> list[Edge]:
        found = []
        for end, inwards in ((self.low, 1), (self.high, -1)):
            place = self.height(end) if end.is_finite else None
            if place is not None and place.is_finite and place.is_positive:
                rise, control = (real_valued(Program(e, T), "", "t", True) for e in (self.kernel - place, self.control))
                shape = _shape(self.control, self.kernel)
                found.append(Edge(rounded(place), rounded(end), inwards, rise, control, shape))
        return found

    def at_middle(self, expr: Expr) -> Real:
        with precision(_TEST_BITS):
            middle = inside(end_of(self.low, _TEST_BITS), end_of(self.high, _TEST_BITS))
            return on_discs(expr, T).program(real(middle)).real

    def levels_off(self) -> bool:
        """Whether the kernel is so flat at an end that its values there, as jump sizes, round to one."""
        for end in (self.low, self.high):
            place = self.height(end) if end.is_finite and not end.is_Float else None
            if place is None or not (place.is_finite and place):
                continue
            slope = replaced(self.kernel.diff(T), {T: end})
            if slope.is_finite and (ratio := _roughly(slope / place)) and mag(ratio) < -_FLAT_BITS:
                return True
        return False

    def height(self, end: Expr) -> Expr | None:
        """The kernel at an end, unless it is too extreme to hold. At a rounded root, a trace stands for 0."""
        value = replaced(self.kernel, {T: end})
        if value == sympy.zoo:  # a pole, and the kernel is not negative
            return sympy.oo
        if end.is_Float and value.is_finite:
            size = mag(Program(value)()) - mag(self.at_middle(self.kernel))
            if abs(size) > end._prec // 8:
                return sympy.S.Zero if size < 0 else sympy.oo
        is_known = value.is_extended_nonnegative and value.is_number and not value.has(sympy.AccumBounds)
        if not (is_known and value.is_finite):
            return value if is_known else None
        size = _roughly(value)
        return sympy.S.Zero if not size else value if abs(mag(size)) < _FARTHEST else None


def _roughly(number: Expr) -> Real:
    try:
        with precision(16):
            return Program(number)()
    except Cancelled:
        return ctx.zero


def _shape(control: Expr, kernel: Expr, find_turns: Turns | None = None) -> Shape:
    return Shape([on_discs(control, T)], on_discs(kernel, T), turns=find_turns)


def first_stretches(kernel: Expr, control: Expr, low: Expr, high: Expr, bits: int) -> tuple[list[Stretch], list[Part]]:
    """With the intervals whose switches are cut only once they matter."""
    parts, rests = first_parts(sympy.Tuple(kernel, control), T, low, high, bits)
    return [stretch for part in parts for whole in _checked(part, bits) for stretch in _runs(whole, bits)], rests


def _checked(part: Part, bits: int) -> list[Stretch]:
    kernel, control = part.expr
    if kernel == 0 or control == 0:
        return []
    kept = nonnegative(part._replace(expr=control), T, bits, _CONTROL)
    kept = kept and nonnegative(kept._replace(expr=kernel), T, bits, _KERNEL)
    return [Stretch(kernel, control, kept.low, kept.high)] if kept else []


def _runs(whole: Stretch, bits: int) -> list[Stretch]:
    """A kernel that can be inverted is cut where it turns."""
    if peeled(whole.kernel, T, u) is None:
        return [whole]
    cuts = roots(turning_bases(whole.kernel), T, whole.low, whole.high, bits)
    return [whole._replace(low=low, high=high) for low, high in pairwise([whole.low, *cuts, whole.high])]


def uncut(rest: Part, rounded: Rounder) -> dict[Expr | None, list[Piece]]:
    """Pieces that stand in for an interval: for each constant that the kernel may be, and under None for the others."""

    def level(part: Part) -> Expr | None:
        return None if part.expr[0].has(T) else part.expr[0]

    def at(wanted: Expr | None) -> list[Piece]:
        def pieces_of(part: Part, is_active: bool) -> list[Piece]:
            if level(part) != wanted or 0 in part.expr:
                return []
            found = (
                _checked(part, rounded.bits)
                if is_active
                else [Stretch(part.expr[0], part.expr[1], part.low, part.high)]
            )
            return [replace(stretch.piece(rounded), oscillates=True) for stretch in found]

        return stand_ins(rest, T, rounded.bits, pieces_of)

    rounded.has_rounded = True
    levels = dict.fromkeys(level(rest._replace(expr=expr)) for expr in branches(rest, T, rounded.bits))
    return {wanted: pieces for wanted in levels if (pieces := at(wanted))}


def total(pieces: Sequence[Piece], power: int, rounded: Rounder, what: str) -> Fraction:
    """∫ kernel^power·control dt, which becomes a parameter of the model."""
    rounded.has_rounded, rounded.thinning = True, _THINNING
    for piece in pieces:
        if piece.ends and not piece.rest and (end := piece.ends.divergent_end(power, power)):
            raise InputError(f"{what} must be finite, but it diverges at t = {end}")
    with precision(rounded.bits // _THINNING):
        return fraction(integrate([segment for piece in pieces for segment in piece.segments], lambda u: u**power))


def inverse_of(stretch: Stretch) -> Expr | None:
    """Exact, since the bases of the kernel's powers keep their signs on a stretch."""
    return peeled(stretch.kernel, T, u, lambda base: int(ctx.sign(stretch.at_middle(base))))


def changed_variable(stretch: Stretch, inverse: Expr | None) -> tuple[Expr, Expr, Expr] | None:
    """The Lévy density and its support, from the inverse of a kernel that is monotone on the stretch."""
    if inverse is None:
        return None
    ends = [stretch.height(end) for end in (stretch.low, stretch.high)]
    if None in ends:
        return None
    rising = bool(stretch.at_middle(stretch.kernel.diff(T)) > 0)
    density = replaced(stretch.control, {T: inverse}) * inverse.diff(u) * (1 if rising else -1)
    return sympy.powsimp(density), ends[not rising], ends[rising]


def may_invert(stretch: Stretch, candidate: Expr) -> bool:
    """Three points can rule a candidate out, and no more."""
    low, high = end_of(stretch.low, _TEST_BITS), end_of(stretch.high, _TEST_BITS)
    middle = inside(low, high)
    try:
        kernel, inverse = Program(stretch.kernel, T), Program(candidate, u)
        with precision(_TEST_BITS):
            points = [real(point) for point in (inside(low, middle), middle, inside(middle, high))]
            return all(mag(inverse(kernel(point).real) - point) < mag(point) - 40 for point in points)
    except (InputError, Unreachable):
        return False

"""From an expression to checked pieces for quadrature."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

from ....numerics.context import Real, ctx, mag, precision
from ....numerics.errors import InputError, OutOfTime, TooIntricate, Unknown, Unreachable, shown
from ....quadrature.cover import Shape
from ....quadrature.rule import Divergent, check_ends
from ....quadrature.segment import Function, Piece
from ....symbolic.facts.classes import is_completely_monotone
from ....symbolic.facts.ends import BranchEnds, ExpressionEnds
from ....symbolic.facts.pieces import Part, branches, first_parts
from ....symbolic.facts.roots import on_discs
from ....symbolic.facts.waves import may_oscillate
from ....symbolic.symbols import Expr
from ...parameters import Rounder

_MOST_BATCHES = 25  # of switches that are cut on demand, some forty at a time


def real_valued(function: Function, what: str, variable: str, signed: bool = False) -> Function:
    """The function, refusing a complex value, and a negative one unless `signed`."""

    def checked(point: Real) -> Real:
        value = function(point)
        if hasattr(value, "_mpc_"):
            if value.imag and mag(value.imag) > mag(value.real) - ctx.prec + 8:
                raise InputError(f"{what} is complex at {variable} = {ctx.nstr(point, 8)}: {ctx.nstr(value, 8)}")
            value = value.real
        if value._mpf_[0] and not signed:
            raise InputError(f"{what} is negative at {variable} = {ctx.nstr(point, 8)}: {ctx.nstr(value, 8)}")
        return value

    return checked


def expression_piece(part: Part, variable: Expr, rounded: Rounder, what: str) -> Piece:
    """Of a part whose sign has been checked."""
    formula = on_discs(part.expr, variable)
    program, start, stop = formula.program, rounded.end(part.low), rounded.end(part.high)
    return Piece(
        real_valued(program, what, str(variable)),
        start,
        stop,
        Shape([formula]),
        formula.octaves,
        oscillates=may_oscillate(part.expr, variable),
        ends=ExpressionEnds(program, part.low, part.high),
        is_monotone=(start, stop) == (0, math.inf) and is_completely_monotone(part.expr, variable),
        continued=program,
        in_balls=program.in_balls,
    )


def stand_ins(
    rest: Part, variable: Expr, bits: int, pieces_of: Callable[[Part, bool], list[Piece]], batch: int = 0
) -> list[Piece]:
    """A piece for each branch of an interval that is not cut yet.

    `pieces_of` is told whether a part is active throughout, and so must be checked, or is such a branch.
    """

    @cache
    def unfolded() -> list[Piece]:
        if batch == _MOST_BATCHES:
            raise TooIntricate(f"{shown(rest.expr)} has over a thousand switches that matter")
        parts, rests = first_parts(rest.expr, variable, rest.low, rest.high, bits, is_lazy=True)
        found = [piece for part in parts for piece in pieces_of(part, True)]
        check_integrable(found, lambda u: u / (1 + u), f"{shown(rest.expr)} must be integrable", str(variable))
        return found + [piece for left in rests for piece in stand_ins(left, variable, bits, pieces_of, batch + 1)]

    def stand_in(piece: Piece) -> Piece:
        assert piece.shape and isinstance(piece.ends, ExpressionEnds)
        density, *jump = (formula.modulus for formula in piece.shape.formulas)
        bare = replace(piece, is_monotone=False, continued=None, in_balls=None, oscillates=True, rest=unfolded)
        return replace(bare, density=density, jump=jump[0] if jump else None, ends=BranchEnds(piece.ends))

    own = [rest._replace(expr=expr) for expr in branches(rest, variable, bits)]
    return [stand_in(piece) for part in own for piece in pieces_of(part, False)]


def check_integrable(
    pieces: Sequence[Piece], weight: Function, condition: str, variable: str, small: int = 1, is_sharp: bool = True
) -> None:
    """`weight` is at least of the order of min(1, u^small), and if `is_sharp` no more."""
    doubtful = []
    for piece in (piece for piece in pieces if not piece.rest):
        try:
            end = piece.ends.divergent_end(small, 0) if piece.ends else None
            if end:
                raise InputError(f"{condition}, but the integral diverges at {variable} = {end}")
            doubtful += [] if piece.ends and is_sharp and piece.ends.is_exact else [piece]
        except Unknown:
            doubtful.append(piece)
    try:
        with precision(32):
            check_ends((segment for piece in doubtful for segment in piece.segments), weight)
    except Divergent as divergent:
        raise InputError(
            f"{condition}, but as far as samples show, the integral diverges at {variable} = {divergent.end}"
        ) from None
    except OutOfTime:
        raise
    except Unreachable as stop:
        if all(piece.ends and not piece.ends.is_exact for piece in doubtful):
            return  # a value that needs those ends will be a miss
        raise InputError(f"{condition}, which could not be confirmed: {stop}") from None

"""An exponent that is given as a sympy expression."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

import sympy

from ..numerics.context import Complex, Real, check_time, ctx, mag, precision, round_up, two_to
from ..numerics.errors import Unreachable, shown
from ..numerics.limits import limit
from ..numerics.memo import Memo
from ..numerics.series import Series
from ..symbolic import taylor
from ..symbolic.abscissa import Abscissa
from ..symbolic.delays import delayed_terms, jump_sizes
from ..symbolic.landmarks import far_octave, octaves_of
from ..symbolic.program import Program, constant
from ..symbolic.singularities import Singularities
from ..symbolic.symbols import Expr
from ..symbolic.terms import summands, varying_part
from ..symbolic.walker import Walker
from .base import Costs, Exponent
from .combine import added


class Formula(Exponent):
    def __init__(self, expr: Expr, variable: Expr, mass: Expr | Exponent | None = None) -> None:
        """`mass` is φ(∞), or an exponent that knows it. Without it, it is a numerical limit."""
        self._program, self._known_mass = Program(expr, variable), mass
        self._varying = Program(varying_part(expr, variable), variable)
        self.octaves = octaves_of(expr)
        self._abscissa = Abscissa(self._program, self.octaves)
        self._masses: Memo[Real] = Memo(8)
        self.features = tuple(constant(size, 64, allow_complex=True) for size in jump_sizes(expr, variable))
        steps = len(self._program.steps)
        weight = steps if taylor.is_elementary(self._program) else 20 * steps
        self.costs = Costs(10 * weight, 80 * weight, 5 * weight)

    @cached_property
    def far(self) -> int:
        return far_octave(self._program.expr)

    def value(self, s: Real) -> Real:
        if not s:
            return s
        value = self._program(s)
        if not self._program.is_real(value):
            raise Unreachable(f"{shown(self._program.expr)} is not real at {ctx.nstr(s, 8)}")
        return value.real

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        walker = Walker(self._program, c, min(h, abs(c)))
        values = []
        for k in range(start, stop):
            check_time()
            values.append(walker.move(ctx.mpc(c, k * h)) if k else self.value(c))
        return values

    def levels(self, c: Real, h: Real, count: int) -> list[Real]:
        walker = Walker(self._program, c, min(h, abs(c)), real_part_only=True)
        return [self.value(c), *(walker.move(ctx.mpc(c, k * h)).real for k in range(1, count))]

    def highest_wave(self, s: Real, x: Real, reach: Real) -> Real:
        with precision(64 + max(0, mag(s * x))):
            return self._singularities.highest(s - reach, s, 10 / x)

    @cached_property
    def _singularities(self) -> Singularities:
        return Singularities(self._program)

    def kinks(self, x: Fraction) -> dict[Fraction, Exponent]:
        return {place: kink for place, kink in self._delayed.items() if place < 16 * x}

    @cached_property
    def _delayed(self) -> dict[Fraction, Exponent]:
        found: dict[Fraction, list[Exponent]] = {}
        for delay, factor in delayed_terms(self._program.expr, self._program.variable):
            if not delay.is_Rational:
                return {}
            found.setdefault(constant(delay, 0), []).append(_Factor(factor, self._program.variable))
        return {place: added(factors) for place, factors in found.items()}

    def series(self, s: Real, r: Real, count: int) -> Series:
        return taylor.slope_series(self._varying, s, r, count)

    def floor(self, unit: Real) -> Real:
        return self._abscissa.floor(unit)

    def mass(self) -> Real:
        if isinstance(self._known_mass, Exponent):
            return self._known_mass.mass()
        if self._known_mass is not None:
            return ctx.inf if self._known_mass.is_infinite else Program(self._known_mass)().real
        with precision(round_up(ctx.prec + 8, 32)):
            return self._masses.get(ctx.prec, self._limit)

    def excess(self) -> Exponent:
        if not isinstance(self._known_mass, sympy.Expr):
            return super().excess()
        variable = self._program.variable
        excess = Formula(
            sympy.Add(*summands(self._program.expr, variable), *summands(-self._known_mass, variable)), variable
        )
        excess._abscissa = self._abscissa
        return excess

    def _limit(self) -> Real:
        return limit(lambda far: self.value(two_to(far)), self.far, ctx.prec - 8, "φ(∞)")


class _Factor(Formula):
    """What multiplies e⁻ᵇˢ. Only the whole of φ is regular at 0."""

    def floor(self, unit: Real) -> Real:
        return ctx.zero

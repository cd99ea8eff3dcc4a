"""An exponent that is given as a sympy expression."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import sympy

from ..numerics.context import Complex, Real, ctx, fraction, octave, precision, round_up, two_to
from ..numerics.errors import InputError, Unknown, Unreachable, shown
from ..numerics.exact import common_divisor
from ..numerics.expansion import Expansion
from ..numerics.fast import Ball
from ..numerics.memo import Memo, cached
from ..numerics.series import Series
from ..numerics.strip import Roughness, Strip
from ..symbolic.evaluation import taylor
from ..symbolic.evaluation.program import Program, constant
from ..symbolic.evaluation.walker import Walker, outer_logarithms
from ..symbolic.facts import classes, echoes, fixed_jumps, lattice, limits, ripples
from ..symbolic.facts.abscissa import Abscissa
from ..symbolic.facts.delays import delayed_terms, delays
from ..symbolic.facts.scales import octaves_of
from ..symbolic.symbols import Expr, to_sympy
from ..symbolic.terms import summands, varying_part
from .base import Costs, Exponent
from .combine import added
from .facts import Bound, Extended, Facts, exactly

_BEYOND = Fraction(5, 4)  # of x; a kink that is farther out no longer slows the filters


class Formula(Exponent):
    def __init__(self, expr: Expr, variable: Expr) -> None:
        self._program = Program(expr, variable)
        self._varying = Program(varying_part(expr, variable), variable)
        self.octaves = octaves_of(expr)
        self._masses: Memo[Real] = Memo(8)
        self._kinks: Memo[dict[Fraction, Exponent]] = Memo(8)
        self._is_elementary = taylor.is_elementary(self._program)
        weight = len(self._program.steps) * (1 if self._is_elementary else 20)
        self.costs = Costs(10 * weight, 80 * weight, 5 * weight)

    def _facts(self) -> Facts:
        expr, variable = self._program.expr, self._program.variable
        is_complete, decay = classes.is_complete_bernstein(expr, variable), self._decay()
        starts_at_zero, has_atom, index = self._far_facts()
        grid = lattice.steps(self._program) if has_atom and not is_complete else None
        steps = () if is_complete else grid or (None if has_atom is False else fixed_jumps.steps(expr, variable))
        return Facts(
            "complete" if is_complete else "bernstein" if classes.is_bernstein(expr, variable) else "unknown",
            decay,
            exactly(math.inf) if decay.value else self._moments(),
            starts_at_zero,
            has_atom,
            index,
            span=Fraction(0) if is_complete else common_divisor(grid) if grid else None,
            steps=steps,
            jump_range=(lattice.smallest_jump(self._program) if grid else Fraction(0), math.inf),
            edges=tuple(sorted(constant(size, 64, allow_complex=True) for size in delays(expr, variable))),
            ripples="established" if is_complete else "bounded",
            detail=self._detail(),
        )

    def parts(self) -> list[Exponent]:
        return self._by_class or [self]

    def value(self, s: Real) -> Real:
        if not s:
            return s
        value = self._program(s)
        if not self._program.is_real(value):
            raise Unreachable(f"{shown(self._program.expr)} is not real at {ctx.nstr(s, 8)}")
        return value.real

    def line(self, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
        return self._along(c, h, start, stop, self._principal)

    def in_balls(self, points: list[Ball]) -> list[Ball] | None:
        """Branches that must be followed need the walker."""
        is_followed = any(
            step.tracked and index not in self._principal for index, step in enumerate(self._program.steps)
        )
        return None if is_followed else self._program.in_balls(points)

    def levels(self, c: Real, h: Real, count: int) -> list[Real]:
        return [value.real for value in self._along(c, h, 0, count, self._principal | outer_logarithms(self._program))]

    def survey(self, strip: Strip) -> Roughness:
        return ripples.survey(self._program, strip, self._is_elementary)

    def kinks(self, x: Fraction) -> dict[Fraction, Exponent]:
        if self._delayed or not self.facts.edges:
            return {place: kink for place, kink in self._delayed.items() if place < 16 * x}
        first = self.facts.edges[0]
        end = math.ceil(max(x * _BEYOND, min(x * 4, x + first)) / first) * first
        return self._kinks.get(end, lambda: self._echoes(end)) if 4 * x > first else {}

    def fixed_jumps(self, x: Fraction) -> dict[Fraction, Real]:
        if not self.facts.steps:
            return super().fixed_jumps(x)
        expr, variable = self._program.expr, self._program.variable
        found = self.cache.get(("echoes", x), lambda: echoes.echoes(expr, variable, x), 10_000)
        return {lag: -limits.limit(Program(v, variable), limits.INFINITY).real for lag, v in found.items() if lag}

    def series(self, s: Real, r: Real, count: int) -> Series:
        return taylor.slope_series(self._varying, s, r, count, self._principal_of_varying)

    def floor(self, unit: Real) -> Real:
        return self._abscissa.floor(unit)

    def mass(self) -> Real:
        if self.facts.has_atom is False:
            return ctx.inf
        with precision(round_up(ctx.prec + 8, 32)):
            return self._masses.get(ctx.prec, lambda: limits.limit(self._program, limits.INFINITY).real)

    def moment(self, n: int, s: Real) -> Real:
        if s or self.facts.decay.value or n > self.facts.moments.value and self.facts.moments.status == "established":
            return super().moment(n, s)
        value = limits.derivative_at_origin(self._program, n).real
        if not value * (-1) ** (n + 1) > 0 and ctx.isfinite(value):
            raise Unreachable(f"cumulant {n} of {shown(self._program.expr)} does not come out positive")
        return abs(value)

    def excess(self) -> Exponent:
        """A mass that is written as a term cancels at no cost."""
        expr, variable = self._program.expr, self._program.variable
        varying = Program(varying_part(expr, variable), variable)
        try:
            if not limits.limit(varying, limits.INFINITY):
                return _Part(varying.expr, variable, self)
        except Unknown:
            pass
        return super().excess()

    def at_infinity(self, at: Expansion, bits: int) -> Expansion:
        return limits.expanded(self._program, at)[self._program.result]

    def _along(self, c: Real, h: Real, start: int, stop: int, principal: set[int]) -> list[Complex]:
        values = Walker(self._program, c, principal).follow([ctx.mpc(c, k * h) for k in range(max(start, 1), stop)])
        return values if start else [self.value(c), *values]

    @cached
    def _abscissa(self) -> Abscissa:
        return Abscissa(self._program, self.octaves)

    @cached
    def _by_class(self) -> list[Exponent]:
        """The terms that can have no ripples, and the others. Both are exponents, so neither hides a singularity."""
        variable = self._program.variable
        if self.facts.is_complete:
            return []
        smooth, rough = classes.by_class(self._program.expr, variable)
        if smooth == 0 or not rough.has(variable) or not classes.is_bernstein(rough, variable):
            return []
        rough_facts = replace(self.facts, span=None, jump_range=Facts().jump_range)
        return [_Part(smooth, variable, self, Facts("complete")), _Part(rough, variable, self, rough_facts)]

    @cached
    def _principal(self) -> set[int]:
        return classes.principal_steps(self._program)

    @cached
    def _principal_of_varying(self) -> set[int]:
        return classes.principal_steps(self._varying)

    @cached
    def _delayed(self) -> dict[Fraction, Exponent]:
        found: dict[Fraction, list[Exponent]] = {}
        for delay, factor in delayed_terms(self._program.expr, self._program.variable):
            if not delay.is_Rational:
                return {}
            found.setdefault(constant(delay, 0), []).append(_Part(factor, self._program.variable))
        return {place: added(factors) for place, factors in found.items()}

    def _echoes(self, end: Fraction) -> dict[Fraction, Exponent]:
        variable = self._program.variable
        try:
            found = {lag: v for lag, v in sorted(echoes.echoes(self._program.expr, variable, end).items()) if lag}
            # All singularities show in the first few, as powers of one another do.
            first = sympy.Add(*(v for lag, v in found.items() if lag <= 2 * self.facts.edges[-1]), evaluate=False)
            least = two_to(-octave(end) - 2)
            floor = echoes.analytic_from(first, variable, least, max(self.octaves, -octave(self.facts.edges[0])) + 8)
        except (Unknown, InputError):
            return {}
        return {lag: _Echo(v, variable, floor + least) for lag, v in found.items()}

    def _decay(self) -> Bound:
        exact = self._abscissa.exact
        if exact is not None and (exact.is_Rational or exact.is_infinite) and self._abscissa.is_singular(exact):
            return exactly(math.inf if exact.is_infinite else -constant(exact, 0))
        floor = self.floor(ctx.inf if exact is None else ctx.one)
        if not floor:
            return exactly(0) if self._abscissa.is_singular(to_sympy(0)) else Bound()
        return Bound(-fraction(floor), "bounded")

    def _far_facts(self) -> tuple[bool, bool | None, Extended | None]:
        def read(found: Expansion) -> tuple[bool, bool | None, Extended | None]:
            x = Expansion.variable(found.scale)
            if (found / x).limit():
                return False, None, None
            index = (found / x.log()).limit()
            return True, ctx.isfinite(found.limit()), math.inf if ctx.isinf(index) else found.scale.exact(index)

        try:
            with precision(32):
                return limits.read_off(self._program, limits.INFINITY, read)
        except Unknown:
            return False, None, None

    def _moments(self) -> Bound:
        def read(found: Expansion) -> tuple[Fraction, bool]:
            odd = [m for m, _ in found.terms if not limits.is_whole_power(m.pure_power(), at_most=0)]
            first = odd[0] if odd else found.rest
            if first is None or first.factors[0][0] not in (0, 1, 2):
                raise Unknown("the order of a term is no power")
            return -first.power_of(0), bool(odd)

        try:
            with precision(32):
                order, is_sharp = limits.read_off(self._program, limits.ORIGIN, read)
        except Unknown:
            return Bound()
        return Bound(order, "established" if is_sharp else "bounded")

    def _detail(self) -> int:
        try:
            return limits.detail(self._program.expr)
        except Unknown:
            return 0


class Derived(Formula):
    """The closed form of a measure's exponent. The measure knows its facts and limits best."""

    def __init__(self, expr: Expr, variable: Expr, measure: Exponent) -> None:
        super().__init__(expr, variable)
        self._measure = measure

    def _facts(self) -> Facts:
        facts = self._measure.facts
        return facts if facts.is_complete else replace(facts, ripples="bounded")

    parts = Exponent.parts

    def mass(self) -> Real:
        return self._measure.mass()

    def moment(self, n: int, s: Real) -> Real:
        return self._measure.moment(n, s) if not s else self._by_series(n, s, s)

    def at_infinity(self, at: Expansion, bits: int) -> Expansion:
        return self._measure.at_infinity(at, bits) or super().at_infinity(at, bits)


class _Part(Formula):
    """Terms that are no exponent by themselves. They are regular as far as `whole` is, or else right of 0."""

    def __init__(self, expr: Expr, variable: Expr, whole: Exponent | None = None, facts: Facts | None = None) -> None:
        super().__init__(sympy.Add(*summands(expr, variable)), variable)
        self._whole, self._given = whole, facts or Facts()

    def _facts(self) -> Facts:
        return self._given

    parts = Exponent.parts

    def floor(self, unit: Real) -> Real:
        return self._whole.floor(unit) if self._whole else ctx.zero


class _Echo(_Part):
    """The factor of one delay. It belongs to a signed measure, which may grow."""

    def __init__(self, expr: Expr, variable: Expr, floor: Real) -> None:
        super().__init__(expr, variable)
        self._floor = floor

    def floor(self, unit: Real) -> Real:
        return self._floor

    def magnitude(self, s: Real) -> Real:
        """A zero on the real axis says nothing of the line."""
        return max(abs(self._program(ctx.mpc(s, (s - self._floor) * height))) for height in (0, 1, 8))

    def constant(self) -> Real:
        return limits.limit(self._program, limits.INFINITY).real

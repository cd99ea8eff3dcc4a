"""How a density behaves at the ends of its interval: which integrals converge, and how fast its tail falls."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeVar

import sympy

from ...numerics.context import Real, ctx, precision
from ...numerics.errors import Unknown
from ...numerics.expansion import Expansion, TooShort, established
from ...numerics.memo import Memo, cached
from ...numerics.monomials import Monomial, Scale
from ...numerics.panels import Panel, Side
from ..evaluation.program import Program, constant
from ..symbols import Expr
from .limits import ORIGIN, Approach, detail, expanded
from .roots import on_discs

T = TypeVar("T")
_ENDLESS = "the formula switches without end"


class ExpressionEnds:
    """The measure density(t)·dt on (low, high), carried to jump sizes by `jump`. Any method may raise `Unknown`."""

    def __init__(self, density: Program, low: Expr, high: Expr, jump: Program | None = None) -> None:
        self._density, self._jump = density, jump or Program(density.variable, density.variable)
        self._both = Approach(low, 1), Approach(high, -1)
        self._known: dict[Any, Any] = {}
        self._expansions: Memo[tuple[Expansion, Expansion]] = Memo(8)
        self._is_mapped = jump is not None

    @cached
    def _approaches(self) -> list[Approach]:
        """The ends that need an expansion."""
        return [end for end in self._both if not all(is_regular(p, end.point) for p in (self._density, self._jump))]

    @property
    def is_exact(self) -> bool:
        return not any(end.point.is_Float for end in self._approaches)

    @property
    def detail(self) -> int:
        ends = [approach.point for approach in self._both if approach.point.is_finite]
        return detail(sympy.Tuple(self._density.expr, self._jump.expr, *(end for end in ends if not end.is_Float)))

    def divergent_end(self, small: int, large: int) -> str | None:
        """Where the integral of jumpᵏ is infinite, with k = `small` for small jumps and `large` for large ones."""

        def converges(mass: Expansion, jump: Expansion) -> bool:
            size = jump.lead[0]
            if mass.size is None or (mass.size * size ** (small if size.growth < 0 else large)).is_integrable():
                return True
            return not mass.lead  # only a term, and no mere bound, shows divergence

        for approach in self._approaches:
            if not self._read(approach, ("converges", small, large), converges):
                point = approach.point
                name = str(ctx.nstr(Program(point)().real, 8)).removesuffix(".0") if point.is_finite else "infinity"
                return "minus infinity" if point == -sympy.oo else name
        return None

    def moments(self) -> Fraction | float:
        """The order past which the moments of the large jumps are infinite."""

        def order(mass: Expansion, jump: Expansion) -> Any:
            if jump.lead[0].growth <= 0:
                return math.inf
            return _ratio(-_logarithm(mass.lead[0] * mass.scale.x), _logarithm(jump.lead[0]))

        return min((self._read(end, "moments", order) for end in self._approaches), default=math.inf)

    def decay(self) -> Fraction | float:
        """The limit of −log π(u)/u for the Lévy density π; inf for bounded jumps."""

        def rate(mass: Expansion, jump: Expansion) -> Any:
            size = jump.lead[0]
            if size.growth <= 0:
                return math.inf
            # The slope of the jump is its own size times that of its logarithm.
            slope = size * _slope(_logarithm(size).lead[0])
            return _ratio(-_logarithm(mass.lead[0] * slope**-1), jump)

        return min((self._read(end, "decay", rate) for end in self._approaches), default=math.inf)

    def has_bounded_jumps(self) -> bool:
        return all(self._read(end, "bounded", lambda _, jump: jump.lead[0].growth <= 0) for end in self._approaches)

    def index(self) -> Fraction | float:
        """The limit of u·π(u) at 0."""
        if self._is_mapped:
            raise Unknown("the density of the small jumps is not known")

        def limit(mass: Expansion, _: Expansion) -> Any:
            value = (mass * Expansion.variable(mass.scale)).limit()
            return math.inf if ctx.isinf(value) else mass.scale.exact(value)

        return self._read(ORIGIN, "index", limit) if self._both[0] == ORIGIN else Fraction(0)

    def density_at(self, u: Expansion) -> Expansion | None:
        """None for a mapped measure."""
        return None if self._is_mapped else expanded(self._density, u)[self._density.result]

    def _read(self, approach: Approach, key: Any, read: Callable[[Expansion, Expansion], T]) -> T:
        """`read` gets the mass for each unit of x, and the jump."""

        def expand(scale: Scale) -> tuple[Expansion, Expansion]:
            at = approach.expansion(scale)
            mass, jump = (expanded(program, at)[program.result] for program in (self._density, self._jump))
            return mass * Expansion.variable(scale) ** -2 if approach.point.is_finite else mass, jump

        def on(scale: Scale) -> T:
            return read(*self._expansions.get((approach, scale.length, scale.angle, ctx.prec), lambda: expand(scale)))

        if (approach, key) not in self._known:
            with precision(32):
                self._known[approach, key] = established(on, self.detail)
        return self._known[approach, key]


class BranchEnds:
    """Of a branch that is active only part of the time. It can show that an integral converges, and nothing else."""

    is_exact = True

    def __init__(self, own: ExpressionEnds) -> None:
        self._own = own

    @property
    def detail(self) -> int:
        return self._own.detail

    def divergent_end(self, small: int, large: int) -> None:
        if self._own.divergent_end(small, large):
            raise Unknown(_ENDLESS)

    def moments(self) -> float:
        if self._own.moments() < math.inf:
            raise Unknown(_ENDLESS)
        return math.inf

    def decay(self) -> Fraction | float:
        return self._own.decay()

    def has_bounded_jumps(self) -> bool:
        return self._own.has_bounded_jumps()

    def index(self) -> Fraction | float:
        raise Unknown(_ENDLESS)

    def density_at(self, u: Expansion) -> None:
        raise Unknown(_ENDLESS)


def is_regular(program: Program, point: Expr) -> bool:
    """Whether an enclosure shows that the expression is analytic about a point."""
    if not point.is_finite:
        return False
    formula = on_discs(program.expr, program.variable)
    look = formula.look(
        Side(constant(point, 2 * formula.octaves + 96), Fraction(1), True), Panel("low", -formula.octaves - 8)
    )
    return look is not None and not (look.is_loose or look.waves)


def _logarithm(monomial: Monomial) -> Expansion:
    return Expansion(monomial.scale, [(monomial, ctx.one)]).log()


def _slope(monomial: Monomial) -> Monomial:
    """The order of the derivative, for a monomial other than 1."""
    generator, scale = monomial.factors[0][0], monomial.scale
    if isinstance(generator, int):
        return monomial * scale.monomial(dict.fromkeys(range(generator + 1), Fraction(-1)))
    return monomial * _slope(generator)


def _ratio(top: Expansion, bottom: Expansion) -> Fraction | float:
    """The limit, which is not negative."""
    if top.size is None:
        return Fraction(0)
    if not top.terms:
        raise TooShort
    value: Real = (Expansion(top.scale, top.terms[:1]) / Expansion(top.scale, [bottom.lead])).limit()
    return math.inf if value == ctx.inf else top.scale.exact(max(value, ctx.zero))

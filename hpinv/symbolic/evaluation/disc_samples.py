"""Steps that are read from a few of their values on a disc: special functions, and sums whose terms cancel."""

from __future__ import annotations

import math

import sympy

from ...numerics import discs
from ...numerics.context import LN2, Complex, Real, check_time, ctx, mag, precision, real, two_to
from ...numerics.discs import CORE, Disc
from ...numerics.errors import OutOfTime, Unreachable
from ...numerics.panels import Panel, Side
from ..symbols import Expr
from . import functions
from .program import Program

AXIS = (0.5, -0.5)
_DEEPEST_BITS = 1024  # of cancellation, past which a sum is left as a mere bound
_NEAR = 4  # a function does all that it does within a few units of 0
_POLES_BELOW_ZERO = {"gamma", "loggamma", "polygamma", "zeta", "lowergamma", "hyper"}


class Values:
    """Rough values of the subexpressions of a formula."""

    def __init__(self, variable: Expr) -> None:
        self._variable = variable
        self._programs: dict[Expr, Program] = {}

    def __call__(self, expr: Expr, point: Complex) -> Complex | None:
        """None where it cancels too deeply, or mpmath cannot compute it."""
        if expr not in self._programs:
            self._programs[expr] = Program(expr, self._variable)
        try:
            with precision(48):
                return self._programs[expr].roughly(point, _DEEPEST_BITS)
        except OutOfTime:
            raise
        except Unreachable:
            return None


class Circle:
    """The disc about a panel. That of a wide panel lies in log δ, with the radius `radius`."""

    def __init__(self, values: Values, side: Side, panel: Panel) -> None:
        self._values, self._side, self._panel = values, side, panel
        self.radius = (panel.b - panel.a) * LN2 / 2 / CORE if panel.kind == "log" else 0.0

    def line(self) -> tuple[Real, Real]:
        """The centre and the radius, for a panel that is not wide."""
        low, high = self._panel.ends()
        return self._side.point((low + high) / 2), (high - low) / (2 * CORE) * real(self._side.stride)

    def value(self, expr: Expr, xi: complex) -> Complex | None:
        if self.radius:
            octaves = (self._panel.a + self._panel.b) / 2 + xi.real * self.radius / LN2
            return self._values(expr, self._side.point(ctx.ldexp(2 ** (octaves % 1), math.floor(octaves))))
        centre, radius = self.line()
        return self._values(expr, ctx.fadd(centre, radius * xi, exact=True))

    def read(self, expr: Expr, over: Expr | None = None, others: tuple[complex, ...] = (1j,)) -> Disc | None:
        """A step, or the ratio of two, from its values at ξ = 0, ±1 and `others`. A wide panel is read on the axis."""
        check_time()
        places, values = (0, 1, -1, *(AXIS if self.radius else others)), []
        for xi in places:
            value, below = self.value(expr, xi), ctx.one if over is None else self.value(over, xi)
            if value is None or not below or (value and abs(mag(value)) >> 200):
                return None
            values.append(value / below)
        if not any(values):
            return None
        return discs.fitted(values[0], values[1], values[2], list(zip(places[3:], values[3:])))


def is_clear(call: sympy.Function, inputs: list[Disc], place: int) -> bool:
    """Whether one argument stays away from the poles and branch points of the function, and from its own detail."""
    z, middles = inputs[place], [ctx.convert(disc.middle) * two_to(disc.octaves) for disc in inputs]

    def clearance(value: Complex) -> Real:
        if isinstance(call, sympy.besseli | sympy.besselj) and call.order.is_Integer:
            return ctx.inf
        return functions.clearance(call, [*middles[:place], value, *middles[place + 1 :]], place)

    flat = discs.flat(z)
    spread = ctx.ldexp(abs(flat.slope) + flat.error, flat.octaves)
    if z.play >= 0.9 and spread > _NEAR:
        return False
    if spread < 0.8 * (clearance(middles[place]) or abs(middles[place])):
        return True
    is_negative = z.middle.real < 0
    if z.play >= 0.9 or z.middle.imag or (is_negative and type(call).__name__ in _POLES_BELOW_ZERO and place == 0):
        return False
    # The other singular points are 0, ±1 and −1/e, so an argument that keeps its sign and misses those may be steep.
    return (z.most < -2 or z.least > 0.2) or clearance(-ctx.one if is_negative else ctx.one) >= 1

"""Functions that sympy lacks, or whose high orders it expands into sums that cancel."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, SupportsIndex

import sympy
from mpmath import libmp

from ..numerics import confluent, hurwitz
from ..numerics.context import Complex, ctx, exclusive, mag, precision
from .symbols import Expr, replaced

_GUARD = 24
_HIGH = 12  # the order up to which a function is left to sympy


def _evaluated(call: Expr, function: Callable[..., Complex], bits: int) -> Expr | None:
    """Each argument needs the bits that its own size amplifies."""
    if not all(argument.is_number for argument in call.args):
        return None
    with exclusive():
        bits += _GUARD + 2 * max(0, *(mag(ctx.convert(argument._to_mpmath(32))) for argument in call.args))
        with precision(bits):
            value = function(*(ctx.convert(argument._to_mpmath(bits)) for argument in call.args))
    real, imaginary = (sympy.Float._new(libmp.mpf_pos(part._mpf_, bits), bits) for part in (value.real, value.imag))
    return real + sympy.I * imaginary if value.imag else real


class hyperu(sympy.Function):
    """Tricomi's U(a, b, z), of DLMF 13.2.6."""

    nargs = 3

    def fdiff(self, argindex: int = 3) -> Expr:
        a, b, z = self.args
        return -a * hyperu(a + 1, b + 1, z) if argindex == 3 else super().fdiff(argindex)

    def _eval_rewrite_as_hyper(self, a: Expr, b: Expr, z: Expr, **_: Any) -> Expr:
        return z**-a * sympy.hyper([a, a - b + 1], [], -1 / z)

    def _eval_evalf(self, prec: int) -> Expr | None:
        return _evaluated(self, confluent.tricomi, prec)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"U{f'^{{{exp}}}' if exp else ''}\left({', '.join(map(printer._print, self.args))}\right)"


class pcfd(sympy.Function):
    """The parabolic cylinder function Dᵥ(z), of DLMF 12.2.5. It is U, continued to z ≤ 0."""

    nargs = 2

    @classmethod
    def eval(cls, order: Expr, z: Expr) -> Expr | None:
        half = sympy.S.Half
        if order in (0, -1, -2):
            first = sympy.sqrt(sympy.pi / 2) * sympy.exp(z**2 / 4) * sympy.erfc(z / 2**half)
            return (sympy.exp(-(z**2) / 4), first, sympy.exp(-(z**2) / 4) - z * first)[-order]
        if z.is_zero:
            return 2 ** (order / 2) * sympy.sqrt(sympy.pi) / sympy.gamma((1 - order) / 2)
        if z.is_positive:
            return 2 ** (order / 2) * sympy.exp(-(z**2) / 4) * hyperu(-order / 2, half, z**2 / 2)
        return None

    def fdiff(self, argindex: int = 2) -> Expr:
        order, z = self.args
        return order * pcfd(order - 1, z) - z / 2 * self if argindex == 2 else super().fdiff(argindex)

    def _eval_evalf(self, prec: int) -> Expr | None:
        return _evaluated(self, confluent.cylinder, prec)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        order, z = map(printer._print, self.args)
        return rf"D_{{{order}}}{f'^{{{exp}}}' if exp else ''}\left({z}\right)"


class _Unexpanded:
    """Equal to sympy's function of the same name, and pickled as that."""

    args: tuple[Expr, ...]

    def __eq__(self, other: Any) -> bool:
        return type(self).__bases__[-1] in type(other).__mro__ and self.args == other.args

    def __ne__(self, other: Any) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return sympy.Basic.__hash__(self)

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        return partial(type(self).__bases__[-1], evaluate=False), self.args


class lowergamma(_Unexpanded, sympy.lowergamma):
    """sympy's own subtracts the upper function from a factorial."""

    @classmethod
    def eval(cls, order: Expr, z: Expr) -> Expr | None:
        return (
            None if order.is_number and z != 0 and abs(order) > _HIGH else sympy.lowergamma.eval.__func__(cls, order, z)
        )


class zeta(_Unexpanded, sympy.zeta):
    """sympy's own subtracts a harmonic number, and mpmath's has only an absolute accuracy."""

    @classmethod
    def eval(cls, order: Expr, shift: Expr = None) -> Expr | None:
        return None if not order.is_Integer or order > 1 else sympy.zeta(order, shift)

    def _eval_evalf(self, prec: int) -> Expr | None:
        return _evaluated(self, hurwitz.zeta, prec)


class polygamma(_Unexpanded, sympy.polygamma):
    """The same for a high order."""

    @classmethod
    def eval(cls, order: Expr, z: Expr) -> Expr | None:
        return sympy.polygamma(order, z) if order.is_Integer and 0 <= order < 4 else None

    def _eval_evalf(self, prec: int) -> Expr | None:
        def compute(order: Complex, z: Complex) -> Complex:
            return (-1) ** (order + 1) * ctx.factorial(order) * hurwitz.zeta(order + 1, z)

        is_whole = self.args[0].is_Integer and self.args[0] > 0
        return _evaluated(self, compute, prec) if is_whole else sympy.polygamma._eval_evalf(self, prec)


class Slope(sympy.Expr):
    """Slope(Lambda(p, f), m, at): the m-th derivative of f in a parameter, which has no name of its own."""

    is_commutative = True

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def differenced(self, bits: int) -> Expr:
        """The central difference that is right to so many bits, before it cancels."""
        function, order, at = self.args
        points = stencil(int(order), bits // 2 + 16 + nearness(function.expr, function.variables[0], at))
        return sympy.Add(*(w * replaced(function.expr, {function.variables[0]: at + step}) for w, step in points))

    def _eval_evalf(self, prec: int) -> Expr | None:
        if self.free_symbols:
            return None
        digits = libmp.prec_to_dps(prec) + 1
        return self.differenced(prec).evalf(digits, maxn=100 + 2 * digits * (1 + int(self.args[1])))

    def _as_sympy(self) -> Expr:
        function, order, at = self.args
        return sympy.Subs(sympy.Derivative(function.expr, (function.variables[0], order)), function.variables[0], at)

    def _sympystr(self, printer: Any) -> str:
        return str(printer._print(self._as_sympy()))

    def _latex(self, printer: Any) -> str:
        return str(printer._print(self._as_sympy()))

    def _mpmathcode(self, printer: Any) -> str:
        name, body, order, at = map(printer._print, (*self.args[0].variables, self.args[0].expr, *self.args[1:]))
        return f"{printer._module_format('mpmath.diff')}(lambda {name}: {body}, {at}, {order}, singular=True)"


def nearness(expr: Expr, parameter: Expr, at: Expr) -> int:
    """Poles are where a line in the parameter is whole. A step must be so many bits shorter for the nearest."""
    parts = {part for part in sympy.preorder_traversal(expr) if isinstance(part, sympy.Expr)}
    lines = [part for part in parts if part.free_symbols == {parameter} and part.is_polynomial(parameter)]
    values = [line.xreplace({parameter: at}) for line in lines]
    gaps = [abs(value - round(value)).evalf(5, maxn=5000) for value in values if value.is_real]
    return max([0, *(-mag(ctx.convert(gap._to_mpmath(16))) for gap in gaps if gap)])


def stencil(order: int, bits: int) -> list[tuple[Expr, Expr]]:
    """Weights and offsets for a derivative, with a step of 2^−bits. None is at the centre, which may be 0/0."""
    step = sympy.Rational(1, 1 << bits)
    weights = {sympy.Rational(order - 2 * k, 2): (-1) ** k * sympy.binomial(order, k) for k in range(order + 1)}
    if order % 2 == 0:
        places = (sympy.Rational(order + 1 - 2 * k, 2) for k in range(order + 2))
        weights = {x: sympy.S(weights.get(x - sympy.S.Half, 0) + weights.get(x + sympy.S.Half, 0)) / 2 for x in places}
    return [(weight / step**order, place * step) for place, weight in weights.items()]


class re(sympy.Function):
    """The real part of what is real but for its explicit factors I. sympy's own would multiply it out."""

    nargs, is_real = 1, True

    @classmethod
    def eval(cls, z: Expr) -> Expr | None:
        is_plain = (
            z.is_number and not z.atoms(sympy.Function, Slope) and all(p.base.is_Number for p in z.atoms(sympy.Pow))
        )
        return sympy.re(sympy.expand(z)) if is_plain else None

    def _eval_derivative(self, variable: Expr) -> Expr:
        return re(self.args[0].diff(variable))

    def _eval_evalf(self, prec: int) -> Expr | None:
        if self.free_symbols:
            return None
        digits = libmp.prec_to_dps(prec) + 1
        for more in (8, 32, 128, 512):  # for a real part that is small beside the other
            x, y = self.args[0].evalf(digits + more).as_real_imag()
            if abs(x) * 10**more >= abs(y):
                break
        return x


def spelt_out(expr: Expr, bits: int) -> Expr:
    """Without `re` and `Slope`. It is right to so many bits."""
    expr = expr.xreplace({slope: slope.differenced(bits) for slope in expr.atoms(Slope)})
    return expr.replace(re, lambda inner: (inner + inner.xreplace({sympy.I: -sympy.I})) / 2)


#: hpinv knows few facts of these, and more of the measure that they come from.
TABLES_OWN = (Slope, re, hyperu, pcfd)

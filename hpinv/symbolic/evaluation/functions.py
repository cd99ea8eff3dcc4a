"""The functions that an expression may use, and what evaluation must know about each."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import sympy

from ...numerics import confluent, elementary, fast, hurwitz
from ...numerics.bessel import besselk
from ...numerics.context import Complex, ctx, extra, fraction, mag
from ...numerics.errors import InputError, shown
from ...numerics.expint import scaled_tail
from ..symbols import Expr


class Special(NamedTuple):
    """`cut(z)` lies on the negative axis where z is on the branch cut. `argument` says which one z is."""

    evaluate: Callable[..., Complex]
    cut: Callable[[Complex], Complex] | None = None
    argument: int = -1
    #: On the real axis. A function of the arguments may tell.
    has_zeros: bool | Callable[..., bool] = False


def _erfc(z: Complex) -> Complex:
    # mpmath converts the argument to a float, which overflows.
    if mag(z) > 64 and z.real > abs(z.imag):
        with extra(2 * mag(z)):
            bell = elementary.exp(-z * z)
        with extra(8):
            return bell * ctx.hyp2f0(0.5, 1, -1 / (z * z), force_series=True) / (z * ctx.sqrt(ctx.pi))
    return ctx.erfc(z) if mag(z) <= 64 or z.imag else 2 - _erfc(-z)


def _expint(order: Complex, z: Complex) -> Complex:
    if mag(order) > 8 and ctx.isint(order):  # mpmath's series for a whole order may never end
        raise OverflowError
    if not z or order.imag or not -64 < mag(order or ctx.one) <= 8:
        return ctx.expint(order, z)
    return elementary.exp(-z) * scaled_tail(-fraction(order.real), z)


def _lowergamma(a: Complex, z: Complex) -> Complex:
    if z.real >= 0:
        return ctx.gammainc(a, 0, z)
    with extra(8 + max(0, mag(a)) + abs(mag(z)).bit_length()):  # DLMF 8.5.1; mpmath's own may recurse without end
        return z**a / a * ctx.hyp1f1(a, a + 1, -z)


def _polylog(order: Complex, z: Complex) -> Complex:
    return elementary.dilog(z) if order == 2 and z != 1 else ctx.polylog(order, z)


def _same(z: Complex) -> Complex:
    return z


def _negated(z: Complex) -> Complex:
    return -z


def _from_one(z: Complex) -> Complex:
    return 1 - z


SPECIAL: dict[str, Special] = {
    "sin": Special(ctx.sin, has_zeros=True),
    "cos": Special(ctx.cos, has_zeros=True),
    "sinh": Special(ctx.sinh, has_zeros=True),
    "cosh": Special(ctx.cosh, has_zeros=True),
    "gamma": Special(ctx.gamma),
    "loggamma": Special(ctx.loggamma, _same, has_zeros=True),
    "polygamma": Special(ctx.psi, has_zeros=True),
    "lowergamma": Special(_lowergamma, _same),
    "uppergamma": Special(lambda a, z: z**a * _expint(1 - a, z) if z else ctx.gamma(a), _same),
    "erf": Special(lambda z: ctx.erf(z) if mag(z) <= 64 else 1 - _erfc(z)),
    "erfc": Special(_erfc),
    "erfi": Special(ctx.erfi),
    "erfinv": Special(ctx.erfinv),
    "expint": Special(_expint, _same),
    "Ei": Special(ctx.ei, _same, has_zeros=True),
    "Si": Special(ctx.si),
    "Ci": Special(ctx.ci, _same, has_zeros=True),
    "Shi": Special(ctx.shi),
    "Chi": Special(ctx.chi, _same, has_zeros=True),
    "besseli": Special(ctx.besseli, _same),
    "besselk": Special(besselk, _same),
    "besselj": Special(ctx.besselj, _same, has_zeros=True),
    "bessely": Special(ctx.bessely, _same, has_zeros=True),
    "airyai": Special(ctx.airyai),
    "airybi": Special(ctx.airybi),
    "airyaiprime": Special(lambda z: ctx.airyai(z, derivative=1)),
    "airybiprime": Special(lambda z: ctx.airybi(z, derivative=1)),
    "fresnels": Special(ctx.fresnels),
    "fresnelc": Special(ctx.fresnelc),
    "polylog": Special(_polylog, _from_one),
    "zeta": Special(hurwitz.zeta, has_zeros=lambda order, shift=1: order.real < 1 or shift.real < 0),
    "hyperu": Special(
        confluent.tricomi,
        _same,
        has_zeros=lambda a, b, z: a.real < min(0, b.real - 1) and abs(z) < 4 * abs(b - 2 * a) + 4,
    ),
    "pcfd": Special(confluent.cylinder, has_zeros=lambda order, z: order.real > 0 and abs(z) ** 2 < 4 * order.real + 8),
    "LambertW": Special(lambda z, k=0: ctx.lambertw(z, int(k)), lambda z: z + 1 / ctx.e, argument=0),
    "elliptic_k": Special(ctx.ellipk, _from_one),
    "elliptic_e": Special(ctx.ellipe, _from_one),
}

for _name in SPECIAL.keys() - {"sin", "cos", "sinh", "cosh"}:  # those take less time than the way to a ball and back
    SPECIAL[_name] = SPECIAL[_name]._replace(evaluate=fast.special(_name, SPECIAL[_name].evaluate))
_ENTIRE_IN_ORDER = {"besseli", "besselj", "besselk", "bessely", "expint", "uppergamma", "polylog", "hyperu", "pcfd"}

CONSTANTS = {"Pi": "pi", "Exp1": "e", "EulerGamma": "euler", "Catalan": "catalan", "GoldenRatio": "phi"}

_QUOTIENTS = {
    "tan": (sympy.sin, sympy.cos),
    "cot": (sympy.cos, sympy.sin),
    "tanh": (sympy.sinh, sympy.cosh),
    "coth": (sympy.cosh, sympy.sinh),
    "sec": (None, sympy.cos),
    "csc": (None, sympy.sin),
    "sech": (None, sympy.cosh),
    "csch": (None, sympy.sinh),
}
_LOGARITHMIC = {"asin", "acos", "atan", "acot", "asec", "acsc", "asinh", "acosh", "atanh", "acoth", "asech", "acsch"}
_GAMMA_RATIOS = {"factorial", "binomial", "beta"}
REDUCIBLE = (*_QUOTIENTS, *sorted(_LOGARITHMIC | _GAMMA_RATIOS), "RisingFactorial", "sinc", "harmonic")


def clearance(call: Expr, values: list[Complex], place: int) -> Complex:
    """The distance from one argument of a call to the nearest pole or branch point in that argument. 0 if unknown."""
    name, z, is_last = type(call).__name__, values[place], place == len(values) - 1
    to_pole = abs(z - min(0, ctx.nint(z.real))) if ctx.isfinite(z) else ctx.zero
    if name == "zeta":
        return to_pole if place else abs(z - 1)
    if name == "hyper" and not is_last:
        return ctx.inf if place < len(call.ap) else to_pole
    if name in ("gamma", "loggamma", "polygamma"):
        return to_pole if is_last else ctx.zero
    if name == "lowergamma" and not is_last:
        return to_pole
    if name == "erfinv":
        return min(abs(z - 1), abs(z + 1))
    function = special(call)[0]  # type: ignore[index]
    if place != function.argument % len(values) or (name == "elliptic_e" and len(values) > 1):
        return ctx.inf if name in _ENTIRE_IN_ORDER else ctx.zero
    if function.cut is None:
        return ctx.inf
    # Some have a second branch point: the other branches of LambertW, and G with as many a's as b's.
    others = [z] if name == "LambertW" and len(values) > 1 else []
    others += [z - 1, z + 1] if name == "meijerg" and len(call.ap) == len(call.bq) else []
    return min(map(abs, (function.cut(z), *others)))


def is_on_cut(function: Special, values: list[Complex]) -> bool:
    assert function.cut is not None
    z = function.cut(values[function.argument])
    return bool(not z.imag and z.real <= 0)


def reduced(call: Expr) -> Expr | None:
    """A call in terms of fewer functions, so that its poles and branch points show as divisions and logarithms."""
    name = type(call).__name__
    if name in _QUOTIENTS:
        top, bottom = _QUOTIENTS[name]
        return (top(*call.args) if top else 1) / bottom(*call.args)
    blanks = [sympy.Dummy() for _ in call.args]
    if name in _LOGARITHMIC:
        template = call.func(*blanks).rewrite(sympy.log)
    elif name in _GAMMA_RATIOS:
        template = call.func(*blanks).rewrite(sympy.gamma)
    elif name == "RisingFactorial":
        template = sympy.gamma(blanks[0] + blanks[1]) / sympy.gamma(blanks[0])
    elif name == "sinc":
        template = sympy.sin(blanks[0]) / blanks[0]
    elif name == "harmonic" and len(blanks) == 1:
        template = sympy.polygamma(0, blanks[0] + 1) + sympy.EulerGamma
    elif name == "Ei" and call.args[0].is_negative:
        return -sympy.expint(1, -call.args[0], evaluate=False)  # Ei itself jumps by iπ on leaving the axis
    else:
        return None
    return template.xreplace(dict(zip(blanks, call.args)))


def special(call: Expr) -> tuple[Special, tuple[Expr, ...]] | None:
    """How to evaluate a call, and its arguments in a flat tuple."""
    name = type(call).__name__
    if name == "hyper":
        p, q = len(call.ap), len(call.bq)
        cut = None if p <= q else _from_one if p == q + 1 else _negated
        return Special(lambda *v: ctx.hyper(v[:p], v[p:-1], v[-1]), cut), (*call.ap, *call.bq, call.argument)
    if name == "meijerg":
        groups = [call.an, call.aother, call.bm, call.bother]

        def meijerg(*values: Complex) -> Complex:
            rest = iter(values)
            a, b, c, d = ([next(rest) for _ in group] for group in groups)
            return ctx.meijerg([a, b], [c, d], values[-1])

        return Special(meijerg, _same), (*(v for group in groups for v in group), call.argument)
    _check_whole_arguments(call)
    return (SPECIAL[name], call.args) if name in SPECIAL else None


def _check_whole_arguments(call: Expr) -> None:
    """mpmath would cut these down to a whole number, in silence."""
    name, first, last = type(call).__name__, call.args[0], call.args[-1]
    if name == "polygamma" and not (first.is_Integer and first >= 0):
        raise InputError(
            f"the order of {shown(call)} must be 0, 1, 2, …; other orders have rival definitions, "
            "so write the one that you mean with Hurwitz's zeta(a, z)"
        )
    if name == "LambertW" and len(call.args) > 1 and not last.is_Integer:
        raise InputError(f"the branch of {shown(call)} must be a whole number")

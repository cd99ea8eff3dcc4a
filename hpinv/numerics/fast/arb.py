"""Numbers to Arb's balls and back, and its special functions. Outside `proof`, only this file imports python-flint."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import flint
from flint import acb, arb, fmpq
from mpmath import libmp

from ..context import MPZ, Complex, Real, check_time, ctx, mag
from .costs import fits

Ball: TypeAlias = Any

if tuple(map(int, flint.__version__.split(".")[:2])) < (0, 8):
    raise ImportError("this python-flint is too old")

_GUARD = 20
_ANY_BITS = 1 << 25
_TRIES = 5
_MOST_EXTRA = 1 << 14
# One call cannot be interrupted, and past these sizes some take minutes.
_SMALL, _LARGE, _HUGE = 1 << 5, 1 << 9, 1 << 64  # an order, a Bessel function's order, and an argument
_CANCELLING = {"besselk": 2.9, "hyperu": 1.45, "expint": 2.9, "uppergamma": 2.9}  # bits for each unit of |z|
_NOTHING = acb("nan")


class working:
    """flint's precision is global, and the user's too."""

    __slots__ = ("bits", "saved")

    def __init__(self, bits: int) -> None:
        self.bits = bits

    def __enter__(self) -> None:
        self.saved, flint.ctx.prec = flint.ctx.prec, self.bits

    def __exit__(self, *exception: object) -> None:
        flint.ctx.prec = self.saved


def bits_in_use() -> int:
    return flint.ctx.prec


def exact(number: Complex | Fraction | int) -> Ball:
    """A finite number of mpmath's, or a rational."""
    if hasattr(number, "_mpf_"):
        sign, mantissa, exponent, _ = number._mpf_
        return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))
    if hasattr(number, "_mpc_"):
        return acb(exact(number.real), exact(number.imag))
    return arb(number.numerator) if number.denominator == 1 else arb(fmpq(number.numerator, number.denominator))


def rounded(number: Complex, bits: int) -> Ball:
    """A number that is right to so many bits."""
    doubt = arb(0, (1, mag(number) - bits)) if number else arb(0)
    return exact(number) + (acb(doubt, doubt) if hasattr(number, "_mpc_") else doubt)


def line(c: Real, h: Real, indices: Sequence[int]) -> list[Ball]:
    """c + ikh."""
    across, step = exact(c), exact(h)
    return [acb(across, step * k) for k in indices]


def turns(count: int) -> Ball:
    """2πi·count."""
    return acb(0, arb.pi() * (2 * count))


def number(ball: Ball) -> Complex:
    """The middle of a finite ball."""
    if isinstance(ball, arb):
        return ctx.make_mpf(_raw(ball))
    return ctx.make_mpc((_raw(ball.real), _raw(ball.imag)))


def fixed(balls: Sequence[Ball], shift: int) -> list[int]:
    """The middles of finite real balls times 2^shift, rounded down."""
    with working(_ANY_BITS):  # nothing is rounded, and nothing costs more for it
        floors = map(arb.floor, map(arb((1, shift)).__mul__, map(arb.mid, balls)))
        return list(map(MPZ, map(int, map(arb.unique_fmpz, floors))))


def fixed_parts(balls: Sequence[Ball], shift: int) -> tuple[list[int], list[int]]:
    both = fixed([ball.real for ball in balls] + [ball.imag for ball in balls], shift)
    return both[: len(balls)], both[len(balls) :]


def missing_places(balls: Sequence[Ball], shift: int) -> int | None:
    """The bits by which all the radii together exceed 2^-shift. None if a ball is not finite."""
    whole: Ball = sum(balls)
    if not whole.is_finite():
        return None
    mantissa, exponent = whole.rad().man_exp()
    return mantissa.bit_length() + int(exponent) + shift if mantissa else 0


def positive(ball: Ball | None, bits: int) -> Ball | None:
    """The ball as a real one, if it is a positive real number to so many bits."""
    if ball is None or ball.rel_accuracy_bits() < bits or not ball.imag.contains(0):
        return None
    return ball.real if ball.real > 0 else None


def missing_bits(balls: Sequence[Ball], bits: int) -> int | None:
    """The most that any ball lacks of a relative accuracy. None if one has no bit at all."""
    least = min(ball.rel_accuracy_bits() for ball in balls)
    return bits - least if least > 0 else None


def sharpened(
    compute: Callable[[], list[Ball] | None], missing: Callable[[list[Ball]], int | None], bits: int, tries: int = 3
) -> list[Ball] | None:
    """The first result that lacks nothing, at `bits` bits or more. None if there is no such result."""
    more = _GUARD
    for _ in range(tries):
        with working(bits + more):
            found = compute()
            if found is None:
                return None
            lacking = missing(found)
        if lacking is not None and lacking <= 0:
            return found
        more += 2 * more + bits if lacking is None else lacking + _GUARD
        if more > _MOST_EXTRA:
            break
        check_time()
    return None


def special_value(name: str, arguments: Sequence[Complex]) -> Complex | None:
    """To the working precision, or None."""
    if name not in _SPECIAL or not all(map(ctx.isfinite, arguments)):
        return None
    values = [exact(ctx.convert(argument)) for argument in arguments]
    found = to_precision(lambda: [special(name, values)] if takes(name, values) else None, _TRIES)
    return found and found[0]


def to_precision(compute: Callable[[], list[Ball] | None], tries: int = 3) -> list[Complex] | None:
    """Numbers that are each right to the working precision, or None."""
    bits = ctx.prec
    found = sharpened(compute, lambda balls: missing_bits(balls, bits + 4), bits, tries)
    return found and list(map(number, found))


def knows(name: str) -> bool:
    return name in _SPECIAL


def takes(name: str, values: Sequence[Ball]) -> bool:
    """Whether the arguments are moderate, and clear of a cut, on which libraries take different sides."""
    function, is_clear = _SPECIAL[name]
    *orders, z = values
    if len(values) != function.__code__.co_argcount or not abs(z) < _HUGE:
        return False
    if not all(abs(order) < (_LARGE if name.startswith("bessel") else _SMALL) for order in orders):
        return False
    if name in _CANCELLING and any(map(_is_nearly_whole, orders)):  # two poles cancel there
        return False
    return is_clear is None or not z.imag.contains(0) or is_clear(z.real)


def special(name: str, values: Sequence[Ball]) -> Ball:
    """For arguments that it `takes`. Real ones give a real ball."""
    bits, size = flint.ctx.prec, float(abs(values[-1])) if name in _CANCELLING else 0
    if 0 < size < 0.7 * bits:
        # Its power series cancels. If that takes half of the bits, Arb integrates, a thousand times more slowly.
        lost = int(_CANCELLING[name] * size)
        bits = max(bits + lost, lost * 5 // 2)
    if not fits(name, bits):  # mpmath is slower, but can be stopped
        return _NOTHING
    with working(bits):
        value = _SPECIAL[name][0](*map(acb, values))
    if not all(isinstance(argument, arb) for argument in values):
        return value
    return value.real if value.imag.contains(0) else _NOTHING


def _raw(ball: Ball) -> tuple[int, ...]:
    mantissa, exponent = ball.mid().man_exp()
    return libmp.from_man_exp(int(mantissa), int(exponent))


def _is_nearly_whole(order: Ball) -> bool:
    return not (order.is_exact() and order.contains_integer()) and not abs(order.sin_pi()) > 2.0**-12


def _positive(x: Ball) -> bool:
    return x > 0


def _below_one(x: Ball) -> bool:
    return x < 1


def _hurwitz(order: Ball, shift: Ball) -> Ball:
    return order.zeta(shift) if shift.real > 0 and abs(shift) < _LARGE else _NOTHING


def _polygamma(order: Ball, z: Ball) -> Ball:
    if not (order.is_exact() and order.contains_integer() and order.real >= 0) or z.real < -_LARGE:
        return _NOTHING
    return z.digamma() if order.is_zero() else z.polygamma(order)


#: Each function, and the test that a real last argument is off its cut.
_SPECIAL: dict[str, tuple[Any, Callable[[Ball], bool] | None]] = {
    "sin": (lambda z: z.sin(), None),
    "cos": (lambda z: z.cos(), None),
    "sinh": (lambda z: z.sinh(), None),
    "cosh": (lambda z: z.cosh(), None),
    "gamma": (lambda z: z.gamma(), None),
    "loggamma": (lambda z: z.lgamma(), _positive),
    "polygamma": (lambda order, z: _polygamma(order, z), None),
    "lowergamma": (lambda a, z: z.gamma_lower(a), _positive),
    "uppergamma": (lambda a, z: z.gamma_upper(a), _positive),
    "erf": (lambda z: z.erf(), None),
    "erfc": (lambda z: z.erfc(), None),
    "erfi": (lambda z: z.erfi(), None),
    "expint": (lambda order, z: z.expint(order), _positive),
    "Ei": (lambda z: z.ei(), _positive),
    "Si": (lambda z: z.si(), None),
    "Ci": (lambda z: z.ci(), _positive),
    "Shi": (lambda z: z.shi(), None),
    "Chi": (lambda z: z.chi(), _positive),
    "besseli": (lambda order, z: z.bessel_i(order), _positive),
    "besselk": (lambda order, z: z.bessel_k(order), _positive),
    "besselj": (lambda order, z: z.bessel_j(order), _positive),
    "bessely": (lambda order, z: z.bessel_y(order), _positive),
    "airyai": (lambda z: z.airy_ai(), None),
    "airybi": (lambda z: z.airy_bi(), None),
    "airyaiprime": (lambda z: z.airy_ai(1), None),
    "airybiprime": (lambda z: z.airy_bi(1), None),
    "fresnels": (lambda z: z.fresnel_s(), None),
    "fresnelc": (lambda z: z.fresnel_c(), None),
    "polylog": (lambda order, z: z.polylog(order), _below_one),
    "zeta": (lambda order, shift: _hurwitz(order, shift), _positive),
    "hyperu": (lambda a, b, z: z.hypgeom_u(a, b), _positive),
    "LambertW": (lambda z: z.lambertw(), lambda x: x > -0.36),
    "elliptic_k": (lambda z: z.elliptic_k(), _below_one),
    "elliptic_e": (lambda z: z.elliptic_e(), _below_one),
}

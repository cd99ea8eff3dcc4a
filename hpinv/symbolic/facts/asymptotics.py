"""How each special function behaves at its singular points. The formulas are those of the DLMF.

A rule takes expansions of the arguments. It returns None where they tend to a regular point.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import count

from ...numerics.context import Complex, ctx, mag, real, two_to
from ...numerics.errors import Unknown
from ...numerics.expansion import Expansion as X
from .hypergeometric import HALF, by_terms, hankel_sum, hyper, large_i, large_k, meijer, series

Rule = Callable[..., X | None]
_ONE, _ZERO = Fraction(1), Fraction(0)
_DEEPEST_POLE = 1000


def is_constant(value: X) -> bool:
    return value.rest is None and all(not monomial.growth for monomial, _ in value.terms)


def fixed(value: X) -> Fraction:
    """A parameter that does not vary."""
    if not is_constant(value):
        raise Unknown("a special function has a parameter that varies")
    return value.scale.exact(value.limit())


def taylor(function: Callable[[Complex], Complex], z: X, reach: Complex) -> X:
    """At a regular point, `reach` away from any singularity, by Cauchy's integral on a small circle."""
    centre, nodes, wanted = z.limit(), z.scale.length + 1, ctx.prec
    shrink = wanted // nodes + 16
    with ctx.extraprec(shrink * nodes):
        radius, turns = ctx.ldexp(reach, -shrink), ctx.unitroots(nodes)
        values = [function(centre + radius * turn) for turn in turns]
        sums = [ctx.fdot(values, (turns[-j * k % nodes] for j in range(nodes))) / nodes for k in range(nodes)]
        scaled = [total * two_to(shrink * k) for k, total in enumerate(sums)]
        noise = max(map(mag, scaled)) - wanted * 3 // 4
        parts = [[v if mag(v) > noise else 0 for v in (total.real, total.imag)] for total in scaled]
    return (z - centre).series((ctx.mpc(re, im) if im else re) / reach**k for k, (re, im) in enumerate(parts))


def _is_large(z: X, positive: bool = True) -> bool:
    if not ctx.isinf(z.limit()):
        return False
    if positive and not z.lead[1].real > 0:
        raise Unknown("the argument of a special function tends to infinity in an unusual direction")
    return True


def _at_pole(z: X) -> int | None:
    """n, if z tends to −n."""
    if ctx.isinf(z.limit()) or (whole := int(ctx.nint(z.limit().real))) > 0 or (z - whole).limit():
        return None
    if whole < -_DEEPEST_POLE:
        raise Unknown("the argument of a gamma function tends to a distant pole")
    return -whole


def _stirling(z: X, coefficient: Callable[[int], Complex]) -> X:
    """Σ B₂ₖ·coefficient(2k)·z^(−2k), from k = 1."""
    return (z**-2).series(ctx.bernoulli(2 * k) * coefficient(2 * k) if k else 0 for k in count())


def _loggamma(z: X) -> X | None:
    if _is_large(z):
        return (z - HALF) * z.log() - z + ctx.ln(2 * ctx.pi) / 2 + z * _stirling(z, lambda k: ctx.one / (k * (k - 1)))
    return None if z.limit() else taylor(ctx.loggamma, z + 1, 1) - z.log()


def _gamma(z: X) -> X | None:
    if (n := _at_pole(z)) is not None:
        value = taylor(ctx.gamma, z + (n + 1), 1)
        for k in range(n + 1):
            value /= z + k
        return value
    return (logarithm := _loggamma(z)) and logarithm.exp()


def _hurwitz(a: Fraction, z: X) -> X | None:
    """ζ(a, z), which for a = 1 stands for −ψ(z)."""
    if _is_large(z):
        head = -z.log() if a == 1 else z ** (1 - a) / (a - 1)
        return head + z**-a / 2 + z ** (1 - a) * _stirling(z, lambda k: ctx.rf(real(a), k - 1) / ctx.factorial(k))
    if (n := _at_pole(z)) is None:
        return None
    regular = taylor(lambda w: -ctx.psi(0, w) if a == 1 else ctx.zeta(real(a), w), z + (n + 1), 1)
    return sum(((z + k) ** -a for k in range(n + 1)), regular)


def _polygamma(order: X, z: X) -> X | None:
    m = fixed(order)
    return (value := _hurwitz(m + 1, z)) and value * ((-1) ** (int(m) + 1) * ctx.factorial(int(m)))


def _zeta(a: X, z: X | None = None) -> X | None:
    if z is not None and is_constant(a):
        return _hurwitz(fixed(a), z)
    first = real(_ONE if z is None else fixed(z))
    if _is_large(a):
        terms = [(a * -ctx.ln(first + k)).exp() for k in range(a.scale.length + 1)]
        return sum(terms[:-1], terms[-1].bound())
    return None if (a - 1).limit() else taylor(lambda w: (w - 1) * ctx.zeta(w, first), a, 1) / (a - 1)


def _expint(order: Fraction, z: X) -> X | None:
    if _is_large(z, positive=False):
        return (-z).exp() / z * series([_ONE, order], [], -(z**-1))
    return None if z.limit() else meijer([], [order], [order - 1, _ZERO], [], z)


def _uppergamma(a: Fraction, z: X) -> X | None:
    return (value := _expint(1 - a, z)) and value * z**a


def _lowergamma(a: Fraction, z: X) -> X | None:
    if not z.limit():
        return z**a / a * series([a], [a + 1], -z)
    return (upper := _uppergamma(a, z)) and ctx.gamma(real(a)) - upper


def _ei(z: X) -> X | None:
    if z.limit():
        return (value := _expint(_ONE, -z)) and -value
    return (z if z.lead[1].real > 0 else -z).log() + ctx.euler + z * series([_ONE, _ONE], [2 * _ONE] * 2, z)


def _integral(turn: Complex, first: Complex, second: Complex, constant: Callable[[], Complex]) -> Rule:
    """Si, Ci, Shi and Chi at infinity, as first·E₁(turn·z) + second·E₁(−turn·z) + constant."""

    def rule(z: X) -> X | None:
        if not _is_large(z):
            if z.limit() or first != second:
                return None
            return (
                z.log()
                + ctx.euler
                + (z * z * turn**2).series(k and 1 / (2 * k * ctx.factorial(2 * k)) for k in count())
            )
        a, b = _expint(_ONE, z * turn), _expint(_ONE, z * -turn)
        return a and b and a * first + b * second + constant()

    return rule


def _erfc(z: X) -> X | None:
    if not _is_large(z * z):
        return None
    tail = (-z * z).exp() / z / ctx.sqrt(ctx.pi) * series([_ONE, HALF], [], -(z**-2))
    return tail if z.lead[1].real > 0 else tail + 2


def _erfi(z: X) -> X | None:
    return (z * z).exp() / z / ctx.sqrt(ctx.pi) * series([_ONE, HALF], [], z**-2) if _is_large(z * z) else None


def _bessel_i_or_j(sign: int) -> Rule:
    def rule(order: X, z: X) -> X | None:
        if not is_constant(order):
            if not _is_large(order):
                return None
            factor = _gamma(order + 1)
            return factor and (order * (z / 2).log()).exp() / factor * by_terms([], [order + 1], z * z * sign / 4)
        nu = fixed(order)
        if _is_large(z):
            return large_i(nu, z) if sign > 0 else hankel_sum(nu, z, 1, 1)
        if z.limit():
            return None
        n, flip = (-nu, sign ** int(-nu)) if nu < 0 and nu.denominator == 1 else (nu, 1)
        return (z / 2) ** n * series([], [n + 1], z * z * sign / 4) * (flip * ctx.rgamma(real(n + 1)))

    return rule


def _besselk(order: X, z: X) -> X | None:
    if not is_constant(order) and ctx.isfinite(order.limit()):
        return None
    nu = fixed(order)
    if _is_large(z):
        return large_k(nu, z)
    if not z.limit() and not z.lead[1].real > 0:
        raise Unknown("the argument of besselk tends to zero in an unusual direction")
    return None if z.limit() else meijer([], [], [nu / 2, -nu / 2], [], z * z / 4) / 2


def _bessely(order: X, z: X) -> X | None:
    nu = fixed(order)
    if _is_large(z):
        return hankel_sum(nu, z, -ctx.j, ctx.j)
    return None if z.limit() else meijer([], [-(nu + 1) / 2], [nu / 2, -nu / 2], [-(nu + 1) / 2], z * z / 4)


def _tricomi(first: X, second: X, z: X) -> X | None:
    a, b = fixed(first), fixed(second)
    if degrees := [-int(v) for v in (a, a - b + 1) if v.denominator == 1 and v <= 0]:
        return z**-a * by_terms([a, a - b + 1], [], -(z**-1), min(degrees) + 1)
    if _is_large(z, positive=False):
        return z**-a * series([a, a - b + 1], [], -(z**-1))
    if z.limit():
        return None
    return meijer([1 - a], [], [_ZERO, 1 - b], [], z) * (ctx.rgamma(real(a)) * ctx.rgamma(real(a - b + 1)))


def _cylinder(order: X, z: X) -> X | None:
    if not _is_large(z * z) or not _is_large(z):
        return None
    v = fixed(order)
    return (z * z / -4).exp() * z**v * series([-v / 2, (1 - v) / 2], [], z**-2 * -2)


def _airy(bessel: Callable[[Fraction, X], X], thirds: int, factor: Callable[[], Complex]) -> Rule:
    def rule(z: X) -> X | None:
        if not _is_large(z):
            return None
        return (
            bessel(Fraction(thirds, 3), z ** (3 * HALF) * Fraction(2, 3))
            * z ** (thirds * HALF)
            * factor()
            / ctx.sqrt(3)
        )

    return rule


def _polylog(order: X, z: X) -> X | None:
    n, end = fixed(order), z.limit()
    is_whole = n.denominator == 1 and n > 0
    if not end:
        return z.series(k and ctx.mpf(k) ** -real(n) for k in count())
    if _is_large(-z):
        logarithm = (-z).log()
        weights = (-2 * ctx.altzeta(2 * k) * ctx.rgamma(real(n + 1 - 2 * k)) for k in count())
        if not is_whole:
            return logarithm**n * (logarithm**-2).series(weights)
        inverse = (z**-1).series(k and ctx.mpf(k) ** -real(n) for k in count()) * (-1) ** (int(n) + 1)
        return sum((logarithm ** (n - 2 * k) * weight for k, weight in zip(range(int(n) // 2 + 1), weights)), inverse)
    if (z - 1).limit():
        return None
    mu = z.log()
    regular = mu.series(ctx.zeta(real(n - k)) / ctx.factorial(k) if n - k != 1 else 0 for k in count())
    if is_whole:
        return regular + mu ** (n - 1) / ctx.factorial(int(n) - 1) * (ctx.harmonic(int(n) - 1) - (-mu).log())
    return regular + (-mu) ** (n - 1) * ctx.gamma(real(1 - n))


def _lambert(z: X, branch: X | None = None) -> X | None:
    sign = {0: 1, -1: -1}.get(0 if branch is None else fixed(branch))  # type: ignore[arg-type]
    if sign is None:
        raise Unknown("LambertW is on a complex branch")
    if not z.limit() and sign > 0:
        return z.series(k and ctx.mpf(-k) ** (k - 1) / ctx.factorial(k) for k in count())
    if not z.limit() or _is_large(z):
        w = logarithm = (z * sign).log()
        w += (w * sign).log().bound()
        for _ in range(z.scale.length):  # each pass gains a power of the logarithm
            w = logarithm - (w * sign).log()
        return w
    if (gap := z * ctx.e + 1).limit():
        return None
    mu, alpha = [-ctx.one, ctx.one], [2 * ctx.one, -ctx.one]
    for k in range(2, z.scale.length + 1):
        alpha.append(ctx.fsum(mu[j] * mu[k + 1 - j] for j in range(2, k)))
        mu.append((k - 1) * (mu[k - 2] / 2 + alpha[k - 2] / 4) / (k + 1) - alpha[k] / 2 - mu[k - 1] / (k + 1))
    return ((gap * 2) ** HALF * sign).series(mu)


def _elliptic(a: Fraction) -> Rule:
    return lambda m: (value := hyper([a, HALF], [_ONE], m)) and value * (ctx.pi / 2)


def _exponentials(turn: Complex, first: Complex, second: Complex) -> Rule:
    return lambda z: (z * turn).exp() * first + (z * -turn).exp() * second


def _fresnel(z: X) -> X | None:
    return (z**-1).bound() + HALF if _is_large(z) else None


RULES: dict[str, Rule] = {
    "sin": _exponentials(ctx.j, -ctx.j / 2, ctx.j / 2),
    "cos": _exponentials(ctx.j, HALF, HALF),
    "sinh": _exponentials(1, HALF, -HALF),
    "cosh": _exponentials(1, HALF, HALF),
    "gamma": _gamma,
    "loggamma": _loggamma,
    "polygamma": _polygamma,
    "zeta": _zeta,
    "expint": lambda order, z: _expint(fixed(order), z),
    "uppergamma": lambda a, z: _uppergamma(fixed(a), z),
    "lowergamma": lambda a, z: _lowergamma(fixed(a), z),
    "Ei": _ei,
    "Si": _integral(ctx.j, -ctx.j / 2, ctx.j / 2, lambda: ctx.pi / 2),
    "Ci": _integral(ctx.j, -HALF, -HALF, lambda: 0),
    "Shi": _integral(1, HALF, -HALF, lambda: 0),
    "Chi": _integral(1, -HALF, -HALF, lambda: 0),
    "erfc": _erfc,
    "erf": lambda z: (value := _erfc(z)) and 1 - value,
    "erfi": _erfi,
    "besseli": _bessel_i_or_j(1),
    "besselj": _bessel_i_or_j(-1),
    "besselk": _besselk,
    "bessely": _bessely,
    "hyperu": _tricomi,
    "pcfd": _cylinder,
    "airyai": _airy(large_k, 1, lambda: 1 / ctx.pi),
    "airyaiprime": _airy(large_k, 2, lambda: -1 / ctx.pi),
    "airybi": _airy(large_i, 1, lambda: 2),
    "airybiprime": _airy(large_i, 2, lambda: 2),
    "fresnels": _fresnel,
    "fresnelc": _fresnel,
    "polylog": _polylog,
    "LambertW": _lambert,
    "elliptic_k": _elliptic(HALF),
    "elliptic_e": _elliptic(-HALF),
}

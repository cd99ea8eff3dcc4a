"""Expansions of hypergeometric and Meijer G functions at their singular points."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ...numerics.context import Complex, check_time, ctx, real
from ...numerics.errors import Unknown
from ...numerics.expansion import Expansion, Operand, running

Parameters = Sequence[Fraction]
HALF = Fraction(1, 2)


def series(upper: Parameters, lower: Parameters, z: Expansion) -> Expansion:
    """pFq at a small z. Where the series diverges, it is the asymptotic one."""

    def ratio(k: int) -> Complex:
        return ctx.fprod(real(a + k) for a in upper) / ctx.fprod(real(b + k) for b in (*lower, Fraction(1)))

    return z.series(running(ratio))


def by_terms(upper: Sequence[Operand], lower: Sequence[Operand], z: Expansion, count: int | None = None) -> Expansion:
    """pFq with `count` terms in all, or with parameters that make each term small beside the last."""
    total = term = z.like(1)
    for k in range(z.scale.length if count is None else count - 1):
        ratio = z / (k + 1)
        for a in upper:
            ratio *= z.like(a) + k
        for b in lower:
            ratio /= z.like(b) + k
        if count is None and ratio.size and ratio.size.growth >= 0:
            raise Unknown("a hypergeometric function has a parameter that varies")
        term *= ratio
        total += term
    return total + term.bound() if count is None else total


def hyper(upper: Parameters, lower: Parameters, z: Expansion) -> Expansion | None:
    """None where z tends to a regular point."""
    p, q, end = len(upper), len(lower), z.limit()
    if degrees := [-int(a) for a in upper if _is_pole(a)]:
        return by_terms(upper, lower, z, min(degrees) + 1)
    if not end and p <= q + 1:
        return series(upper, lower, z)
    if (p, q) == (2, 1) and not (z - 1).limit():
        (a, b), (c,) = upper, lower
        factor = ctx.gammaprod([real(c)], [real(v) for v in (a, b, c - a, c - b)])
        if not factor:  # Euler's transformation leaves a polynomial
            return (1 - z) ** (c - a - b) * by_terms(
                [c - a, c - b], lower, z, 1 - int(max(filter(_is_pole, (c - a, c - b))))
            )
        return meijer([1 - a, 1 - b], [], [Fraction(0), c - a - b], [], 1 - z) * factor
    if ctx.isfinite(end) and (p <= q or (p == q + 1 and end != 1)):
        return None
    if ctx.isinf(end) and not z.lead[1].imag:
        if (p, q) == (0, 1):
            order, root = lower[0] - 1, (z if end > 0 else -z) ** HALF
            bessel = large_i(order, 2 * root) if end > 0 else hankel_sum(order, 2 * root, 1, 1)
            return bessel * root**-order * ctx.gamma(real(lower[0]))
        if (p, q) == (1, 1) and (end > 0 or _is_pole(lower[0] - upper[0])):  # Kummer's transformation
            mirrored = hyper([lower[0] - upper[0]], lower, -z)
            return mirrored and z.exp() * mirrored
        if end < 0 and p >= q:
            factor = ctx.gammaprod(list(map(real, lower)), list(map(real, upper)))
            return meijer([Fraction(1)], lower, upper, [], (-z) ** -1) * factor
    raise Unknown(f"the expansion of a {p}F{q} function at {ctx.nstr(end, 5)} is not known")


def large_k(order: Fraction, z: Expansion) -> Expansion:
    return (-z).exp() * z**-HALF * ctx.sqrt(ctx.pi / 2) * series([HALF + order, HALF - order], [], z**-1 / -2)


def large_i(order: Fraction, z: Expansion) -> Expansion:
    return z.exp() * z**-HALF / ctx.sqrt(2 * ctx.pi) * series([HALF + order, HALF - order], [], z**-1 / 2)


def hankel_sum(order: Fraction, z: Expansion, first: Complex, second: Complex) -> Expansion:
    """(first·H⁽¹⁾ + second·H⁽²⁾)/2 at a large z."""
    total = z.like(0)
    for weight, i in ((first, ctx.j), (second, -ctx.j)):
        wave = ((z - ctx.pi * real(order + HALF) / 2) * i).exp()
        total += wave * series([HALF + order, HALF - order], [], z**-1 * (-i / 2)) * weight
    return total * z**-HALF / ctx.sqrt(2 * ctx.pi)


def meijer(an: Parameters, ap: Parameters, bm: Parameters, bq: Parameters, z: Expansion) -> Expansion:
    """Meijer's G at a small z: the residues of its Mellin-Barnes integral, of any multiplicity."""
    if any(_is_pole(1 - a + b) for a in an for b in bm):
        raise Unknown("the poles of a Mellin-Barnes integral overlap")
    gammas = [(b, -1, 1) for b in bm] + [(1 - a, 1, 1) for a in an]
    gammas += [(1 - b, 1, -1) for b in bq] + [(a, -1, -1) for a in ap]
    length = z.scale.length
    poles = sorted({b + k for b in bm for k in range(length + 1)})[: length + 1] or [Fraction(length)]
    logarithm, total, power = z.log(), (z ** poles[-1] * z.log() ** len(bm)).bound(), None
    for last, pole in zip([None, *poles], poles[:-1]):
        power = z**pole if power is None or last is None else power * z ** (pole - last)
        term = power
        for j, coefficient in enumerate(reversed(_laurent(gammas, pole))):
            total -= term * coefficient
            term = term * logarithm / (j + 1)
    return total


def _laurent(gammas: Sequence[tuple[Fraction, int, int]], pole: Fraction) -> list[Complex]:
    """The coefficients of the negative powers of y in Π Γ(offset + way·(pole + y))^power, deepest first."""
    check_time()
    at = [(offset + way * pole, way, power) for offset, way, power in gammas]
    order = sum(power for w, _, power in at if _is_pole(w))
    head, logs = ctx.one, [ctx.zero] * max(order, 0)
    for w, way, power in at if order > 0 else ():
        # Γ(y − n) = Γ(1 + y)/(y(y − 1)…(y − n))
        n = -int(w) if _is_pole(w) else 0
        head *= ((-1) ** n * way / ctx.factorial(n) if _is_pole(w) else ctx.gamma(real(w))) ** power
        for k in range(1, order):
            slope = ctx.psi(k - 1, 1 if _is_pole(w) else real(w)) / ctx.factorial(k - 1)
            logs[k] += power * way**k * (slope + ctx.fsum(ctx.mpf(j) ** -k for j in range(1, n + 1)))
    terms = [head]
    for k in range(1, order):
        terms.append(ctx.fsum(logs[j] * terms[k - j] for j in range(1, k + 1)) / k)
    return terms[: max(order, 0)]


def _is_pole(w: Fraction) -> bool:
    return w.denominator == 1 and w <= 0

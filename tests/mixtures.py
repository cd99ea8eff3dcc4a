"""References for composed laws: mixtures over a count, and Talbot's contour on transforms written branch by branch."""

from fractions import Fraction
from functools import lru_cache
from itertools import count as counting

from mpmath import besselk, binomial, exp, expm1, factorial, fsum, inf, mp, mpf, rf

from tests import references as ref
from tests.references import real


def poisson_masses(rate):
    mass = exp(-real(rate))
    for k in counting(1):
        yield mass
        mass *= real(rate) / k


def negative_binomial_masses(r, b):
    """The generating function is (1 + b(1 - z))^-r."""
    mass = (1 + real(b)) ** -real(r)
    for k in counting():
        yield mass
        mass *= real((r + k) * b / (1 + b)) / (k + 1)


def polya_aeppli_masses(rate, b):
    """A Poisson number of geometric counts, by the recurrence of the Laguerre polynomials."""
    p = real(b / (1 + b))
    mean = real(rate) * p * (1 - p)
    before, mass = mpf(0), exp(-real(rate) * p)
    for k in counting():
        yield mass
        before, mass = mass, ((2 * p * k + mean) * mass - p * p * (k - 1) * before) / (k + 1)


class Compound(ref.Reference):
    """A mixture of the laws `after(k)` with the masses of a count. `after` gives a reference, or a fixed value."""

    def __init__(self, masses, after, mean_count, claim):
        self.masses, self.after, self.mean_count, self.claim = masses, after, mean_count, claim

    def _mixed(self, function, x):
        total, quiet, last = mpf(0), 0, mpf(0)
        for k, mass in enumerate(self.masses()):
            law = self.after(k)
            if isinstance(law, Fraction):
                term = (
                    mass
                    * {"pdf": 0, "cdf": real(law) <= x, "sf": real(law) > x, "stop_loss": max(real(law) - x, 0)}[
                        function
                    ]
                )
            else:
                term = mass * getattr(law, function)(x)
            total += term
            is_past = k > self.mean_count and (function in ("pdf", "cdf") or mass < total)
            is_spent = term <= total * mp.eps and term <= last and (mass < total * mp.eps or k * self.claim > x)
            quiet, last = quiet + 1 if is_past and is_spent else 0, term
            if quiet > 4:
                return total
            if k > 20_000:
                raise ArithmeticError("the mixture is too long")

    def pdf(self, x):
        return self._mixed("pdf", x)

    def cdf(self, x):
        return self._mixed("cdf", x)

    def sf(self, x):
        return self._mixed("sf", x)

    def stop_loss(self, x):
        return self._mixed("stop_loss", x)


class Shifted(ref.Reference):
    """A gamma law, shifted."""

    def __init__(self, law, shift):
        self.law, self.shift = law, shift

    def _at(self, function, x):
        y = x - real(self.shift)
        return getattr(self.law, function)(y) if y > 0 else mpf(function == "sf")

    def pdf(self, x):
        return self._at("pdf", x)

    def cdf(self, x):
        return self._at("cdf", x)

    def sf(self, x):
        return self._at("sf", x)

    def stop_loss(self, x):
        y, (shape, scale) = x - real(self.shift), self.law.parameters
        return self.law.stop_loss(y) if y > 0 else shape * scale - y


class Talbot(ref.Reference):
    """For an exponent that is analytic off the negative axis as it is written."""

    def __init__(self, phi, mass=lambda: inf, mean=lambda: inf):
        self.mass, self.mean, self._phi = mass, mean, lru_cache(4096)(lambda s, _: phi(s))

    def phi(self, s):
        return self._phi(s, mp.prec)

    def _inverse(self, transform, x):
        nodes = mp.dps
        radius = 2 * mpf(nodes) / (5 * x)
        terms = [exp(radius * x) * transform(radius) / 2]
        for k in range(1, nodes):
            angle = mp.pi * k / nodes
            cot = mp.cot(angle)
            s = radius * angle * mp.mpc(cot, 1)
            if (s * x).real > -3 * nodes:
                terms.append(exp(s * x) * transform(s) * mp.mpc(1, angle * (1 + cot**2) - cot))
        return (radius / nodes * fsum(terms)).real

    def pdf(self, x):
        atom = exp(-self.mass())
        return self._inverse(lambda s: exp(-self.phi(s)) - atom, x)

    def cdf(self, x):
        return self._inverse(lambda s: exp(-self.phi(s)) / s, x)

    def sf(self, x):
        return self._inverse(lambda s: -expm1(-self.phi(s)) / s, x)

    def stop_loss(self, x):
        return self.mean() - x + self._inverse(lambda s: exp(-self.phi(s)) / s**2, x)


def composed_cumulant(outer, inner, n):
    """Of the total of a random number of claims, or of a law at a random time, from the cumulants of the two."""
    if any(mp.isinf(of(k)) for of in (outer, inner) for k in range(1, n + 1)):
        return inf
    slope = [mpf(0)] + [inner(k) / factorial(k) for k in range(1, n + 1)]
    power, total = [mpf(1)] + [mpf(0)] * n, mpf(0)
    for j in range(1, n + 1):
        power = [fsum(power[i] * slope[k - i] for i in range(k + 1)) for k in range(n + 1)]
        total += outer(j) / factorial(j) * power[n]
    return total * factorial(n)


def cumulant_from_moments(moment, n):
    if mp.isinf(moment(n)):
        return inf
    found = []
    for k in range(1, n + 1):
        found.append(moment(k) - fsum(binomial(k - 1, j) * found[j] * moment(k - 1 - j) for j in range(k - 1)))
    return found[-1]


def power_cumulant(weight, alpha, scale, n):
    """Of weight·((1 + scale·s)^alpha - 1)."""
    return real(weight * alpha) * rf(1 - real(alpha), n - 1) * real(scale) ** n


def lattice_quantile(law, span, function, level):
    total = mpf(0)
    with mp.workprec(mp.prec - mp.mag(level)):
        for k, mass in enumerate(law.masses()):
            total += mass
            if total >= (level if function == "ppf" else 1 - level):
                return real(k * span)


def bessel_k(order, z):
    """By reflection, just beside a whole order. mpmath's own takes seconds in the middle range."""
    if abs(z) > 0.4 * mp.prec + 2 * order + 30:
        return besselk(order, z)
    with mp.workprec(mp.prec * (1 + mp.isint(order)) + 3 * int(abs(z)) + 40):
        order = order + mp.isint(order) * mp.ldexp(1, (3 * int(abs(z)) - mp.prec) // 2)
        low, high = (
            (z / 2) ** v * mp.rgamma(v + 1) * mp.hyp0f1(v + 1, z * z / 4, force_series=True) for v in (-order, order)
        )
        return mp.pi * (low - high) / (2 * mp.sinpi(order))

"""Densities and probabilities by routes that share nothing with hpinv: closed forms and classical series.

Each law here is a class with `pdf`, `cdf` and `sf` at the current mpmath precision. `settled` raises that
precision until the result stops changing, which covers the cancellation in series and in 1 - cdf.
"""

from fractions import Fraction
from itertools import count

from mpmath import (
    besseli,
    binomial,
    erf,
    erfc,
    euler,
    exp,
    factorial,
    floor,
    fprod,
    fsum,
    gamma,
    gammainc,
    hyp1f1,
    inf,
    log,
    loggamma,
    mp,
    mpf,
    pi,
    rgamma,
    sinpi,
    sqrt,
)


def real(value):
    value = Fraction(value)
    return mpf(value.numerator) / value.denominator


def settled(compute, digits):
    last, working = None, digits + 20
    for _ in range(12):
        with mp.workdps(working):
            value = compute()
            if last and abs(value - last) <= abs(value) * mpf(10) ** (-digits - 10):
                return value
        last, working = value, working * 3 // 2 + 10
    raise ArithmeticError("the reference did not settle")


def series(term, start=0, least=0):
    """A sum whose terms have fallen for good once several in a row are negligible, past index `least`."""
    total, largest, quiet = mpf(0), mpf(0), 0
    for k in count(start):
        value = term(k)
        total, largest = total + value, max(largest, abs(value))
        quiet = quiet + 1 if abs(value) <= largest * mp.eps and k > least else 0
        if quiet > 4:
            return total
        if k > 200_000:
            raise ArithmeticError("the series is too slow")


def assert_right(value, truth, digits):
    """Right to `digits`, with an error figure that covers the true error."""
    with mp.workdps(digits + 40):
        miss = abs(value - truth)
        assert value.converged
        assert miss <= abs(truth) * mpf(10) ** -digits, f"{value} is not {mp.nstr(truth, digits)}"
        assert miss <= value.error + abs(truth) * mpf(10) ** (-digits - 10), f"the error {value.error} is too small"


class Reference:
    """Parameters are exact, and become mpf numbers at whatever precision is current."""

    def __init__(self, *parameters):
        self.exact = [Fraction(p) for p in parameters]

    @property
    def parameters(self):
        return [real(p) for p in self.exact]

    def cdf(self, x):
        return 1 - self.sf(x)

    def sf(self, x):
        return 1 - self.cdf(x)

    def truth(self, function, x, digits):
        method = getattr(self, function.removeprefix("log"))
        return settled(lambda: log(method(real(x))) if function.startswith("log") else method(real(x)), digits)


def gamma_pdf(a, x):
    return exp((a - 1) * log(x) - x - loggamma(a))


def gamma_cdf(a, x):
    if x > a + 1:
        return 1 - gamma_sf(a, x)
    return gamma_pdf(a + 1, x) * hyp1f1(1, a + 1, x, maxterms=10**7)


def gamma_sf(a, x):
    if a < 100:
        return gammainc(a, x, inf, regularized=True)
    if x <= a + 1:
        return 1 - gamma_cdf(a, x)
    # Q(a, x) = Q(a - 1, x) + x^(a-1) e^(-x)/Γ(a): mpmath's own routine gives up at large a.
    total, term = mpf(0), gamma_pdf(a, x)
    while a > 50 and term > total * mp.eps:
        total, a = total + term, a - 1
        term *= a / x
    return total + (gamma_sf(a, x) if a <= 50 else 0)


def poisson(rate, k):
    return exp(k * log(rate) - rate - loggamma(k + 1))


class GammaLaw(Reference):
    """shape, scale"""

    def pdf(self, x):
        a, scale = self.parameters
        return gamma_pdf(a, x / scale) / scale

    def cdf(self, x):
        a, scale = self.parameters
        return gamma_cdf(a, x / scale)

    def sf(self, x):
        a, scale = self.parameters
        return gamma_sf(a, x / scale)

    def stop_loss(self, x):
        a, scale = self.parameters
        return a * scale * gamma_sf(a + 1, x / scale) - x * gamma_sf(a, x / scale)


class PoissonGamma(Reference):
    """A gamma variable of shape base + N·step, with N Poisson: noncentral chi-squared, and Tweedie for base 0.

    rate, base, step, scale
    """

    def _mixed(self, function, x, at_zero):
        rate, base, step, scale = self.parameters
        term = lambda k: poisson(rate, k) * (function(base + k * step, x / scale) if base or k else at_zero)  # noqa: E731
        return series(term, least=max(rate, min(x / scale / step, sqrt(rate * x / scale / step) * 2 + 20 * rate)))

    def pdf(self, x):
        return self._mixed(gamma_pdf, x, 0) / self.parameters[3]

    def cdf(self, x):
        return self._mixed(gamma_cdf, x, 1)

    def sf(self, x):
        return self._mixed(gamma_sf, x, 0)


class Exponentials(Reference):
    """A sum of exponential variables with distinct means, by partial fractions."""

    def _terms(self, x):
        means = self.parameters
        return [(m, exp(-x / m) * fprod(m / (m - other) for other in means if other != m)) for m in means]

    def pdf(self, x):
        return fsum(term / m for m, term in self._terms(x))

    def sf(self, x):
        return fsum(term for _, term in self._terms(x))


class LevyLaw(Reference):
    """Stable of index 1/2, with a scale."""

    def pdf(self, x):
        (c,) = self.parameters
        return sqrt(c / (4 * pi * x**3)) * exp(-c / (4 * x))

    def cdf(self, x):
        return erfc(sqrt(self.parameters[0] / (4 * x)))

    def sf(self, x):
        return erf(sqrt(self.parameters[0] / (4 * x)))


class StableLaw(Reference):
    """alpha, by Pollard's series in 1/x, which converges everywhere and cancels in the left tail."""

    def _series(self, x, lowered):
        (a,) = self.parameters
        peak = (a**a / x**a) ** (1 / (1 - a))
        with mp.extraprec(int(4 * peak)):
            (a,), y = self.parameters, x ** -self.parameters[0]
            return -series(lambda k: gamma(a * k + lowered) * rgamma(k + 1) * sinpi(a * k) * (-y) ** k, 1, peak) / pi

    def pdf(self, x):
        return self._series(x, 1) / x

    def sf(self, x):
        return self._series(x, 0)


class TemperedLaw(Reference):
    """alpha, rate, intensity: the stable density, tilted."""

    def pdf(self, x):
        a, rate, c = self.parameters
        return exp(c * rate**a - rate * x) * StableLaw(self.exact[0]).pdf(x / c ** (1 / a)) / c ** (1 / a)


class WaldLaw(Reference):
    """mean, shape"""

    def pdf(self, x):
        m, shape = self.parameters
        return sqrt(shape / (2 * pi * x**3)) * exp(-shape * (x - m) ** 2 / (2 * m**2 * x))

    def _tail(self, x, sign):
        m, shape = self.parameters
        r = sqrt(shape / (2 * x))
        return (erfc(sign * r * (1 - x / m)) + sign * exp(2 * shape / m) * erfc(r * (1 + x / m))) / 2

    def cdf(self, x):
        return self._tail(x, 1)

    def sf(self, x):
        return self._tail(x, -1)

    def stop_loss(self, x):
        m, shape = self.parameters
        r = sqrt(shape / (2 * x))
        return ((m - x) * erfc(r * (x / m - 1)) + (m + x) * exp(2 * shape / m) * erfc(r * (x / m + 1))) / 2


class BesselLaw(Reference):
    """nu: first passage of a random walk, with Lévy density nu·e^(-u) I₀(u)/u."""

    def pdf(self, x):
        (nu,) = self.parameters
        return nu * exp(-x) * besseli(nu, x) / x


class MittagLeffler(Reference):
    """φ = log(1 + √s)."""

    def pdf(self, x):
        return 1 / sqrt(pi * x) - self.sf(x)

    def sf(self, x):
        return exp(x) * erfc(sqrt(x)) if x < 1e30 else mp.hyperu(0.5, 0.5, x) / sqrt(pi)


class ExitTime(Reference):
    """Brownian motion leaving (-1, 1): φ = log cosh √(2s). Images for small x, eigenfunctions for large."""

    def pdf(self, x):
        if x < 1:
            return series(lambda k: (-1) ** k * (2 * k + 1) * exp(-((2 * k + 1) ** 2) / (2 * x))) * sqrt(
                2 / (pi * x**3)
            )
        return series(lambda k: (-1) ** k * (2 * k + 1) * exp(-((2 * k + 1) ** 2) * pi**2 * x / 8)) * pi / 2

    def cdf(self, x):
        return 2 * series(lambda k: (-1) ** k * erfc((2 * k + 1) / sqrt(2 * x))) if x < 1 else 1 - self.sf(x)

    def sf(self, x):
        if x < 1:
            return 1 - self.cdf(x)
        return series(lambda k: (-1) ** k * exp(-((2 * k + 1) ** 2) * pi**2 * x / 8) / (2 * k + 1)) * 4 / pi


class KolmogorovSquared(Reference):
    def cdf(self, x):
        if x > 1:
            return 1 - self.sf(x)
        return sqrt(2 * pi / x) * series(lambda k: exp(-((2 * k + 1) ** 2) * pi**2 / (8 * x)))

    def sf(self, x):
        return 2 * series(lambda k: (-1) ** (k + 1) * exp(-2 * k * k * x), 1) if x > 1 else 1 - self.cdf(x)


class InverseGamma(Reference):
    """shape: ψ = 2 s^(a/2) K_a(2√s)/Γ(a)."""

    def pdf(self, x):
        return gamma_pdf(self.parameters[0], 1 / x) / x**2

    def cdf(self, x):
        return gamma_sf(self.parameters[0], 1 / x)

    def sf(self, x):
        return gamma_cdf(self.parameters[0], 1 / x)


class Wave(Reference):
    """omega: the Lévy density 2e^(-u)(1 + cos ωu)/u has a rational transform, so partial fractions invert it."""

    def pdf(self, x):
        (w,) = self.parameters
        return exp(-x) * (1 + w**2) * (x - mp.sin(w * x) / w) / w**2

    def sf(self, x):
        (w,) = self.parameters
        return exp(-x) * ((1 + w**2) * (x + 1) - mp.sin(w * x) / w - mp.cos(w * x)) / w**2


class UniformJumps(Reference):
    """Compound Poisson with jumps uniform on (low, high), by the Irwin-Hall polynomials. rate, low, high"""

    def _mixed(self, x, integrated):
        rate, low, high = self.parameters

        def term(n):
            y = (x - n * low) / (high - low)
            if y < 0 or y >= n:
                return poisson(rate, n) * (y >= n and integrated)
            power = n - 1 + integrated
            with mp.extraprec(2 * n):
                total = fsum((-1) ** k * binomial(n, k) * (y - k) ** power for k in range(int(floor(y)) + 1))
            return poisson(rate, n) * total / factorial(power)

        return series(term, least=rate + 3 * x / high + 3)

    def pdf(self, x):
        return self._mixed(x, 0) / (self.parameters[2] - self.parameters[1])

    def cdf(self, x):
        return self._mixed(x, 1)


class GammaPlusPoisson(Reference):
    """shape, jump, rate"""

    def _sum(self, function, x):
        a, jump, rate = self.parameters
        return fsum(poisson(rate, k) * function(a, x - k * jump) for k in range(int(x / jump) + 1) if x > k * jump)

    def pdf(self, x):
        return self._sum(gamma_pdf, x)

    def cdf(self, x):
        return self._sum(gamma_cdf, x)


class Dickman(Reference):
    """The density is e^(-γ)ρ(x), with ρ from Taylor series about each whole number, by xρ′(x) = -ρ(x - 1)."""

    def _rho(self, x):
        terms = mp.prec + 20
        c = [mpf(1)] + [mpf(0)] * terms  # ρ(k - z) = Σ c[i] zⁱ on [k - 1, k]
        top = max(1, int(mp.ceil(x)))
        for k in range(2, top + 1):
            new = [mpf(0)]
            for i in range(terms):
                new.append((c[i] + i * new[i]) / (k * (i + 1)))
            new[0] = fsum(new[i] / (i + 1) for i in range(1, terms + 1)) / (k - 1)
            c = new
        return mp.polyval(c[::-1], top - x)

    def pdf(self, x):
        return exp(-euler) * self._rho(x)

    def cdf(self, x):
        """From x·f(x) = F(x) - F(x - 1)."""
        return fsum((x - k) * self.pdf(x - k) for k in range(int(mp.ceil(x))))

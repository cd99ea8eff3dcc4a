"""References for counts, from their masses one by one."""

from fractions import Fraction
from itertools import count, islice

from mpmath import binomial, exp, factorial, floor, fsum, inf, mp, mpf

from tests import references as ref
from tests.references import real


class Count(ref.Reference):
    """On the whole numbers. `masses` and `mean` are called at the current precision."""

    def __init__(self, masses, mean=lambda: inf):
        self.masses, self.mean = masses, mean

    def _up_to(self, x):
        return list(islice(self.masses(), int(floor(x)) + 1))

    def pmf(self, x):
        return self._up_to(x)[-1] if mp.isint(x) else mpf(0)

    def cdf(self, x):
        return fsum(self._up_to(x))

    def stop_loss(self, x):
        return self.mean() - x + fsum((x - k) * mass for k, mass in enumerate(self._up_to(x)))


class PoissonCount(ref.Reference):
    """rate, of any size"""

    def pmf(self, x):
        return ref.poisson(self.parameters[0], x) if mp.isint(x) else mpf(0)

    def cdf(self, x):
        return ref.gamma_sf(floor(x) + 1, self.parameters[0])

    def sf(self, x):
        return ref.gamma_cdf(floor(x) + 1, self.parameters[0])

    def stop_loss(self, x):
        (rate,) = self.parameters
        return (rate - x) * self.sf(x) + rate * self.pmf(floor(x))


class Pascal(ref.Reference):
    """r, p: a negative binomial count with a small whole r and any mean. It exceeds k if few trials succeed."""

    def pmf(self, x):
        r, p = self.parameters
        return binomial(x + r - 1, r - 1) * p**r * (1 - p) ** x if mp.isint(x) else mpf(0)

    def sf(self, x):
        r, p = self.parameters
        trials = floor(x) + r
        return fsum(binomial(trials, j) * p**j * (1 - p) ** (trials - j) for j in range(int(r)))

    def stop_loss(self, x):
        r, p = self.parameters
        return r * (1 - p) / p * Pascal(self.exact[0] + 1, self.exact[1]).sf(x - 1) - x * self.sf(x)


def compound_masses(rate_of, whole):
    """Of jumps k at the rates `rate_of(k)`, which add up to `whole`."""
    masses, weights = [exp(-real(whole))], []
    for k in count(1):
        yield masses[-1]
        weights.append(k * rate_of(k))
        masses.append(mp.fdot(weights, masses[::-1]) / k)


def luria_delbrueck(mutations):
    return Count(lambda: compound_masses(lambda k: real(mutations) / (k * (k + 1)), mutations))


def discrete_stable(rate, alpha):
    return Count(lambda: compound_masses(lambda k: real(rate) * abs(binomial(real(alpha), k)), rate))


def borel_tanner(start, offspring):
    """The descendants of `start` ancestors, who have Poisson families."""

    def masses():
        a, b = real(start), real(offspring)
        return (a * b * (b * (a + k)) ** (k - 1) * exp(-b * (a + k)) / factorial(k) for k in count())

    return Count(masses, lambda: real(start * offspring / (1 - offspring)))


def of_atoms(rates):
    whole, mean = sum(rates.values()), sum(jump * rate for jump, rate in rates.items())
    return Count(lambda: compound_masses(lambda k: real(rates.get(k, Fraction(0))), whole), lambda: real(mean))

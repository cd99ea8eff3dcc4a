"""References for laws with kinks: finite sums over delays, and for the beta process a contour in closed forms."""

from itertools import count

from mpmath import binomial, exp, factorial, floor, fsum, gamma, log, mp, mpc, mpf, pi

from tests import references as ref
from tests.references import real


class Queue(ref.Reference):
    """load: the waiting time of M/D/1 with unit service, by Erlang's sum."""

    def cdf(self, x):
        with mp.extraprec(3 * int(abs(x))):
            (load,) = self.parameters
            terms = ((load * (k - x)) ** k / factorial(k) * exp(load * (x - k)) for k in range(int(floor(x)) + 1))
            return (1 - load) * fsum(terms)

    def pdf(self, x):
        return self.parameters[0] * (self.cdf(x) - self.cdf(x - 1))


class CappedClaims(ref.Reference):
    """rate, low, cap: the Lévy density rate·e^(-u) from `low`, with all that is past `cap` moved to it."""

    def _sum(self, of_erlang, x):
        rate, low, cap = self.parameters
        total = mpf(0)
        for capped in range(int(x / cap) + 1):
            for small in count():
                lag = real(small * self.exact[1] + capped * self.exact[2])
                if lag > x:
                    break
                weight = rate ** (small + capped) * exp(-lag) / factorial(small) / factorial(capped)
                parts = ((-1) ** i * binomial(capped, i) * of_erlang(small + i, x - lag) for i in range(capped + 1))
                total += weight * fsum(parts)
        return total * exp(-rate * exp(-low))

    def cdf(self, x):
        return self._sum(lambda shape, y: ref.gamma_cdf(mpf(shape), y) if shape and y else int(not shape), x)

    def pdf(self, x):
        _, low, cap = self.parameters
        if x >= floor(x / low) * cap:  # no number of claims adds up to x, and the sum would cancel only to rounding
            return mpf(0)
        return self._sum(lambda shape, y: y ** (shape - 1) * exp(-y) / factorial(shape - 1) if shape else 0, x)

    def stop_loss(self, x):
        rate, low, cap = self.parameters

        def below(shape, y):
            return y * ref.gamma_cdf(mpf(shape), y) - shape * ref.gamma_cdf(mpf(shape + 1), y) if shape and y else y

        return rate * ((low + 1) * exp(-low) - exp(-cap)) - x + self._sum(below, x)


class BetaProcess(ref.Reference):
    """c, beta: the Lévy density c·(1 - u)^beta/u on (0, 1). It takes seconds, and is for few digits.

    Above the real axis, φ is φ₀ plus a multiple of Γ(-beta, s), and each power of that is delayed by 1 more.
    """

    def _phi(self, s):
        c, beta = self.parameters
        return c * s / (beta + 1) * mp.hyp2f2(1, 1, 2, beta + 2, -s)

    def _split(self, s):
        is_near = abs(s) < mp.prec
        with mp.extraprec(int(1.5 * abs(s)) + 10 if is_near else 0):
            c, beta = self.parameters
            tail = c * mp.expjpi(beta) * gamma(beta + 1) * mp.gammainc(-beta, s)
            if is_near:
                return self._phi(s) - tail, tail
        total, term = log(s) - mp.psi(0, beta + 1), mpf(1)  # Watson's lemma
        for k in range(1, mp.prec):
            term *= (k - 1 - beta) / k / s * max(1, k - 1)
            total -= term
        return c * total, tail

    def _inverse(self, x, power):
        foot, whole = mpc(2 / x, 6), int(floor(x))

        def along(direction, orders, ends):
            def integrand(t):
                s = foot + direction * t
                base, tail = self._split(s)
                return direction * s**power * exp(s * x - base) * fsum((-tail) ** m / factorial(m) for m in orders)

            return mp.quad(integrand, ends) if orders else 0

        def ends(gap):
            return [0, *(4**k for k in range(1, int(log(6 * mp.dps / gap, 4)) + 2))]

        def on_line(t):
            return 1j * exp((foot.real + 1j * t) * x - self._phi(foot.real + 1j * t)) * (foot.real + 1j * t) ** power

        last = whole - (x == whole)
        total = mp.quad(on_line, mp.linspace(0, 6, 2 + 2 * whole))
        total += along(mp.expjpi(0.75), range(last + 1), ends(x - last))
        total += along(mp.expjpi(0.25), range(whole + 1, whole + mp.dps), ends(whole + 1 - x))
        if x == whole:
            # In log s the integrand falls exponentially. Its delay and e^(sx) cancel in closed form.
            def own(y):
                s, (c, beta) = foot + 6j * mp.expm1(y), self.parameters
                tail = c * mp.expjpi(beta) * gamma(beta + 1) * mp.hyperu(beta + 1, beta + 1, s)
                return 6j * exp(y) * s**power * exp(-self._split(s)[0]) * (-tail) ** whole / factorial(whole)

            total += mp.quad(own, [0, 1, 4, 16, 64, 256, 1024])
        return total.imag / pi

    def pdf(self, x):
        return self._inverse(x, 0)

    def cdf(self, x):
        return self._inverse(x, -1)

    def truth(self, function, x, digits):
        with mp.workdps(digits + 12):
            value = getattr(self, function.removeprefix("log"))(real(x))
            return log(value) if function.startswith("log") else value

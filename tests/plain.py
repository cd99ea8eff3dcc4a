"""The paper's algorithm written plainly in mpf, for a reader to follow and for the fast kernels to be held to."""

from math import comb

from mpmath import exp, factorial, fprod, fsum, mpf


def psi_derivatives(phi_derivatives):
    """ψ, ψ′, … from φ, φ′, … by Leibniz's rule."""
    psi = [exp(-phi_derivatives[0])]
    for n in range(len(phi_derivatives) - 1):
        psi.append(-sum(comb(n, j) * psi[j] * phi_derivatives[n + 1 - j] for j in range(n + 1)))
    return psi


def approximant(derivatives, x, k, function="pdf"):
    """`derivatives(s, count)` lists φ, φ′, … at s."""
    rate = k / mpf(x)
    terms = [(-rate) ** n * value / factorial(n) for n, value in enumerate(psi_derivatives(derivatives(rate, k)))]
    return rate * terms[-1] if function == "pdf" else fsum(terms)


def extrapolate(orders, values):
    """Lagrange's polynomial in 1/k, at 0."""
    return fsum(v * fprod(mpf(k) / (k - other) for other in orders if other != k) for k, v in zip(orders, values))


def stable_derivatives(alpha):
    def derivatives(s, count):
        values = [s**alpha]
        for n in range(count - 1):
            values.append(values[-1] * (alpha - n) / s)
        return values

    return derivatives

"""Random Lévy densities from the shapes of the table, and their moments by mpmath's quadrature."""

from fractions import Fraction as F
from typing import NamedTuple

import mpmath
import sympy
from mpmath import mp, mpf

U = sympy.Symbol("u", positive=True)


class Shape(NamedTuple):
    text: str
    support: tuple = (0, "oo")


def _kernel(rng):
    """Its text and support, the power of u that it has at 0 and at most at ∞, and the rate at which it grows."""
    c, d = (F(rng.randint(1, 12), rng.choice([1, 2, 3, 4])) for _ in range(2))
    v = F(rng.randint(1, 9), rng.choice([1, 2, 3, 5]))
    power = rng.choice([-1, -2, -v, v / 2])
    kinds = [
        (f"(u + {c})^({power})", 0, power, 0),
        (f"({d}*u + 1)^({power})", 0, power, 0),
        (f"1/((u + {c})*(u + {c + d}))", 0, -2, 0),
        (f"(u + {d})/(u^2 + {c})", 0, -1, 0),
        (f"1/(u^2 - u + {c + 1})", 0, -2, 0),
        (f"exp(-{c}*u^2)", 0, None, 0),
        (f"exp(-(u - {d})^2/{c})", 0, None, 0),
        (f"exp(-{c}*sqrt(u))", 0, None, 0),
        (f"exp(-{c}/u)", 3, 0, 0),
        (f"besseli({v - 1 + F(1, 5) * (v < 1)}, {c}*u)", min(2, v - 1), F(-1, 2), c),
        (f"besselk({v / 3}, {c}*u)", -v / 3, None, 0),
        (f"besselk(0, {c}*u)", 0, None, 0),
        (f"erfc(sqrt({c}*u))", 0, None, 0),
        (f"erf({c}*sqrt(u))", F(1, 2), 0, 0),
        (f"expint({v}, {c}*u)", min(0, v - 1), None, 0),
        (f"uppergamma({v}, {c}*u)", 0, None, 0),
        (f"1/(1 - exp(-{c}*u))", -1, 0, 0),
        (f"1/(exp({c}*u) + 1)", 0, None, 0),
        (f"1/sinh({c}*u)", -1, None, 0),
        (f"1/cosh({c}*u)", 0, None, 0),
        (f"1/cosh({c}*u)^2", 0, None, 0),
        (f"(1 - exp(-{c}*u))", 1, 0, 0),
        (f"({c} - u)^({v - F(1, 2) if v > F(1, 5) else v})", 0, None, 0),
    ]
    text, at_zero, at_infinity, rate = rng.choice(kinds)
    return text, (0, c if text == kinds[-1][0] else "oo"), at_zero, at_infinity, rate


def _term(rng):
    text, support, at_zero, at_infinity, rate = _kernel(rng)
    a = rng.choice([-1, -1, F(-1, 2), F(-3, 2), F(-4, 3), 0, F(2, 3), 1]) - rng.choice([at_zero, min(at_zero, 0)])
    b = F(rng.randint(1, 8), rng.choice([1, 2, 5]))
    if (at_infinity is None or a + at_infinity < F(-5, 4)) and rng.random() < 0.4:
        b = 0
    wave = rng.choice(["(1 + cos({}*u))", "(2 - sin({}*u))", "sin({}*u)^2"]).format(rng.choice([1, 2, "1/2"]))
    factor = rng.choice([1, 1, 1, 1, "log(u)^2", wave if b else 1])
    return Shape(f"{F(rng.randint(1, 9), 2)}*u^({a})*exp(-({b + rate})*u)*{text}*{factor}", support)


def draw(rng):
    """One term, or the sum of two."""
    first, second = _term(rng), _term(rng)
    is_sum = first.support == second.support and rng.random() < 0.25
    return Shape(f"{first.text} + {second.text}", first.support) if is_sum else first


def function_of(text):
    """With the digits that a remainder of the series of e⁻ᵘ loses near 0."""
    plain = sympy.lambdify(U, sympy.sympify(text, {"u": U}) if isinstance(text, str) else text, "mpmath")

    def function(u):
        with mp.extraprec(20 + 5 * max(0, -mpmath.mag(u))):
            return plain(u)

    return function


def integral(function, low=0, high=mpmath.inf):
    """By the trapezoid rule after a double-exponential map, with the step halved until two sums agree."""

    def term(t):
        with mp.extraprec(400):  # so that a node keeps its distance from an end
            w = mp.exp(t - mp.exp(-t)) if high == mp.inf else mp.exp(2 * mp.sinh(t))
            slope = w * (1 + mp.exp(-t)) if high == mp.inf else 2 * mp.cosh(t) * w / (1 + w) ** 2 * (high - low)
            u = low + w if high == mp.inf else low + (high - low) * w / (1 + w)
        with mp.extraprec(400 if low or high != mp.inf else 0):
            return function(u) * slope

    step, start = mpf(1) / 4, -5.25 if high == mp.inf else -5.5
    total, stop, faint = 0, start, 0
    while faint < 4 and (high == mp.inf or stop < 5.25):
        value = term(mpf(stop))
        total, stop = total + value, stop + step
        faint = (faint + 1) * (stop > 1 and high == mp.inf and abs(value) < abs(total) * mp.eps)
    for _ in range(9):
        more = mp.fsum(term(start + step * (k + 0.5)) for k in range(int((stop - start) / step)))
        if abs(more - total) < abs(total) * mp.eps**0.6:
            return (total + more) * step / 2
        total, step = total + more, step / 2
    raise AssertionError("the reference did not converge")


def ends_of(support):
    with mp.extraprec(500):
        return [mp.inf if str(end) == "oo" else mpf(F(str(end)).numerator) / F(str(end)).denominator for end in support]


def moment(shape, order, s):
    """|φ⁽ⁿ⁾(s)|, and φ(s) for the order 0."""
    density, (low, high) = function_of(shape.text), ends_of(shape.support)
    if order:
        return integral(lambda u: u**order * mp.exp(-s * u) * density(u), low, high)
    return integral(lambda u: -mp.expm1(-s * u) * density(u), low, high)

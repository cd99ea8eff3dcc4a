"""Text to laws."""

from fractions import Fraction

import pytest
import sympy

import hpinv
from hpinv import ChiSquared, Gamma, InputError, Stable, from_levy, parse, u
from tests.benchmarks import fuzz


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("Gamma(0.1, scale=2^-3**1)", Gamma(Fraction(1, 10), Fraction(1, 8))),
        ("Stable(float(0.93)) + from_levy(exp(-u)/u^float(1.7))", Stable(0.93) + from_levy(sympy.exp(-u) / u**1.7)),
        (" Gamma( -2^2 + 5, 1e3, ) ", Gamma(1, 1000)),
        ("Stable(1/3)*2 + 1 − 1/2", 2 * Stable("1/3") + 0.5),
        ("ChiSquared(1, weights=(2, 3)).at_time(e)", ChiSquared(1, [2, 3]).at_time(sympy.E)),
        ("from_levy(E^-x/x^1.5, support=[1, inf])", from_levy(sympy.exp(-u) / u**1.5, support=(1, sympy.oo))),
        ("from_levy(Piecewise((1, 1 < u <= 2)))", from_levy(sympy.Piecewise((1, (u > 1) & (u <= 2))))),
        ("from_levy(Piecewise((1, u > 1 & u <= 2)))", from_levy(sympy.Piecewise((1, (u > 1) & (u <= 2))))),
        ("from_levy(b*exp(-x), variable=x).subs({b: 2})", from_levy(2 * sympy.exp(-u))),
    ],
)
def test_text_means_what_it_says(text, law):
    assert parse(text) == law == parse(repr(law))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Gama(2)", "did you mean Gamma"),
        ("stable(1/2)", "did you mean Stable"),
        ("gamma(2)", "did you mean Gamma"),
        ("Gamma", "parentheses"),
        ("Gamma()", "shape"),
        ("Gamma(1, rate=2)", r"its parameters are \(shape, scale\)"),
        ("2Gamma(1)", r"write a product with \*"),
        ("from_levy(exp(-2u))", r"write a product with \*"),
        ("from_levy(u(1 - u))", r"write u\*"),
        ("Gamma(2", "closing"),
        ("Gamma(1/0)", "divides by zero"),
        ("exp(-u)/u", "not a law"),
        ("", "empty"),
        # Nothing is executed.
        ("__import__('os').getcwd()", "not allowed"),
        ("open('x')", "not a known law or function"),
        ("Gamma(1).pdf(1)", "not allowed"),
        ("Gamma(1).subs.x", "not allowed"),
        ("from_levy('open(1)')", "not a known law or function"),
        ("lambda: 1", "not expected"),
        # The limits.
        ("Gamma(9^9^9)", "power"),
        ("Gamma(1e999999999)", "digits"),
        ("Gamma(factorial(10^9))", "limit"),
        ("Gamma(exp(exp(exp(100))))", "too large"),
        ("Gamma(exp(10^9*log(3)))", "digits"),
        ("from_levy(expint(-10^6, u))", "limit"),
        ("(" * 100 + "Gamma(1)" + ")" * 100, "nested"),
        ("-" * 5000 + "1", "nested"),
        ("1+" * 600_000, "characters"),
        ("from_levy(" + "+".join(["u"] * 3000) + ")", "operations"),
    ],
    ids=lambda value: value[:30],
)
def test_mistakes_get_advice(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_thousands_of_weights_fit():
    law = ChiSquared(1, [1 / j for j in range(1, 5001)])
    assert parse(repr(law)) == law


@pytest.mark.parametrize("block", range(4))
def test_fuzzed_text_gives_a_law_or_an_input_error(block):
    results = [fuzz.try_text(seed, None) for seed in range(100 * block, 100 * block + 100)]
    assert all(result is None or isinstance(result, hpinv.Law) for result in results) and any(results)

"""The error figure of rational extrapolation."""

import random

import pytest

import hpinv
from tests import references as ref

RATIONAL = hpinv.PostWidder(extrapolation="rational")


def draw(seed):
    rng = random.Random(seed)
    shape = rng.choice([1, 3, 8, 20, 40])
    x = f"{10 ** rng.uniform(-0.5, 0.6):.3g}"
    law, truth = rng.choice(
        [
            (hpinv.InverseGaussian(1, shape), ref.WaldLaw(1, shape)),
            (hpinv.Gamma(shape, f"1/{shape}"), ref.GammaLaw(shape, f"1/{shape}")),
            (hpinv.Stable("1/2"), ref.LevyLaw(1)),
        ]
    )
    return law, truth, rng.choice(["pdf", "cdf", "sf"]), x, rng.randint(1, 12)


@pytest.mark.parametrize(
    ("law", "truth", "function", "x", "digits"),
    [(hpinv.InverseGaussian(1, 20), ref.WaldLaw(1, 20), "sf", "2.59", 3), *map(draw, range(30))],
)
def test_the_error_figure_covers_the_true_error(law, truth, function, x, digits):
    value = getattr(law, function)(x, digits=digits, method=RATIONAL)
    ref.assert_right(value, truth.truth(function, x, digits + 5), digits)

"""Series whose terms differ in size by more than memory holds. GMP would end the process."""

import pytest
from mpmath import mp, mpf

from hpinv import from_exponent
from hpinv.numerics import convolution
from hpinv.numerics.context import MPZ, ctx, exclusive, two_to
from hpinv.numerics.errors import Unreachable
from hpinv.numerics.series import Series


@pytest.mark.parametrize("jumps", [1, 2])
@pytest.mark.parametrize("places", [5, 9, 30])
def test_post_widder_just_past_a_kink(jumps, places):
    law = from_exponent("3*(1 - exp(-7/10*s)/(1 + s)^(1/10))")
    found = law.pdf(f"{7 * jumps * 10 ** (places - 1) + 1}e-{places}", digits=8, method="post-widder")
    with mp.workdps(60):
        gaps = {k: mpf(7) / 10 * (jumps - k) + mpf(10) ** -places for k in range(1, jumps + 1)}
        truth = mp.fsum(
            mp.exp(-3 - y) * 3**k / mp.factorial(k) * y ** (mpf(k) / 10 - 1) / mp.gamma(mpf(k) / 10)
            for k, y in gaps.items()
        )
        assert abs(found - truth) <= found.error < truth * 1e-8


@pytest.mark.parametrize("depth", [3000, 10**11])
def test_the_exponential_of_a_tiny_series_is_within_its_error(depth):
    with exclusive():
        slope = two_to(-depth)
        found = Series.of([slope, ctx.zero]).exp_of_integral()
        assert abs(found.at(0) - 1) <= found.error_at(0) < 1e-15
        assert abs(found.at(1) - slope) <= found.error_at(1) < (slope / 1e15 if depth < 10**6 else 1e-15)


def test_integers_that_would_take_gigabytes_are_refused():
    huge = MPZ(1) << (1 << 23)
    with exclusive():
        with pytest.raises(Unreachable, match="memory"):
            convolution.exponential([huge] * 500, 64)
        with pytest.raises(Unreachable, match="memory"):
            convolution.product([huge] * 2000, [MPZ(1)] * 2000, 0, 2000)

"""Kinks that the density cannot be continued past, and delays inside a formula."""

import pytest
from mpmath import mp

import hpinv
from hpinv import ConvergenceError
from tests import edges
from tests import references as ref

QUEUE = "from_exponent(log((s - 0.95*(1 - exp(-s)))/(0.05*s)))"


@pytest.mark.parametrize(
    ("text", "function", "x"),
    [
        ("from_levy(2/(u*sqrt(1 - u)), support=(0, 1))", "pdf", "0.999999"),
        ("poisson_integral(1 - t^2, control=2/(1 - t^2), domain=(-1, 1))", "cdf", 2),
    ],
)
@pytest.mark.slow
def test_the_beta_process(text, function, x):
    truth = edges.BetaProcess(2, "-1/2").truth(function, x, 8)
    ref.assert_right(getattr(hpinv.parse(text), function)(x, digits=8), truth, 8)


@pytest.mark.slow
def test_a_kernel_with_a_maximum_at_twice_its_height():
    """A rare control leaves only two jumps, each of density (1 - u)^(-1/2). Their sum ends at 2 with density π."""
    law = hpinv.parse("poisson_integral(1 - t^2, control=1e-20, domain=(-1, 1))")
    assert abs(law.pdf("2 - 1e-30", digits=8) / (mp.pi / 2e40) - 1) < 1e-8


@pytest.mark.slow
def test_a_jump_of_the_density_gives_its_limit_from_the_right():
    law = hpinv.parse("from_levy(2/sqrt(u*(2 - u)), support=(0, 2))")
    at, before, after = law.pdf([4, "4 - 1e-30", "4 + 1e-30"], digits=8)
    # Two jumps make a density that ends at 4 with the height (1/2)·2·π, times the chance of no other.
    assert abs(at / after - 1) < 1e-7 and abs((before - at) / (mp.pi * mp.exp(-2 * mp.pi)) - 1) < 1e-5


def test_an_infinite_density_is_not_given_a_value():
    with pytest.raises(ConvergenceError, match="infinite"):
        hpinv.parse("from_levy(1/(2*u*sqrt(1 - u)), support=(0, 1))").pdf(1, digits=5)


@pytest.mark.parametrize(
    ("function", "x", "digits", "method"),
    [("pdf", 3, 15, "auto"), ("pdf", "15.017", 5, "auto"), ("sf", 10, 25, "auto"), ("cdf", 2, 12, "post-widder")],
)
@pytest.mark.slow
def test_the_waiting_time_of_a_queue(function, x, digits, method):
    """The delayed terms grow like e^(0.95x), so their lines must stay right of that pole."""
    value = getattr(hpinv.parse(QUEUE), function)(x, digits=digits, method=method)
    ref.assert_right(value, edges.Queue("0.95").truth(function, x, digits), digits)


def test_an_atom_inside_a_formula():
    """A Poisson number of exponential claims, capped at 2."""
    law = hpinv.parse("from_exponent(2*(1 - (1 + s*exp(-2*(1 + s)))/(1 + s)))")
    for function in ("pdf", "cdf"):
        with mp.workdps(40):
            claims = lambda n, f=function: mp.exp(-2) * 2**n / mp.factorial(n) * _capped(n, f)  # noqa: E731
            ref.assert_right(getattr(law, function)(2), mp.fsum(map(claims, range(60))), 15)
    ref.assert_right(law.pmf(2), ref.settled(lambda: 2 * mp.exp(-4), 15), 15)


def _capped(n, function):
    """Just past 2, of n claims: none has met the cap, or one has and the others are tiny."""
    if function == "cdf":
        return ref.gamma_cdf(mp.mpf(n), mp.mpf(2)) if n > 1 else 1
    return (ref.gamma_pdf(n, mp.mpf(2)) if n > 1 else 0) + (2 * mp.exp(-2) if n == 2 else 0)

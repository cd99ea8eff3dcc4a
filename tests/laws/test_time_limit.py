"""The time limit bounds each whole call. What is timed here is the processor, with a wide margin."""

import math
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress

import mpmath
import pytest
import sympy
from mpmath import mp

import hpinv
from hpinv import ConvergenceError, ConvergenceWarning, Gamma, OUPoisson, from_exponent, from_levy, parse, s
from hpinv.numerics import calls, clock
from hpinv.numerics.context import check_time, ctx, exclusive
from hpinv.numerics.errors import OutOfTime
from hpinv.numerics.memo import Memo
from hpinv.symbolic.forms import derive, exact_limits
from tests.benchmarks import fuzz

SLOW_CONSTANT = "harmonic(20000) + zeta(20000) + polygamma(200, 20000)"
linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def spin(*_):
    """Work that never looks at the clock. It ends at last, so that a test fails and does not hang."""
    end = time.process_time() + 30
    while time.process_time() < end:
        pass


@pytest.fixture
def hurried(monkeypatch):
    """A short limit. Without the limit, each test that uses it takes from half a minute to hours."""
    monkeypatch.setenv("HPINV_TIME_LIMIT", "0.1")
    monkeypatch.setattr(calls, "_LEAST_SECONDS", 0.4)
    monkeypatch.setattr(clock, "GRACE", 0.05)
    start = time.process_time()
    yield
    assert time.process_time() - start < 8 and mp.prec == 53 and not clock.is_running()


@pytest.mark.parametrize(
    ("law", "function", "x", "options"),
    [
        ("from_levy(zeta(1 + u)*exp(-u))", "cdf", 2, {"digits": 6}),
        ("OUGamma(1, 1)", "cdf", 1, {"digits": 8000}),
        ("OUPoisson(1e-400)", "ppf", "1/2", {"digits": 6}),
        ("Gamma(polylog(7/2, 1/3))", "cdf", 2, {"digits": 2000}),
        ("Gamma(2)", "laplace_transform", 1, {"n": 2000, "digits": 100_000}),
        ("Gamma(2)", "ppf", "3e-999999", {}),
        ("Stable(2/3)", "pdf", 1, {"digits": 5000, "method": "proof"}),
        ("GeneralizedInverseGaussian(1/3, 2)", "cdf", 1, {"digits": 30_000, "method": "proof"}),
        ("Gamma(zeta(1/3)^2)", "cdf", 2, {"digits": 50_000, "method": "proof"}),
    ],
)
def test_a_value_ends(hurried, law, function, x, options):
    with pytest.raises(ConvergenceError, match="HPINV_TIME_LIMIT"):
        getattr(parse(law), function)(x, **options)


@pytest.mark.parametrize(
    "call",
    [
        lambda: Gamma(SLOW_CONSTANT),
        lambda: Gamma(1) * SLOW_CONSTANT,
        lambda: Gamma(1).cdf(SLOW_CONSTANT),
        lambda: Gamma("a").subs(a=SLOW_CONSTANT),
        lambda: parse(f"Poisson({SLOW_CONSTANT})"),
        lambda: from_levy(f"({SLOW_CONSTANT})*exp(-u)"),
        lambda: hpinv.ChiSquared(1, weights=map(spin, [1])),
    ],
)
def test_a_definition_ends(hurried, call):
    with pytest.raises(ConvergenceError, match="was not finished.*HPINV_TIME_LIMIT"):
        call()


def test_a_constant_on_which_mpmath_would_not_end(hurried):
    with mp.workdps(70):
        a, z = mp.mpf(31) / 3, mp.mpf(-1) / 4
        truth = 1 + ((z**a * mp.fsum((-z) ** k / (mp.factorial(k) * (a + k)) for k in range(60))) ** 3).real
    with clock.limited_to(30):
        mean = Gamma("1 + lowergamma(31/3, -1/4)^3").mean(digits=50)
    with mp.workdps(70):
        assert truth != 1 and abs(mean - truth) < 1e-50


def test_a_callable_is_interrupted_and_its_precision_restored(hurried):
    with pytest.warns(ConvergenceWarning, match="time limit"):
        assert mpmath.isnan(from_levy(spin).cdf(1, strict=False))


def test_in_another_thread(hurried):
    caught = []

    def work():
        try:
            hpinv.ChiSquared(1, weights=map(spin, [1]))
        except ConvergenceError as miss:
            caught.append(miss)

    (thread := threading.Thread(target=work)).start()
    thread.join()
    assert caught


def test_a_formula_that_was_cut_short_is_looked_for_again(monkeypatch):
    law = from_levy("exp(-11*u)*Si(u)")
    monkeypatch.setattr(calls, "_LEAST_SECONDS", 0)
    with clock.limited_to(0.01), pytest.raises(ConvergenceError, match="HPINV_TIME_LIMIT"):
        assert law.exponent_derivative
    asked = []
    monkeypatch.setattr(derive, "results", lambda *arguments: asked.append(arguments) or [])
    assert law.exponent_derivative is None and asked


def test_a_swallowed_interruption_still_ends_the_block_and_empties_the_caches(hurried):
    memo, bits = Memo(4), ctx.prec
    memo.get("key", lambda: "half done")
    with pytest.raises(OutOfTime), exclusive(0.01), suppress(BaseException):
        spin()
    assert memo.get("key", lambda: "new") == "new" and ctx.prec == bits


def test_nothing_is_kept_that_was_found_late():
    memo = Memo(4)
    with suppress(OutOfTime), exclusive(-1):
        memo.get("key", lambda: "a guess")
    assert memo.get("key", lambda: "new") == "new"


def test_an_inner_budget_is_of_the_processor_and_ends_at_a_firm_limit():
    with exclusive(), clock.own_clock(0.2):
        time.sleep(0.3)
        check_time()
    with pytest.raises(OutOfTime), exclusive(0.01, is_firm=True):
        with suppress(OutOfTime), clock.own_clock(100):
            time.sleep(0.02)
        pytest.fail("the outcome would be kept")


@linux
def test_sympy_is_stopped_by_its_memory(hurried, monkeypatch):
    monkeypatch.setattr(clock, "MOST_GROWTH", 20 << 20)
    x = sympy.Symbol("x")
    with pytest.raises(OutOfTime, match="memory"), exclusive(20):
        sympy.Poly(x ** (2**53) * s + 1, x, s)


def test_an_overflow_is_a_miss(monkeypatch):
    monkeypatch.setattr(Gamma, "_build", lambda law, rounded: float(10**400))
    with pytest.raises(ConvergenceError, match="grew too large"):
        Gamma(2).pdf(1)


def test_a_law_that_is_not_made_in_time_is_a_miss_in_a_table(monkeypatch):
    def late(law, values):
        raise ConvergenceError("subs(...) was not finished")

    monkeypatch.setattr(hpinv.Law, "subs", late)
    (row,) = hpinv.table("Gamma(late)", "sf", [1], parameters={"late": [2]})
    assert not row.values["sf"].converged


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_the_watching_thread_is_gone_at_a_fork_and_back_in_the_child():
    program = """
import os, threading
counts = []
os.register_at_fork(before=lambda: counts.append(threading.active_count()))  # runs after hpinv's
import hpinv
hpinv.Gamma(2).pdf(1)
if not os.fork():
    os.environ["HPINV_TIME_LIMIT"] = "0.01"
    try:
        hpinv.ChiSquared(1, weights=(k for k in iter(int, 1) if k))
    except hpinv.ConvergenceError:
        os._exit(0)
assert counts == [1] and os.wait()[1] == 0
"""
    root = os.path.dirname(os.path.dirname(hpinv.__file__))
    assert subprocess.run([sys.executable, "-c", program], cwd=root, timeout=120).returncode == 0


@pytest.fixture
def alone(monkeypatch):
    derive.derived.cache_clear()
    exact_limits.exact_limit.cache_clear()
    return monkeypatch


def test_exact_limits_start_no_process(alone):
    alone.setattr(subprocess, "run", None)
    assert (OUPoisson(3) - 3).mean() == 0
    assert float(from_exponent("sqrt(s)*sqrt(2*s + 1)").ppf(0)) == pytest.approx(math.sqrt(2), rel=1e-14)
    # 1.1·√s·coth(0.3·√s) is 1.1/0.3 + 0.11·s + …, and 0/0 at 0.
    law = from_exponent(1.1 * sympy.sqrt(s) * sympy.coth(0.3 * sympy.sqrt(s)) - 1.1 / 0.3)
    assert float(law.mean()) == pytest.approx(0.11, rel=1e-14)


@pytest.mark.parametrize("executable", [None, "/nonexistent/python"])
def test_sympy_integrates_where_no_process_can_be_started(alone, executable):
    alone.setattr(sys, "executable", executable)
    alone.setattr(sys, "_base_executable", None)
    assert derive.derived("integral", s**2, s, sympy.S.Zero, sympy.S.One) == (("integral", sympy.Rational(1, 3)),)


def misbehave(seed, folder):
    return [lambda: None, lambda: 1 / 0, lambda: time.sleep(100), lambda: b"x" * 400_000_000][seed]()


@linux
@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "seconds", "details"), [(0, 60, ""), (1, 60, "ZeroDivision"), (2, 0.1, "overran"), (3, 60, "overran")]
)
def test_the_fuzzer_fails_on_an_overrun(seed, seconds, details):
    ((_, kind, text, _, _),) = fuzz.outcomes(misbehave, [seed], seconds, 350_000_000)
    assert kind == ("fault" if seed else "result") and details in text


def test_without_gmpy2_a_long_division_is_not_started(monkeypatch):
    monkeypatch.setattr(mpmath.libmp, "BACKEND", "python")
    with clock.limited_to(2), pytest.raises(ConvergenceError, match="would outlast"):
        Gamma("pi").mean(digits=100_000)

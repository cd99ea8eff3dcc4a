"""Proved values, as a user meets them."""

import json
import pickle
import subprocess
import sys

import mpmath
import pytest
from mpmath import mp, mpf

import hpinv
from hpinv import ConvergenceError, Gamma, InputError
from hpinv.cli.main import main
from tests import references as ref
from tests.benchmarks.sweep import run_case
from tests.test_cases import CASES, MORE

flint = pytest.importorskip("flint")

OUTSIDE = ("poisson_integral", "exp(-s)", "exp(s)", "LambertW(-", "(1 - u)", "stop_loss", "expected_shortfall")
PROVABLE = [case for case in CASES + MORE if not any(word in case["law"] + case["function"] for word in OUTSIDE)]


def holds(value, truth):
    low, high = map(mp.make_mpf, value.interval._mpi_)
    return value.proved and low <= truth <= high


@pytest.mark.parametrize("case", PROVABLE, ids=[f"{c['law']} {c['function']} {c['x']}" for c in PROVABLE])
def test_the_interval_holds_the_stored_truth(case):
    """Fewer digits than the reference has, so that its own rounding hides nothing."""
    options = {"digits": min(case["digits"] // 2, 15), **{name: case[name] for name in case.keys() & {"derivative"}}}
    value = getattr(hpinv.parse(case["law"]), case["function"])(case["x"], method="proof", **options)
    with mp.workdps(case["digits"] + 40):
        truth = mpf(case["value"])
        assert value.proved and abs(value - truth) <= value.error + abs(truth) * mpf(10) ** -(case["digits"] + 3)


@pytest.mark.parametrize("seed", range(20_000, 20_040))
@pytest.mark.parametrize("laws", ["proved", "judged"])
def test_a_slice_of_the_sweep(laws, seed):
    outcome = run_case(seed, laws, most_digits=20)
    assert outcome.verdict == "right", outcome.case


@pytest.mark.parametrize(
    ("law", "function", "x", "truth"),
    [
        ("Gamma(1)", "logsf", "1e100", lambda: -(mpf(10) ** 100)),
        ("Gamma(1)", "logcdf", 500, lambda: mp.log1p(-mp.exp(-500))),
        ("Gamma(1, pi) + E", "ppf", "1/2", lambda: mp.e + mp.pi * mp.ln2),
        ("Gamma(2)", "pdf", 0, lambda: 0),
        ("Gamma(2)", "cdf", "oo", lambda: 1),
        ("Gamma(2)", "isf", 0, lambda: mp.inf),
        ("Gamma(2)", "logpdf", -1, lambda: -mp.inf),
        ("Stable(1/2)", "sf", "1e200", lambda: mp.erf(mpf(10) ** -100 / 2)),
        ("Poisson(3)", "pmf", "5/2", lambda: 0),
        ("Poisson(1e-30)", "sf", 0, lambda: -mp.expm1(-(mpf(10) ** -30))),
        ("sqrt(2)*Poisson(3)", "ppf", "1/2", lambda: 3 * mp.sqrt(2)),
        ("Poisson(1) + sqrt(2)*Poisson(2)", "pmf", "1 + sqrt(2)", lambda: 2 * mp.exp(-3)),
        ("NegativeBinomial(1, 1e-9)", "sf", "1e10", lambda: (1 - mpf(10) ** -9) ** (10**10 + 1)),
        ("Tweedie(1, 1, 3/2) + Poisson(1)", "pmf", 2, lambda: mp.exp(-3) / 2),
        ("(Gamma(1) + 1).at_time(Poisson(2))", "pdf", "3/2", lambda: 2 * mp.exp(-2.5)),
        ("from_levy(1, support=(2, 3))", "pdf", "7/2", lambda: 0),
        # Two independent copies of one part.
        (
            "(Poisson(1) + sqrt(2)*Poisson(1) + 1).at_time(Poisson(1) + 1)",
            "cdf",
            "5/2",
            lambda: 3 * mp.exp(-3) + mp.exp(-5),
        ),
        (
            "((Gamma(2) + 1).at_time(Poisson(1)) + 1).at_time(Poisson(1) + NegativeBinomial(1, 1/2))",
            "pmf",
            2,
            lambda: 5 * mp.exp(-3) / 8,
        ),
        ("OUPoisson(1)", "pdf", 2, lambda: mp.exp(-mp.euler) * (1 - mp.ln2)),
    ],
)
@pytest.mark.parametrize("digits", [1, 20])
def test_edge_cases(law, function, x, truth, digits):
    value = getattr(hpinv.parse(law), function)(x, digits=digits, method="proof")
    with mp.workdps(150):
        assert holds(value, truth()) and value.converged


def test_a_high_derivative():
    with mp.workdps(60):
        assert holds(Gamma(2).pdf(3, derivative=41, digits=20, method="proof"), (41 - 3) * mp.exp(-3))


@pytest.mark.parametrize(
    ("law", "function", "x", "reason"),
    [
        ("from_levy(exp(-u^2))", "pdf", 1, "not completely monotone"),
        ("from_levy(1/cosh(u))", "pdf", 1, "by its structure"),
        ("from_exponent(1 - 1/(1 + s + s^2/4))", "pdf", 1, "not a complete Bernstein function"),
        ("from_exponent(log((1 + s)^2*(2 + 2*s + s^2)/2))", "pdf", 1, "no enclosure|by its structure"),
        ("poisson_integral(1/t^2)", "pdf", 1, "not of a kind"),
        ("Gamma(1)", "stop_loss", 1, "no proof for stop_loss"),
        ("Gamma(1)", "pdf", 0, "continuous"),
        ("from_levy(1, support=(0, 1))", "pdf", 1, "kink"),
        ("NegativeBinomial(1, 1/2)", "ppf", "3/4", "cannot be told from the level"),
        # Its drift is 1, and it has an atom there.
        ("from_exponent(sqrt(s)*sqrt(s + 2))", "pmf", 1, "atoms"),
        ("from_exponent(-log(exp(-s)*(2 + s)/(2 + 2*s)))", "pmf", 1, "atoms"),
        ("from_exponent(log(exp(s)*(1 + s)))", "ppf", 0, "lower end"),
        # The rate of the count is where the formula of the time is 0/0.
        ("Poisson(1).at_time(from_levy(exp(u), support=(0, 1)))", "pmf", 0, "rate of all jumps"),
        ("from_exponent(sqrt(s)*sqrt(s + 2)).at_time(Poisson(1))", "pmf", 2, "atoms"),
    ],
)
def test_what_has_no_proof_is_refused(law, function, x, reason):
    with pytest.raises(ConvergenceError, match=reason) as refusal:
        getattr(hpinv.parse(law), function)(x, method="proof")
    assert not refusal.value.best.proved


def test_bad_input_is_still_bad_input():
    with pytest.raises(InputError, match="free parameters"):
        hpinv.parse("Gamma(a)").pdf(1, method="proof")
    with pytest.raises(InputError, match="probability"):
        Gamma(1).ppf(2, method="proof")


def test_a_wrong_guess_proves_no_quantile(monkeypatch):
    from hpinv.laws import request

    right = request.quantile
    monkeypatch.setattr(request, "quantile", lambda *arguments: right(*arguments).times(1 + 2.0**-30))
    with pytest.raises(ConvergenceError, match="no bracket"):
        Gamma(3).ppf("0.3", digits=12, method="proof")


def test_the_users_precisions_are_left_alone(monkeypatch):
    monkeypatch.setattr(flint.ctx, "prec", 77)
    monkeypatch.setattr(mpmath.iv, "prec", 5)
    value = Gamma(1).sf(1, digits=40, method="proof")
    assert pickle.loads(pickle.dumps(value)).proved and not Gamma(1).sf(1).proved
    monkeypatch.setenv("HPINV_TIME_LIMIT", "0.001")
    with pytest.raises(ConvergenceError, match="time limit"):
        Gamma(1).sf(1, digits=500, method="proof")
    assert (flint.ctx.prec, mpmath.iv.prec, mp.prec) == (77, 5, 53)
    with mp.workdps(80):
        low, high = map(mp.make_mpf, value.interval._mpi_)
        assert low <= value - value.error <= mp.exp(-1) <= value + value.error <= high < low + mpf("1e-40")


@pytest.mark.parametrize("name", ["t.csv", "t.json"])
def test_a_table_records_its_proofs_and_keeps_no_estimate(name, tmp_path):
    hpinv.table("Gamma(1)", "sf", [1, 2], digits=12, output=tmp_path / name)
    hpinv.table("Gamma(1)", "sf", [1, 2, "1/3"], digits=12, output=tmp_path / name, method="proof")
    with mp.workdps(50):
        assert all(holds(row.values["sf"], mp.exp(-ref.real(row.x))) for row in hpinv.read_table(tmp_path / name))


def test_check_and_cross_check():
    estimates = hpinv.table("Gamma(1)", "sf", [1], digits=30)
    report = hpinv.check("Gamma(1)", "sf", lambda x: float(mp.exp(-x)), [1, 2], reference=estimates, method="proof")
    assert report.passed and all(row.reference.proved for row in report.rows)
    crossed = hpinv.cross_check("Stable(2/3)", "pdf", 1, digits=20)
    assert list(crossed.values) == ["post-widder", "contour", "proof"] and crossed.agreed_digits == 20
    assert "proof" not in hpinv.cross_check("from_levy(exp(-u^2))", "pdf", 1, digits=5).values


def test_the_command_line(capsys):
    assert main(["sf", "Gamma(1)", "0", "1", "--method", "proof", "--json"]) == 0
    assert main(["sf", "Gamma(1)", "1", "--json"]) == 0
    assert [json.loads(line)["proved"] for line in capsys.readouterr().out.splitlines()] == [True, True, False]
    assert main(["table", "Gamma(1)", "--from", "1", "--to", "2", "--points", "2", "--method", "proof"]) == 0
    assert capsys.readouterr().out.count(",proof,ok") == 2


def test_without_flint_only_proofs_are_missing():
    script = """if True:
        import sys
        sys.modules["flint"] = None
        import hpinv
        assert list(hpinv.cross_check("from_levy(exp(-u)/u)", "sf", 1).values) == ["post-widder", "contour"]
        hpinv.Gamma(1).sf(1, method="proof")
    """
    assert "needs python-flint, which comes with the extra hpinv[proof]" in (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    )

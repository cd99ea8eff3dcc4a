"""The search for the largest error. Most candidates are of the exponential law, whose references are cheap."""

import math
import pickle

import pytest
from mpmath import mp
from scipy import stats

import hpinv
from hpinv import InputError, find_worst
from hpinv.verify.workers.job import Job

LAW, RANGES = "Gamma(1, b)", {"b": (0.1, 10)}


def right(x, b):
    return math.exp(-x / b)


def test_it_finds_the_failure_of_levy_stable():
    def theirs(x, alpha):
        return stats.levy_stable.sf(x, alpha, 1)

    if theirs(1e4, 0.93):
        pytest.skip("this scipy has mended it")
    report = find_worst("Stable.from_scipy(alpha)", "sf", theirs, parameters={"alpha": (0.5, 0.95)}, budget=24)
    assert "right tail" in report.regions[0].zones and report.worst.relative_error >= 1
    row = max(report.failed, key=lambda row: row.x)
    alpha = row.parameters["alpha"]
    first_term = row.x**-alpha / (math.gamma(1 - alpha) * math.cos(math.pi * alpha / 2))
    assert float(row.reference) == pytest.approx(first_term, rel=1e-6, abs=0)


def test_right_code_passes_through_both_tails_and_the_corners():
    def cdf(x, a, b):
        with mp.workdps(30):
            return float(mp.gammainc(a, 0, mp.mpf(x) / b, regularized=True))

    report = find_worst("Gamma(a, b)", "cdf", cdf, parameters={"a": (0.5, 50), "b": (1e-9, 1e9)}, rtol=1e-15, budget=40)
    assert report.passed and not report.regions and not report.reproducer and "tried 40 points" in str(report)
    assert min(row.reference for row in report.rows) < 1e-200
    assert max(row.x / row.parameters["b"] for row in report.rows) > 500
    assert {(0.5, 1e-9), (50, 1e9), (0.5, 1e9), (50, 1e-9)} & {tuple(row.parameters.values()) for row in report.rows}


@pytest.mark.parametrize("seed", range(2))
def test_it_closes_in_on_a_peak_that_sampling_would_miss(seed):
    def bumped(x, b):
        return right(x, b) * (1 + 1e-6 / (1 + 1e7 * (math.log(b / 2.7) ** 2 + math.log(x / 3.3) ** 2)))

    report = find_worst(LAW, "sf", bumped, parameters=RANGES, x=(0.1, 10), rtol=1e-8, budget=300, seed=seed)
    assert report.failed and (report.worst.parameters["b"], report.worst.x) == pytest.approx((2.7, 3.3), rel=0.01)


def test_two_faults_are_two_regions_and_the_line_is_a_failing_test():
    def faulty(x, b):
        if b > 4 and x > 30 * b:
            raise OverflowError
        return right(x, b) * (1 + 1e-9 * (b < 0.3 and x < 1e-3))

    report = find_worst(LAW, "sf", faulty, parameters=RANGES, budget=200)
    far, near = report.regions
    assert (far.zones, near.zones) == (("right tail",), ("left tail",))
    assert 4 < far.ranges["b"][0] < 4.5 and near.ranges["b"][1] < 0.3 and "OverflowError" in repr(far)
    assert len(far.failed) + len(near.failed) == len(report.failed) and report.reproducer in str(report)
    assert len(report.reproducer) < len('hpinv.assert_close("Gamma(1, scale=b)", "sf", faulty, , rtol=1e-12)') + 36
    with pytest.raises(AssertionError, match="OverflowError"):
        exec(report.reproducer, {"hpinv": hpinv, "faulty": faulty})
    exec(report.reproducer, {"hpinv": hpinv, "faulty": right})
    assert str(pickle.loads(pickle.dumps(report))) == str(report)


@pytest.mark.parametrize("budget", [1, 2, 7, 33])
def test_the_budget_and_the_seed(budget, monkeypatch):
    references, row = [], Job.row
    monkeypatch.setattr(Job, "row", lambda job, *case: references.append(case) or row(job, *case))

    def points(seed):
        calls = []
        report = find_worst(LAW, "sf", lambda x, b: calls.append((x, b)), parameters=RANGES, budget=budget, seed=seed)
        assert 0 < len(calls) == len(report.rows) == len(references) <= budget
        references.clear()
        return calls

    assert points(1) == points(1) != points(2)


def test_a_count_is_asked_at_its_atoms_and_once_at_each():
    report = find_worst(
        "Poisson(2)", "pmf", lambda k: math.exp(-2) * 2**k / math.factorial(int(k)), x=(0, 5), budget=30
    )
    assert report.passed and sorted(row.x for row in report.rows) == [0, 1, 2, 3, 4, 5]


def test_levels_reach_both_ends():
    report = find_worst("Gamma(1)", "ppf", lambda p: -math.log(1 - p), budget=20)
    levels = [row.x for row in report.rows]
    assert min(levels) < 1e-200 and 1 - 1e-12 < max(levels) < 1 and max(row.x for row in report.failed) < 1e-3


def test_logarithms_are_followed_past_underflow():
    report = find_worst("Gamma(1)", "logsf", lambda x: math.log(math.exp(-x)), atol=1e-15, budget=40)
    assert report.failed and min(row.x for row in report.failed) > 700 and "atol=1e-15" in report.reproducer


def test_ends_that_the_law_excludes_and_draws_that_make_no_law():
    options = {"parameters": {"c": (1, 2), "d": (1, 2)}, "x": (1e-3, 0.1), "budget": 30}
    report = find_worst("Gamma(1, c - d)", "sf", lambda x, c, d: right(x, c - d), **options)
    assert report.passed and "excludes c = 1" in str(report) and "made no law" in str(report)


def test_a_missing_reference_is_no_pass(monkeypatch):
    monkeypatch.setenv("HPINV_TIME_LIMIT", "1e-9")
    report = find_worst("Stable(a)", "sf", lambda x, a: 0.5, parameters={"a": (0.3, 0.4)}, budget=9)
    assert len(report.undecided) == 9 and not report.passed and "tails may be uncovered" in str(report)


def test_progress_goes_to_standard_error(capsys, monkeypatch):
    monkeypatch.setattr("hpinv.verify.progress._BAR_DELAY", 0)
    find_worst(LAW, "sf", right, parameters={"b": 2}, x=(1, 2), budget=3, progress=True)
    captured = capsys.readouterr()
    assert "0/3" in captured.err and not captured.out


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"parameters": None}, "Give their ranges"),
        ({"parameters": {"b": (2, 1)}}, "low < high"),
        ({"parameters": {"b": (1, 2, 3)}}, "a pair"),
        ({"parameters": {"b": (-1, 1)}}, "at b = -1: scale must be"),
        ({"x": (0, math.inf)}, "leave it out"),
        ({"function": "ppf", "x": (0, 2)}, "probabilities"),
        ({"candidate": [1.0]}, "use check"),
        ({"candidate": lambda x: x}, "cannot be called"),
        ({"budget": 0}, "budget"),
    ],
)
def test_bad_searches(change, message):
    with pytest.raises(InputError, match=message):
        find_worst(**{"law": LAW, "function": "sf", "candidate": right, "parameters": RANGES} | change)

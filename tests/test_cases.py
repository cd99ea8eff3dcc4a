"""The reference cases, made by closed forms, series and contours at two precisions."""

import json
from pathlib import Path

import pytest
from mpmath import mp, mpf

import hpinv
from tests.benchmarks.sweep import run_case

CASES, FORMULAS, MEASURES, MORE = (
    [json.loads(line) for line in (Path(__file__).with_name("data") / name).read_text().splitlines()]
    for name in ("cases.jsonl", "formulas.jsonl", "measures.jsonl", "more_laws.jsonl")
)
MISREAD = FORMULAS + MEASURES
RUNS = [(case, "auto") for case in CASES + MORE]
RUNS += [(case, method) for case in CASES if case["group"] == "paper" for method in ("post-widder", "contour")]


@pytest.mark.parametrize(("case", "method"), RUNS, ids=[f"{c['law']} {c['function']} {c['x']} {m}" for c, m in RUNS])
def test_reference_case(case, method):
    options = {name: case[name] for name in ("digits", "derivative") if name in case}
    value = getattr(hpinv.parse(case["law"]), case["function"])(case["x"], method=method, **options)
    assert method in ("auto", value.method)
    with mp.workdps(case["digits"] + 40):
        truth, rtol = mpf(case["value"]), mpf(10) ** -case["digits"]
        assert abs(value - truth) <= rtol * abs(truth)
        assert abs(value - truth) <= value.error + rtol * abs(truth) / 10**4  # the references have five more digits


@pytest.mark.parametrize("case", MISREAD, ids=[f"{c['group']} {place}" for place, c in enumerate(MISREAD)])
@pytest.mark.slow
def test_laws_that_sampling_misreads(case, monkeypatch):
    if case.get("may_refuse"):
        monkeypatch.setenv("HPINV_TIME_LIMIT", "2")
    points = [] if case.get("x") in (None, "") else [case["x"]]
    options = {name: case[name] for name in ("digits", "derivative", "method") if name in case}
    if options.get("method") == "proof":
        pytest.importorskip("flint")
    try:
        value = getattr(hpinv.parse(case["law"]), case["function"])(*points, **options)
    except hpinv.ConvergenceError:
        assert case.get("may_refuse")
        return
    with mp.workdps(case["digits"] + 40):
        truth = mpf(case["value"])
        assert value == truth or abs(value / truth - 1) <= mpf(10) ** -case["digits"] + mpf(case.get("rtol", 0))


@pytest.mark.parametrize("seed", range(10_000, 10_050))
@pytest.mark.parametrize("laws", ["fixed", "composed", "applied"])
def test_a_slice_of_the_sweep(laws, seed):
    outcome = run_case(seed, laws, most_digits=25)
    assert outcome.verdict == "right", outcome.case

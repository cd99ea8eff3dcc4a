"""The reference cases, made by closed forms, series and contours at two precisions."""

import json
from pathlib import Path

import pytest
from mpmath import mp, mpf

import hpinv
from tests.benchmarks.sweep import run_case

CASES = [json.loads(line) for line in Path(__file__).with_name("cases.jsonl").read_text().splitlines()]
RUNS = [(case, "auto") for case in CASES]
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


@pytest.mark.parametrize("seed", range(10_000, 10_100))
def test_a_slice_of_the_sweep(seed):
    outcome = run_case(seed, "fixed", most_digits=25)
    assert outcome.verdict == "right", outcome.case

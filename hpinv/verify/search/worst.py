"""`find_worst`: its arguments, the plan of its search, and its report."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from random import Random
from typing import Any

from ...laws.law import Law
from ...laws.parameters import Number
from ...laws.parse import as_law
from ...laws.request import OF_A_LEVEL, checked_function
from ...numerics.clock import chosen_limit
from ...numerics.errors import InputError, shown
from ...numerics.exact import whole_number
from ..calls import require_keywords
from ..progress import progress_bar
from ..regions import region
from ..report import Report, input_names
from ..verdict import Tolerance
from ..workers.job import Job
from . import moves
from .ranges import checked_range, checked_ranges
from .reproducer import as_test, simplest_failure
from .trials import Trial, Trials

MAX_BUDGET = 1_000_000
_MOST_FOR_SIMPLIFYING = 30  # points


def find_worst(
    law: Law | str,
    function: str,
    candidate: Callable[..., Any],
    *,
    parameters: Mapping[Any, Any] | None = None,
    x: Any = None,
    rtol: Number = 1e-12,
    atol: Number = 0,
    budget: int = 500,
    seed: int = 0,
    progress: bool | None = None,
) -> Report:
    """Search the parameters and x for the largest error of `candidate(x, a=...)`. Points are judged as by `check`.

    The report has every point that was tried. If some failed, its `regions` say where, and its `reproducer` is a
    line for a test. A pass shows nothing of the points that were not tried.

    Args:
        parameters: (low, high) for each free parameter of the law, or one number to hold it there.
        x: (low, high). By default the search covers the bulk and both far tails of each law that it draws.
        budget: the most reference values to compute, and so the most calls of the candidate. Without `x`, each
            law drawn also costs about four rough quantiles.
        seed: the same seed gives the same search.
        progress: show a bar on long work. By default, in terminals and notebooks.

    >>> import math
    >>> def cdf(x, b):
    ...     return 1 - math.exp(-x / b)
    >>> report = find_worst("Gamma(1, b)", "cdf", cdf, parameters={"b": (1, 9)}, budget=30)
    >>> report.passed, report.regions[0].zones
    (False, ('left tail',))
    """
    law, function, tolerance = as_law(law), checked_function(function), Tolerance.checked(rtol, atol)
    if not callable(candidate):
        raise InputError(f"the candidate must be a function, not {shown(candidate)}; for stored values, use check")
    budget, rng = whole_number(budget, "budget", 1, MAX_BUDGET), Random(whole_number(seed, "seed", 0, 2**128))
    points = None if x is None else checked_range(x, "x")
    if points and function in OF_A_LEVEL and not 0 <= points.low <= points.high <= 1:
        raise InputError(f"for {function}, x is a range of probabilities within (0, 1), not {shown(x)}")
    ranges, notes = checked_ranges(law, parameters, rng)
    require_keywords(candidate, list(ranges))
    job = Job(law, (function,), tolerance.usual_digits, chosen_limit(), "auto", tuple(ranges))
    with progress_bar(0, budget, progress) as advance:
        trials = Trials(job, candidate, tolerance, list(ranges.values()), points, advance)
        simple = _searched(trials, budget, rng)
    trials.require_reached()
    tried = trials.all
    if not tried:
        raise InputError(f"no values drawn from the ranges make a law: {next(iter(trials.refused.values()))}")
    rows, names = tuple(trial.verdict for trial in tried), input_names(function, list(ranges))
    regions = tuple(region(names, rows, box, tuple(_zones([tried[i] for i in box[0]]))) for box in trials.boxes())
    test = as_test(law, function, candidate, simple.verdict, tolerance) if simple else ""
    notes = [*_coverage(trials, seed), *notes]
    return Report(repr(law), function, float(tolerance.relative), rows, tuple(notes), law._title, regions, test)


def _searched(trials: Trials, budget: int, rng: Random) -> Trial | None:
    """Runs each move up to a share of the budget, and gives a simple failure if there is any."""
    shares = moves.even_shares(len(trials.ranges) + 1, rng)

    def until(share: float) -> Trials:
        trials.limit = round(share * (budget - min(_MOST_FOR_SIMPLIFYING, budget // 8)))
        return trials

    def has_failed() -> bool:
        return any(trial.has_failed for trial in trials.all)

    moves.corners(until(0.15), rng)
    moves.explore(until(0.6), shares, rng)
    if not has_failed():
        moves.explore(until(0.7), shares, rng)
    moves.close_in(until(0.8 if has_failed() else 1), rng)
    moves.outline(until(1))
    moves.explore(trials, shares, rng)
    trials.limit = budget
    moves.explore(trials, shares, rng, is_enough=has_failed)
    return simplest_failure(trials) if has_failed() else None


def _zones(tried: list[Trial]) -> Counter[str]:
    """From left to right."""
    return Counter(trial.zone for trial in sorted(tried, key=lambda trial: trial.position[-1]) if trial.zone)


def _coverage(trials: Trials, seed: int) -> list[str]:
    tried = trials.all
    laws = len({trial.values for trial in tried})
    parts = "".join(f", {count} in the {zone}" for zone, count in _zones(tried).items()).replace(",", ":", 1)
    notes = [f"the search, with seed {seed}, tried {len(tried)} points of {laws} law{'s' * (laws > 1)}{parts}"]
    if trials.refused:
        first = next(iter(trials.refused.values()))
        notes.append(f"{len(trials.refused)} draws made no law and were left out, the first {first}")
    if trials.guessed:
        notes.append(f"a quantile of {len(trials.guessed)} of the laws was not found, so their tails may be uncovered")
    return notes

"""The accuracy sweep: random laws, points, digits and methods against independent references.

    python -m tests.benchmarks.sweep --cases 5000 --jobs 2 [--laws applied|fixed|proved|judged|shaped]

With `proved`, the values are proofs, and an error figure that is too small is a false proof. With `judged`, the
reference is a proof. `shaped` draws Lévy densities, kernels and controls with switches, waves, windows and bumps, and
needs numpy and scipy.

Every law is valid, so REJECTED is a false InputError. A case that is stopped at --limit is late.

The exit status is 0 if no digit is wrong, no error figure is too small, nothing crashes or is called invalid,
and under 1% of cases are refused or late.
"""

import argparse
import math
import multiprocessing
import multiprocessing.connection
import random
import statistics
import sys
import time
from collections import Counter, defaultdict
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import mpmath
from mpmath import mp, mpf

import hpinv
from tests import mixtures as mix
from tests import references as ref
from tests.benchmarks import applied, composed, fixed, provable

FAULTS = ("WRONG", "OVERCONFIDENT", "REJECTED", "CRASHED")
VERDICTS = ("right", "refused", "late", *FAULTS, "unjudged")
FUNCTIONS = (
    *["pdf"] * 3,
    "cdf",
    "cdf",
    *["sf"] * 3,
    "logpdf",
    "logcdf",
    "logsf",
    "ppf",
    "isf",
    "cumulant",
    "moment",
    "atom",
)


class Outcome(NamedTuple):
    verdict: str
    seconds: float
    method: str
    share: float  # the true error over the reported one
    case: str
    kinds: tuple = ()  # the rows of the report that count it


class Constants(NamedTuple):
    """The reference for what needs no point."""

    terms: list

    def truth(self, function, n, digits):
        def cumulant(k):
            return mp.fsum(term.cumulant(k) for term in self.terms)

        with mp.workdps(digits + 40):
            if function == "atom":
                return mp.exp(-mp.fsum(term.mass() for term in self.terms))
            return cumulant(n) if function == "cumulant" else mix.composed_cumulant(lambda j: 1, cumulant, n)


def draw_composed(seed, most_digits):
    """Points are placed by the reference alone, so the same seed gives the same case to every version of hpinv."""
    rng = random.Random(seed)
    law = composed.any_law(rng)
    text, is_costly = composed.spelt(law.terms, rng), any(term.is_costly for term in law.terms)
    digits = round(min(most_digits, 20 if is_costly or "quadrature" in text else 40) ** rng.random())
    function = rng.choice(FUNCTIONS)
    if function in ("cumulant", "moment", "atom"):
        return text, Constants(law.terms), function, None if function == "atom" else rng.randint(1, 4), digits, None
    function = function.replace("pdf", "sf") if law.is_discrete else function
    scale = law.terms[0].scale if rng.random() < 0.7 else rng.choice(law.terms).scale
    nearest = rng.choice([-1, 0.7])  # half of the points are in the right tail, where weak terms and combs show
    for attempt in range(40):
        x = Fraction(f"{scale * 10 ** rng.uniform(nearest, 1.7):.{rng.choice([2, 3, 6])}g}")
        if law.span and (x / law.span).denominator == 1 and not law.is_discrete:
            x += law.span / 8  # the density may be infinite at a point of the lattice
        with mp.workdps(60):
            tails = law.reference.cdf(ref.real(x)), law.reference.sf(ref.real(x))
        if min(tails) > (1e-25 if isinstance(law.reference, mix.Talbot) else 1e-100) and abs(sum(tails) - 1) < 1e-20:
            break
        scale *= 3 if tails[0] < tails[1] else 0.3
        scale = law.terms[0].scale if attempt == 8 else scale  # a weak term's scale can be far from all the mass
    if function in ("ppf", "isf"):
        function = "ppf" if tails[0] < tails[1] else "isf"
        # The level stays within the reach of the reference: a weak term can put a lower one past 1e-1000000.
        x = mp.nstr(min(tails) * (1 + rng.random() / 2 * (function == "ppf" or bool(law.span))), 8)
        if law.is_discrete:
            return text, _Lattice(law), function, x, digits, "auto"
    return text, law.reference, function, str(x), digits, rng.choice(["auto", "auto", "auto", "contour"])


class _Lattice(NamedTuple):
    law: composed.Composed

    def truth(self, function, level, digits):
        with mp.workdps(digits + 40):
            return mix.lattice_quantile(self.law.reference, self.law.span, function, ref.real(level))


def draw_shaped(seed, most_digits):
    from tests.benchmarks.shaped import cases  # the other draws run without numpy

    return cases.draw(seed, most_digits)


DRAWS = {
    "composed": draw_composed,
    "applied": applied.draw,
    "fixed": fixed.draw,
    "proved": provable.draw,
    "judged": provable.draw_judged,
    "shaped": draw_shaped,
}


def run_case(seed, laws="composed", most_digits=100, announce=lambda outcome: None):
    """`announce` gets the outcome that stands if hpinv never returns, and None once it has."""
    text, reference, function, x, digits, method = DRAWS[laws](seed, most_digits)
    options = {"digits": digits} | ({"method": method} if method else {})
    case = f"seed {seed}: {text if laws == 'shaped' else text[:600]} . {function}({x!r}, {options})"
    kinds = getattr(reference, "kinds", ())
    announce(Outcome("late", 0, "", 0, case, kinds))
    start = time.perf_counter()
    try:
        value = getattr(hpinv.parse(text), function)(*([] if x is None else [x]), **options)
    except Exception as error:
        verdict = {hpinv.ConvergenceError: "refused", hpinv.InputError: "REJECTED"}.get(type(error), "CRASHED")
        return Outcome(verdict, time.perf_counter() - start, "", 0, f"{case}: {error!r:.600}", kinds)
    seconds = time.perf_counter() - start
    announce(None)
    try:
        with mp.workdps(digits + 40):
            miss, size = _miss(reference, function, x, value, digits)
            verdict = "right" if miss <= size * mpf(10) ** -digits else "WRONG"
            excess = miss - size * mpf(10) ** (-digits - 10)
            share = 0.0 if not excess > 0 else float(excess / value.error) if value.error else float("inf")
    except (ArithmeticError, mpmath.libmp.NoConvergence) as error:
        return Outcome("unjudged", seconds, value.method, 0, f"{case}: {error}", kinds)
    verdict = "OVERCONFIDENT" if verdict == "right" and share > 1 else verdict
    return Outcome(
        verdict, seconds, value.method, share, f"{case} = {value}" + f", for {reference}" * bool(kinds), kinds
    )


def _miss(reference, function, x, value, digits):
    """The absolute error and the size of the truth."""
    if hasattr(reference, "miss"):
        return reference.miss(value)
    if isinstance(reference, Constants | _Lattice | applied.Known):
        truth = reference.truth(function, x, digits)
        return 0 if value == truth else abs(value - truth), abs(truth) if mp.isfinite(truth) else 0
    if function in ("ppf", "isf"):
        side = "cdf" if function == "ppf" else "sf"
        if not value:  # the atom at 0 must reach the level
            level = reference.truth(side, "1e-300", 5)
            return int(level < ref.real(x) if side == "cdf" else level > ref.real(x)), 0
        at = Fraction(int(value.man)) * Fraction(2) ** int(value.exp)
        return abs(reference.truth(side, at, digits + 15) - ref.real(x)) / reference.truth("pdf", at, 5), value
    if not value or mp.isinf(value):  # in a gap of the support
        return getattr(reference, function.removeprefix("log"))(ref.real(x)), 0
    truth = reference.truth(function, x, digits + 5)
    return abs(value - truth), abs(truth)


def _report(seed, laws, pipe):
    pipe.send(("done", run_case(seed, laws, announce=lambda outcome: pipe.send(("asking", outcome)))))


@dataclass
class _Running:
    worker: multiprocessing.Process
    outcome: Outcome  # what is known of the case
    start: float
    asked: float = math.inf  # since when hpinv has been at work

    def stopped(self, patience, limit):
        now = time.monotonic()
        if now > self.asked + limit:
            return self.outcome._replace(seconds=limit)
        return self.crashed("hung", patience) if now > self.start + patience else None

    def crashed(self, cause, seconds):
        return self.outcome._replace(verdict="CRASHED", seconds=seconds, case=f"{self.outcome.case}: {cause}")

    def received(self, receiver):
        try:
            stage, outcome = receiver.recv()
        except EOFError:
            return self.crashed("the process died", 0)
        if stage == "done":
            return outcome
        self.outcome, self.asked = (outcome, time.monotonic()) if outcome else (self.outcome, math.inf)
        return None


def outcomes(seeds, laws, jobs, patience, limit=math.inf):
    """Each case has a process of its own, so that one that aborts or hangs is counted."""
    waiting, running = list(seeds)[::-1], {}
    while waiting or running:
        while waiting and len(running) < jobs:
            receiver, sender = multiprocessing.Pipe(duplex=False)
            worker = multiprocessing.Process(target=_report, args=(waiting[-1], laws, sender))
            worker.start()
            sender.close()
            running[receiver] = _Running(worker, Outcome("", 0, "", 0, f"seed {waiting.pop()}"), time.monotonic())
        ready = multiprocessing.connection.wait(running, timeout=0.2)
        for receiver, case in list(running.items()):
            if outcome := case.received(receiver) if receiver in ready else case.stopped(patience, limit):
                case.worker.kill()
                case.worker.join()
                del running[receiver]
                yield outcome


def _print_kinds(found):
    """A case is in the row of each of its kinds, and in that of the kind's family."""
    rows = defaultdict(Counter)
    for outcome in found:
        families = {kind.partition("/")[0] for kind in outcome.kinds} - {"ask", "kernel"}
        for kind in families.union(outcome.kinds):
            rows[kind][outcome.verdict] += 1
    if rows:
        print(" " * 22, *(name.lower() for name in VERDICTS))
    for kind, counts in sorted(rows.items()):
        print(f"{kind:22}", *(f"{counts[name]:{len(name)}}" for name in VERDICTS))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first case")
    parser.add_argument("--laws", choices=DRAWS, default="composed")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--slow", type=float, default=10, help="list cases that take more seconds than this")
    parser.add_argument("--patience", type=float, default=300, help="seconds for a case and its reference")
    parser.add_argument("--limit", type=float, default=math.inf, help="seconds for hpinv, after which a case is late")
    args = parser.parse_args()
    if args.laws == "shaped":
        draw_shaped(0, 4)  # loads numpy and scipy once for all cases
    hpinv.parse("from_levy(exp(-u)) + from_exponent(log(1 + sqrt(s)))").sf(1)  # loads sympy once for all cases
    found = []
    for outcome in outcomes(range(args.seed, args.seed + args.cases), args.laws, args.jobs, args.patience, args.limit):
        found.append(outcome)
        if outcome.verdict != "right" or outcome.seconds > args.slow:
            print(
                f"[{len(found)}] {outcome.verdict} {outcome.seconds:.1f} s {outcome.share:.2g}  {outcome.case}",
                flush=True,
            )
    counts, times = Counter(outcome.verdict for outcome in found), [outcome.seconds for outcome in found]
    _print_kinds(found)
    print(", ".join(f"{counts[name]} {name.lower()}" for name in VERDICTS))
    print("by route:", dict(Counter(outcome.method for outcome in found if outcome.verdict == "right")))
    print(f"largest true error over reported error: {max(outcome.share for outcome in found):.2g}")
    print(
        f"seconds: median {statistics.median(times):.3f}, mean {statistics.mean(times):.2f}, slowest {max(times):.1f}"
    )
    return int(any(counts[name] for name in FAULTS) or counts["refused"] + counts["late"] >= len(found) / 100)


if __name__ == "__main__":
    sys.exit(main())

"""hpinv beside `mpmath.invertlaplace`, at equal correct digits, in one run.

    python -m tests.benchmarks.speed [paper easy many quadrature hard jobs start growth proofs release]

The peer gets its fastest method, at the lowest precision that is right. hpinv gets a new law and a new
point for every timing, so that nothing comes from its caches. `--release` names a folder with another
version of the package, such as `git archive 902a1b0` gives.
"""

import argparse
import json
import os
import random
import statistics
import subprocess
import sys
import time
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path

import mpmath
from mpmath import exp, inf, log, mp, mpf, quad, sqrt

import hpinv
from tests import plain
from tests import references as ref

ROOT = Path(__file__).parents[2]
RNG = random.Random(0)
EASY = {
    "Stable(1/2)": (lambda s: exp(-sqrt(s)), ref.LevyLaw(1)),
    "Gamma(7/2)": (lambda s: (1 + s) ** -3.5, ref.GammaLaw("7/2", 1)),
    "InverseGaussian(2, 3)": (lambda s: exp(1.5 * (1 - sqrt(1 + 8 * s / 3))), ref.WaldLaw(2, 3)),
}
MEASURE = "from_levy(exp(-u)/(u^(3/2)*(1 + log(1 + u))))"


def timed(work, *arguments, **options):
    start = time.perf_counter()
    result = work(*arguments, **options)
    return time.perf_counter() - start, result


def is_right(value, truth, digits):
    with mp.workdps(digits + 20):
        return abs(value - truth) <= abs(truth) * mpf(10) ** -digits


def peer(transform, x, method, dps):
    with mp.workdps(dps):
        return mpmath.invertlaplace(transform, ref.real(x), method=method)


def best_peer(transform, points, truths, digits, methods=("cohen", "talbot", "stehfest")):
    """The method and precision with which mpmath is right at all the points soonest."""
    found = []
    for method in methods:
        for dps in sorted({round(digits * share / 20) for share in range(12, 41)}):
            seconds, values = timed(lambda m=method, d=dps: [peer(transform, x, m, d) for x in points])
            if all(is_right(value, truth, digits) for value, truth in zip(values, truths)):
                found.append((seconds, method, dps))
                break
            if found and seconds > 3 * min(found)[0]:
                break
    return min(found)[1:]


def fresh_points(count):
    return [Fraction(RNG.randint(500, 4000), 1000) for _ in range(count)]


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1e3:.3g} ms"


def row(work, ours, theirs, note=""):
    ratio = f"{theirs / ours:.1f}× as fast" if theirs > ours else f"{ours / theirs:.1f}× the time"
    print(f"| {work} | {duration(ours)} | {duration(theirs)}{note} | {ratio} |", flush=True)


def paper():
    def plainly(x, truth):
        with mp.workdps(90):
            orders, values = [], []
            for k in range(10, 1000, 10):
                orders.append(k)
                values.append(plain.approximant(plain.stable_derivatives(mpf(1) / 2), ref.real(x), k))
                if is_right(plain.extrapolate(orders, values), truth, 50):  # an oracle stops it: no error estimate
                    return

    ours, theirs = [], []
    for turn in range(3):  # in turns, so that a change in the machine's load hits both
        points = [1 + Fraction(7 * turn + i, 1000) for i in range(7)]
        ours += [timed(hpinv.Stable("1/2").pdf, x, digits=50, method="post-widder")[0] for x in points]
        theirs.append(timed(plainly, points[0], ref.LevyLaw(1).truth("pdf", points[0], 50))[0])
    ours, theirs = statistics.median(ours), statistics.median(theirs)
    row("`Stable(1/2).pdf`, 50 digits, Post-Widder", ours, theirs, " (the paper's algorithm in mpf)")


def easy():
    for digits in (15, 50, 200):
        for text, (transform, reference) in EASY.items():
            points = fresh_points(21 if digits < 200 else 7)
            truths = [reference.truth("pdf", x, digits) for x in points]
            method, dps = best_peer(transform, points, truths, digits)
            ours, theirs = [], []
            for x, truth in zip(points, truths):  # in turns, so that a change in the machine's load hits both
                seconds, value = timed(hpinv.parse(text).pdf, x, digits=digits)
                assert is_right(value, truth, digits)
                ours.append(seconds)
                theirs.append(timed(peer, transform, x, method, dps)[0])
            row(f"`{text}.pdf`, {digits} digits", statistics.median(ours), statistics.median(theirs), f" ({method})")


def many():
    points = [Fraction(1, 10) + Fraction(i, 20) for i in range(200)]
    for text, (transform, reference) in EASY.items():
        truths = [reference.truth("pdf", x, 30) for x in points]
        method, dps = best_peer(transform, points[::8], truths[::8], 30)
        ours, values = min((timed(hpinv.parse(text).pdf, points, digits=30) for _ in range(3)), key=lambda run: run[0])
        assert all(is_right(value, truth, 30) for value, truth in zip(values, truths))
        theirs = min(
            timed(lambda t=transform, m=method, d=dps: [peer(t, x, m, d) for x in points])[0] for _ in range(3)
        )
        row(f"200 points of `{text}`, 30 digits", ours, theirs, f" ({method})")


def quadrature():
    def integrand(s, u):
        return -mp.expm1(-s * u) * exp(-u) / (u * sqrt(u) * (1 + log(1 + u)))

    transforms = {
        "as written": lambda s: exp(-quad(lambda u: integrand(s, u), [0, 1, inf])),
        "with u = v² by hand": lambda s: exp(-quad(lambda v: 2 * v * integrand(s, v * v), [0, 1, inf])),
    }
    hpinv.parse("from_levy(exp(-u^2)/u)").pdf(1, digits=20)  # loads sympy and the Gauss nodes
    points = [1 + Fraction(i, 100) for i in range(5)]
    runs = [timed(lambda x=x: hpinv.parse(MEASURE).pdf(x, digits=20)) for x in points]
    for name, transform in transforms.items():
        # Of mpmath's methods, talbot leaves the half-plane of convergence, and stehfest takes twice as long.
        tries = (timed(peer, transform, points[0], "cohen", dps) for dps in range(18, 60, 2))
        theirs = next(seconds for seconds, value in tries if is_right(value, runs[0][1], 20))
        ours = statistics.median(seconds for seconds, _ in runs)
        row("A measure with no closed form, 20 digits", ours, theirs, f" (cohen over `quad`, {name})")


def hard():
    import sympy

    cases = [json.loads(line) for line in (Path(__file__).parents[1] / "data" / "cases.jsonl").read_text().splitlines()]
    for group in ("hard", "kink"):
        chosen, right, ratios, ours_right = [case for case in cases if case["group"] == group], 0, [], 0
        for case in chosen:
            law, digits = hpinv.parse(case["law"]), case["digits"]
            ours, value = timed(getattr(law, case["function"]), case["x"], digits=digits)
            with mp.workdps(digits + 20):
                truth = mpf(case["value"])
            ours_right += is_right(value, truth, digits)
            phi = sympy.lambdify(hpinv.s, law.exponent, "mpmath")
            for factor in (1, 2, 4, 8, 16):
                runs = [_peer_on_case(phi, case, method, factor * digits) for method in ("cohen", "talbot")]
                times = [seconds for seconds, found in runs if is_right(found, truth, digits)]
                if times or max(runs)[0] > 0.5:  # each doubling costs it about ten times as much
                    right += bool(times) and factor == 1
                    ratios += [min(times) / ours] if times and factor > 1 else []
                    break
        rescue = f"{len(ratios)}, in a median of {statistics.median(ratios):.1f}× hpinv's time" if ratios else "0"
        print(f"| `{group}` | {len(chosen)} | {ours_right} | {right} | {rescue} |", flush=True)


def _peer_on_case(phi, case, method, dps):
    kind = case["function"].removeprefix("log")
    transform = {
        "pdf": lambda s: exp(-phi(s)),
        "cdf": lambda s: exp(-phi(s)) / s,
        "sf": lambda s: -mp.expm1(-phi(s)) / s,
    }
    seconds, value = timed(peer, transform[kind], case["x"], method, dps)
    with mp.workdps(dps):
        return seconds, log(value) if kind != case["function"] else value


def jobs():
    for law, count, digits in (("Stable(2/3)", 20_000, 50), (MEASURE, 20_000, 30)):
        points = [Fraction(1, 10) * Fraction(round(1e6 * 1000 ** (i / count)), 10**6) for i in range(count)]
        one, two = (
            min(timed(hpinv.table, law, "pdf", points, digits=digits, jobs=n)[0] for _ in range(2)) for n in (1, 2)
        )
        row(
            f"`table` of {count} points of {'a measure' if law == MEASURE else f'`{law}`'}, `jobs=2`",
            two,
            one,
            " (one job)",
        )


def start():
    def process(*arguments):
        run = [sys.executable, *arguments]
        return min(timed(subprocess.run, run, capture_output=True, check=True)[0] for _ in range(9))

    ours = process("-m", "hpinv", "pdf", "Stable(1/2)", "1")
    row('`hpinv pdf "Stable(1/2)" 1`, whole process', ours, process("-c", "import sympy"), " (`import sympy`)")


GROWTH = {
    "digits of `Stable(2/3).pdf(1)`": ("Stable('2/3').pdf(1, digits={})", (100, 300, 1000)),
    "order k of one approximant, 50 digits": ("approximant('Stable(2/3)', 1, {}, digits=50)", (500, 1500, 5000)),
    "points of `Stable(2/3)`, 30 digits": (
        "table('Stable(2/3)', 'pdf', [0.5 + 10*i/{0} for i in range({0})], digits=30)",
        (200, 600, 2000),
    ),
    "chi-squared weights, `sf`, 30 digits": (
        "ChiSquared(1, [1/i for i in range(1, {} + 1)]).sf(30, digits=30)",
        (100, 300, 1000),
    ),
    "length of a lattice: `sf` of 50 claims of sizes 1 to n, 30 digits": (
        "from_levy(atoms={{k: f'50/{0}' for k in range(1, {0} + 1)}}).sf(40*{0}, digits=30)",
        (100, 300, 1000),
    ),
}


def growth():
    """It must run first: a child starts with the peak memory of its parent."""
    script = (
        "import resource, time; from hpinv import *; Stable(0.5).pdf(1); t = time.perf_counter(); {}; "
        "print(time.perf_counter() - t, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    for name, (call, sizes) in GROWTH.items():
        cells = []
        for size in sizes:
            seconds, peak = subprocess.check_output([sys.executable, "-c", script.format(call.format(size))]).split()
            cells.append(
                f"{size}: {float(seconds):.3g} s, {int(peak) / 2 ** (20 if sys.platform == 'darwin' else 10):.0f} MB"
            )
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


FAMILIES = [
    *[*EASY, "ChiSquared(1, weights=[0.6, 0.3, 0.1])", "TemperedStable(0.7, 2)", "StableMixture(2*alpha)"],
    *["UniformMixture()", "OUGamma(1, 1)", "OUPoisson(1)", "Poisson(3)", "NegativeBinomial(2.5, 0.2)"],
    *["Tweedie(5, 1, 1.5)", "PolyaGamma(2.7, 1.3)", "GeneralizedInverseGaussian(1, 3)", "MittagLeffler(0.9)"],
    *["AndersonDarling()", "CramerVonMises()"],
]


def proofs():
    """The median over five points of `cdf`, at 30 digits."""
    print("| Law | `auto` | `proof` | Ratio |\n|---|---|---|---|")
    for text in FAMILIES:
        points = [Fraction(RNG.randint(1100, 4000), 1000) for _ in range(5)]
        auto, proof = (
            statistics.median(timed(hpinv.parse(text).cdf, x, digits=30, method=method)[0] for x in points)
            for method in ("auto", "proof")
        )
        print(f"| `{text}` | {1000 * auto:.1f} ms | {1000 * proof:.1f} ms | {proof / auto:.1f} |")
    print(f"{MEASURE}, 15 digits: {timed(hpinv.parse(MEASURE).pdf, 1, digits=15, method='proof')[0]:.1f} s")


BESSEL = "from_exponent(50*log(1 + s/500) - log(besselk(100, 1000*sqrt(1 + s/500))/besselk(100, 1000)))"
AGAINST_A_RELEASE = {
    "The README's measure, Post-Widder, 30 digits": f"parse('{MEASURE}').pdf(1, digits=30, method='post-widder')",
    "The 0.999 quantile of 100 expected lognormal(0, 2) claims, 10 digits": (
        "from_levy('100*exp(-log(u)^2/8)/(u*sqrt(8*pi))').ppf('0.999', digits=10)"
    ),
    "An exponent with K₁₀₀(1000·√(1 + s/500)), 20 digits": f"parse('{BESSEL}').pdf('1.1', digits=20)",
    "`levy_integral` of e⁻ᵗ against the README's measure, 10 digits": (
        f"parse('levy_integral(exp(-t), {MEASURE})').pdf(1, digits=10)"
    ),
    "`Gamma(7/2).to_scipy().pdf` at 30,000 points": "'%.12g' % Gamma('7/2').to_scipy().pdf(points).sum()",
}


def release(folder):
    """Each version in a fresh process, after its imports. Both must print the same digits."""
    start = "import time; from hpinv import *; parse('from_levy(exp(-u^2)/u) + from_exponent(log(1 + sqrt(s)))').pdf(1)"
    arrays = "; import numpy, scipy.stats; points = numpy.linspace(0.01, 20, 30_000)"
    for name, call in AGAINST_A_RELEASE.items():
        if "to_scipy" in call and not find_spec("scipy"):
            continue
        script = (
            f"{start}{arrays * ('points' in call)}; t = time.perf_counter(); print({call}, time.perf_counter() - t)"
        )
        runs = (subprocess.check_output([sys.executable, "-c", script], cwd=cwd).split() for cwd in (ROOT, folder))
        (value, ours), (earlier, theirs) = runs
        assert value == earlier
        row(name, float(ours), float(theirs))


def main():
    parts = {part.__name__: part for part in (growth, paper, easy, many, quadrature, jobs, start, hard, proofs)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--release", help="the folder of the version to compare with")
    args = parser.parse_args()
    os.environ["HPINV_TIME_LIMIT"] = "3600"  # a slow case is to be timed, and not cut off
    parts |= {"release": lambda: release(args.release)} if args.release else {}
    flint = "with" if find_spec("flint") else "without"
    print(f"Python {sys.version.split()[0]}, mpmath {mpmath.__version__} on {mpmath.libmp.BACKEND}, {flint} flint")
    for name in args.parts or [name for name in parts if name != "proofs" or find_spec("flint")]:
        parts[name]()


if __name__ == "__main__":
    main()

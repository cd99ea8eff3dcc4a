"""Random and mutated input: text for the parser, files for the reader, and laws with a request each.

python -m tests.benchmarks.fuzz --cases 2000 --targets law

Only hpinv's own errors may come out. Under a time limit of 2 s, each input must end within 6 s and 1 GB: a law has one
limit for being read, and one for its value. The inputs run in a process that is ended if it overruns.
"""

import argparse
import collections
import contextlib
import importlib.util
import multiprocessing
import os
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import hpinv
from hpinv.files.results.reader import read_results
from hpinv.laws.request import FUNCTIONS as REQUESTS
from hpinv.laws.request import OF_A_LEVEL

LIMIT, MOST_SECONDS, MOST_BYTES = 2, 6, 10**9
HAS_PROOFS = importlib.util.find_spec("flint") is not None

LAWS = [
    "2*Stable(1/3) + Gamma(3, scale=0.5).at_time(2)",
    "ChiSquared([6, 2], weights=[0.7, 0.3], noncentrality=1)",
    "from_levy(Piecewise((1/u, u < 3), (0, True)), atoms={1: 2}, drift=1e-3)",
    "from_levy(exp(-u)/(u^(3/2)*(1 + log(1 + u))), support=(0, oo))",
    "from_exponent(log(cosh(sqrt(2*s))))",
    "StableMixture({0.4: 1/2, 0.8: pi})",
    "poisson_integral(t*exp(-t), control=2, domain=(0, inf))",
    "levy_integral(1/t^2, Gamma(a)).subs({a: 2})",
]
WORDS = [
    *"()[]{},:=.+-*/^<>&|~'\" usta019",
    "**",
    "1e308",
    "1e-99999",
    "9^9^9",
    "oo",
    "I",
    "e",
    "None",
    "True",
    "__class__",
]
FUNCTIONS = [
    "exp",
    "log",
    "sqrt",
    "gamma",
    "factorial",
    "Abs",
    "Max",
    "Heaviside",
    "sin",
    "tan",
    "acosh",
    "zeta",
    "erfc",
]
PAIRS = ["besselk", "besseli", "expint", "polylog", "binomial", "uppergamma", "polygamma", "Min"]
FILES = [
    b"x,pdf\n0.5,0.25\n1,1.5D-10\n2,NA\n",
    'Résultats\r\n\r\n"";"X";"Value"\r\n"1";0,5;1,5e-3\r\n"2";1;Inf\r\n'.encode("cp1252"),
    "# x pdf\n1.0\t2.5*^-10\n2.0\t0x1p-3\n".encode("utf-16"),
    b'[{"x": 1, "pdf": 0.5}, {"x": 2, "pdf": null}]',
    (Path(__file__).parents[1] / "data" / "format-1.csv").read_bytes(),
    (Path(__file__).parents[1] / "data" / "format-1.json").read_bytes(),
]
BYTES = [bytes([b]) for b in b',;\t \n\r"#.-e019{}[]:\x00\xff\xfe'] + [
    b"1e999999",
    b"NaN",
    b"\xef\xbb\xbf",
    b"9" * 5000,
]
#: In these, P is a positive number, A one between 0 and 1, and F a function of the variable.
FAMILIES = [
    *("Gamma(P, P)", "ChiSquared([P, P], weights=[P, P], noncentrality=P)", "InverseGaussian(P, P)"),
    *("GeneralizedInverseGaussian(P, P)", "GeneralizedInverseGaussian(-P, P)", "MittagLeffler(A, P)", "Poisson(P)"),
    *("NegativeBinomial(P, A)", "OUGamma(P, P, P)", "OUPoisson(P)", "PolyaGamma(P, P)", "Stable(A, P)"),
    *("Stable.from_scipy(A, scale=P)", "StableMixture({A: P, A: P})", "TemperedStable(A, P, P)"),
    *("Tweedie(P, P, 1 + A)", "Tweedie(P, P, 2 + P)", "AndersonDarling()", "CramerVonMises()", "UniformMixture()"),
]
SHAPES = [
    *("from_levy(Abs(F)*exp(-P*u))", "from_levy(F^2*exp(-u)/u^A)", "from_levy(exp(-u^P)/(u*(1 + F^2)))"),
    *("from_levy(u^(-A)*(1 + F^2), support=(0, P))", "from_levy(atoms={P: P, P: P}, drift=P)"),
    *("from_levy(zeta(1 + P*u)*exp(-u))", "from_levy(besselk(P, P*u)*u^P)", "from_levy(expint(P, u)*exp(-P/u))"),
    *("from_exponent(P*log(cosh((P*s)^A)))", "from_exponent((s + P)^A*tanh(sqrt(s)))", "from_exponent(s*F/(1 + s))"),
    *("from_exponent(log(1 + P*s^A)^A)", "from_exponent(P*(1 - exp(-P*s^A)))", "from_exponent(s*log(1 + P/s))"),
    *("poisson_integral(exp(-t^P)*Abs(F))", "poisson_integral(Abs(F), domain=(0, P))"),
    *("levy_integral(P/(1 + t)^(1 + P), Gamma(P))", "levy_integral(exp(-P*t), Stable(A))"),
]
ORDINARY = ["1", "2", "3", "1/2", "7/3", "10", "float(0.3)", "float(2.7)", "sqrt(2)", "pi", "0.01", "150"]
EXTREME = ["1e-9", "1e9", "1e-30", "1e30", "1e-400", "1e400", "1e-20000", "1e20000", "exp(-10^5)", "exp(10^5)"]
FRACTIONS = ["1/2", "1/3", "2/3", "0.9", "float(0.3)", "1/sqrt(2)", "0.01", "0.999", "1e-30", "(1 - 1e-30)", "1e-400"]
DIGITS = [1, 6, 6, 15, 15, 15, 30, 100, 300, 1000, 8000, 100_000]


def expression(rng, variable, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice(
            [variable, variable, variable, "1", "2", "1/2", "0", "1.5", "1e6", "1e-30", "pi", "200", "oo"]
        )
    a, b, kind = expression(rng, variable, depth - 1), expression(rng, variable, depth - 1), rng.random()
    if kind < 0.6:
        return f"({a} {rng.choice('+-*/^')} {b})"
    return f"{rng.choice(FUNCTIONS)}({rng.choice(['', '-'])}{a})" if kind < 0.9 else f"{rng.choice(PAIRS)}({a}, {b})"


def mutated(rng, sample, words):
    for _ in range(rng.randint(1, 4)):
        place = rng.randrange(len(sample) + 1)
        sample = sample[:place] + rng.choice([*words, sample[:0]]) + sample[place + rng.choice([0, 0, 1, 3]) :]
    return sample


def random_text(seed):
    rng = random.Random(seed)
    if rng.random() < 0.6:
        return mutated(rng, rng.choice(LAWS), WORDS)
    name, variable = rng.choice([("Gamma", "3"), ("from_levy", "u"), ("from_exponent", "s"), ("poisson_integral", "t")])
    return f"{name}({expression(rng, variable, 3)})"


def random_file(seed):
    rng = random.Random(seed)
    return mutated(rng, rng.choice(FILES), BYTES)


def positive(rng):
    kind = rng.random()
    if kind < 0.93:
        return f"({rng.choice(ORDINARY if kind < 0.75 else EXTREME)})"
    order, z = rng.choice(["31/3", "199", "-7/2", "1/3"]), rng.choice(["-1/4", "3", "19999", "1e-30"])
    name = rng.choice([*PAIRS, "lowergamma", "besselj", "zeta"])
    return f"(1 + Abs({name}({order}, {z}))^3)" if kind < 0.97 else f"Abs({expression(rng, '3', 2)})"


def random_law(rng, depth=1):
    kind = rng.random()
    if kind < 0.1 and depth:
        return random_text(rng.getrandbits(32))
    if kind < 0.3 and depth:
        a, b, c = random_law(rng, 0), random_law(rng, 0), positive(rng)
        return rng.choice([f"{a} + {b}", f"{a}.at_time({b})", f"{a}.at_time({c})", f"{c}*{a}", f"{a} - {c}"])
    text = rng.choice(FAMILIES if rng.random() < 0.5 else SHAPES)
    variable = "u" if text.startswith("from_levy") else "s" if text.startswith("from_exponent") else "t"
    fillers = {
        "P": lambda: positive(rng),
        "A": lambda: f"({rng.choice(FRACTIONS)})",
        "F": lambda: f"({expression(rng, variable, 2)})",
    }
    return re.sub(r"\b[PAF]\b", lambda mark: fillers[mark[0]](), text)


def random_request(seed):
    """The text of a law, the name of a method or attribute, and its arguments and keywords."""
    rng = random.Random(seed)
    law, kind, options = random_law(rng), rng.random(), {"digits": rng.choice(DIGITS)}
    if kind < 0.06:
        return law, rng.choice(["exponent", "exponent_derivative", "levy_density", "derivatives"]), (), None
    if kind < 0.12:
        return law, rng.choice(["mean", "variance", "atom"]), (), options
    if kind < 0.16:
        return law, rng.choice(["moment", "cumulant"]), (rng.choice([3, 50, 2000]),), options
    if kind < 0.2:
        return (
            law,
            rng.choice(["laplace_exponent", "laplace_transform"]),
            (positive(rng), rng.choice([0, 300])),
            options,
        )
    name = rng.choice(REQUESTS)
    options["method"] = rng.choice(["auto", "auto", "auto", "contour", "post-widder", *["proof"] * HAS_PROOFS])
    if name == "pdf":
        options["derivative"] = rng.choice([0, 0, 0, 1, 200])
    return law, name, (rng.choice(FRACTIONS) if name in OF_A_LEVEL else positive(rng),), options


def try_law(seed, folder):
    text, name, arguments, options = random_request(seed)
    found = getattr(hpinv.parse(text), name)
    return found if options is None else found(*arguments, **options)


def try_text(seed, folder):
    with contextlib.suppress(hpinv.InputError):
        return hpinv.parse(random_text(seed))


def try_file(seed, folder):
    path = Path(folder) / "fuzz.csv"
    path.write_bytes(random_file(seed))
    with contextlib.suppress(hpinv.InputError):
        return read_results(path, "pdf" if seed % 4 else None)


TARGETS = {"text": (try_text, random_text), "file": (try_file, random_file), "law": (try_law, random_request)}


def serve(pipe, attempt):
    """Tell how each input ended."""
    os.environ["HPINV_TIME_LIMIT"] = str(LIMIT)
    warnings.simplefilter("error", hpinv.ConvergenceWarning)
    hpinv.parse("from_exponent(sqrt(s))")  # loads sympy
    with tempfile.TemporaryDirectory() as folder:
        pipe.send(None)
        for seed in iter(pipe.recv, None):
            try:
                attempt(seed, folder)
                pipe.send(("result", ""))
            except (hpinv.InputError, hpinv.ConvergenceError) as error:
                pipe.send(("out of time" if "time limit" in str(error) else type(error).__name__, ""))
            except BaseException as error:
                pipe.send(("fault", f"{error!r:.200} in {traceback.format_tb(error.__traceback__)[-4:]}"))


def peak_bytes(pid):
    """Of a process and its children, since it was last asked. 0 except on Linux."""
    total, folder = 0, Path(f"/proc/{pid}")
    with contextlib.suppress(OSError, TypeError):
        total = 1024 * int(re.search(r"VmHWM:\s*(\d+)", (folder / "status").read_text())[1])
        total += sum(map(peak_bytes, (folder / f"task/{pid}/children").read_text().split()))
        (folder / "clear_refs").write_text("5")
    return total


def outcomes(attempt, seeds, most_seconds=MOST_SECONDS, most_bytes=MOST_BYTES):
    """For each seed: how it ended, the details of a fault, its seconds and its bytes."""
    context, worker = multiprocessing.get_context("spawn"), None
    try:
        for seed in seeds:
            if worker is None:
                pipe, other = context.Pipe()
                worker = context.Process(target=serve, args=(other, attempt), daemon=True)
                worker.start()
                other.close()
                pipe.recv()
            start, peak, outcome = time.monotonic(), 0, None
            pipe.send(seed)
            while outcome is None:  # until `most_seconds`
                try:
                    outcome = pipe.recv() if pipe.poll(0.05) else None
                except EOFError:
                    outcome = "fault", "the process died"
                seconds, peak = time.monotonic() - start, max(peak, peak_bytes(worker.pid))
                if seconds > most_seconds or peak > most_bytes:
                    outcome = "fault", f"overran: {seconds:.1f} s, {peak / 1e6:.0f} MB"
            if outcome[0] == "fault":
                worker.kill()
                worker = worker.join()
            yield seed, *outcome, seconds, peak
    finally:
        if worker is not None:
            pipe.send(None)
            worker.join(most_seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", type=int, default=2000, help="for each target")
    parser.add_argument("--seed", type=int, default=0, help="of the first")
    parser.add_argument("--targets", nargs="+", choices=TARGETS, default=list(TARGETS))
    args, faults = parser.parse_args(), 0
    for target in args.targets:
        (attempt, shown), counts, slowest, largest = TARGETS[target], collections.Counter(), (0, 0), (0, 0)
        for seed, kind, details, seconds, peak in outcomes(attempt, range(args.seed, args.seed + args.cases)):
            counts[kind] += 1
            slowest, largest = max(slowest, (seconds, seed)), max(largest, (peak, seed))
            if kind == "fault":
                print(seed, f"{shown(seed)!r:.400}", details, flush=True)
        print(
            f"{target}: {dict(counts)}; the slowest {slowest[0]:.2f} s (seed {slowest[1]}), "
            f"the largest {largest[0] / 1e6:.0f} MB (seed {largest[1]})",
            flush=True,
        )
        faults += counts["fault"]
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())

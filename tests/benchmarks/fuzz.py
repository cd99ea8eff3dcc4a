"""Random and mutated input for the text parser and the file reader. Only `InputError` may come out, and quickly.

python -m tests.benchmarks.fuzz --seconds 120
"""

import argparse
import contextlib
import random
import sys
import tempfile
import time
import traceback
from pathlib import Path

import hpinv
from hpinv.files.results.reader import read_results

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


def try_text(seed, folder):
    with contextlib.suppress(hpinv.InputError):
        return hpinv.parse(random_text(seed))


def try_file(seed, folder):
    path = Path(folder) / "fuzz.csv"
    path.write_bytes(random_file(seed))
    with contextlib.suppress(hpinv.InputError):
        return read_results(path, "pdf" if seed % 4 else None)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=60, help="for each of the two targets")
    parser.add_argument("--seed", type=int, default=0)
    args, faults = parser.parse_args(), 0
    with tempfile.TemporaryDirectory() as folder:
        for attempt, shown in ((try_text, random_text), (try_file, random_file)):
            end, seed, slowest = time.monotonic() + args.seconds, args.seed, 0
            while (start := time.monotonic()) < end:
                try:
                    attempt(seed, folder)
                except Exception as error:
                    faults += 1
                    print(
                        seed, repr(shown(seed))[:200], repr(error)[:200], traceback.extract_tb(error.__traceback__)[-3:]
                    )
                seconds = time.monotonic() - start
                if seconds > 2:
                    print(seed, repr(shown(seed))[:200], f"took {seconds:.1f} s", flush=True)
                seed, slowest = seed + 1, max(slowest, seconds)
            print(f"{attempt.__name__}: {seed - args.seed} inputs, the slowest {slowest:.2f} s", flush=True)
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())

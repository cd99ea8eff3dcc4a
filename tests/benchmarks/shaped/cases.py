"""What the sweep asks of a shaped law. The reference comes first, and no more digits are asked than it earns."""

import math
import random
from typing import NamedTuple

from mpmath import mp, mpf

from tests.benchmarks.shaped import reference
from tests.benchmarks.shaped.laws import any_law
from tests.benchmarks.shaped.reference import Estimate

FEWEST_DIGITS, MOST_DIGITS = 4, 12
_UNKNOWN = Estimate(mpf(1), mpf(1))


class Judge(NamedTuple):
    estimate: Estimate
    kinds: tuple

    def miss(self, value):
        """The part of the error that the reference cannot be blamed for, and the size of the truth."""
        truth, error = self.estimate
        if self.estimate.digits < FEWEST_DIGITS:
            raise ArithmeticError(f"the reference earns under {FEWEST_DIGITS} digits")
        if mp.isinf(truth):
            return int(value != truth), 0
        return mp.inf if mp.isnan(value) else max(0, abs(value - truth) - error), abs(truth)

    def __str__(self):
        return f"{mp.nstr(self.estimate.value, 15)} ± {mp.nstr(self.estimate.error, 2)}"


def draw(seed, most_digits):
    rng = random.Random(seed)
    law, digits = any_law(rng), min(most_digits, rng.randint(FEWEST_DIGITS, MOST_DIGITS))
    ask = rng.choices([_distribution, _moment, _exponent, _atom], [25, 40, 27, 24 * bool(law.alive)])[0]
    function, x, estimate = "laplace_exponent", "1", _UNKNOWN
    with mp.workdps(30):
        for _ in range(3):  # a point may be too near a kink, or too deep in a tail, for doubles
            try:
                function, x, estimate = ask(rng, law)
            except ArithmeticError:
                continue
            if estimate.digits >= FEWEST_DIGITS:
                break
        digits = min(digits, max(FEWEST_DIGITS, estimate.digits))
    asked = "distribution" if function in ("cdf", "sf", "pdf") else function if ask is not _moment else "moments"
    return law.text, Judge(estimate, (*law.kinds, f"ask/{asked}")), function, x, digits, None


def _moment(rng, law):
    function, n = rng.choice([("mean", 1)] * 3 + [("variance", 2), ("cumulant", 0), ("moment", 0)])
    order = n or rng.randint(2, 4)
    if order >= law.moments and law.diverges and rng.random() < 0.3:
        estimate = Estimate(mp.inf, mpf(0))
    elif order > law.moments - 0.3:
        return _exponent(rng, law)
    else:
        estimate = (reference.moment if function == "moment" else reference.cumulant)(law.measure, law.driver, order)
    return function, None if n else order, estimate


def _exponent(rng, law):
    scale = law.measure.scale if law.measure.jump == "u" else 1
    s = f"{10 ** rng.uniform(-2, 1.5) / scale:.2g}"
    return "laplace_exponent", s, reference.exponent(law.measure, law.driver, float(s))


def _atom(rng, law):
    return "atom", None, reference.atom(law.measure, law.alive)


def _distribution(rng, law):
    function = rng.choice(["cdf", "sf", "pdf"] if law.has_density else ["cdf", "sf"])
    x = reference.typical(law.measure, law.driver) * 10 ** rng.uniform(-0.3, 0.9)
    if law.moments > 2.3:
        mean, variance = (float(reference.cumulant(law.measure, law.driver, n).value) for n in (1, 2))
        near = mean + rng.uniform(-1.5, 3) * math.sqrt(variance)
        x = near if near > 0 else min(x, mean * rng.uniform(0.3, 1))
    if not law.has_density:
        mean, variance = (reference.cumulant(law.measure, law.driver, n).value for n in (1, 2))
        if x > 20 * variance / mean:  # the atoms near x could be too dense for the inversion to notice them
            return _exponent(rng, law)
    if law.measure.average:  # every period below a few times x needs its panels
        x = min(x, rng.uniform(200, 1500) / law.measure.frequency)
    x = f"{x:.6g}"  # a round point could fall on an atom, where the Bromwich integral gives the middle of the jump
    return function, x, reference.distribution(law.measure, law.driver, function, float(x))

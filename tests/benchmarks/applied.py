"""Random counts, aggregate claims, named laws and laws with edges, for the sweep."""

import random
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import mpmath as mpm
from mpmath import inf, mp

from tests import counts, edges
from tests import mixtures as mix
from tests import references as ref
from tests.benchmarks.composed import number
from tests.references import real

_OF_A_COUNT = ("pmf", "pmf", "logpmf", "cdf", "sf", "logsf", "logcdf", "quantile", "stop_loss", "expected_shortfall")
_OF_A_DENSITY = ("pdf", "pdf", "logpdf", "cdf", "sf", "sf", "logsf", "quantile", "stop_loss", "expected_shortfall")
_PLAIN = ("pdf", "logpdf", "cdf", "sf")


class Known(NamedTuple):
    compute: Callable

    def truth(self, function, x, digits):
        return self.compute(digits + 5)


class Subject(NamedTuple):
    """`point` draws an x. A count is `span` times the law of `reference`. `depth` is in decades."""

    law: str
    reference: ref.Reference
    point: Callable
    functions: tuple = _OF_A_DENSITY
    span: str = ""
    depth: int = 100
    most_digits: int = 40


def around(rng, mean, deviation, farthest=inf):
    """In the bulk, or up to 60 deviations away."""
    step = float(deviation) * rng.choice([rng.gauss(0, 1.5), 60 * rng.random() ** 2, -60 * rng.random() ** 3])
    x = float(mean) + step if float(mean) + step > 0 else float(mean) * rng.random() ** 3
    return Fraction(f"{min(x, farthest * rng.uniform(0.5, 1)):.{rng.choice([3, 4, 9])}g}")


def small_count(rng):
    """Text, masses, mean and variance."""
    kind, r, b = rng.randrange(3), number(rng, 0.1, 12), number(rng, 0.05, 6)
    if kind == 0:
        return f"Poisson({r * b})", lambda: mix.poisson_masses(r * b), r * b, r * b
    if kind == 1:
        spellings = [f"NegativeBinomial({r}, {1 / (1 + b)})", f"Poisson({b}).at_time(Gamma({r}))"]
        spellings.append(f"from_exponent({r}*log({1 + b} - {b}*exp(-s)))")
        return rng.choice(spellings), lambda: mix.negative_binomial_masses(r, b), r * b, r * b * (1 + b)
    text = f"NegativeBinomial(1, {1 / (1 + b)}).at_time(Poisson({r}))"
    return text, lambda: mix.polya_aeppli_masses(r, b), r * b, r * b * (1 + 2 * b)


def count(rng):
    kind, farthest, depth = rng.randrange(8), 400, 100
    if kind == 0:
        mean = variance = number(rng, 1e-6, 3e6)
        text, law, farthest, depth = f"Poisson({mean})", counts.PoissonCount(mean), inf, 1000
    elif kind == 1:
        r, p = rng.randint(1, 9), number(rng, 1e-7, 0.9)
        text, law, farthest, depth = f"NegativeBinomial({r}, {p})", counts.Pascal(r, p), inf, 1000
        mean, variance = r * (1 - p) / p, r * (1 - p) / p**2
    elif kind == 2:
        m = number(rng, 0.05, 30)
        text, law = f"from_exponent(-{m}*(exp(s) - 1)*log(1 - exp(-s)))", counts.luria_delbrueck(m)
        mean, variance = 3 * m, 9 * m * m + 4
    elif kind == 3:
        rate, alpha = number(rng, 0.1, 10), Fraction(rng.randint(1, 9), 10)
        text = rng.choice(
            [f"from_exponent({rate}*(1 - exp(-s))^({alpha}))", f"Poisson(1).at_time(Stable({alpha}).at_time({rate}))"]
        )
        law, mean, variance = counts.discrete_stable(rate, alpha), 3 * rate, 50 * rate
    elif kind == 4:
        a, b = number(rng, 0.2, 20), Fraction(rng.randint(1, 19), 20)
        text, law = f"from_exponent({a}*(LambertW(-{b}*exp(-{b} - s)) + {b}))", counts.borel_tanner(a, b)
        mean, variance = a * b / (1 - b), a * b / (1 - b) ** 3
    elif kind == 5:
        jumps = (
            rng.sample(range(1, rng.choice([8, 30, 250])), rng.randint(2, 6)) if rng.random() < 0.7 else range(1, 201)
        )
        rates = {k: number(rng, 0.01, 9) / (k * k if len(jumps) > 6 else 1) for k in jumps}
        text, law = f"from_levy(atoms={{{', '.join(f'{k}: {v}' for k, v in rates.items())}}})", counts.of_atoms(rates)
        mean, variance = (sum(k**n * rate for k, rate in rates.items()) for n in (1, 2))
    else:
        text, masses, mean, variance = small_count(rng)
        law, farthest = counts.Count(masses, lambda: real(mean)), 3000

    def point():
        return int(around(rng, mean, 1 + variance**0.5, farthest)) + rng.choice([0, 0, 0, Fraction(1, 3)])

    span = rng.choice(["1", "1", "1", str(number(rng, 1e-3, 1e3)), "sqrt(2)"])
    return Subject(text if span == "1" else f"{span}*{text}", law, point, _OF_A_COUNT, span, depth)


def claims(rng):
    """The total of a random number of claims, or a count plus a gamma law."""
    (text, masses, mean, variance), size = small_count(rng), rng.choice([Fraction(1), number(rng, 1e-3, 1e3)])
    kind, shape = rng.randrange(4), number(rng, 0.2, rng.choice([5, 5, 1000]))
    if kind == 0:
        law, after = f"Gamma({shape}, {size / shape}).at_time({text})", lambda k: ref.GammaLaw(k * shape, size / shape)
    elif kind == 1:
        law = f"InverseGaussian({size}, {shape * size}).at_time({text})"
        after = lambda k: ref.WaldLaw(k * size, k * k * shape * size)  # noqa: E731
    elif kind == 2:
        law = f"(Gamma({shape}, {size / shape / 2}) + {size / 2}).at_time({text})"
        after = lambda k: mix.Shifted(ref.GammaLaw(k * shape, size / shape / 2), k * size / 2)  # noqa: E731
    else:
        scale = size * number(rng, 0.02, 5) / (1 + shape)
        law, after = (
            f"{size}*{text} + Gamma({shape}, {scale})",
            lambda k: mix.Shifted(ref.GammaLaw(shape, scale), k * size),
        )
    reference = mix.Compound(masses, lambda k: after(k) if k or kind == 3 else Fraction(0), mean, real(size))
    deviation = (variance + mean / shape) ** 0.5
    return Subject(law, reference, lambda: size * (around(rng, mean, deviation, 400) + Fraction(1, 701)), depth=60)


def tweedie(rng):
    mean, dispersion = number(rng, 0.1, 30), number(rng, 0.1, 5)
    power = rng.choice([Fraction("1.001"), Fraction("1.999"), 1 + number(rng, 0.01, 0.95), 2 + number(rng, 0.01, 1.5)])
    alpha = (power - 2) / (power - 1)

    def scale():
        return real(dispersion * (power - 1)) * real(mean) ** real(power - 1)

    def rate():
        return -real(mean / alpha) / scale()

    class Claims(ref.PoissonGamma):
        parameters = property(lambda self: [rate(), 0, real(-alpha), scale()])

    smooth = mix.Talbot(
        lambda s: -rate() * mpm.powm1(1 + scale() * s, real(alpha)),
        rate if power < 2 else lambda: inf,
        lambda: real(mean),
    )
    law, deviation = f"Tweedie({mean}, {dispersion}, {power})", (dispersion * mean**power) ** 0.5
    if alpha < -2:
        return Subject(law, Claims(), lambda: around(rng, mean, deviation, 200), (*_PLAIN, "quantile"))
    return Subject(law, smooth, lambda: around(rng, mean, deviation), depth=25)


def named(rng):
    kind, a, b = rng.randrange(8), number(rng, 0.2, 30), number(rng, 0.05, 20)
    if kind == 0:

        def phi(s):
            root, half = mpm.sqrt(real(b * b) / 4 + s / 2), real(b) / 2
            return real(a) * (root - half + mpm.log((1 + mpm.exp(-2 * root)) / (1 + mpm.exp(-2 * half))))

        text, mean = f"PolyaGamma({a}, {b})", lambda: real(a / b) / 2 * mpm.tanh(real(b) / 2)
        centre, deviation = mean(), mean() / a**0.5
    elif kind == 1:
        p = a * rng.choice([1, -1]) / 3

        def phi(s):
            root = mpm.sqrt(1 + 2 * s / real(b))
            return -mpm.log(root ** -real(p) * mix.bessel_k(real(p), real(b) * root) / mix.bessel_k(real(p), real(b)))

        class Explicit(ref.Reference):
            def pdf(self, x):
                return x ** real(p - 1) * mpm.exp(-real(b) * (x + 1 / x) / 2) / (2 * mpm.besselk(real(p), real(b)))

        centre = mpm.besselk(real(p + 1), real(b)) / mpm.besselk(real(p), real(b))
        text, point = f"GeneralizedInverseGaussian({p}, {b})", lambda: around(rng, centre, centre / 3)
        if rng.random() < 0.7:
            return Subject(text, Explicit(), point, ("pdf", "logpdf"), depth=0)
        return Subject(text, mix.Talbot(phi), point, ("cdf", "sf"), depth=25, most_digits=15)
    elif kind == 2:
        alpha = Fraction(rng.randint(1, 19), 20)
        text, phi = f"MittagLeffler({alpha}, {b})", lambda s: mpm.log(1 + (real(b) * s) ** real(alpha))
        mean, centre, deviation = lambda: inf, b, 10 * b
    elif kind == 3:

        def phi(s):
            return -(mpm.loggamma((3 + mpm.sqrt(1 - 8 * s)) / 2) + mpm.loggamma((3 - mpm.sqrt(1 - 8 * s)) / 2)) / 2

        text, mean, centre, deviation = "AndersonDarling()", lambda: mp.one, 1, 0.76
    elif kind == 4:

        def phi(s):
            return (mpm.sqrt(2 * s) + mpm.log(-mpm.expm1(-mpm.sqrt(8 * s)) / mpm.sqrt(8 * s))) / 2

        text, mean, centre, deviation = "CramerVonMises()", lambda: mp.one / 6, 0.17, 0.15
    else:
        return tweedie(rng)
    return Subject(text, mix.Talbot(phi, mean=mean), lambda: around(rng, centre, deviation), depth=25)


def with_edges(rng):
    kind, rate = rng.choice([0, 0, 0, 1, 1, 1, 2, 2, 3]), number(rng, 0.2, 5)

    def near_a_multiple(step, most=6):
        offset = rng.choice(
            [0, 0, Fraction(rng.randint(1, 99), 100), Fraction(rng.choice([1, -1]), 10 ** rng.randint(1, 9))]
        )
        return step * (rng.randint(1, most) + offset)

    if kind == 0:
        load = Fraction(rng.randint(1, 99), 100)
        law = f"from_exponent(log((s - {load}*(1 - exp(-s)))/({1 - load}*s)))"
        return Subject(
            law,
            edges.Queue(load),
            lambda: near_a_multiple(1, rng.choice([4, 20])),
            (*_PLAIN, "quantile"),
            most_digits=25,
        )
    if kind == 1:
        low = Fraction(rng.randint(1, 6), 4)
        cap, route = low + Fraction(rng.randint(1, 8), 2), rng.choice(["", "", ", derivatives='quadrature'"])
        law = f"from_levy({rate}*exp(-u), support=({low}, {cap}), atoms={{{cap}: {rate}*exp(-{cap})}}{route})"
        point = lambda: near_a_multiple(rng.choice([low, cap]), 3)  # noqa: E731
        return Subject(
            law, edges.CappedClaims(rate, low, cap), point, ("pdf", "cdf", "sf", "stop_loss"), most_digits=15
        )
    if kind == 2:  # claims of 1 plus a gamma variable, whose density starts in a singularity
        shape = Fraction(rng.randint(1, 25), 10)
        law = f"from_levy({rate}*(u - 1)^({shape - 1})*exp(1 - u)/gamma({shape}), support=(1, oo))"
        after = lambda k: mix.Shifted(ref.GammaLaw(k * shape, 1), k) if k else Fraction(0)  # noqa: E731
        reference = mix.Compound(lambda: mix.poisson_masses(rate), after, rate, 1)
        return Subject(law, reference, lambda: near_a_multiple(1), ("cdf", "sf", "stop_loss"), most_digits=15)
    beta, c = Fraction(rng.choice([-7, -5, -5, -3, 3, 5, 15]), 10), number(rng, 0.8, 3)
    law = f"from_levy({c}*(1 - u)^({beta})/u, support=(0, 1))"
    if beta == Fraction(-1, 2) and rng.random() < 0.5:
        law = f"poisson_integral(1 - t^2, control={c}/(1 - t^2), domain=(-1, 1))"
    return Subject(
        law, edges.BetaProcess(c, beta), lambda: near_a_multiple(1, 3), ("pdf", "cdf"), depth=0, most_digits=12
    )


def draw(seed, most_digits):
    rng = random.Random(seed)
    subject = rng.choices([count, claims, named, with_edges], [7, 5, 5, 3])[0](rng)
    law, function = subject.reference, rng.choice(subject.functions)
    digits = round(min(most_digits, subject.most_digits) ** rng.random())
    for _ in range(200):
        x = Fraction(subject.point())
        if not subject.depth:
            break
        with mp.workdps(60 if isinstance(law, mix.Talbot) else 130):
            tails = law.cdf(real(x)), law.sf(real(x))
            if mp.mpf(10) ** -subject.depth < min(tails) and abs(sum(tails) - 1) < 1e-20:
                break
    if subject.span:
        return _of_a_count(subject, function, x, digits)
    if function == "quantile":
        function, x = "ppf" if tails[0] < tails[1] else "isf", mp.nstr(min(tails), 8)
    elif function in ("stop_loss", "expected_shortfall") and mp.isinf(getattr(law, "mean", int)()):
        return subject.law, Known(lambda _: inf), function, "0.5", digits, "auto"
    elif function == "expected_shortfall":
        # The level has so many digits that its quantile is x, for all that the result can tell.
        side = "cdf" if tails[0] < tails[1] else "sf"
        tail = _exact(law.truth(side, x, digits + 15), digits + 25)
        level = tail if side == "cdf" else 1 - tail
        return subject.law, _shortfall(law, x, level, "1"), function, str(level), digits, "auto"
    return subject.law, law, function, str(x), digits, rng.choice(["auto", "auto", "auto", "contour"])


def _of_a_count(subject, function, x, digits):
    law, span = subject.reference, subject.span
    if function in ("quantile", "expected_shortfall"):
        with mp.workdps(130):
            k = next(k for k in range(int(x), -1, -1) if law.pmf(mp.mpf(k)))
            mass, below, above = law.pmf(mp.mpf(k)), law.cdf(mp.mpf(k)), law.sf(mp.mpf(k))
            level = _exact(below - mass / 3, 40) if below < above else 1 - _exact(above + mass / 3, 40)
        if function == "expected_shortfall":
            return subject.law, _shortfall(law, k, level, span), function, str(level), digits, "auto"
        function, level = ("ppf", level) if below < above else ("isf", 1 - level)
        return subject.law, Known(lambda _: k * _size(span)), function, str(level), digits, "auto"

    def truth(digits):
        with mp.workdps(130):
            rough = getattr(law, function.removeprefix("log"))(real(x))
        if not rough or mp.isinf(rough):
            return mp.log(rough) if function.startswith("log") else rough
        lost = max(0, -int(mp.log10(rough)))  # a tail may be one less a sum, which is 0 at two low precisions alike
        return law.truth(function, x, digits + lost) * (_size(span) if function == "stop_loss" else 1)

    return subject.law, Known(truth), function, f"{x}*{span}", digits, "auto"


def _shortfall(law, quantile, level, span):
    def truth(digits):
        if mp.isinf(getattr(law, "mean", int)()):
            return inf
        return (real(quantile) + law.truth("stop_loss", quantile, digits) / real(1 - level)) * _size(span)

    return Known(truth)


def _size(span):
    return mp.sqrt(2) if span == "sqrt(2)" else real(span)


def _exact(value, digits):
    return Fraction(mp.nstr(value, digits))

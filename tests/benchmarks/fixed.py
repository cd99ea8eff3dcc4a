"""Fixed kinds of law for the sweep: the families, and measures, kinks and atoms with classical references."""

import random
from fractions import Fraction
from typing import NamedTuple

from mpmath import mp

import hpinv
from tests import references as ref

ALL = ("pdf", "cdf", "sf", "logpdf", "logcdf", "logsf", "ppf", "isf")


class Subject(NamedTuple):
    """`twin` is a quicker law with the same quantiles. It only places the point."""

    law: str
    reference: ref.Reference
    functions: tuple = ALL
    most_digits: int = 100
    left: int = 100  # the deepest tails, in decades
    right: int = 100
    twin: str = ""
    has_ripples: bool = False


def spread(rng, low, high):
    """Log-uniform, with three figures."""
    return f"{low * (high / low) ** rng.random():.3g}"


def gamma(rng):
    a, scale = spread(rng, 0.01, 1e5), spread(rng, 1e-6, 1e6)
    return Subject(f"Gamma({a}, {scale})", ref.GammaLaw(a, scale))


def noncentral(rng):
    df, nc = Fraction(spread(rng, 0.5, 200)), Fraction(spread(rng, 0.01, 300))
    return Subject(f"ChiSquared({df}, noncentrality={nc})", ref.PoissonGamma(nc / 2, df / 2, 1, 2))


def weighted(rng):
    weights = sorted({Fraction(spread(rng, 1e-3, 10)) for _ in range(rng.randint(2, 12))})
    return Subject(f"ChiSquared(2, [{', '.join(map(str, weights))}])", ref.Exponentials(*(2 * w for w in weights)))


def levy(rng):
    scale = spread(rng, 1e-6, 1e6)
    return Subject(f"Stable(1/2, {scale})", ref.LevyLaw(scale))


def stable(rng):
    alpha = f"{rng.uniform(0.02, 0.9):.2f}"
    return Subject(f"Stable({alpha})", ref.StableLaw(alpha), left=20)


def tempered(rng):
    a, rate, c = f"{rng.uniform(0.1, 0.8):.2f}", spread(rng, 0.01, 5), spread(rng, 0.1, 3)
    return Subject(f"TemperedStable({a}, {rate}, {c})", ref.TemperedLaw(a, rate, c), ("pdf", "logpdf"), left=15)


def wald(rng):
    mean, shape = spread(rng, 1e-3, 1e3), spread(rng, 1e-2, 1e4)
    return Subject(f"InverseGaussian({mean}, {shape})", ref.WaldLaw(mean, shape))


def tweedie(rng):
    """Large shapes make combs, which a smoothing method would miss."""
    rate, a = spread(rng, 0.01, 200), rng.choice([spread(rng, 0.2, 10), str(rng.randint(10, 1500))])
    law = f"from_exponent({rate}*(1 - (1 + s)^(-{a})))"
    if rng.random() < 0.5:
        law = f"from_levy({rate}*u^({a} - 1)*exp(-u)/gamma({a}))"
    return Subject(law, ref.PoissonGamma(rate, 0, a, 1), ALL[:6], most_digits=50, right=60, has_ripples=float(a) > 15)


def gamma_by_quadrature(rng):
    a, scale = spread(rng, 0.05, 300), spread(rng, 1e-3, 1e3)
    law = f"from_levy({a}*exp(-u/{scale})/u, derivatives='quadrature')"
    return Subject(law, ref.GammaLaw(a, scale), ALL[:6], 50, twin=f"Gamma({a}, {scale})")


def stable_by_quadrature(rng):
    a = f"{rng.uniform(0.05, 0.9):.2f}"
    law = f"from_levy({a}*u^(-1 - {a})/gamma(1 - {a}), derivatives='quadrature')"
    return Subject(law, ref.StableLaw(a), ALL[:6], 40, left=20, twin=f"Stable({a})")


def bessel(rng):
    nu = spread(rng, 0.2, 20)
    twin = f"from_exponent({nu}*acosh(1 + s))"
    if rng.random() < 0.7:
        return Subject(twin, ref.BesselLaw(nu), ("pdf", "logpdf"))
    return Subject(f"from_levy({nu}*exp(-u)*besseli(0, u)/u)", ref.BesselLaw(nu), ("pdf", "logpdf"), 25, twin=twin)


def mittag_leffler(rng):
    twin = "from_exponent(log(1 + sqrt(s)))"
    if rng.random() < 0.7:
        return Subject(twin, ref.MittagLeffler())
    return Subject("from_levy(exp(u)*erfc(sqrt(u))/(2*u))", ref.MittagLeffler(), ALL[:6], 25, twin=twin)


def exit_time(rng):
    return Subject("from_exponent(log(cosh(sqrt(2*s))))", ref.ExitTime())


def kolmogorov(rng):
    law = "from_exponent(log(sinh(pi*sqrt(s/2))/(pi*sqrt(s/2))))"
    return Subject(law, ref.KolmogorovSquared(), ("cdf", "sf", "logcdf", "logsf"))


def uniform_jumps(rng):
    rate, low, width = Fraction(spread(rng, 0.1, 60)), rng.choice([0, 0, 1]), rng.randint(1, 3)
    law = f"from_levy({rate / width}, support=({low}, {low + width}))"
    return Subject(law, ref.UniformJumps(rate, low, low + width), ("pdf", "cdf", "sf"), 30, 30, 20)


def gamma_plus_poisson(rng):
    a, jump, rate = spread(rng, 0.3, 5), spread(rng, 0.5, 5), spread(rng, 0.1, 20)
    law = f"Gamma({a}) + from_levy(0, atoms={{{jump}: {rate}}})"
    return Subject(law, ref.GammaPlusPoisson(a, jump, rate), ALL[:6], 60, right=30)


def wave(rng):
    w = spread(rng, 0.3, 10)
    return Subject(
        f"from_exponent(log((1 + s)^2*((1 + s)^2 + {w}^2)/(1 + {w}^2)))", ref.Wave(w), ALL[:6], has_ripples=True
    )


def dickman(rng):
    return Subject("OUPoisson(1)", ref.Dickman(), ("pdf", "cdf", "sf"), 40, right=60)


SUBJECTS = {
    gamma: 12,
    noncentral: 7,
    weighted: 8,
    levy: 6,
    stable: 9,
    tempered: 5,
    wald: 9,
    tweedie: 8,
    gamma_by_quadrature: 5,
    stable_by_quadrature: 4,
    bessel: 4,
    mittag_leffler: 4,
    exit_time: 5,
    kolmogorov: 3,
    uniform_jumps: 4,
    gamma_plus_poisson: 4,
    wave: 3,
    dickman: 3,
}


def draw(seed, most_digits, subjects=SUBJECTS):
    """The law's text, its reference, and a request."""
    rng = random.Random(seed)
    subject = rng.choices(list(subjects), list(subjects.values()))[0](rng)
    function, side = rng.choice(subject.functions), rng.choice(["ppf", "isf"])
    digits = round(5 * (min(most_digits, subject.most_digits) / 5) ** rng.random())
    decades = (
        rng.uniform(0.3, 2) if rng.random() < 0.5 else rng.uniform(2, subject.left if side == "ppf" else subject.right)
    )
    level = f"{10**-decades:.3g}"
    law, x = hpinv.parse(subject.law), level
    # Post-Widder alone is asked only for what it is meant for: the bulk of a law with no narrow peak.
    is_plain = decades < 2 and digits <= 30 and not subject.has_ripples and 300 * law.variance() >= law.mean() ** 2
    method = rng.choice(["auto", "auto", "contour", "post-widder" if is_plain else "auto"])
    if function in ("ppf", "isf"):
        function = side
    else:
        x = _place(hpinv.parse(subject.twin) if subject.twin else law, side, level, rng)
    return subject.law, subject.reference, function, x, digits, method


def _place(law, side, level, rng):
    """A short decimal near a quantile. One in five is rounded further, to land on kinks and other round numbers."""
    x = getattr(law, side)(level, digits=4, strict=False) or law.mean() * rng.random()
    figures = 7 if rng.random() < 0.8 or 100 * law.variance() < law.mean() ** 2 else 2
    return mp.nstr(x, figures)

"""Random laws of the classes that have proofs: against closed forms, and as the judge of the other routes."""

import random
from fractions import Fraction

from mpmath import mp, mpf

import hpinv
from tests import mixtures as mix
from tests import references as ref
from tests.benchmarks import applied, fixed
from tests.benchmarks.fixed import Subject, spread


def compound_gamma(rng):
    rate, a = spread(rng, 0.01, 200), rng.choice([spread(rng, 0.2, 10), str(rng.randint(10, 300))])
    law = rng.choice([f"from_levy({rate}*u^({a} - 1)*exp(-u)/gamma({a}))", f"Gamma({a}).at_time(Poisson({rate}))"])
    return Subject(law, ref.PoissonGamma(rate, 0, a, 1), fixed.ALL[:6], most_digits=50, right=60)


def inverse_gamma(rng):
    a = spread(rng, 0.2, 8)
    return Subject(
        f"from_exponent(-log(2*s^({a}/2)*besselk({a}, 2*sqrt(s))/gamma({a})))",
        ref.InverseGamma(a),
        fixed.ALL[:6],
        20,
        right=15,
    )


def shifted(rng):
    """A sum of two processes at different times, scaled and shifted."""
    a, b, t, scale, shift = (Fraction(spread(rng, 0.05, 50)) for _ in range(5))
    law = f"{scale}*(Gamma({a}).at_time({t}) + ChiSquared({2 * b})/2) + {shift}"
    return Subject(law, mix.Shifted(ref.GammaLaw(a * t + b, scale), shift), ("pdf", "cdf", "sf", "logsf"), left=2)


def subordinated(rng):
    if rng.random() < 0.5:
        return Subject("Stable(1/2).at_time(Gamma(1))", ref.MittagLeffler())
    a, b = (Fraction(rng.randint(3, 9), 10) for _ in range(2))
    return Subject(f"Stable({a}).at_time(Stable({b}))", ref.StableLaw(a * b), left=20)


def signed(rng):
    """An exponential law, with an atom at 0."""
    a, b = sorted(Fraction(spread(rng, 0.01, 100)) for _ in range(2))
    b += a / 7
    return Subject(f"from_levy((exp(-{a}*u) - exp(-{b}*u))/u)", _Thinned(a, b), ("pdf", "sf", "logsf"))


class _Thinned(ref.Reference):
    def sf(self, x):
        a, b = self.parameters
        return (1 - a / b) * mp.exp(-a * x)

    def pdf(self, x):
        return self.parameters[0] * self.sf(x)


def monotone(rng):
    """Each needs a quadrature inside the contour integral."""
    nu = spread(rng, 0.2, 20)
    if rng.random() < 0.5:
        twin = f"from_exponent({nu}*acosh(1 + s))"
        return Subject(
            f"from_levy({nu}*exp(-u)*besseli(0, u)/u)", ref.BesselLaw(nu), ("pdf", "logpdf"), 15, 30, 10, twin
        )
    return Subject(
        "from_levy(exp(u)*erfc(sqrt(u))/(2*u))", ref.MittagLeffler(), fixed.ALL[:6], 15, 30, 10, "MittagLeffler(1/2)"
    )


def by_exponent(rng):
    nu = spread(rng, 0.2, 20)
    bessel = Subject(f"from_exponent({nu}*acosh(1 + s))", ref.BesselLaw(nu), ("pdf", "logpdf"))
    return rng.choice([bessel, Subject("from_exponent(log(1 + sqrt(s)))", ref.MittagLeffler())])


SUBJECTS = {
    **{subject: fixed.SUBJECTS[subject] for subject in (fixed.gamma, fixed.noncentral, fixed.weighted, fixed.levy)},
    **{subject: fixed.SUBJECTS[subject] for subject in (fixed.stable, fixed.tempered, fixed.wald, fixed.exit_time)},
    **dict.fromkeys((fixed.kolmogorov, fixed.uniform_jumps, fixed.gamma_plus_poisson, fixed.dickman), 3),
    **dict.fromkeys((compound_gamma, shifted, subordinated, signed, by_exponent), 4),
    inverse_gamma: 1,
    monotone: 1,
}
_NO_PROOF = ("from_exponent", "_integral", "(1 - u)", "stop_loss", "expected_shortfall")


def draw(seed, most_digits):
    """A quarter are the counts, claims and named laws of the applied sweep, less the kinds that have no proof."""
    rng = random.Random(-seed)
    case = fixed.draw(seed, most_digits, SUBJECTS) if rng.random() < 0.75 else None
    while case is None:
        case = applied.draw(rng.randrange(1 << 30), most_digits)
        case = None if any(word in f"{case[0]} {case[2]}" for word in _NO_PROOF) else case
    return *case[:4], rng.randint(1, 3) if rng.random() < 1 / 3 else case[4], "proof"


def _family(rng):
    a, b, index = spread(rng, 0.05, 50), spread(rng, 0.1, 10), f"{rng.uniform(0.1, 0.9):.2f}"
    return rng.choice(
        [
            f"Gamma({a}, {b})",
            f"ChiSquared([1, {a}], [1, {b}], [{b}, 0])",
            f"Stable({index}, {b})",
            f"TemperedStable({index}, {a}, {b})",
            f"InverseGaussian({b}, {a})",
            f"StableMixture({{{index}: {b}, 0.05: 1}})",
            "UniformMixture()",
            f"OUGamma({a}, 1, {b})",
            f"Tweedie({b}, {index}, {rng.uniform(1.1, 4):.2f})",
            f"PolyaGamma({a}, {b})",
            f"GeneralizedInverseGaussian({rng.uniform(-5, 5):.1f}, {b})",
            f"MittagLeffler({index}, {b})",
            "AndersonDarling()",
            "CramerVonMises()",
        ]
    )


def draw_judged(seed, most_digits):
    """Sums and time changes of families, which have no closed form."""
    rng = random.Random(seed)
    first, second, rate = _family(rng), _family(rng), spread(rng, 0.1, 20)
    clock = rng.choice([f"Gamma({rate})", f"InverseGaussian(1, {rate})"])
    forms = [first, f"{first} + {rate}*{second}", f"{first}.at_time({rate})", f"{first}.at_time({clock})"]
    forms += [f"{first} + OUPoisson({rate})", f"{first} + Poisson({rate})", f"Gamma({rate}).at_time({second})"]
    text = rng.choice(forms)
    law, function = hpinv.parse(text), rng.choice(["pdf", "cdf", "sf", "logsf"])
    digits = round(min(most_digits, 30) ** rng.random())
    x = mp.nstr(mpf(spread(rng, 0.05, 40)) + mpf(1) / 1024, 6)
    proof = applied.Known(lambda digits: getattr(law, function)(x, digits=digits + 5, method="proof"))
    return text, proof, function, x, digits, rng.choice(["auto", "contour"])

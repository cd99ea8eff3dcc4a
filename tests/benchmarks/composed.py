"""Random laws for the sweep, composed as users compose them, each with a reference that shares nothing with hpinv."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import mpmath as mpm
import sympy
from mpmath import inf, mpf

from tests import mixtures as mix
from tests import references as ref
from tests.references import real

s, u = sympy.symbols("s u")


class Term(NamedTuple):
    """An exponent as text and as a function, its cumulants, φ(∞), a typical size, and its Lévy density if known."""

    text: str
    phi: Callable
    cumulant: Callable
    mass: Callable
    scale: float
    density: str = ""
    is_costly: bool = False


class Composed(NamedTuple):
    terms: list
    reference: ref.Reference
    span: Fraction = Fraction(0)
    is_discrete: bool = False


def number(rng, low, high):
    """Log-uniform, with two figures."""
    return Fraction(f"{low * (high / low) ** rng.random():.2g}")


def infinite():
    return inf


def gamma(a, scale):
    return Term(
        f"({a})*log(1 + ({scale})*s)",
        lambda z: real(a) * mpm.log(1 + real(scale) * z),
        lambda n: real(a) * mpm.factorial(n - 1) * real(scale) ** n,
        infinite,
        float(max(a, 1) * scale),
        f"({a})*exp(-u/({scale}))/u",
    )


def tempered(weight, alpha, scale):
    """For alpha < 0, a Poisson number of gamma claims."""
    return Term(
        f"({weight})*((1 + ({scale})*s)^({alpha}) - 1)",
        lambda z: real(weight) * ((1 + real(scale) * z) ** real(alpha) - 1),
        lambda n: mix.power_cumulant(weight, alpha, scale, n),
        lambda: inf if alpha > 0 else -real(weight),
        float(max(weight * alpha, 1) * scale),
        f"({weight * alpha})*(u/({scale}))^({-alpha})*exp(-u/({scale}))/(u*gamma({1 - alpha}))" if alpha > -100 else "",
    )


def stable(weight, alpha):
    return Term(
        f"({weight})*s^({alpha})",
        lambda z: real(weight) * z ** real(alpha),
        lambda n: inf,
        infinite,
        float(weight) ** float(1 / alpha),
        f"({weight * alpha})*u^({-1 - alpha})/gamma({1 - alpha})",
    )


def drift(size):
    return Term(f"({size})*s", None, lambda n: real(size) * (n == 1), infinite, float(size))


def at_time(inner, outer):
    """The exponent outer(inner(s))."""
    text = str(expression(outer.text).xreplace({s: expression(inner.text)}))
    return Term(
        text,
        lambda z: outer.phi(inner.phi(z)),
        lambda n: mix.composed_cumulant(outer.cumulant, inner.cumulant, n),
        lambda: outer.mass() if mpm.isinf(inner.mass()) else outer.phi(inner.mass()),
        inner.scale * max(1, outer.scale),
    )


def poisson(rate):
    return Term(f"({rate})*(1 - exp(-s))", None, lambda n: real(rate), lambda: real(rate), float(rate))


def any_count(rng):
    """A count's exponent, and its masses."""
    kind, b = rng.choice(["poisson", "negative binomial", "negative binomial", "polya-aeppli"]), number(rng, 0.05, 9)
    if kind == "poisson":
        rate = number(rng, 1e-9, 1e-2) if rng.random() < 0.2 else number(rng, 0.05, 60)
        return poisson(rate), lambda: mix.poisson_masses(rate)
    r = rng.choice([Fraction(1), Fraction(1, 2), number(rng, 0.1, 12)])
    if kind == "negative binomial":
        clock, masses = gamma(r, b), lambda: mix.negative_binomial_masses(r, b)
    else:
        clock, masses = tempered(-r, Fraction(-1), b), lambda: mix.polya_aeppli_masses(r, b)
    return at_time(poisson(Fraction(1)), clock)._replace(scale=float(r * b)), masses


def claims(rng):
    """A random number of gamma, inverse Gaussian, Lévy or equal claims, perhaps on top of a base."""
    (count, masses), mean = any_count(rng), rng.choice([Fraction(1), number(rng, 1e-3, 1e3)])
    kind, base = rng.choice(["gamma", "gamma", "wald", "wald", "unit", "levy"]), Fraction(0)
    if rng.random() < 0.3:
        base = number(rng, 0.05, 5)
    shape = (
        number(rng, 0.3, 20) if rng.random() < 0.4 else Fraction(round(number(rng, 10, rng.choice([200, 200, 2000]))))
    )
    if kind == "gamma":
        of, law = lambda t: gamma(t * shape, mean / shape), lambda t: ref.GammaLaw(t * shape, mean / shape)
    elif kind == "wald":
        of = lambda t: tempered(t * shape, Fraction(1, 2), 2 * mean / shape)._replace(scale=float(t * mean))  # noqa: E731
        law = lambda t: ref.WaldLaw(t * mean, t * t * shape * mean)  # noqa: E731
    elif kind == "levy":
        of, law = lambda t: stable(t * mean, Fraction(1, 2)), lambda t: ref.LevyLaw((t * mean) ** 2)
    else:
        smooth = ref.GammaLaw(base, scale := mean * number(rng, 0.02, 5))
        terms = [at_time(drift(mean), count), *([gamma(base, scale)] if base else [])]
        after = lambda k: mix.Shifted(smooth, k * mean) if base else k * mean  # noqa: E731
        return Composed(terms, mix.Compound(masses, after, count.scale, real(mean)), mean, not base)
    total = at_time(of(Fraction(1)), count)
    if kind == "gamma" and "log" not in count.text and count.text.count("exp") == 1 and "/(" not in count.text:
        rate = Fraction(count.scale).limit_denominator(10**12)
        total = total._replace(density=tempered(-rate, -shape, mean / shape).density)
    after = lambda k: law(k + base) if k + base else Fraction(0)  # noqa: E731
    claim = real(mean) if kind != "levy" else 0
    return Composed([total, *([of(base)] if base else [])], mix.Compound(masses, after, count.scale, claim))


def light(rng, weight, scale):
    kind = rng.choice([0, 0, 1, 2, 3, 3, 4])
    if kind == 0:
        return gamma(weight, scale)
    if kind == 1:
        return tempered(weight, Fraction(rng.randint(1, 8), 10), scale)
    if kind == 2:
        return tempered(-weight, -number(rng, 0.2, 3), scale)
    other = scale * rng.choice([Fraction(11, 10), Fraction(101, 100), Fraction(1), number(rng, 1.5, 30)])
    if kind == 3:  # claims that are sums of two exponential variables, with close or equal means
        pair = Term(
            f"log(1 + ({scale + other})*s + ({scale * other})*s^2)",
            lambda z: mpm.log(1 + real(scale) * z) + mpm.log(1 + real(other) * z),
            lambda n: mpm.factorial(n - 1) * (real(scale) ** n + real(other) ** n),
            infinite,
            float(scale + other),
        )
        return at_time(pair, poisson(weight)._replace(phi=lambda z: -real(weight) * mpm.expm1(-z)))
    inner = rng.choice([gamma(number(rng, 0.2, 1), scale), tempered(number(rng, 0.2, 3), Fraction(1, 2), scale)])
    return at_time(inner, rng.choice([gamma(weight, Fraction(2)), tempered(weight, Fraction(2, 5), Fraction(1))]))


def heavy(rng, weight, scale):
    kind, alpha = rng.randrange(5), Fraction(rng.randint(2, 8), 10)
    order = rng.choice([Fraction(rng.randint(1, 12)), number(rng, 0.5, 12), rng.randint(1, 3) + Fraction(1, 100)])
    if kind == 0:
        return stable(weight, alpha)
    if kind == 1:
        return at_time(stable(number(rng, 0.1, 10), alpha), gamma(weight, Fraction(1)))
    if kind == 2:
        return at_time(gamma(Fraction(1), scale), stable(weight, alpha))
    if kind == 3:  # Lomax claims
        a, c = real(order), f"({scale})*s"
        return Term(
            f"({weight})*(1 - ({order})*exp({c})*expint({order + 1}, {c}))",
            lambda z: real(weight) * (1 - real(order) * mpm.hyperu(1, 1 - real(order), real(scale) * z)),
            lambda n: real(weight * scale**n) * mpm.factorial(n) / mpm.ff(real(order) - 1, n) if n < a else inf,
            lambda: real(weight),
            float(scale),
            f"({weight * order / scale})/(1 + u/({scale}))^({order + 1})",
            is_costly=True,
        )
    return inverse_gamma(order, scale)


def inverse_gamma(order, scale):
    def phi(z):
        root = mpm.sqrt(real(scale) * z)
        return -mpm.log(2 * root ** real(order) * mix.bessel_k(real(order), 2 * root) / mpm.gamma(real(order)))

    def moment(n):
        return real(scale) ** n / mpm.ff(real(order) - 1, n) if n < order else inf

    text = f"-log(2*(({scale})*s)^({order / 2})*besselk({order}, 2*sqrt(({scale})*s))/gamma({order}))"
    return Term(text, phi, lambda n: mix.cumulant_from_moments(moment, n), infinite, float(scale / order), "", True)


def special(rng, weight, scale):
    """Exponents in special functions. All but acosh are regular at 0, so differences give their cumulants."""
    kind, a, c = rng.randrange(9), number(rng, 0.3, 6), f"({scale})*s"
    root, nu, mass = lambda z: mpm.sqrt(real(scale) * z), lambda: real(a), infinite  # noqa: E731
    if kind == 0:
        text, f = f"LambertW({c})", lambda z: mpm.lambertw(real(scale) * z)
    elif kind == 1:
        text, f = f"-polylog(2, -{c})", lambda z: -mpm.polylog(2, -real(scale) * z)
    elif kind == 2:
        text, f = f"acosh(1 + {c})", lambda z: 2 * mpm.asinh(root(z) / mpm.sqrt(2))
    elif kind == 3:
        text, f = f"log(cosh(sqrt({c})))", lambda z: root(z) + mpm.log((1 + mpm.exp(-2 * root(z))) / 2)
    elif kind == 4:
        text = f"log(gamma({a + 1})*besseli({a}, sqrt({c}))/(sqrt({c})/2)^({a}))"
        f, weight = lambda z: mpm.log(mpm.hyp0f1(nu() + 1, real(scale) * z / 4)), Fraction(1)
    elif kind == 5:  # a generalised inverse Gaussian law
        text = f"-log((1 + {c})^({-a / 2})*besselk({a}, sqrt(1 + {c}))/besselk({a}, 1))"
        w, weight = lambda z: mpm.sqrt(1 + real(scale) * z), Fraction(1)  # noqa: E731
        f = lambda z: -mpm.log(w(z) ** -nu() * mix.bessel_k(nu(), w(z)) / mix.bessel_k(nu(), 1))  # noqa: E731
    elif kind == 6:  # claims that are a product of a gamma and a beta variable
        text, mass = f"(1 - hyper([1/2, {a}], [{a + 1}], -{c}))", lambda: real(weight)
        f = lambda z: 1 - mpm.hyp2f1(0.5, nu(), nu() + 1, -real(scale) * z)  # noqa: E731
    elif kind == 7:  # minus the logarithm of a beta variable
        text = f"(loggamma({c} + {a} + 1/2) - loggamma({c} + {a}) + loggamma({a}) - loggamma({a} + 1/2))"
        ratio = lambda w: mpm.loggamma(w + mpf(1) / 2) - mpm.loggamma(w)  # noqa: E731
        f = lambda z: ratio(real(scale) * z + nu()) - ratio(nu())  # noqa: E731
    else:
        text, f = f"sqrt({c})*tanh(sqrt({c}))", lambda z: root(z) * mpm.tanh(root(z))

    def cumulant(n):
        if text.startswith("acosh"):
            return inf
        step = mpm.ldexp(1, -mpm.mp.prec) / real(scale)
        with mpm.workprec(mpm.mp.prec * (n + 2)):
            return (
                abs(real(weight) * mpm.fsum((-1) ** k * mpm.binomial(n, k) * f((k + 1) * step) for k in range(n + 1)))
                / step**n
            )

    return Term(
        f"({weight})*{text}", lambda z: real(weight) * f(z), cumulant, mass, float(scale), "", kind in (1, 4, 5, 6)
    )


def smooth(rng):
    """A main term, and up to two more, which are often weak and on other scales."""
    scale = rng.choice([Fraction(1), number(rng, 1e-3, 1e3)])
    terms = [rng.choices([light, heavy, special], [6, 1, 2])[0](rng, number(rng, 0.2, 6), scale)]
    for _ in range(rng.choice([0, 1, 1, 1, 2])):
        weight = number(rng, *rng.choice([(1e-30, 1e-3), (1e-14, 1e-4), (0.01, 3)]))
        ratio = number(rng, *rng.choice([(1e-3, 1e3), (3, 30)]))
        terms.append(rng.choices([light, heavy, special], [6, 4, 1])[0](rng, weight, scale * ratio))
    reference = mix.Talbot(lambda z: mpm.fsum(t.phi(z) for t in terms), lambda: mpm.fsum(t.mass() for t in terms))
    return Composed(terms, reference)


def any_law(rng):
    return rng.choice([claims, smooth])(rng)


def expression(text):
    return sympy.sympify(text, {"s": s, "u": u})


def spelt(terms, rng):
    """The law as text, in one of the ways that it can be written."""
    way = rng.choice(["plain", "plain", "expanded", "factored", "together", "transform", "levy", "algebra"])
    if way == "levy" and all(term.density for term in terms):
        route = rng.choice(["", ", derivatives='quadrature'"])
        return f"from_levy({' + '.join(term.density for term in terms)}{route})"
    if way == "algebra":
        halved = (expression(term.text).xreplace({s: s / 2}) / 3 for term in terms)
        return " + ".join(f"2*from_exponent({text}).at_time(3)" for text in halved)
    phi = sympy.Add(*(expression(term.text) for term in terms))
    # Text has room for 2,000 operations, and sympy takes minutes over a high power.
    is_small = all(abs(p.exp.p) <= 100 for p in phi.atoms(sympy.Pow) if p.exp.is_Rational)
    if way in ("expanded", "factored", "together"):
        respell = {"expanded": sympy.expand, "together": lambda e: sympy.together(e, deep=True)}.get(way)
        other = respell(phi) if respell and is_small else sympy.factor_terms(phi)
        is_short = all(max(abs(v.p), v.q) < 10**2000 for v in other.atoms(sympy.Rational))
        phi = other if is_short and sympy.count_ops(other) < 1000 else phi
    elif way == "transform":
        factors = (term.as_coeff_Mul() for term in sympy.Add.make_args(phi))
        listed = [f"({f.args[0]})^({-c})" if isinstance(f, sympy.log) else f"exp({-c * f})" for c, f in factors]
        return f"from_exponent(-log({'*'.join(listed)}))"
    return f"from_exponent({phi})"

"""Switches, waves, windows and bumps, as text, each with the features that a quadrature must know."""

import math
import random
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tests.benchmarks.shaped.panels import evaluate


class Shape(NamedTuple):
    """`text` is a non-negative factor. With `onto`, it is a formula in the base, which stands at its {}."""

    kind: str
    text: str
    marks: tuple = ()
    switches: tuple = ()
    frequency: float = 0
    average: tuple = ()  # a formula for the mean over the wave, and the lowest frequency
    onto: bool = False
    gate: bool = False  # it is exactly 0 on a stretch
    floor: bool = True  # it stays away from 0 at both ends, so a moment that diverges still does


class Site(NamedTuple):
    """Where a shape goes: onto `base`, a formula in `v` that matters from `low` over some multiples of `scale`."""

    rng: random.Random
    v: str
    base: str
    low: float
    scale: float
    span: float  # the farthest feature, in scales
    fastest: float  # the highest frequency of a wave, in radians for each scale
    style: str

    def number(self, low, high=None, figures=None):
        """Log-uniform between the two, in the law's style. The text is safe as an operand."""
        x = low if high is None else low * (high / low) ** self.rng.random()
        decimal = f"{x:.{figures or self.rng.choice([1, 2, 2, 3])}g}"
        exact = Fraction(decimal)
        if exact.denominator == 1:
            text = str(exact)
        elif self.style == "rational":
            return f"({exact})"
        else:
            text = f"float({decimal})" if self.style == "float" else decimal
        return f"({text})" if exact < 0 else text

    def place(self):
        """Half are in the bulk, and half anywhere out to the farthest."""
        far = self.rng.uniform(0.05, 1) * (self.span if self.rng.random() < 0.5 else min(self.span, 3))
        return self.number(self.low + far * self.scale, figures=self.rng.choice([3, 3, 4]))

    def stretch(self, narrowest=0.003, widest=0.3):
        """Two places, apart by a share of their distance from the start."""
        a = self.place()
        width = (value(a) - self.low) * narrowest * (widest / narrowest) ** self.rng.random()
        return a, self.number(value(a) + float(f"{width:.2g}"), figures=9)

    def rate(self, a, gentlest=5, steepest=1000):
        """The inverse of a width, for a feature at a."""
        return self.number(gentlest / (value(a) - self.low), steepest / (value(a) - self.low))

    def phase(self, slowest=1, fastest=math.inf):
        """The argument of a wave, and its frequency."""
        w = self.number(slowest / self.scale, max(1.5 * slowest, min(fastest, self.fastest)) / self.scale, 2)
        if self.rng.random() < 0.15:
            period = self.number(2 * math.pi / value(w), figures=2)
            return f"2*pi*{self.v}/{period}", 2 * math.pi / value(period)
        return f"{w}*{self.v}" + self.rng.choice(["", "", "", f" + {self.number(0.2, 3)}"]), value(w)

    def wave(self, *limits):
        phase, w = self.phase(*limits)
        return f"{self.rng.choice(['sin', 'cos'])}({phase})", w

    def height(self, a):
        """Of a feature that is added: above the base at a, and up to a few times the base in its bulk."""
        here, bulk = evaluate(self.base, np.array([value(a), self.low + 0.6 * self.scale]))
        return self.number(max(2 * here, bulk * 10 ** self.rng.uniform(-3, 0.7), 1e-9), figures=2)

    def pick(self, *choices):
        return self.rng.choice(choices)


def value(text):
    return float(evaluate(text, np.zeros(())))


def _around(a, rate):
    return tuple(value(a) + sign * 2.0**k / value(rate) for sign in (-1, 1) for k in range(-1, 7)) + (value(a),)


def _step(site, a, rate, rising=True):
    """From 0 to 1, or back."""
    z = f"{rate}*({site.v} - {a})" if rising else f"{rate}*({a} - {site.v})"
    return site.pick(f"(1/(1 + exp(-{z})))", f"((1 + tanh({z}))/2)", f"((1 + erf({z}))/2)", f"(erfc(-{z})/2)")


def _gaussian(site, a, rate):
    v, square = site.v, site.number(value(rate) ** 2, figures=2)
    return site.pick(
        f"exp(-({rate}*({v} - {a}))^2)", f"exp(-{square}*({v} - {a})^2)", f"exp(-{square}*({a} - {v})^2/2)"
    )


def one_switch(site):
    v, a, h, c = site.v, site.place(), site.number(0.2, 8), site.number(1 / site.scale, 20 / site.scale)
    text, gate = site.pick(
        (f"(1 + {h}*Heaviside({v} - {a}))", False),
        (f"Piecewise(({h}, {v} < {a}), (1, True))", False),
        (f"(2 + sign({a} - {v}))", False),
        (f"(1 + {h}*exp(-{c}*Abs({v} - {a})))", False),
        (f"(1 + {h}/(1 + sqrt({c}*Abs({v} - {a}))))", False),
        (f"Heaviside({a} - {v})", True),
        (f"Min(1, Max(0, {c}*({a} - {v})))", True),
    )
    switches = f"{v} - {a}", f"{c}*({a} - {v}) - 1"
    return Shape("switch/single", text, _around(a, c), switches, gate=gate, floor=not gate)


def near_roots(site):
    v, (a, b), h = site.v, site.stretch(), site.number(0.5, 30)
    middle, half = (value(a) + value(b)) / 2, (value(b) - value(a)) / 2
    c, m = site.number(1.5 / half**2, 30 / half**2, 2), site.number(middle, figures=10)
    q, r = f"({v} - {a})*({v} - {b})", site.number(1 / half, figures=2)
    text, *switches = site.pick(
        (f"(1 + {h}*Heaviside({v} - {a})*Heaviside({b} - {v}))", q),
        (f"(1 + {h}*(Heaviside({v} - {a}) - Heaviside({v} - {b})))", q),
        (f"Piecewise((1 + {h}, ({v} > {a}) & ({v} < {b})), (1, True))", q),
        (f"Piecewise((1, {q} > 0), (1 + {h}, True))", q),
        (f"(1 + Max(0, -{c}*{q}))", q),
        (f"Min(2, 1 + {c}*Abs({q}))", q, f"{c}*{q} - 1", f"{c}*{q} + 1"),
        (f"Min(2, 1 + ({c}*{q})^2)", f"{c}*{q} - 1", f"{c}*{q} + 1"),
        (f"(1 + {h}*Max(0, 1 - {r}*Abs({v} - {m})))", f"{v} - {m}", f"1 - {r}*Abs({v} - {m})"),
        (f"Max(1, (1 + {h})*exp(-({r}*({v} - {m}))^2))", f"(1 + {h})*exp(-({r}*({v} - {m}))^2) - 1"),
        (f"(1 + {h}*Heaviside(exp(-({r}*({v} - {m}))^2) - 1/2))", f"exp(-({r}*({v} - {m}))^2) - 1/2"),
    )
    return Shape("switch/near", text, (value(a), value(b), *_around(m, r)), tuple(switches))


def far_crossing(site):
    """The base against a bump, with roots that no formula gives."""
    a = site.place()
    rate = site.rate(a, 8, 300)
    bump = f"{site.height(a)}*{_gaussian(site, a, rate)}"
    text = site.pick(
        f"Max({{0}}, {bump})",
        f"Max({bump}, {{0}})",
        f"Piecewise(({bump}, {bump} > {{0}}), ({{0}}, True))",
        f"(({{0}} + {bump} + Abs({{0}} - {bump}))/2)",
    )
    return Shape("switch/crossing", text, _around(a, rate), (f"{site.base} - {bump}",), onto=True)


def periodic_switch(site):
    """Some 30 scales of a light tail matter, so there are at most about 300 roots that do."""
    wave, w = site.wave(7 / min(site.span, 7), 900 / max(site.span, 4))
    h, c = site.number(0.3, 5), site.number(0.1, 0.9, 2)
    text, switch, gate = site.pick(
        (f"(1 + {h}*Abs({wave}))", wave, False),
        (f"Abs({wave})", wave, False),
        (f"Max(0, {wave})", wave, True),
        (f"Max({c}, {wave})", f"{wave} - {c}", False),
        (f"Min(1 + {c}, 1 + {wave})", f"{wave} - {c}", False),
        (f"Piecewise((1 + {h}, {wave} > 0), (1, True))", wave, False),
        (f"(1 + {h}*Heaviside({wave} - {c}))", f"{wave} - {c}", False),
        (f"Heaviside({wave} + {c})", f"{wave} + {c}", True),
    )
    return Shape("switch/periodic", text, (), (switch,), w, gate=gate, floor=False)


def plain_wave(site):
    (wave, w), c = site.wave(), site.number(0.1, 0.94)
    text, mean = site.pick((f"(1 + {c}*{wave})", "1"), (f"(1 + {wave})", "1"), (f"({c} + {wave}^2)", f"({c} + 1/2)"))
    return Shape("wave/plain", text, (), (), 2 * w, (mean, w), floor=False)


def nonlinear_wave(site):
    (wave, w), c = site.wave(), site.number(0.3, 3)
    form = site.pick(
        f"sqrt(1 + {c}*{{}}^2)", f"exp({c}*{{}})", f"(1/(1 + {c} + {{}}))", f"log(2 + {c} + {{}})", "(1 + tanh(3*{}))"
    )
    mean = float(evaluate(form.format("sin(t)"), np.arange(512) * 2 * np.pi / 512).mean())
    return Shape("wave/nonlinear", form.format(wave), (), (), 2 * w, (repr(mean), w))


def modulated_wave(site):
    """A step or a packet in the amplitude."""
    (wave, w), a = site.wave(3), site.place()
    rate = site.number(w / 10, 2 * w)
    kind, amplitude = site.pick(
        ("wave/step", f"tanh({rate}*({site.v} - {a}))"),
        ("wave/step", _step(site, a, rate, site.pick(True, False))),
        ("wave/packet", _gaussian(site, a, rate)),
        ("wave/packet", f"(1/(1 + ({rate}*({site.v} - {a}))^2))"),
    )
    level = site.pick("1", "2", "3/2")
    return Shape(kind, f"({level} + {wave}*{amplitude})", _around(a, rate), (), w, (level, w))


def beating_wave(site):
    """A wave in the amplitude, at the same frequency or near it."""
    v, w = site.v, site.number(1 / site.scale, site.fastest / site.scale, 2)
    near = site.number(value(w) * site.pick(1, 1.01, 1.1, 0.5, 0.1), figures=4)
    other = site.pick(f"cos({near}*{v})", f"sin({near}*{v})", f"besselj(0, {near}*{v})")
    return Shape("wave/beat", f"(1 + {site.pick('sin', 'cos')}({w}*{v})*{other})", (), (), 2.1 * value(w), floor=False)


def chirp(site):
    """Its frequency rises, or falls, or passes through 0 at a."""
    v, a, extent = site.v, site.place(), 2.5 * site.span * site.scale
    top = site.fastest / site.scale * site.rng.uniform(0.2, 1.5)
    c, root = site.number(top / extent / 2, figures=2), site.number(top * site.scale**0.5, figures=2)
    shift = site.number(site.scale - min(site.low, 0), figures=3)
    phase = site.pick(f"{c}*{v}^2", f"{c}*({v} - {a})^2", f"{root}*sqrt({v} + {shift})")
    return Shape(
        "wave/chirp", f"({site.pick('1', '2')} + {site.pick('sin', 'cos')}({phase}))", frequency=top, floor=False
    )


def smooth_step(site):
    a = site.place()
    rate, h = site.rate(a), site.number(0.3, 20)
    if site.rng.random() < 0.3:
        return Shape("window/step", _step(site, a, rate, False), _around(a, rate), floor=False)
    step = site.pick(*[_step(site, a, rate, site.pick(True, False))] * 4, f"(1/2 + atan({rate}*({site.v} - {a}))/pi)")
    return Shape("window/step", f"(1 + {h}*{step})", _around(a, rate))


def _window(site):
    v, (a, b) = site.v, site.stretch()
    k = site.number(3 / (value(b) - value(a)), 60 / (value(b) - value(a)))
    text = site.pick(
        f"(1/(1 + exp({k}*({v} - {b}))) - 1/(1 + exp({k}*({v} - {a}))))",
        f"(tanh({k}*({v} - {a})) - tanh({k}*({v} - {b})))/2",
        f"(erf({k}*({v} - {a})) - erf({k}*({v} - {b})))/2",
        f"{_step(site, a, k)}*{_step(site, b, k, False)}",
    )
    return a, text, _around(a, k) + _around(b, k)


def window(site):
    _, text, marks = _window(site)
    sign, h = site.pick(*[("+", site.number(0.5, 50))] * 3, ("-", site.number(0.3, 0.9)))
    return Shape("window/factor", f"(1 {sign} {h}*{text})", marks)


def added_window(site):
    a, text, marks = _window(site)
    return Shape("window/added", f"({{0}} + {site.height(a)}*{text})", marks, onto=True)


def bump(site):
    a = site.place()
    rate, h = site.rate(a, 10, 3000), site.number(0.5, 200)
    z = f"{rate}*({site.v} - {a})"
    kind, text = site.pick(
        *[("bump/gaussian", f"{h}*{_gaussian(site, a, rate)}")] * 2,
        *[("bump/lorentzian", f"{h}/(1 + ({z})^2)")] * 2,
        ("bump/sech", f"{h}/cosh({z})"),
    )
    return Shape(kind, f"(1 + {text})", _around(a, rate))


def added_bump(site):
    a = site.place()
    rate = site.rate(a, 10, 3000)
    return Shape("bump/added", f"({{0}} + {site.height(a)}*{_gaussian(site, a, rate)})", _around(a, rate), onto=True)


LOCAL = (one_switch, near_roots, near_roots, far_crossing, smooth_step, window, added_window, bump, added_bump)
AVERAGED = (plain_wave, nonlinear_wave, modulated_wave, modulated_wave)  # these can go on a heavy tail
ENDLESS = (*AVERAGED, periodic_switch, periodic_switch, beating_wave, chirp)

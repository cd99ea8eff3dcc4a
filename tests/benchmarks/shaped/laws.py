"""Lévy densities, kernels and controls: a base with one or two shapes. Every law that is drawn is valid."""

import math
from typing import NamedTuple

import numpy as np

from tests.benchmarks.shaped import shapes
from tests.benchmarks.shaped.panels import Measure
from tests.benchmarks.shaped.reference import POISSON, Driver
from tests.benchmarks.shaped.shapes import Site, value

_LIGHT = 75  # scales, past which an exponential tail is negligible, even in a fourth moment


class Base(NamedTuple):
    kind: str
    text: str
    ends: tuple = ("0", "oo")
    heavy: bool = False  # it falls as a power
    finite: bool = False  # its measure has a finite mass
    moments: float = math.inf  # those of this order and above are infinite
    switches: tuple = ()
    alive: str = "1"  # positive just where a kernel is
    frequency: float = 0


class Law(NamedTuple):
    text: str
    kinds: tuple
    measure: Measure
    driver: Driver
    moments: float
    diverges: bool  # the moments from that order on are known to be infinite
    alive: str  # empty unless the law is known to have an atom
    has_density: bool


def any_law(rng):
    style = rng.choice(["rational", "rational", "decimal", "decimal", "decimal", "float"])
    site = Site(rng, "u", "", 0, 1, 30, 100, style)
    size = site.pick(*[site.number(0.5, 30)] * 3, site.number(0.003, 1000))
    site = site._replace(scale=value(size))
    return _density(site, size) if rng.random() < 0.58 else _integral(site._replace(v="t"), size)


def _decay(site, size):
    return site.pick(f"exp(-{site.v}/{size})", f"exp(-{site.number(1 / site.scale, figures=2)}*{site.v})")


def _density_base(site, size):
    decay, alpha, p = _decay(site, size), site.number(0.1, 0.74, 2), site.number(0.5, 4.5, 2)
    end = site.number(4 * site.scale, figures=2)
    tail = {"heavy": True, "moments": value(p)}
    return site.pick(
        *[Base("gamma-like", f"{decay}/u")] * 2,
        Base("gamma-like", site.pick(f"{decay}/(u*(1 + u))", f"1/(u*(1 + exp(u/{size})))", f"{decay}*u^(-1)")),
        Base("tempered", f"{decay}/u^(1 + {alpha})"),
        Base("tempered", site.pick(f"{decay}*u^(-3/2)", f"{decay}/(u*sqrt(u))")),
        *[Base("finite", decay, finite=True)] * 2,
        Base("finite", site.pick(f"u*{decay}", f"{decay}/sqrt(u)", f"u^2*{decay}", f"{decay}/(1 + u)"), finite=True),
        Base("heavy", f"1/u^(1 + {alpha})", heavy=True, moments=value(alpha)),
        site.pick(
            Base("heavy", f"1/(u*(1 + u/{size})^{p})", **tail),
            Base("heavy", f"({size} + u)^(-1 - {p})", finite=True, **tail),
        ),
        Base("bounded", site.pick("1/u", f"u^(-1 - {alpha})", f"({end} - u)/u"), ("0", end)),
        site.pick(
            Base("bounded", site.pick("1", f"sqrt({end} - u)", f"u*({end} - u)"), ("0", end), finite=True),
            Base(
                "bounded", site.pick("1/u", "1/u^2", decay), (site.number(site.scale / 2, figures=2), end), finite=True
            ),
        ),
    )


def _kernel_base(site, size):
    decay, p, z = _decay(site, size), site.number(1.5, 3.4, 2), f"(t/{size})"
    end, a = site.number(4 * site.scale, figures=2), site.number(0.3, 2.5, 2)
    bounded = {"ends": ("0", end), "finite": True}
    before = site.number(-site.scale * site.rng.uniform(0.2, 0.9), figures=2)
    lift, n = site.number(1.1, 3, 2), site.pick(3, 3, 5)
    roots = sorted(site.number(0.2, 3.8, 2) for _ in range(3))
    wave, w = site._replace(fastest=12).wave()
    return site.pick(
        *[Base("decaying", decay)] * 2,
        Base("decaying", site.pick(f"{z}*{decay}", f"{z}^2*{decay}", f"1/(1 + exp{z})")),
        Base("power", site.pick(f"1/(1 + {z})^{p}", f"1/(1 + {z}^2)"), heavy=True),
        site.pick(
            Base("power", f"{z}^(-{p})", heavy=True, moments=1 / value(p)),
            Base("line", site.pick(f"exp(-{z}^2)", f"1/cosh{z}", f"1/(1 + {z}^2)"), ("-oo", "oo"), heavy=True),
        ),
        Base("level", "1", **bounded),
        Base("bounded", site.pick(z, f"t*({end} - t)/{size}^2", f"sqrt{z}", f"sin(pi*t/{end})"), **bounded),
        Base("odd", f"({lift}*{a}^{n} + ({z} - {a})^{n})", **bounded),
        Base("odd", f"({lift} + {z}^{n})", (before, end), finite=True),
        Base("turns", f"({site.number(0.01, 1)} + ({'*'.join(f'({z} - {root})' for root in roots)})^2)", **bounded),
        site.pick(
            Base("turns", f"({lift} + {wave} + {z}/{site.number(1, 20)})", frequency=w, **bounded),
            Base("turns", f"{decay}*{wave}^2", frequency=2 * w),
        ),
        site.pick(
            Base("flat", f"Min(1, {lift}*{decay})", switches=(f"{lift}*{decay} - 1",)),
            Base("flat", f"Max({a}, {z})", switches=(f"{z} - {a}",), **bounded),
            Base("flat", f"Max(0, {z} - {a}/9)", switches=(f"{z} - {a}/9",), alive=f"Max(0, {z} - {a}/9)", **bounded),
            Base("flat", f"Min(1, Abs({z} - {a}))", switches=(f"{z} - {a}", f"Abs({z} - {a}) - 1"), **bounded),
        ),
    )


def _driver(site, bounded):
    """An exponent that grows as a power need not be integrable at a pole of the kernel."""
    a, b = site.number(0.3, 5), site.number(0.3, 4)
    shape, scale = value(a), value(b)

    def gamma_exponent(z):
        z = scale * z  # numpy's log1p of a small complex number loses its real part
        return shape * np.where(np.abs(z) < 1, 2 * np.arctanh(z / (2 + z) * (np.abs(z) < 1)), np.log(1 + z))

    drivers = (
        *[Driver(f"Gamma({a}, {b})", gamma_exponent, lambda n: shape * scale**n * math.factorial(n - 1))] * 3,
        Driver(
            f"Gamma(1, {b}).at_time(Poisson({a}))",
            lambda z: shape * scale * z / (1 + scale * z),
            lambda n: shape * scale**n * math.factorial(n),
        ),
        Driver(
            f"from_exponent({a}*(sqrt(1 + {b}*s) - 1))",
            lambda z: shape * scale * z / (1 + np.sqrt(1 + scale * z)),
            lambda n: shape * scale**n * math.gamma(n - 0.5) / (2 * math.sqrt(math.pi)),
        ),
    )
    return site.rng.choice(drivers if bounded else drivers[:-1])


def _located(site, base):
    low, high = (float(end.replace("oo", "inf")) if "oo" in end else value(end) for end in base.ends)
    start = max(low, -2 * site.scale)
    site = site._replace(low=start, span=min(30, 0.95 * (high - start) / site.scale))
    return site, low, high if base.heavy else min(high, _LIGHT * site.scale)


def _shaped(site, text, endless, count):
    """The formula and its shapes. At most one is added, one is a gate, and one is endless, which comes last."""
    site, found = site._replace(base=text), []
    for _ in range(20):
        shape = site.rng.choice(shapes.LOCAL + endless)(site)
        clash = any(shape.onto and s.onto or shape.gate and s.gate or shape.frequency and s.frequency for s in found)
        if len(found) == count:
            break
        found += [] if clash else [shape]
    found.sort(key=lambda shape: (not shape.onto, shape.frequency))
    average = ()
    for shape in found:
        average = (f"{text}*{shape.average[0]}", shape.average[1]) if shape.average else ()
        if shape.onto:
            text = shape.text.format(text)
        else:
            text = shape.text if text == "1" else site.pick(*[f"{text}*{shape.text}"] * 2, f"{shape.text}*{text}")
    return text, found, average


def _measure(jump, weight, low, high, site, base, found, average=()):
    marks = tuple(mark for shape in found for mark in shape.marks)
    switches = base.switches + tuple(switch for shape in found for switch in shape.switches)
    frequency = base.frequency + sum(shape.frequency for shape in found)
    if high < math.inf and base.ends[1] == "oo":
        high = max([high, *marks])
    return Measure(jump, weight, low, high, site.scale, marks, switches, frequency, average)


def _density(site, size):
    base = _density_base(site, size)
    site, low, high = _located(site, base)
    bulk = float(shapes.evaluate(base.text, np.array(site.scale))) * site.scale
    factor = site.number(0.1 / bulk, 5 / bulk)
    text = base.text if 0.05 < bulk < 30 and site.rng.random() < 0.6 else f"{factor}*{base.text}"
    endless = shapes.AVERAGED if base.heavy else shapes.ENDLESS
    text, found, average = _shaped(site._replace(fastest=20 if base.heavy else 100), text, endless, site.pick(1, 1, 2))
    options = "" if base.ends == ("0", "oo") else f", support=({', '.join(base.ends)})"
    options += site.pick(*[""] * 7, ', derivatives="quadrature"')
    return Law(
        f"from_levy({text}{options})",
        ("density", f"density/{base.kind}", *(shape.kind for shape in found)),
        _measure("u", text, low, high, site, base, found, average if base.heavy else ()),
        POISSON,
        base.moments,
        all(shape.floor for shape in found),
        "1" if base.finite else "",
        True,
    )


def _integral(site, size):
    base = _kernel_base(site, size)
    site, low, high = _located(site, base)
    kernel = site.pick(base.text, base.text, f"{site.number(0.05, 20)}*{base.text}")
    control = "1" if 0.3 < site.scale < 8 and site.rng.random() < 0.6 else site.number(0.3 / site.scale, 5 / site.scale)
    if low == 0 and not base.heavy:
        control = site.pick(*[control] * 5, f"{control}*t/{size}", f"{control}/sqrt(t/{size})")
    # A turning kernel may have no other shape. Otherwise there are one or two, on the kernel, the control or both.
    counts = site.pick((1, 0), (1, 0), (0, 1), (0, 1), (2, 0), (1, 1), (0, 2))
    counts = (0, 0) if base.kind in ("odd", "turns", "flat") and site.rng.random() < 0.5 else counts
    endless = () if base.heavy else shapes.ENDLESS
    kernel, on_kernel, _ = _shaped(site._replace(fastest=12), kernel, endless, counts[0])
    is_plain = not any(shape.gate or shape.frequency for shape in on_kernel)
    control, on_control, _ = _shaped(site, control, endless, counts[1]) if is_plain else (control, [], ())
    driver = POISSON if site.rng.random() < 0.6 else _driver(site, base.moments == math.inf)
    options = "" if control == "1" else f", control={control}"
    options += "" if base.ends == ("0", "oo") else f", domain=({', '.join(base.ends)})"
    found = on_kernel + on_control
    alive = ["1" if any(shape.onto for shape in on_kernel) else base.alive]
    alive += [shape.text for shape in on_kernel if shape.gate]
    name = "poisson_integral" if driver is POISSON else "levy_integral"
    return Law(
        f"{name}({kernel}{driver.text and ', '}{driver.text}{options})",
        (name, f"kernel/{base.kind}", *(shape.kind for shape in found)),
        _measure(kernel, control, low, high, site, base, found),
        driver,
        base.moments,
        driver is POISSON and all(shape.floor for shape in found),
        "*".join(alive) if base.finite and driver is POISSON else "",
        driver is not POISSON or base.kind not in ("level", "flat"),
    )

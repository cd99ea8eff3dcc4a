"""Enclosures of analytic functions over the unit disc of ξ, in doubles with an exponent of any size.

They serve where thousands of rough bounds are wanted. `enclosure.py` has the sharp ones, for rectangles.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from .context import LN2, Complex, Real, ctx, mag
from .enclosure import TooWide

#: The part of the diameter that is of interest. The rest of the disc is the margin that bounds derivatives there.
CORE = 2 / 3
#: With ±1 and their conjugates, eight points round the disc.
RIM = (cmath.rect(1, math.pi / 4), 1j, cmath.rect(1, 3 * math.pi / 4))
_ROUNDING = 2.0**-50
_CLEAR = 0.8  # of its distance from zero, by which a factor may vary and still count as free of zeros
_LARGEST = 900  # octaves, of the argument of an exponential


class Disc(NamedTuple):
    """2^octaves · exp(turn·ξ + w) · (middle + slope·ξ + ε), with analytic |w| ≤ wobble and |ε| ≤ error.

    The last factor is the body, and its size is about 1. However steep the exponential is, it has no zero.
    """

    octaves: int
    middle: complex
    slope: complex = 0.0
    error: float = 0.0
    turn: complex = 0.0
    wobble: float = 0.0

    @property
    def play(self) -> float:
        """How far the body strays, over its distance from zero. Below 1, there is no zero in the disc."""
        return (abs(self.slope) + self.error) / abs(self.middle) if self.middle else math.inf

    @property
    def size(self) -> float:
        return abs(self.middle) + abs(self.slope) + self.error

    @property
    def most(self) -> float:
        """log₂ of a bound on the modulus."""
        return self.octaves + (abs(self.turn) + self.wobble + math.log(self.size)) / LN2 if self.size else -math.inf

    @property
    def least(self) -> float:
        """The same from below."""
        room = abs(self.middle) - abs(self.slope) - self.error
        return self.octaves + (math.log(room) - abs(self.turn) - self.wobble) / LN2 if room > 0 else -math.inf

    @property
    def is_monotone(self) -> bool:
        """Whether the body is so on the core, where |ε′| ≤ error/(1 − CORE²) by the Schwarz-Pick lemma."""
        return self.error < 0.5 * abs(self.slope.real)

    @property
    def is_steep(self) -> bool:
        """Whether the exponential is monotone on the core, by the same lemma, and does not wave."""
        return self.wobble + abs(self.turn.imag) < 0.5 * abs(self.turn.real)

    def plain(self) -> tuple[complex, complex, float]:
        """The middle, slope and error as ordinary numbers, with the exponential factor multiplied out."""
        octaves, middle, slope, error, _, _ = flat(self)
        if octaves > _LARGEST:
            raise TooWide
        scale = math.ldexp(1, max(octaves, -2000))
        return middle * scale, slope * scale, error * scale


ZERO, ONE = Disc(0, 0.0), Disc(0, 1.0)


def made(octaves: int, middle: complex, slope: complex, error: float, turn: complex = 0.0, wobble: float = 0.0) -> Disc:
    """With its body scaled, and the rounding of one operation added."""
    size = abs(middle) + abs(slope) + error
    if not size < math.inf > abs(turn) + wobble:
        raise TooWide
    shift = max(math.frexp(size)[1], -1000)
    scale = math.ldexp(1, -shift)
    return Disc(octaves + shift, middle * scale, slope * scale, (error + size * _ROUNDING) * scale, turn, wobble)


def line(middle: Complex, slope: Complex = ctx.zero, error: Real = ctx.zero) -> Disc:
    """From numbers of any size."""
    if not (middle or slope or error):
        return ZERO
    octaves = max(mag(value) for value in (middle, slope, error) if value)
    return made(octaves, _double(middle, octaves), _double(slope, octaves), _double(error, octaves).real)


def _double(value: Complex, octaves: int) -> complex:
    if hasattr(value, "_mpc_"):
        re, im = (_double(part, octaves).real for part in (value.real, value.imag))
        return complex(re, im) if im else re
    return float(ctx.ldexp(value, -octaves)) if value and mag(value) > octaves - 1000 else 0.0


def below(bits: float) -> Disc:
    """Any function of modulus up to 2^bits."""
    return made(math.floor(bits), 0.0, 0.0, 2 ** (bits % 1)) if bits > -math.inf else ZERO


def flat(disc: Disc) -> Disc:
    """The same without an exponential factor."""
    if not (disc.turn or disc.wobble):
        return disc
    growth = abs(disc.turn) + disc.wobble
    if growth > 2:
        return below(disc.most)
    return _bodies(disc, Disc(0, 1.0, disc.turn, max(0.0, math.expm1(growth) - abs(disc.turn))), 0.0, 0.0)


def folded(disc: Disc) -> Disc:
    """The same with a constant body."""
    play = disc.play
    if not play < 1 - 2.0**-30:
        raise TooWide
    bend = -math.log1p(-play) - play if play > 1e-4 else play * play
    turn, wobble = disc.turn + disc.slope / disc.middle, disc.wobble + disc.error / abs(disc.middle) + bend
    return Disc(disc.octaves, disc.middle, 0.0, 0.0, turn, wobble)


def _bodies(a: Disc, b: Disc, turn: complex, wobble: float) -> Disc:
    error = (abs(a.slope) + a.error) * (abs(b.slope) + b.error) + abs(a.middle) * b.error + abs(b.middle) * a.error
    slope = a.middle * b.slope + b.middle * a.slope
    return made(a.octaves + b.octaves, a.middle * b.middle, slope, error, turn, wobble)


def times(a: Disc, b: Disc) -> Disc:
    """Bodies that have no zero are folded where their product would seem to have one."""
    first, second = a.play, b.play
    if min(first, second) > 2.0**-20 and (1 + first) * (1 + second) > 1 + _CLEAR:
        a, b = folded(a) if first < _CLEAR else a, folded(b) if second < _CLEAR else b
    return _bodies(a, b, a.turn + b.turn, a.wobble + b.wobble)


def scaled(disc: Disc, factor: complex) -> Disc:
    octaves, middle, slope, error, turn, wobble = disc
    return made(octaves, middle * factor, slope * factor, error * abs(factor), turn, wobble)


def shares(terms: Sequence[Disc]) -> tuple[int, Disc, list[Disc]]:
    """Which term of a sum is the largest at the centre, the factor that it gives the sum, and each term over that."""
    lead = max(range(len(terms)), key=lambda j: terms[j].octaves if terms[j].size else -math.inf)
    top, _, _, _, turn, wobble = terms[lead]
    if abs(turn) + wobble < 0.4:
        turn = wobble = 0.0
    over = [
        Disc(own.octaves - top, *own[1:4], own.turn - turn, own.wobble + (-wobble if j == lead else wobble))
        for j, own in enumerate(terms)
    ]
    return lead, Disc(top, 1.0, 0.0, 0.0, turn, wobble), over


def added(terms: Sequence[Disc], frame: Disc) -> Disc:
    """The sum of those shares, times that factor."""
    flats = [flat(term) for term in terms if term.size]
    top = max((term.octaves for term in flats), default=0)
    middle: complex = 0.0
    slope: complex = 0.0
    error = 0.0
    for term in flats:
        scale = math.ldexp(1, max(term.octaves - top, -1000))
        middle, slope = middle + term.middle * scale, slope + term.slope * scale
        error += (term.error + _ROUNDING) * scale
    return made(top + frame.octaves, middle, slope, error, frame.turn, frame.wobble)


def total(terms: Sequence[Disc]) -> Disc:
    _, frame, over = shares(terms)
    return added(over, frame)


def exp(disc: Disc) -> Disc:
    return _exp(*disc.plain())


def _exp(middle: complex, slope: complex, error: float) -> Disc:
    octaves = middle.real / LN2
    size = 2 ** (octaves % 1)
    return made(math.floor(octaves), cmath.rect(size, middle.imag) if middle.imag else size, 0.0, 0.0, slope, error)


def _log(disc: Disc) -> tuple[complex, complex, float]:
    octaves, middle, _, _, turn, wobble = folded(disc)
    if abs(octaves) >> _LARGEST:
        raise TooWide
    value = (cmath.log(middle) if middle.imag or middle.real < 0 else math.log(middle.real)) + octaves * LN2
    return value, turn, wobble + _ROUNDING * (1 + abs(value))


def log(disc: Disc) -> Disc:
    """Principal at the centre."""
    return made(0, *_log(disc))


def power(disc: Disc, exponent: complex) -> Disc:
    """A low power is expanded, which is sharper. Any other needs a base with no zero, and keeps it so."""
    play, p = disc.play, exponent.real
    is_whole = exponent == round(p)
    if is_whole and p > 0 and (play >= _CLEAR or (p <= 4 and (1 + play) ** p < 1 + _CLEAR)):
        result = disc
        for bit in bin(int(p))[3:]:
            result = _bodies(result, result, 0.0, 0.0)
            result = _bodies(result, disc, 0.0, 0.0) if bit == "1" else result
        return Disc(*result[:4], disc.turn * p, disc.wobble * p)
    is_negative = is_whole and not disc.middle.imag and disc.middle.real < 0
    middle, slope, error = _log(scaled(disc, -1) if is_negative else disc)
    raised = _exp(middle * exponent, slope * exponent, error * abs(exponent))
    if 0 < p < 1 and not exponent.imag:  # the binomial series has one sign past its first term
        error = p * disc.error / abs(disc.middle) + max(0.0, 1 - p * play - (1 - play) ** p) + 4 * _ROUNDING
        body = Disc(0, 1.0, p * disc.slope / disc.middle, error + _ROUNDING * abs(middle))
        return _bodies(raised, body, disc.turn * p, disc.wobble * p)
    return scaled(raised, -1) if is_negative and p % 2 else raised


def wave(disc: Disc, name: str) -> Disc:
    """sin, cos, sinh or cosh, of an argument that varies little."""
    if name.startswith("sin") and disc.most < -4:  # sin z/z keeps the relative accuracy of z
        return times(disc, made(0, 1.0, 0.0, 2 ** (2 * max(disc.most, -500)) / 5))
    middle, slope, error = disc.plain()
    spread = abs(slope) + error
    if spread > 500 or abs(middle.real if name.endswith("h") else middle.imag) > 500:
        raise TooWide
    module = cmath if middle.imag else math
    other, sign = _SLOPES[name]
    value, gradient = getattr(module, name)(middle), sign * getattr(module, other)(middle)
    even = 2 * math.sinh(spread / 2) ** 2
    odd = math.sinh(spread) - spread if spread > 0.1 else spread**3 / 5
    return made(0, value, gradient * slope, abs(gradient) * (error + odd) + abs(value) * even)


_SLOPES = {"sin": ("cos", 1), "cos": ("sin", -1), "sinh": ("cosh", 1), "cosh": ("sinh", 1)}


def erf(disc: Disc, is_complement: bool) -> Disc:
    """erf or erfc, of a real argument that is small or varies little."""
    if disc.most < -4 and not is_complement:
        return times(disc, made(0, 2 / math.sqrt(math.pi), 0.0, 2 ** (2 * max(disc.most, -500)) / 2))
    centre, slope, error = disc.plain()
    middle, spread = centre.real, abs(slope) + error
    if spread > 2 or abs(middle) > 20:
        raise TooWide
    gradient = (-2 if is_complement else 2) / math.sqrt(math.pi) * math.exp(-middle * middle)
    # −Re z² is at most this on the disc, and |erf″ z| = 4/√π·|z·exp(−z²)|.
    height = spread**2 - middle**2 / 2 if 2 * spread > abs(middle) else -((abs(middle) - spread) ** 2)
    rest = spread**2 * 1.13 * (abs(middle) + spread) * math.exp(height)
    return made(0, (math.erfc if is_complement else math.erf)(middle), gradient * slope, abs(gradient) * error + rest)


def mills(disc: Disc) -> Disc:
    """exp(z²)·erfc(z) = 1/(√π·(z + c)), for z with a positive middle and |z| > 1. There c is about 1/(2z)."""
    x = 2 ** min(disc.octaves + math.log2(abs(disc.middle)), 500)
    c = math.exp(-x * x) / (math.sqrt(math.pi) * math.erfc(x)) - x if x < 20 else 1 / (2 * x + 2 / (x + 1.5 / x))
    swing = math.expm1(min((disc.most - disc.least) * LN2, 2))
    error = min(swing, 2) * 2 ** -min(disc.least, 500) / 2 + 1e-8 * c
    return scaled(power(total([disc, made(0, c, 0.0, error)]), -1), 1 / math.sqrt(math.pi))


def fitted(centre: Complex, right: Complex, left: Complex, others: Sequence[tuple[complex, Complex]]) -> Disc:
    """A function with no detail of its own in the disc, from its values at ξ = 0, 1, −1 and at a few `others`.

    If those are `RIM`, an exponential is fitted only where Jensen's formula leaves no room for a zero.
    """
    slope = (right - left) / 2
    miss = max(abs(value - centre - slope * xi) for xi, value in ((1, right), *others))
    straight = line(centre, slope, 2 * miss + ctx.ldexp(abs(centre), -36))
    if straight.play < _CLEAR:
        return straight
    on_axis = [right, left, *(value for xi, value in others if not xi.imag)]
    if centre and all(value for _, value in others) and all((value / centre).real > 0 for value in on_axis):
        up, down, *logs = (float(ctx.ln(abs(v / centre))) for v in (right, left, *(value for _, value in others)))
        turn, bend = (up - down) / 2, (up + down) / 2
        # With no zero inside, log |f| is harmonic, and so close to Re(turn·ξ + bend·ξ²).
        gap = max(abs(found - (turn * xi + bend * xi * xi).real) for (xi, _), found in zip(others, logs))
        noise = 0.1 + 2.0**-36 * abs(turn)
        is_clear = gap < noise + 0.6 * abs(bend)
        if len(others) == len(RIM):
            # A zero in the core adds 0.4 to the mean. Another could offset that only by being next to a sample.
            even, odd = (bend + logs[1]) / 4, (logs[0] + logs[2]) / 4
            is_clear &= abs(even + odd) < noise and abs(even - odd) < noise + 0.01 * abs(bend)
        if is_clear:
            return Disc(*line(centre)[:4], turn, 1.5 * (abs(bend) + gap) + 2.0**-36)
    if miss > 64 * max(map(abs, (centre, *on_axis))):
        raise TooWide
    return straight

"""From a request to a ball that is tight enough, and from that to an `Estimate`."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from flint import arb

from ..numerics.context import Real, ctx, fraction
from ..numerics.estimate import NEAR_ZERO, Estimate
from .balls import Ball, Blurred, Exact, Unprovable, ball, floor, plain, sign, working
from .contour import Goal
from .counts import span_of
from .functions import Kind, enclosure
from .nodes import Node, Structure

NAME = "proof"
Build = Callable[[int], Structure]  # the law, with parameters that are sharp to so many bits

_GUARD = 24
_DEEPEST = 1 << 12  # bits beyond four times those asked for
_MOST_GUARD = 1 << 17


def value(build: Build, kind: Kind, x: Exact, derivative: int, is_log: bool, bits: int) -> Estimate:
    def of(law: Structure, own: Kind, goal: Goal) -> Ball:
        if isinstance(x, float):
            return arb(int(own == ("cdf" if x > 0 else "sf")))
        return enclosure(law.parts, own, x - law.shift, derivative, goal)

    def compute(law: Structure, goal: Goal) -> Ball:
        found = of(law, kind, goal)
        if not is_log or found.is_zero():
            return arb("-inf") if is_log else found
        if kind in ("cdf", "sf") and found > 0.75:
            return (-of(law, "sf" if kind == "cdf" else "cdf", goal)).log1p()
        return found.log()

    deepest = 512 + 16 * derivative if derivative else _DEEPEST  # a derivative may be 0
    return _estimate(*_refined(build, compute, bits, lambda found: bits + 1 - _accuracy(found), deepest))


def quantile(build: Build, kind: Kind, p: Exact, guess: Callable[[], Real], bits: int) -> Estimate:
    """`guess` may be wrong: it counts only if the tails on its two sides are proved to enclose p."""
    if sign(2 * p - 1) > 0:
        kind, p = "sf" if kind == "cdf" else "cdf", plain(1 - p)
    with working(bits + _GUARD):
        law = build(bits + _GUARD)

    def is_reached(x: Exact) -> bool:
        def excess(own: Structure, goal: Goal) -> Ball:
            level = enclosure(own.parts, kind, x - own.shift, 0, goal) - ball(p)
            return level if kind == "cdf" else -level

        def missing(level: Ball) -> int:
            return 0 if level >= 0 or level < 0 else 1 << 20

        level, _ = _refined(build, excess, 16 if x == law.shift else bits + 16, missing, deepest=2 * bits + 512)
        if missing(level):
            raise Unprovable("the probability at the quantile cannot be told from the level")
        return bool(level >= 0)

    def exactly(x: Exact) -> Estimate:
        with working(bits + 2 * _GUARD):
            return _estimate(ball(x), bits)

    if p == 0 and law.parts and kind == "sf":
        if not _has_jumps(build):
            raise Unprovable("the law is not shown to be more than a constant")
        return Estimate(ctx.inf, ctx.zero, NAME)
    if p == 0 and any(part.may_drift for part in law.parts):
        raise Unprovable("the lower end of the law does not follow from its structure")
    if p == 0 or not law.parts:
        return exactly(law.shift)
    near, span = fraction(guess()), span_of(law.parts)
    reach = abs(near) / 2 ** (bits + 2)
    if span or not sign(near - reach - law.shift) > 0:
        point = law.shift + (floor((near - law.shift) / span + Fraction(1, 2)) * span if span else 0)
        is_near = sign(abs(point - near) - reach) <= 0
        if is_near and is_reached(point) and (point == law.shift or not is_reached(point - span)):
            return exactly(point)
    if is_reached(near + reach) and not is_reached(near - reach):
        with working(bits + 2 * _GUARD):
            return _estimate(ball(near - reach).union(ball(near + reach)), bits)
    raise Unprovable("no bracket was proved around the estimate of the quantile")


def _has_jumps(build: Build) -> bool:
    """A formula may be a drift or 0 in disguise. Only jumps make an exponent strictly concave."""

    def is_shown(part: Node) -> bool:
        if not part.may_be_flat:
            return True
        once, twice = part.real(arb(1)), part.real(arb(2))
        return once is not None and twice is not None and bool(2 * once > twice)

    for bits in (64, 512, _DEEPEST):
        with suppress(Blurred), working(bits):
            if any(map(is_shown, build(bits).parts)):
                return True
    return False


def _refined(
    build: Build,
    compute: Callable[[Structure, Goal], Ball],
    bits: int,
    missing: Callable[[Ball], int],
    deepest: int = _DEEPEST,
) -> tuple[Ball, int]:
    """The ball, and the precision that it took. `missing` gives the bits that a ball lacks."""
    depth, guard, found = bits + 6, _GUARD, arb("nan")
    while depth < 4 * bits + deepest and guard < _MOST_GUARD:
        try:
            with working(depth + guard):
                found = compute(build(depth + guard), Goal(depth))
                lacking = missing(found)
        except Blurred:
            guard = 2 * guard + 32
            continue
        if lacking <= 0:
            break
        depth += lacking + 8 if lacking <= bits else max(depth // 2, 64)
    return found, depth + guard


def _accuracy(found: Ball) -> int:
    if found.is_exact() and not found.is_nan():
        return 1 << 40
    return max(0, found.rel_accuracy_bits()) if found.is_finite() else 0


def _estimate(found: Ball, bits: int) -> Estimate:
    if not found.is_finite():
        if found.is_nan() or not found.is_exact():
            raise Unprovable("no finite bound was found")
        return Estimate(ctx.ninf, ctx.zero, NAME)
    middle, radius = (ctx.make_mpf(part._mpf_) for part in (found.mid(), found.rad()))
    cause = NEAR_ZERO if radius >= abs(middle) else "the ball stayed too wide"
    return Estimate(middle, radius, NAME, bits=bits, cause=cause)

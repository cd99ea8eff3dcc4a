"""Jumps of fixed sizes, whose sums are listed one by one by Panjer's recursion. They need no common lattice."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cache

from ...exponents.model import Model
from ...numerics.cancellation import settled
from ...numerics.context import Real, check_time, ctx, mag, octave, precision, real
from ...numerics.errors import Unknown, Unreachable
from ...numerics.estimate import Estimate, Task, rounded, total
from ...numerics.exact import common_divisor
from ..images import mean_of
from ..kinds import Function, Kind
from .bounds import headroom

MAX_POINTS = 1_000_000
_TOO_MANY = f"the jumps of fixed sizes add up to more than {MAX_POINTS} different values"
_FIRST_DEPTH, _GUESS_BITS = 200, 50  # masses below 2^-200 wait until the guess is within 2^50 of them
_LARGEST_GUESS, _MOST_LOST = 1 << 64, 1 << 20
_SUM_BITS = 60  # for a million roundings in the recursion, and for a guess that is low

Rates = Mapping[Fraction, Fraction]


def masses(atoms: Rates) -> Iterator[tuple[Fraction, Real]]:
    """Each point of the support with its probability, ascending, by y·P(y) = Σ jump·rate·P(y − jump)."""
    grain = math.lcm(*(jump.denominator for jump in atoms))
    steps = [(int(jump * grain), real(jump * grain * rate)) for jump, rate in atoms.items()]
    inflow, waiting = {0: ctx.exp(-real(sum(atoms.values(), Fraction(0))))}, [0]
    for _ in range(MAX_POINTS):
        check_time()
        point = heapq.heappop(waiting)
        mass = inflow.pop(point) / (point or 1)
        yield Fraction(point, grain), mass
        for step, weight in steps:
            if point + step not in inflow:
                heapq.heappush(waiting, point + step)
            inflow[point + step] = inflow.get(point + step, 0) + weight * mass
    raise Unreachable(_TOO_MANY)


def products(atoms: Rates, x: Fraction) -> int:
    """At most how many the recursion takes up to x."""
    combinations = math.prod(x // jump + 1 for jump in list(atoms)[:64])
    return len(atoms) * min(x // common_divisor(atoms) + 1, combinations)


def mass_at(atoms: Rates, x: Fraction) -> Task:
    def compute() -> Real:
        with precision(ctx.prec + _SUM_BITS + _guard(atoms)):
            y, mass = next(pair for pair in masses(atoms) if pair[0] >= x)
            return mass if y == x else ctx.zero

    return Task.direct(compute)


def bits_to_tell(atoms: Rates, x: Fraction) -> int:
    """x from the nearest other sum of jumps, which matters where any of them has been rounded."""
    gaps = [x]
    with precision(8):
        for y, _ in masses(atoms):
            gaps += [abs(x - y)] if y != x and abs(x - y) < gaps[-1] else []
            if y > x:
                break
    return octave(x) - octave(gaps[-1])


def listed_sum(atoms: Rates, rest: Model, kind: Kind, x: Fraction, derivative: int, function: Function) -> Task:
    """Σ P(y)·g(x − y), with g the function of the other jumps. Every term has the sign of g."""
    task = cache(lambda y: function(rest, kind, x - y))

    def listed(bits: int, negligible: Real) -> tuple[list[tuple[Fraction, Real]], Real]:
        """The points up to x, until all the rest are negligible; and for an upper tail the terms past x."""
        if x > MAX_POINTS * max(atoms) and _beyond(atoms, MAX_POINTS * max(atoms)) >= negligible:
            raise Unreachable(_TOO_MANY)

        def compute() -> tuple[tuple[list[tuple[Fraction, Real]], Real], int]:
            below: list[tuple[Fraction, Real]] = []
            for y, mass in masses(atoms):
                if y > x:
                    tail, lost = past_x(below, y, mass) if kind in ("sf", "stop_loss") else (ctx.zero, 0)
                    return (below, tail), lost
                below.append((y, mass))
                if mass < negligible and _beyond(atoms, y) < negligible:
                    break
            return (below, ctx.zero), 0

        with precision(bits + _guard(atoms)):
            return settled(compute, 0, _MOST_LOST, "the tail of the jumps of fixed sizes is too far out to list")[0]

    def past_x(below: list[tuple[Fraction, Real]], y: Fraction, mass: Real) -> tuple[Real, int]:
        """The whole less the terms up to x, and the bits that this loses. It is at least the term at y."""
        tail = 1 - ctx.fsum(own for _, own in below)
        if kind == "sf":
            return tail, -mag(mass)
        mean, others = real(sum((jump * rate for jump, rate in atoms.items()), Fraction(0))), mean_of(rest.jumps)
        whole = mean - ctx.fdot((real(point), own) for point, own in below) + (others - real(x)) * tail
        return whole, mag(mean + others + real(x)) - mag(mass * (real(y - x) + others))

    def room(distance: Fraction) -> int:
        """log₂ of a bound on g, at that distance from the lower end if it is a density."""
        if kind == "stop_loss":
            return 16 + max(0, octave(x + distance + max(atoms)), mag(mean_of(rest.jumps)))
        return headroom(rest, distance, derivative) if kind == "pdf" else 0

    def largest_term(negligible: Real) -> Real:
        below, guess = listed(16, negligible)
        for y, mass in sorted(below, key=lambda pair: -pair[1]):
            if mass > guess:  # a term far below the largest so far needs no saddle of its own
                guess = max(guess, mass * min(task(y).guess, _LARGEST_GUESS))
        return guess

    guess = largest_term(ctx.ldexp(1, -_FIRST_DEPTH))
    if guess < ctx.ldexp(1, _GUESS_BITS - _FIRST_DEPTH):
        guess = largest_term(ctx.ldexp(guess, -_GUESS_BITS))

    def attempt(tolerance: Real) -> Estimate:
        bits = max(32, mag(guess or ctx.one) - mag(tolerance) + _SUM_BITS)
        # A density can be large where a probability cannot, and the more so the nearer x is to a point.
        grain = common_divisor(atoms)
        is_singular = kind == "pdf" and not x % grain and _may_be_infinite(rest, function)
        negligible = ctx.ldexp(tolerance, -8 - room(x % grain or grain))
        below, beyond = listed(bits, ctx.zero if is_singular else negligible)
        share = ctx.ldexp(tolerance, -len(below).bit_length() - 2)
        with precision(bits):
            parts = [rounded(beyond), Estimate(ctx.zero, ctx.ldexp(tolerance, -8), "direct")]
        for y, mass in below:
            if y != x and mass < ctx.ldexp(share, -room(x - y)):
                parts.append(Estimate(ctx.zero, share, "direct"))
                continue
            part = task(y).attempt(share / mass).times(mass)
            if ctx.isinf(part.value):
                return part
            parts += [part, Estimate(ctx.zero, ctx.ldexp(abs(part.value), -bits), "direct", bits=bits)]
        return total(parts, tolerance)

    return Task(guess, attempt)


def _guard(atoms: Rates) -> int:
    return 32 + max(0, octave(sum(atoms.values(), Fraction(0))))


def _may_be_infinite(rest: Model, function: Function) -> bool:
    """Whether the density, or its derivative, may be infinite at 0."""
    try:
        return bool(ctx.isinf(function(rest, "pdf", Fraction(0)).attempt(ctx.one).value))
    except Unknown:
        return True


def _beyond(atoms: Rates, y: Fraction) -> Real:
    """A bound on P(Y > y). Chernoff's, with every jump taken as the largest."""
    count, rate = real(y / max(atoms)), real(sum(atoms.values(), Fraction(0)))
    return ctx.exp(count - rate - count * ctx.ln(count / rate)) if count > rate else ctx.one

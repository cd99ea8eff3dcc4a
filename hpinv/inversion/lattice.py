"""Jumps of fixed sizes. Their sum is enumerated exactly, and never passes through an inversion."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Mapping
from fractions import Fraction
from math import lcm

from ..exponents.base import Exponent
from ..numerics.context import Real, check_time, ctx, mag, octave, precision, real
from ..numerics.errors import Unknown, Unreachable
from ..numerics.estimate import Estimate, Task, exactly, rounded, total
from ..numerics.exact import common_divisor
from .continuous import Kind, continuous
from .routes.choice import Method

MAX_POINTS = 1_000_000
_TOO_MANY = f"the jumps of fixed sizes add up to more than {MAX_POINTS} different values"
_FIRST_DEPTH, _GUESS_BITS = 200, 50  # masses below 2^-200 wait until the guess is within 2^50 of them
_DENSITY_BITS = 64  # by which a density may exceed what its scales suggest
_SUM_BITS = 60  # for a million roundings in the recursion, and for a guess that is low


def masses(atoms: Mapping[Fraction, Fraction]) -> Iterator[tuple[Fraction, Real]]:
    """Each point of the support with its probability, ascending, by y·P(y) = Σ jump·rate·P(y − jump)."""
    grain = lcm(*(jump.denominator for jump in atoms))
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


def with_atoms(
    atoms: Mapping[Fraction, Fraction], rest: Exponent | None, kind: Kind, x: Fraction, derivative: int, method: Method
) -> Task:
    """Σ P(y)·g(x − y), with g the function of the other jumps. Every term has the sign of g."""
    guard = 32 + max(0, octave(sum(atoms.values(), Fraction(0))))
    tasks: dict[Fraction, Task] = {}

    def task(y: Fraction) -> Task:
        if rest is None:
            return Task.known(exactly(int(kind == "cdf")))
        if y not in tasks:
            tasks[y] = continuous(rest, kind, x - y, derivative, method)
        return tasks[y]

    def listed(bits: int, negligible: Real) -> tuple[list[tuple[Fraction, Real]], Real]:
        """The points up to x, until all the rest are negligible; and for "sf" the mass past x."""
        if x > MAX_POINTS * max(atoms) and _beyond(atoms, MAX_POINTS * max(atoms)) >= negligible:
            raise Unreachable(_TOO_MANY)
        with precision(bits + guard):
            below: list[tuple[Fraction, Real]] = []
            stream = masses(atoms)
            for y, mass in stream:
                if y > x:
                    return below, _tail(atoms, stream, mass, bits) if kind == "sf" else ctx.zero
                below.append((y, mass))
                if mass < negligible and _beyond(atoms, y) < negligible:
                    break
            return below, ctx.zero

    def largest_term(negligible: Real) -> Real:
        below, guess = listed(16, negligible)
        for y, mass in sorted(below, key=lambda pair: -pair[1]):
            if mass > guess:  # a term far below the largest so far needs no saddle of its own
                guess = max(guess, mass * min(task(y).guess, 1 << _DENSITY_BITS))
        return guess

    guess = largest_term(ctx.ldexp(1, -_FIRST_DEPTH))
    if guess < ctx.ldexp(1, _GUESS_BITS - _FIRST_DEPTH):
        guess = largest_term(ctx.ldexp(guess, -_GUESS_BITS))

    def headroom(distance: Fraction) -> int:
        """log₂ of a bound on g at that distance from 0. Each derivative can bring a factor of 1/distance."""
        if rest is None or kind != "pdf":
            return 0
        return _DENSITY_BITS + (derivative + 1) * (
            2 * rest.octaves + max(0, 1 - octave(distance)) + derivative.bit_length()
        )

    def attempt(tolerance: Real) -> Estimate:
        bits = max(32, mag(guess or ctx.one) - mag(tolerance) + _SUM_BITS)
        # A density can be large where a probability cannot, and the more so the nearer x is to a point.
        grain = common_divisor(atoms)
        is_singular = rest and kind == "pdf" and not x % grain and _may_be_infinite(rest, derivative)
        negligible = ctx.ldexp(tolerance, -8 - headroom(x % grain or grain))
        below, beyond = listed(bits, ctx.zero if is_singular else negligible)
        share = ctx.ldexp(tolerance, -len(below).bit_length() - 2)
        with precision(bits):
            parts = [rounded(beyond), Estimate(ctx.zero, ctx.ldexp(tolerance, -8), "direct")]
        for y, mass in below:
            if y != x and mass < ctx.ldexp(share, -headroom(x - y)):
                parts.append(Estimate(ctx.zero, share, "direct"))
                continue
            part = task(y).attempt(share / mass).times(mass)
            if ctx.isinf(part.value):
                return part
            parts += [part, Estimate(ctx.zero, ctx.ldexp(abs(part.value), -bits), "direct", bits=bits)]
        return total(parts, tolerance)

    return Task(guess, attempt)


def _may_be_infinite(rest: Exponent, derivative: int) -> bool:
    """Whether the density, or its derivative, may be infinite at 0."""
    try:
        return bool(ctx.isinf(continuous(rest, "pdf", Fraction(0), derivative, "auto").attempt(ctx.one).value))
    except Unknown:
        return True


def _beyond(atoms: Mapping[Fraction, Fraction], y: Fraction) -> Real:
    """A bound on P(Y > y). Chernoff's, with every jump taken as the largest."""
    count, rate = real(y / max(atoms)), real(sum(atoms.values(), Fraction(0)))
    return ctx.exp(count - rate - count * ctx.ln(count / rate)) if count > rate else ctx.one


def _tail(atoms: Mapping[Fraction, Fraction], stream: Iterator[tuple[Fraction, Real]], tail: Real, bits: int) -> Real:
    for y, mass in stream:
        tail += mass
        if mag(mass) < mag(tail) - bits and _beyond(atoms, y) < ctx.ldexp(tail, -bits):
            break
    return tail

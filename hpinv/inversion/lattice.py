"""Jumps of fixed sizes. Their sum is enumerated exactly, and never passes through an inversion."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Mapping
from fractions import Fraction
from math import lcm

from ..exponents.base import Exponent
from ..numerics.context import Real, check_time, ctx, mag, octave, precision, real
from ..numerics.errors import Unreachable
from ..numerics.estimate import Estimate, Task, exactly, rounded, total
from .choice import Method
from .continuous import Kind, continuous

MAX_POINTS = 2_000_000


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
    raise Unreachable(f"the jumps of fixed sizes reach more than {MAX_POINTS} points")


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

    def listed(bits: int) -> tuple[list[tuple[Fraction, Real]], Real]:
        with precision(bits + guard):
            below: list[tuple[Fraction, Real]] = []
            stream = masses(atoms)
            for y, mass in stream:
                if y > x:
                    return below, _tail(atoms, stream, mass, bits) if kind == "sf" else ctx.zero
                below.append((y, mass))
                if kind == "cdf" and not rest and mag(mass) < -bits and mag(_beyond(atoms, y)) < -bits:
                    break
            return below, ctx.zero

    rough, tail = listed(16)
    # A term far below the largest so far needs no saddle of its own: a probability is at most 1.
    guess = tail
    for y, mass in sorted(rough, key=lambda pair: -pair[1]):
        if mass > guess or (kind == "pdf" and y == x):
            guess = max(guess, mass * task(y).guess)

    def attempt(tolerance: Real) -> Estimate:
        bits = max(32, mag(guess) - mag(tolerance) + 40)
        below, beyond = listed(bits)
        share = ctx.ldexp(tolerance, -len(below).bit_length() - 2)
        with precision(bits):
            parts = [rounded(beyond)] if beyond else []
        for y, mass in below:
            if kind != "pdf" and mass <= share:
                parts.append(Estimate(ctx.zero, mass, "direct"))
                continue
            part = task(y).attempt(share / mass).times(mass)
            if ctx.isinf(part.value):
                return part
            parts += [part, Estimate(ctx.zero, ctx.ldexp(abs(part.value), -bits), "direct", bits=bits)]
        return total(parts, tolerance)

    return Task(guess, attempt)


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

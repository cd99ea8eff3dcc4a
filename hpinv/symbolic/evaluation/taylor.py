"""Taylor coefficients of an expression: by power-series arithmetic, or by Cauchy's integral where that fails."""

from __future__ import annotations

from collections.abc import Callable, Collection
from operator import mul
from typing import NamedTuple

from ...numerics import elementary
from ...numerics.context import Real, check_time, ctx, extra, fixed, mag, two_to, unfixed
from ...numerics.convolution import exponential, largest, product, quotient
from ...numerics.errors import Unreachable
from ...numerics.series import Series
from .program import Program, Step
from .walker import Walker

_ARITHMETIC = {"variable", "constant", "add", "multiply", "whole power", "power", "exp", "log"}
_OFF_CENTRE = 0.9877  # a walk must not start on a removable singularity, and those lie at simple numbers


class _NotReal(Exception):
    """A step is complex, zero under a logarithm, or otherwise outside real series arithmetic."""


class _Terms(NamedTuple):
    """Σ integers[i]·unit·zⁱ. A polynomial keeps a short list."""

    integers: list[int]
    unit: Real


def slope_series(program: Program, s: Real, r: Real, count: int, principal: Collection[int] = ()) -> Series:
    """r·f′(s − rz), for an f that is analytic within r of s. The steps in `principal` keep to that branch."""
    found = None
    if is_elementary(program):
        try:
            # A removable singularity inside the disc makes the arithmetic lose bits with every order.
            found = _agreed(lambda: _by_arithmetic(program, s, r, count + 1), ctx.prec + 2 * count)
        except (_NotReal, ZeroDivisionError):
            found = None
    found = found or _agreed(lambda: _by_cauchy(program, s, r, count + 1, principal), 64 * ctx.prec + 4096)
    if found is None:
        raise Unreachable("the derivatives of the exponent could not be computed to enough digits")
    return found


def is_elementary(program: Program) -> bool:
    return all(step.kind in _ARITHMETIC or type(step.expr).__name__ in ("sinh", "cosh") for step in program.steps)


def _agreed(compute: Callable[[], _Terms], most_extra: int) -> Series | None:
    """The negated derivative of what `compute` gives, once two precisions agree on it."""
    wanted, more, last = ctx.prec, 16, None
    while more <= most_extra + 48:
        check_time()
        with extra(more):
            terms = _derivative(compute())
            series = Series(terms.integers, -terms.unit, 0)
            if last is not None:
                gap = series.plus(last.scaled(-1))
                missing = mag(gap.unit * largest(gap.terms)) - mag(series.unit * largest(series.terms)) + wanted
                if largest(series.terms) and missing <= 0:
                    return series._replace(slack=(largest(series.terms) >> (wanted + 8)) + 1)
                more += max(0, min(missing, wanted + more)) if largest(series.terms) else wanted + more
        last, more = series, more + 32
    return None


def _by_arithmetic(program: Program, s: Real, r: Real, length: int) -> _Terms:
    done: list[_Terms] = []
    for step in program.steps:
        check_time()
        inputs = [done[i] for i in step.inputs]
        if step.kind == "variable":
            result = _normal([s, -r])
        elif step.kind == "constant":
            result = _normal([step.detail()])
        elif step.kind == "add":
            result = _sum(inputs)
        elif step.kind == "multiply":
            result = inputs[0]
            for factor in inputs[1:]:
                result = _product(result, factor, length)
        elif step.kind in ("power", "whole power") and len(inputs[0].integers) == 2 and not _is_natural(step):
            power = ctx.mpf(step.detail) if step.kind == "whole power" else inputs[1].unit * inputs[1].integers[0]
            result = _binomial(inputs[0], power, length)
        elif step.kind == "whole power":
            result = _whole_power(inputs[0], step.detail, length)
        elif step.kind == "log":
            result = _log(inputs[0], length)
        elif step.kind == "power":
            result = _exp(_product(_log(inputs[0], length), inputs[1], length), length)
        elif step.kind == "exp":
            result = _exp(inputs[0], length)
        else:
            rising, falling = (_exp(_scaled(inputs[0], sign), length) for sign in (1, -1))
            sign = 1 if type(step.expr).__name__ == "cosh" else -1
            result = _scaled(_sum([rising, _scaled(falling, sign)]), 0.5)
        done.append(result)
    integers, unit = done[program.result]
    return _Terms((integers + [0] * length)[:length], unit)


def _normal(numbers: list[Real]) -> _Terms:
    if any(hasattr(number, "_mpc_") for number in numbers):
        raise _NotReal
    series = Series.of(numbers)
    return _Terms(series.terms, series.unit)


def _trimmed(integers: list[int], unit: Real) -> _Terms:
    drop = max(0, largest(integers).bit_length() - ctx.prec)
    return _Terms([integer >> drop for integer in integers], ctx.ldexp(unit, drop))


def _scaled(a: _Terms, factor: Real) -> _Terms:
    return _Terms(a.integers, a.unit * factor)


def _in_units(a: _Terms, shift: int) -> list[int]:
    return Series(a.integers, a.unit, 0).in_units(shift).terms


def _sum(parts: list[_Terms]) -> _Terms:
    shift = ctx.prec - max(mag(part.unit) + largest(part.integers).bit_length() for part in parts)
    total = [0] * max(len(part.integers) for part in parts)
    for part in parts:
        for i, integer in enumerate(_in_units(part, shift)):
            total[i] += integer
    return _Terms(total, two_to(-shift))


def _product(a: _Terms, b: _Terms, length: int) -> _Terms:
    length = min(length, len(a.integers) + len(b.integers) - 1)
    return _trimmed(product(a.integers, b.integers, 0, length), a.unit * b.unit)


def _quotient(a: _Terms, b: _Terms, length: int) -> _Terms:
    bits = ctx.prec + b.integers[0].bit_length() - min(largest(a.integers).bit_length(), ctx.prec)
    integers = quotient([integer << bits for integer in a.integers], b.integers, length)
    return _trimmed(integers, ctx.ldexp(a.unit / b.unit, -bits))


def _whole_power(a: _Terms, power: int, length: int) -> _Terms:
    result = _normal([ctx.one])
    for bit in bin(abs(power))[2:]:
        result = _product(result, result, length)
        if bit == "1":
            result = _product(result, a, length)
    return result if power > 0 else _quotient(_normal([ctx.one]), result, length)


def _is_natural(step: Step) -> bool:
    return step.kind == "whole power" and step.detail > 0


def _binomial(line: _Terms, power: Real, length: int) -> _Terms:
    """A power of a straight line, in one pass."""
    a, b = line.integers
    head = (line.unit * a) ** power
    if hasattr(head, "_mpc_"):
        raise _NotReal
    bits = ctx.prec
    exponent, integers = fixed(power, bits), [1 << bits]
    for n in range(length - 1):
        integers.append((integers[-1] * (exponent - (n << bits)) >> bits) * b // (a * (n + 1)))
    return _trimmed(integers, ctx.ldexp(head, -bits))


def _derivative(a: _Terms) -> _Terms:
    return _Terms([n * integer for n, integer in enumerate(a.integers)][1:], a.unit)


def _log(a: _Terms, length: int) -> _Terms:
    head = a.unit * a.integers[0]
    if head <= 0:
        raise _NotReal
    slope = _quotient(_derivative(a), a, length - 1)
    rest = _Terms([0] + [integer // n for n, integer in enumerate(slope.integers, 1)], slope.unit)
    return _sum([rest, _normal([ctx.ln(head)])]) if head != 1 else rest


def _exp(a: _Terms, length: int) -> _Terms:
    slope = (_in_units(_derivative(a), ctx.prec) + [0] * length)[: length - 1]
    integers, shift = exponential(slope, ctx.prec)
    return _trimmed(integers, ctx.ldexp(elementary.exp(a.unit * a.integers[0]), -shift))


def _by_cauchy(program: Program, s: Real, r: Real, length: int, principal: Collection[int]) -> _Terms:
    """The trapezoid rule on a circle, of which only the upper half is evaluated.

    At radius r/2^g, 2m nodes alias by 2^(−2mg), and coefficient n loses gn bits.
    """
    half = max(length // 2 + 2, 8)
    shrink = ctx.prec // (2 * half) + 1
    with extra(shrink * length + 8):
        bits, radius = ctx.prec, ctx.ldexp(r, -shrink)
        turns = [ctx.expjpi(ctx.mpf(k) / (2 * half)) for k in range(half + 1)]
        turns += [-ctx.conj(turn) for turn in turns[half - 1 : 0 : -1]]
        turns += [-turn for turn in turns]
        walker = Walker(program, s + radius * _OFF_CENTRE, principal)
        values = walker.follow([s + radius * turns[2 * k + 1] for k in range(half)])
        shift = bits - max(map(mag, values))
        re, im = [fixed(v.real, shift) for v in values], [fixed(v.imag, shift) for v in values]
        cos, sin = [fixed(turn.real, bits) for turn in turns], [fixed(turn.imag, bits) for turn in turns]
        integers = []
        for n in range(length):
            check_time()
            angles = [n * (2 * k + 1) % (4 * half) for k in range(half)]
            total = sum(map(mul, re, map(cos.__getitem__, angles))) + sum(map(mul, im, map(sin.__getitem__, angles)))
            integers.append((-total if n % 2 else total) << (shrink * n) >> bits)
        return _Terms(integers, unfixed(1, shift) / half)

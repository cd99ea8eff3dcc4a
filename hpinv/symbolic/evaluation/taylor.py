"""Taylor coefficients of an expression: by power-series arithmetic, or by Cauchy's integral where that fails."""

from __future__ import annotations

from collections.abc import Collection

from ...numerics import elementary
from ...numerics.cauchy import Terms, agreed, slope_on_a_circle
from ...numerics.context import Real, check_time, ctx, fixed, mag, two_to
from ...numerics.convolution import exponential, largest, product, quotient
from ...numerics.series import Series
from .program import Program
from .steps import Step
from .walker import Walker

_ARITHMETIC = {"variable", "constant", "add", "multiply", "whole power", "power", "exp", "log"}


class _NotReal(Exception):
    """A step is complex, zero under a logarithm, or otherwise outside real series arithmetic."""


def slope_series(program: Program, s: Real, r: Real, count: int, principal: Collection[int] = ()) -> Series:
    """r·f′(s − rz), for an f that is analytic within r of s. The steps in `principal` keep to that branch."""
    found = None
    if is_elementary(program):
        try:
            # A removable singularity inside the disc makes the arithmetic lose bits with every order.
            found = agreed(lambda: _by_arithmetic(program, s, r, count + 1), ctx.prec + 2 * count)
        except (_NotReal, ZeroDivisionError):
            found = None
    return found or slope_on_a_circle(lambda start, path: Walker(program, start, principal).follow(path), s, r, count)


def is_elementary(program: Program) -> bool:
    return all(step.kind in _ARITHMETIC or type(step.expr).__name__ in ("sinh", "cosh") for step in program.steps)


def _by_arithmetic(program: Program, s: Real, r: Real, length: int) -> Terms:
    done: list[Terms] = []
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
    return Terms((integers + [0] * length)[:length], unit)


def _normal(numbers: list[Real]) -> Terms:
    if any(hasattr(number, "_mpc_") for number in numbers):
        raise _NotReal
    series = Series.of(numbers)
    return Terms(series.terms, series.unit)


def _trimmed(integers: list[int], unit: Real) -> Terms:
    drop = max(0, largest(integers).bit_length() - ctx.prec)
    return Terms([integer >> drop for integer in integers], ctx.ldexp(unit, drop))


def _scaled(a: Terms, factor: Real) -> Terms:
    return Terms(a.integers, a.unit * factor)


def _in_units(a: Terms, shift: int) -> list[int]:
    return Series(a.integers, a.unit, 0).in_units(shift).terms


def _sum(parts: list[Terms]) -> Terms:
    shift = ctx.prec - max(mag(part.unit) + largest(part.integers).bit_length() for part in parts)
    total = [0] * max(len(part.integers) for part in parts)
    for part in parts:
        for i, integer in enumerate(_in_units(part, shift)):
            total[i] += integer
    return Terms(total, two_to(-shift))


def _product(a: Terms, b: Terms, length: int) -> Terms:
    length = min(length, len(a.integers) + len(b.integers) - 1)
    return _trimmed(product(a.integers, b.integers, 0, length), a.unit * b.unit)


def _quotient(a: Terms, b: Terms, length: int) -> Terms:
    bits = ctx.prec + b.integers[0].bit_length() - min(largest(a.integers).bit_length(), ctx.prec)
    integers = quotient([integer << bits for integer in a.integers], b.integers, length)
    return _trimmed(integers, ctx.ldexp(a.unit / b.unit, -bits))


def _whole_power(a: Terms, power: int, length: int) -> Terms:
    result = _normal([ctx.one])
    for bit in bin(abs(power))[2:]:
        result = _product(result, result, length)
        if bit == "1":
            result = _product(result, a, length)
    return result if power > 0 else _quotient(_normal([ctx.one]), result, length)


def _is_natural(step: Step) -> bool:
    return step.kind == "whole power" and step.detail > 0


def _binomial(line: Terms, power: Real, length: int) -> Terms:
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


def _log(a: Terms, length: int) -> Terms:
    head = a.unit * a.integers[0]
    if head <= 0:
        raise _NotReal
    slope = _quotient(a.derivative(), a, length - 1)
    rest = Terms([0] + [integer // n for n, integer in enumerate(slope.integers, 1)], slope.unit)
    return _sum([rest, _normal([ctx.ln(head)])]) if head != 1 else rest


def _exp(a: Terms, length: int) -> Terms:
    slope = (_in_units(a.derivative(), ctx.prec) + [0] * length)[: length - 1]
    integers, shift = exponential(slope, ctx.prec)
    return _trimmed(integers, ctx.ldexp(elementary.exp(a.unit * a.integers[0]), -shift))

"""The steps of a sympy expression run in mpmath, with a count of cancellation.

`lambdify` would bind the global context, and would return (1 − e⁻ᵘ)/u² as noise near 0.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import sympy
from mpmath.libmp import NoConvergence

from ...numerics import elementary, fast
from ...numerics.context import (
    NO_SIZE,
    Complex,
    Real,
    check_special_bits,
    check_time,
    ctx,
    extra,
    fraction,
    mag,
    precision,
    round_up,
    two_to,
)
from ...numerics.errors import InputError, Unreachable, shown
from ...numerics.exact import MAX_OCTAVES
from ...numerics.fast import Ball
from ...numerics.memo import Memo, cached
from ..symbols import Expr
from . import functions, saturation
from .in_balls import BallSteps
from .steps import Compiler, Step

Unwrap = Callable[[int, Complex], Complex]  # (step, principal logarithm) → logarithm on the wanted branch

#: What mpmath raises where it cannot compute a value.
FAILURES = (OverflowError, NoConvergence, ValueError, TypeError, NotImplementedError)

_GUARD = 16
_DOUBLY = 1024  # octaves
_TAME_OCTAVES = 1 << 17  # within which a point is tried in balls
_EXACT = -(1 << 30)  # in place of a loss: not even rounded, so a large argument amplifies nothing
_DEEPEST_CANCELLATION = 1 << 14  # in bits; a sum that cancels further counts as zero


class Undefined(Unreachable):
    """The expression has no finite value at a point."""


class Cancelled(Undefined):
    """It cannot be told from zero."""


class Program:
    """Evaluates `expr` to the working precision, at a point that is taken as exact."""

    def __init__(self, expr: Expr, variable: Expr | None = None, is_respelt: bool = False) -> None:
        self.expr, self.variable, self._is_respelt = expr, variable, is_respelt
        compiler = Compiler(expr, variable, Program)
        self.steps, self.result = compiler.steps, compiler.result
        self._constants: dict[int, dict[int, Complex]] = {}
        self._short = {index for index, step in enumerate(self.steps) if _is_short(step.expr)}

    def __call__(self, point: Complex = None, unwrap: Unwrap | None = None) -> Complex:
        if point is not None and abs(mag(point)) < _TAME_OCTAVES and self.has_balls:
            seam = fast.balls()
            ball = seam.exact(point)
            if found := seam.to_precision(lambda: self._balls.run([ball], self.result, unwrap)):
                return found[0]
        other = None if unwrap else self._desaturated(point)
        return other(point) if other else self.trace(point, unwrap)[self.result]

    @property
    def has_balls(self) -> bool:
        """Whether python-flint is there, and knows all the functions."""
        return self._are_known if fast.balls() else False

    def in_balls(self, points: list[Ball]) -> list[Ball] | None:
        """On principal branches, at the seam's precision."""
        return self._balls.run(points, self.result) if self.has_balls else None

    @cached
    def _are_known(self) -> bool:
        return BallSteps.can_run(self.steps, fast.balls())

    @cached
    def _balls(self) -> BallSteps:
        return BallSteps(self.steps, self.constants)

    def trace(self, point: Complex, unwrap: Unwrap | None = None) -> list[Complex]:
        """The value of every step. At a removable singularity, the values just beside it."""
        try:
            return self._settled(point, unwrap)
        except ZeroDivisionError:
            if point:
                nudges = [ctx.ldexp(abs(point), -bits) for bits in (ctx.prec + 40, 2 * ctx.prec + 80)]
                try:
                    near, nearer = (self._settled(ctx.fadd(point, nudge, exact=True), unwrap) for nudge in nudges)
                    if mag(near[self.result] - nearer[self.result]) < mag(near[self.result]) - ctx.prec + 4:
                        return nearer
                except ZeroDivisionError:
                    pass
            raise self._undefined(point) from None

    def roughly(self, point: Complex, deepest: int) -> Complex:
        """A sum that cancels by more than `deepest` bits counts as zero."""
        try:
            program = self._desaturated(point) or self
            return program._settled(point, None, deepest)[program.result]
        except ZeroDivisionError:
            raise self._undefined(point) from None

    @cached
    def _saturating(self) -> list[Expr]:
        return [] if self.variable is None or self._is_respelt else saturation.candidates(self.expr, self.variable)

    @cached
    def _others(self) -> Memo[Program]:
        return Memo(256)

    def _desaturated(self, point: Complex) -> Program | None:
        """The same function, in a spelling that does not cancel where its steps are all but at their limits."""
        if not self._saturating:
            return None

        def value(expr: Expr) -> Complex:
            return self._others.get(expr, lambda: Program(expr, self.variable, True))(point)

        try:
            with precision(16):
                pattern = saturation.pattern_of(self._saturating, value)
        except Undefined:
            return None
        if not pattern:
            return None
        return self._others.get(
            pattern, lambda: Program(saturation.desaturated(self.expr, pattern), self.variable, True)
        )

    def is_real(self, value: Complex) -> bool:
        """Whether any imaginary part of a result is rounding."""
        return not value.imag or mag(value.imag) < mag(value.real) - ctx.prec + 2

    def _settled(self, point: Complex, unwrap: Unwrap | None, deepest: int = _DEEPEST_CANCELLATION) -> list[Complex]:
        wanted, more = ctx.prec, _GUARD
        deepest += 2 * wanted + (4 * min(abs(mag(point)), 1 << 17) if point else 0)
        while True:  # `more` at least doubles, up to `deepest`
            try:
                with precision(wanted + more):
                    values, lost = self._run(point, unwrap, zero_is_exact=more >= deepest)
                if lost <= more - 4:
                    return values
            except FAILURES as error:
                if isinstance(error, ValueError) and "pole" in str(error):
                    raise ZeroDivisionError from None
                raise self._undefined(point) from None
            if more >= deepest:
                raise Cancelled(f"{shown(self.expr)} cancels beyond {deepest} bits")
            check_time()
            more = min(deepest, round_up(max(2 * more, lost + _GUARD), 32))

    def _run(self, point: Complex, unwrap: Unwrap | None, zero_is_exact: bool) -> tuple[list[Complex], int]:
        """One pass. Beside each value goes the number of bits that it has lost."""
        constants = self.constants()
        values: list[Complex] = []
        losses: list[int] = []
        noise: set[int] = set()  # steps that have cancelled entirely, so that only a bound on their size is known
        for index, (kind, inputs, _, detail, tracked) in enumerate(self.steps):
            lost = 0
            if noise and not noise.isdisjoint(inputs) and _needs_digits(self.steps[index], values[inputs[0]]):
                return values, ctx.prec
            if kind == "variable":
                value, lost = point, _EXACT
            elif kind == "constant":
                value, lost = constants[index], _EXACT if index in self._short else 0
            elif kind == "add":
                inputs = _uncancelled(inputs, values) if zero_is_exact and len(inputs) > 2 else inputs
                value = values[inputs[0]]
                for i in inputs[1:]:
                    value += values[i]
                size = max(mag(values[i]) + max(0, losses[i]) for i in inputs)
                is_exact = zero_is_exact or (len(inputs) == 2 and max(losses[i] for i in inputs) < 0)
                if not (value or is_exact) and size != NO_SIZE:
                    value = two_to(size - ctx.prec)  # all noise, which matters only if it reaches the result
                lost = size - mag(value) + 1 if value else 0
                for i in inputs:
                    if losses[i] > ctx.prec and i not in noise and _may_count(values[i], losses[i], value):
                        lost = max(lost, losses[i])
            elif kind == "multiply":
                value, lost = values[inputs[0]], losses[inputs[0]]
                for i in inputs[1:]:
                    value, lost = value * values[i], max(lost, losses[i])
                if lost < 0 and sum(getattr(values[i], "bc", ctx.prec) for i in inputs) > ctx.prec:
                    lost = 0
            else:
                z, lost = values[inputs[0]], losses[inputs[0]]
                follow = unwrap if tracked else None
                if kind == "whole power":
                    value, lost = (
                        (1 / z if detail == -1 else elementary.tame(z) ** detail),
                        max(0, lost) + abs(detail).bit_length(),
                    )
                elif kind == "exp" and _vanishes(z, point, self.steps):
                    value, lost = ctx.zero, 0
                elif kind == "exp":
                    value = elementary.exp(z)
                    lost = max(0, lost + mag(z)) if mag(z) < 1 << 16 else 0
                elif kind == "log":
                    value = _logarithm(z, index, follow)
                    if not (value or zero_is_exact or lost < 0):
                        value = two_to(-ctx.prec)
                    lost = max(0, max(0, lost) - mag(value)) if value else 0
                elif kind == "power":
                    value, lost = _power(z, values[inputs[1]], detail, index, follow, lost)
                else:
                    value, lost = special_value(detail, [values[i] for i in inputs], [losses[i] for i in inputs])
                    if _is_noise(self.steps[index], value, lost) and (zero_is_exact or self._outlasts(point)):
                        value, lost = ctx.zero, 0  # as cos(πu) at u = ½
                    if detail.cut:
                        at = inputs[detail.argument]
                        lost += _near_branch_point(detail, values[at], losses[at], zero_is_exact)
                    if follow:
                        _stay_off_cut(detail, values[inputs[detail.argument]], index, follow)
            if lost > ctx.prec - 4 and (
                kind == "log"
                or not noise.isdisjoint(inputs)
                or (kind == "add" and mag(value) < max(mag(values[i]) for i in inputs) - 1)
            ):
                noise.add(index)
            values.append(value)
            losses.append(lost)
        return values, losses[self.result]

    def _outlasts(self, point: Complex) -> bool:
        """Whether the precision is far past what the point and the constants could match by chance."""
        lengths = (max(abs(v.p), v.q).bit_length() + abs(v.p).bit_length() for v in self.expr.atoms(sympy.Rational))
        is_plain = (
            hasattr(point, "bc")
            and not self.expr.atoms(sympy.Float)
            and not any(e.is_number for e in self.expr.atoms(sympy.Function, sympy.Pow))
        )
        return is_plain and ctx.prec > 512 + 8 * (point.bc + abs(mag(point)) + sum(lengths))

    def constants(self) -> dict[int, Complex]:
        if ctx.prec not in self._constants:
            if len(self._constants) > 16:
                self._constants.clear()
            steps = enumerate(self.steps)
            self._constants[ctx.prec] = {i: step.detail() for i, step in steps if step.kind == "constant"}
        return self._constants[ctx.prec]

    def _undefined(self, point: Complex) -> Undefined:
        where = "" if point is None else f" at {self.variable} = {ctx.nstr(point, 8)}"
        return Undefined(f"{shown(self.expr)} has no finite value that mpmath can compute{where}")


def constant(expr: Expr, bits: int, allow_complex: bool = False) -> Fraction:
    """A real constant, rounded to `bits` bits unless it is rational. A complex one, if allowed, gives its modulus."""
    if expr.is_Rational:
        return Fraction(int(expr.p), int(expr.q))
    program = Program(expr)
    with precision(bits):
        try:
            value = program()
        except Undefined as error:
            raise InputError(str(error)) from None
        if not program.is_real(value):
            if not allow_complex:
                raise InputError(f"{shown(expr)} is not a real number")
            value = abs(value)
        if value and abs(mag(value)) > MAX_OCTAVES:
            raise InputError(f"{shown(expr)} is too large or too small to work with")
        return fraction(+value.real)


def _uncancelled(inputs: tuple[int, ...], values: list[Complex]) -> tuple[int, ...]:
    """The terms of a sum that are left when the largest cancel to nothing, as two saturated steps do."""
    ordered, total, start = sorted(inputs, key=lambda i: -mag(values[i])), ctx.zero, 0
    for place, i in enumerate(ordered[:-1], 1):
        total += values[i]
        start = start if total else place
    return tuple(ordered[start:])


def _vanishes(z: Complex, point: Complex, steps: list[Step]) -> bool:
    """Whether e^z falls doubly exponentially, far past any use, and no other step could offset it."""
    if not point or z.imag or z >= 0 or mag(z) < _DOUBLY + 64 * abs(mag(point)):
        return False
    growing = (step for step in steps if step.kind in ("exp", "special"))
    return (
        sum(any(argument.has(sympy.exp, sympy.cosh, sympy.sinh) for argument in step.expr.args) for step in growing)
        == 1
    )


def _is_noise(step: Step, value: Complex, lost: int) -> bool:
    """Whether a sine or cosine has lost all its bits by being small, and not through a large argument."""
    return isinstance(step.expr, sympy.sin | sympy.cos) and lost > ctx.prec - _GUARD and 2 * mag(value) < -ctx.prec


def _may_count(term: Complex, lost: int, total: Complex) -> bool:
    """An exponential that has lost more bits than it has is wrong in its very size, by 2 to the excess."""
    return bool(term) and (mag(total) - mag(term) - ctx.prec) >> (lost - ctx.prec + 2) <= 0


def _needs_digits(step: Step, z: Complex) -> bool:
    """Whether a bound on the size of an input gives none on the size of the step."""
    if step.kind in ("power", "whole power"):
        return not step.expr.exp.is_positive
    if step.kind == "exp" or type(step.expr).__name__ in ("sin", "cos", "sinh", "cosh", "erf", "erfc"):
        return mag(z) > 0
    return step.kind in ("log", "special")


def _is_short(expr: Expr) -> bool:
    """Whether a constant is exact at every working precision."""
    return bool(expr.is_Rational and abs(expr.p) < 1 << _GUARD and not expr.q & (expr.q - 1))


def _logarithm(z: Complex, index: int, unwrap: Unwrap | None) -> Complex:
    if not z:
        raise ZeroDivisionError
    return unwrap(index, elementary.log(z)) if unwrap else elementary.log(z)


def _power(
    z: Complex, power: Real, halves: int | None, index: int, unwrap: Unwrap | None, lost: int
) -> tuple[Complex, int]:
    if not z:
        if power.real <= 0:
            raise ZeroDivisionError
        return z, 0
    lost = max(0, lost) + max(0, mag(power))
    if halves is not None and unwrap is None:
        return ctx.sqrt(z) if halves == 1 else ctx.sqrt(z) ** halves, lost
    exponent = power * _logarithm(z, index, unwrap)
    return elementary.exp(exponent), max(lost, mag(exponent))


def special_value(function: functions.Special, arguments: list[Complex], losses: list[int]) -> tuple[Complex, int]:
    """The value of a call, and the bits that it has lost."""
    size = max(mag(z) for z in arguments)
    # mpmath loops over the order of some functions, and over the working bits, for longer than any time limit.
    orders = arguments[1:] if function.argument == 0 else arguments[:-1]
    if size > 1 << 16 or any(mag(order) > 15 for order in orders):
        raise OverflowError
    check_special_bits()
    with extra(0):  # some of mpmath's functions leave the precision raised when they fail
        value = function.evaluate(*map(elementary.tame, arguments))
    if not ctx.isfinite(value):
        raise ZeroDivisionError
    # The logarithmic derivative grows at most like z² (erfc), except near a zero.
    lost = max(0, max(losses) + 2 * max(0, size))
    has_zeros = function.has_zeros(*arguments) if callable(function.has_zeros) else function.has_zeros
    if has_zeros and value and mag(arguments[-1]) > -2:
        lost += max(0, -mag(value))
    return value, lost


def _near_branch_point(function: functions.Special, z: Complex, lost: int, zero_is_exact: bool) -> int:
    """The bits that a rounded argument loses of its distance from there."""
    assert function.cut is not None
    distance = function.cut(z)
    if lost < 0 or not z or (zero_is_exact and not distance):
        return 0
    return max(0, mag(z) - mag(distance)) if distance else ctx.prec


def _stay_off_cut(function: functions.Special, z: Complex, index: int, unwrap: Unwrap) -> None:
    """Let the walker watch the argument: mpmath knows only the principal branch."""
    assert function.cut is not None
    _logarithm(function.cut(z), index, unwrap)

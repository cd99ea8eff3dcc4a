"""The check that a density or a kernel is not negative."""

from __future__ import annotations

from fractions import Fraction
from itertools import islice, pairwise

import sympy

from ...numerics.context import Complex, ctx, mag, octave, precision, real
from ...numerics.errors import InputError, shown
from ...numerics.panels import End
from ..evaluation.program import Undefined
from ..symbols import Expr
from .pieces import Part, inside
from .roots import EndlessStart, Mark, Purpose, end_of, factors_of, is_positive, is_same, marks, on_discs

_MOST_ROOTS = 40  # of one factor; past those of a wave, only the nodes of quadrature are checked
_ROUGH_BITS = 192
_FLOAT_BITS = 46  # what is left of a float's after a few operations


def nonnegative(part: Part, variable: Expr, bits: int, what: str) -> Part | None:
    """The part, less any sliver at an end in which the rounding of floats has made it negative or complex.

    The expression must be analytic inside the part. Raises `InputError` if it is negative anywhere else.
    """
    numbers = part.expr.atoms(sympy.Rational)
    enough = _ROUGH_BITS + 2 * max((max(abs(v.p), v.q).bit_length() for v in numbers), default=0)
    enough += 2 * on_discs(part.expr, variable).octaves
    # Only a root that becomes an end needs all the bits.
    return (
        part
        if enough < bits and _trimmed(part, variable, enough, what) == part
        else _trimmed(part, variable, bits, what)
    )


def _trimmed(part: Part, variable: Expr, bits: int, what: str) -> Part | None:
    low, high = end_of(part.low, bits), end_of(part.high, bits)
    changes = sorted(_changes(part, variable, bits), key=lambda mark: mark.place)
    ends = [(low, part.low), *((mark.place, mark.point) for mark in changes), (high, part.high)]
    for (a, start), (b, stop) in pairwise(ends):
        if is_same(a, b, bits):
            continue
        point, value = _sample(part.expr, variable, a, b, bits, what)
        is_complex = bool(value.imag) and mag(value.imag) > mag(value.real) - 40
        if not (is_complex or value.real < 0):
            continue
        if not ((a == low or b == high) and _is_rounding(part, variable, a, b, value, bits)):
            problem, value = ("complex", value) if is_complex else ("negative", value.real)
            raise InputError(f"{what} is {problem} at {variable} = {ctx.nstr(real(point), 8)}: {ctx.nstr(value, 8)}")
        if (a, b) == (low, high):
            return None
        part = part._replace(low=stop) if a == low else part._replace(high=start)
    return part


def _changes(part: Part, variable: Expr, bits: int) -> list[Mark]:
    """The points at which a factor may change its sign."""
    odd = [f for f in sympy.Mul.make_args(part.expr) if not (f.is_Pow and f.exp.is_number and not f.exp.is_odd)]
    found: list[Mark] = []
    for factor in factors_of(sympy.Mul(*odd), variable, part.low):
        if is_positive(factor, variable, part.low, may_vanish=True) or _outweighs_its_waves(factor):
            continue
        for way in (1, -1):
            try:
                for mark in islice(marks(factor, variable, part.low, part.high, bits, way, Purpose.SIGN), _MOST_ROOTS):
                    found.append(mark)
                    if not mark.is_root:
                        break
                break
            except EndlessStart:
                continue
    return found


def _outweighs_its_waves(factor: Expr) -> bool:
    """As 1 + cos u does, which only touches 0."""
    constant, terms = factor.as_coeff_add()
    weights, waves = zip(*(term.as_coeff_Mul() for term in terms))
    bases = (
        f.base if f.is_Pow and f.exp.is_Integer and f.exp > 0 else f for w in waves for f in sympy.Mul.make_args(w)
    )
    are_waves = all(isinstance(f, sympy.sin | sympy.cos) and f.args[0].is_real for f in bases)
    return are_waves and bool(abs(constant) >= sum(map(abs, weights)))


def _sample(expr: Expr, variable: Expr, low: End, high: End, bits: int, what: str) -> tuple[Fraction, Complex]:
    """A point between two changes of sign, and the value there."""
    failure, middle = "", inside(low, high)
    for point in (middle, inside(low, middle), inside(middle, high)):
        with precision(bits + 32):
            at = real(point)
        try:
            with precision(53):
                return point, on_discs(expr, variable).program(at)
        except Undefined as undefined:
            failure = failure or str(undefined)
    raise InputError(f"{what} cannot be evaluated: {shown(failure, 300)[1:-1]}")


def _is_rounding(part: Part, variable: Expr, a: End, b: End, value: Complex, bits: int) -> bool:
    """Whether floats could have put a root so far from the end: a simple root, or two that should be one."""
    numbers = sympy.Tuple(*part).atoms(sympy.Rational)
    has_floats = any(v.q > 1 << 20 and not v.q % (1 << 20) or abs(v.p) > 1 << 40 for v in numbers)
    if not (has_floats and isinstance(a, Fraction) and isinstance(b, Fraction)):
        return False
    low, high = end_of(part.low, bits), end_of(part.high, bits)
    scale = max(abs(end) for end in (low, high, a, b, Fraction(high == float("inf"))) if isinstance(end, Fraction))
    gap = octave(b - a) - octave(scale)
    typical = _sample(part.expr, variable, low, high, bits, "")[1]
    return gap < -_FLOAT_BITS or (2 * gap < -_FLOAT_BITS and mag(value) < mag(typical) - _FLOAT_BITS)

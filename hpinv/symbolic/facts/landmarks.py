"""Where a function turns. Quadrature is told these points, so that no narrow bump slips between its nodes.

A bump that is invisible in a sum still shows in its own subexpression, where mpf numbers never underflow.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import sympy

from ...numerics.context import Real, check_time, ctx, extra, fraction, mag, octave, precision, real
from ...numerics.errors import Unreachable
from ..evaluation.program import Program, constant
from ..symbols import Expr

End = Fraction | float
Columns = Callable[[Real], list[Real]]

_MOST_PEAKS = 10  # a column with more is oscillating, which quadrature sees for itself
_MOST_OCTAVES = 8192
_FAR_OCTAVES = (24, 32, 48, 64, 96, 128, 192, 256, 512)


def octaves_of(expr: Expr) -> int:
    """How far from 1, in octaves, the constants of an expression are likely to put its scales."""
    if expr.is_Mul:  # a constant factor moves nothing
        expr = sympy.Tuple(*(factor for factor in expr.args if not factor.is_number))
    sizes = [abs(octave(Fraction(int(v.p), int(v.q)))) for v in expr.atoms(sympy.Rational) if v]
    sizes += [abs(octave(constant(call, 24))) for call in expr.atoms(sympy.exp) if call.is_number and call.is_real]
    return min(4 + 2 * max(sizes, default=0), _MOST_OCTAVES)


def grid(low: End, high: End, octaves: int, per_octave: int = 2) -> list[Real]:
    """Ascending points inside (low, high): geometric from each end, and sparse far away."""
    stride = max(1, 2 * octaves * per_octave // 800)
    powers = [(i + 0.37) / per_octave for i in range(-octaves * per_octave, octaves * per_octave, stride)]
    powers += [sign * (far + 0.37) for far in _FAR_OCTAVES if far > octaves for sign in (1, -1)]
    with precision(64):
        steps = [fraction(ctx.ldexp(2 ** (power % 1), int(power // 1))) for power in powers]
    if isinstance(low, Fraction) and isinstance(high, Fraction):
        width = high - low
        points = [low + width * step for step in steps if step < 0.03] + [low + step for step in steps if step < width]
        points += [low + width * Fraction(100 * i + 37, 1600 * per_octave) for i in range(16 * per_octave)]
        points += [high - width / 2**i for i in (7, 9, 12, 16)]
    elif isinstance(low, Fraction):
        points = [low + step for step in steps]
    elif isinstance(high, Fraction):
        points = [high - step for step in steps]
    else:
        points = steps + [-step for step in steps]
    anchors = [end for end in (low, high) if isinstance(end, Fraction) and end]
    result = []
    for point in sorted(set(points)):
        closeness = max((octave(end) - octave(point - end) for end in anchors), default=0)
        if closeness < 64:
            with precision(64 + max(0, closeness)):
                result.append(real(point))
    return result


def peaks(columns: Columns, points: list[Real], bits: int = 3) -> dict[Fraction, Fraction]:
    """The local maxima of every column, ascending, each with a width over which its height holds to `bits` bits."""
    with precision(53):
        rows = [(point, row) for point in points if (row := _row(columns, point))]
    found: list[tuple[Fraction, Fraction]] = []
    for column in range(len(rows[0][1]) if rows else 0):
        tops = [i for i in range(1, len(rows) - 1) if _is_top([row[column] for _, row in rows[i - 1 : i + 2]])]
        for i in tops if len(tops) <= _MOST_PEAKS else ():
            found.append(_climb(columns, column, [(point, row[column]) for point, row in rows[i - 1 : i + 2]], bits))
    return {place: min(width for at, width in found if at == place) for place, _ in sorted(found)}


def program_peaks(program: Program, points: list[Real]) -> dict[Fraction, Fraction]:
    """Peaks of every subexpression and of each term's mass per octave, and the troughs of the whole."""
    root = program.steps[program.result]
    terms = root.inputs if root.kind == "add" else (program.result,)
    varying = [i for i, step in enumerate(program.steps) if step.kind not in ("constant", "variable")]

    def columns(point: Real) -> list[Real]:
        values = program.trace(point)
        whole = values[program.result].real
        return [abs(values[i]) for i in varying] + [abs(point * values[i]) for i in terms] + [-whole]

    return peaks(columns, points)


def _row(columns: Columns, point: Real) -> list[Real]:
    check_time()
    try:
        return columns(point)
    except Unreachable:
        check_time()
        return []


def _is_top(values: list[Real]) -> bool:
    left, middle, right = values
    return bool(middle > left and middle >= right and mag(middle - min(left, right)) > mag(middle) - 30)


def _climb(columns: Columns, column: int, bracket: list[tuple[Real, Real]], bits: int) -> tuple[Fraction, Fraction]:
    """Halve the wider side until the three heights agree, which puts the middle one inside the peak.

    Where they never do, it is a zero or a pole of the column and no bump, and its place stands for its width.
    """
    (a, left), (b, middle), (c, right) = bracket
    for _ in range(400):
        if mag(middle - min(left, right)) < mag(middle) - bits:
            return fraction(b), fraction(c) - fraction(a)
        with precision(64), extra(mag(b) - mag(c - a)):
            end = a if b - a > c - b else c
            wide = end * b > 0 and abs(mag(end) - mag(b)) > 1
            point = ctx.sqrt(end * b) * ctx.sign(b) if wide else (end + b) / 2
            row = _row(columns, point)
        if not row:
            return fraction(point), abs(fraction(point))
        if row[column] > middle:
            (a, left), (c, right) = ((a, left), (b, middle)) if point < b else ((b, middle), (c, right))
            b, middle = point, row[column]
        elif point < b:
            a, left = point, row[column]
        else:
            c, right = point, row[column]
    return fraction(b), abs(fraction(b))

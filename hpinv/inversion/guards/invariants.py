"""What every law obeys. A breach shows a fault in the formula or in its evaluation, and ends the computation."""

from __future__ import annotations

import math

from ...exponents.base import Exponent
from ...numerics.context import Complex, Real, ctx, mag
from ...numerics.errors import Unreachable

_MOST_BITS = 40  # to which a line is checked, in doubles
_LOST = 16  # bits; what an exponent may lose of its working precision


def checked_line(exponent: Exponent, c: Real, h: Real, start: int, stop: int) -> list[Complex]:
    """φ(c + ikh), where Re φ is least on the axis, and no second difference exceeds the one there.

    That difference is ∫ e^(−cu)·2(1 − cos hu) Π(du), and at another k it has the further factor e^(−ikhu).
    A jump of branch breaks the second rule.
    """
    values = exponent.line(c, h, start, stop)
    if len(values) < 3:
        return values
    first = exponent.cache.get(
        ("foot", c, h, ctx.prec), lambda: exponent.line(c, h, 0, 2) if start else values[:2], 800
    )
    unit = ctx.ldexp(1, -max(mag(first[0]), mag(values[-1])))
    scaled = values if abs(mag(unit)) < 900 else [value * unit for value in values]
    origin, beside = (complex(value if scaled is values else value * unit) for value in first)
    rough = list(map(complex, scaled))
    slack = math.ldexp(max(abs(origin), *map(abs, rough)), -min(_MOST_BITS, ctx.prec - _LOST))
    bend = 2 * (beside - origin).real + slack
    if min(value.real for value in rough) < origin.real - slack or any(
        abs(a - 2 * b + d) > bend for a, b, d in zip(rough, rough[1:], rough[2:])
    ):
        raise Unreachable(
            f"on the line through s = {ctx.nstr(c, 5)}, φ breaks the bounds that every Laplace exponent obeys; "
            "either it is none, or its formula is on another branch there"
        )
    return values

"""Tricomi's function and the parabolic cylinder function, also at the high orders where mpmath's defaults give up."""

from __future__ import annotations

from typing import Any

from .context import Complex, ctx, extra, mag

_GUARD = 24
_LIMITS = {"maxprec": 1 << 17, "maxterms": 1 << 17}


def tricomi(a: Complex, b: Complex, z: Complex) -> Complex:
    with extra(_GUARD + 2 * max(0, mag(a), mag(b))):
        return ctx.hyperu(a, b, _nudged(z), **_LIMITS)


def cylinder(order: Complex, z: Complex) -> Complex:
    """By DLMF 12.7.14 where it decays, and by 12.4.1 where its two series do not cancel."""

    def terms(v: Complex) -> list[Any]:
        square = point * point / 2
        even: Any = [ctx.pi], [0.5], [], [(1 - v) / 2], [-v / 2], [0.5], square
        return [even, ([2 * ctx.pi, -point], [0.5, 1], [], [-v / 2], [(1 - v) / 2], [1.5], square)][: 2 if z else 1]

    with extra(_GUARD + 2 * max(0, mag(z), mag(order))):
        point = _nudged(z)
        scaled = (
            tricomi(-order / 2, ctx.mpf(0.5), z * z / 2) if z.real > 0 else ctx.hypercomb(terms, [order], **_LIMITS)
        )
        return 2 ** (order / 2) * ctx.exp(-z * z / 4) * scaled


def _nudged(z: Complex) -> Complex:
    """Off the short numbers, where one of mpmath's series may be exactly 0 and would be summed to its limit."""
    return z * (1 + 11 * ctx.eps)

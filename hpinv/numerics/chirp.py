"""A polynomial at evenly spaced points of the unit circle, by Bluestein's products."""

from __future__ import annotations

from .context import Real, check_time, ctx, fixed, mag, precision
from .convolution import largest, product

Parts = tuple[list[int], list[int]]


def on_a_circle(coefficients: list[int], angle: Real, ks: range) -> Parts:
    """Σ aⱼ·e^(ijk·angle), to a unit for each term.

    As 2jk = j² + k² − (k − j)², it is a convolution between two chirps.
    """
    degree = len(coefficients) - 1
    bits = largest(coefficients).bit_length() + degree.bit_length() + 2
    a, b = ([c * v >> bits for c, v in zip(coefficients, part)] for part in _chirp(angle, range(degree + 1), bits))
    cos, sin = _chirp(angle, range(ks.start - degree, ks.stop), bits)
    products = []
    for left, right in ((a, cos), (b, sin), (b, cos), (a, sin)):
        check_time()
        products.append(product(left, right, degree, degree + len(ks)))
    rows = [
        ((ac + bs) >> bits, (bc - as_) >> bits, c, s)
        for ac, bs, bc, as_, c, s in zip(*products, cos[degree:], sin[degree:])
    ]
    return [x * c - y * s >> bits for x, y, c, s in rows], [x * s + y * c >> bits for x, y, c, s in rows]


def _chirp(angle: Real, ms: range, bits: int) -> Parts:
    """e^(i·angle·m²/2). Each step turns by a factor that itself turns, which loses m² ulps."""
    more = 2 * len(ms).bit_length() + 4
    working = bits + more
    with precision(working + 2 * abs(ms.start).bit_length() + max(0, mag(angle)) + 4):
        turns = [ctx.expj(angle * factor / 2) for factor in (ms.start**2, 2 * ms.start + 1, 2)]
    (x, y), (a, b), (c, s) = ((fixed(turn.real, working), fixed(turn.imag, working)) for turn in turns)
    cos, sin = [], []
    for _ in ms:
        cos.append(x >> more)
        sin.append(y >> more)
        x, y = x * a - y * b >> working, x * b + y * a >> working
        a, b = a * c - b * s >> working, a * s + b * c >> working
    return cos, sin

"""Hurwitz's zeta function to relative accuracy, which mpmath's lacks at a high order."""

from __future__ import annotations

import math
from functools import lru_cache

from .context import Complex, Real, check_time, ctx, extra, fixed, mag, precision, round_up, unfixed


def zeta(order: Complex, shift: Complex = 1) -> Complex:
    order, shift = ctx.convert(order), ctx.convert(shift)
    if not (order.imag or shift.imag) and order.real > 1.5 and shift.real > 0:
        with extra(mag(order) + 4):
            return scaled_zetas(order.real, shift.real, 1)[0] * shift.real**-order.real
    with extra(int(max(0, order.real)) * max(0, mag(shift))):  # its error is absolute
        return ctx.zeta(order, shift)


def scaled_zetas(first: Real, shift: Real, count: int) -> list[Real]:
    """shiftᵖ·ζ(p, shift) for p = first, first + 1, …, all above 1, by Euler and Maclaurin's sum.

    Its terms fall fourfold at each step once the sum has reached (p + bits)/π.
    """
    bits = round_up(ctx.prec + 16 + 2 * (count + ctx.prec).bit_length(), 32)
    with precision(bits + mag(first)):
        length = max(0, int((first + count + bits) / math.pi - shift) + 1)
        end = shift + length
        ratios = [shift / (shift + k) for k in range(length + 1)]
        powers, factors = [fixed(ratio**first, bits) for ratio in ratios], [fixed(ratio, bits) for ratio in ratios]
        step, found = fixed(1 / (2 * ctx.pi * end), bits), []
        for j in range(count):
            check_time()
            last = powers[length] if len(powers) > length else 0
            tail = ctx.zero
            if last:
                term = reach = fixed((first + j) / (2 * ctx.pi * end), bits)
                total = 1 << bits - 1
                for weight in _weights(bits):
                    total += term * weight >> bits
                    term, reach = term * ((reach + step) * (reach + 2 * step) >> bits) >> bits, reach + 2 * step
                    if not term:
                        break
                tail = unfixed(last, bits) * (end / (first + j - 1) + unfixed(total, bits))
            found.append(unfixed(sum(powers[:length]), bits) + tail)
            powers = [power * factor >> bits for power, factor in zip(powers, factors) if power]
    return found


@lru_cache(maxsize=8)
def _weights(bits: int) -> list[int]:
    """B₂ⱼ(2π)²ʲ⁻¹/(2j)!, which tend to ±1/π."""
    with precision(bits + 16):
        orders = range(2, bits + 2, 2)
        return [fixed(ctx.bernoulli(k) * (2 * ctx.pi) ** (k - 1) / ctx.factorial(k), bits) for k in orders]

"""The integer kernels: products and quotients of polynomials, and the recursion n·qₙ = Σ wⱼ qₙ₋ⱼ."""

from __future__ import annotations

from operator import mul

from mpmath import libmp

from .context import MPZ, check_time
from .errors import Unreachable

#: In all the coefficients of a polynomial. GMP ends the whole process where it cannot have the memory.
MOST_BITS_IN_ALL = 1 << 29
_BLOCK = 128
# Python's own integers multiply by Karatsuba, which repays the doubled width of packed slots only much later.
_PACK_FROM = 48 if libmp.BACKEND == "gmpy" else 1024
_Whole = MPZ if hasattr(MPZ, "from_bytes") else int  # gmpy2 has it from 2.2


def product(a: list[int], b: list[int], start: int, stop: int) -> list[int]:
    """Coefficients start..stop−1 of the product of two polynomials."""
    shorter = min(len(a), len(b))
    if shorter < _PACK_FROM and not _BLOCK <= shorter <= (stop - start) // 4:  # a long result wastes few slots
        backwards, last = b[::-1], len(b) - 1
        return [sum(map(mul, a[max(0, n - last) : n + 1], backwards[max(0, last - n) :])) for n in range(start, stop)]
    # Kronecker substitution: one big product, in slots wide enough that none carries into the next.
    width = (largest(a).bit_length() + largest(b).bit_length() + len(a).bit_length()) // 8 + 1
    slots = max(stop, len(a) + len(b))
    _check_room(slots, 8 * width)
    data = _Whole(_pack(a, width) * _pack(b, width) + _bias(slots, width)).to_bytes(slots * width, "little")
    half = MPZ(1) << (8 * width - 1)
    return [_Whole.from_bytes(data[n * width : (n + 1) * width], "little") - half for n in range(start, stop)]


def quotient(a: list[int], b: list[int], length: int) -> list[int]:
    """The first coefficients of a/b, rounded down. Scale `a` up for fractional bits."""
    head, tail = b[0], b[1:]
    newest_first: list[int] = []
    for coefficient in (a + [0] * length)[:length]:
        newest_first.insert(0, (coefficient - sum(map(mul, tail, newest_first))) // head)
        _check_room(len(newest_first), newest_first[0].bit_length())
        check_time()
    return newest_first[::-1]


def largest(numbers: list[int]) -> int:
    return max(max(numbers), -min(numbers)) if numbers else 0


def exponential(w: list[int], shift: int) -> tuple[list[int], int]:
    """q₀ = 1 and n·qₙ = Σⱼ wⱼ qₙ₋ⱼ for n ≤ len(w), where wⱼ = w[j−1] / 2^shift.

    Returns integers and the shift that they end with. The qₙ can grow by thousands of bits,
    so after each block they are scaled down together.
    """
    count = len(w) + 1
    _check_room(count, shift + min(count, _BLOCK) * max(0, largest(w).bit_length() - shift))
    q, pending, q_shift = [MPZ(1) << shift], [0] * count, shift
    for start in range(0, count, _BLOCK):
        stop = min(start + _BLOCK, count)
        recent = q[start:]  # newest first
        for n in range(max(start, 1), stop):
            recent.insert(0, (sum(map(mul, w, recent), pending[n]) >> shift) // n)
        q[start:] = recent[::-1]
        if stop == count:
            break
        check_time()
        surplus = largest(recent).bit_length() - shift - 32
        if surplus > 32:
            q, pending, q_shift = [v >> surplus for v in q], [v >> surplus for v in pending], q_shift - surplus
        # The last `span` values act on the next `span`; with span the lowest set bit, each pair meets once.
        span = stop & -stop
        reach = min(span, count - stop)
        for i, term in enumerate(product(q[-span:], w[: span + reach - 1], span - 1, span + reach - 1)):
            pending[stop + i] += term
    return q, q_shift


def _check_room(count: int, bits: int) -> None:
    if count * bits > 4 * MOST_BITS_IN_ALL:
        raise Unreachable("the terms of a power series differ too widely in size to be held in memory")


def _pack(numbers: list[int], width: int) -> int:
    half = MPZ(1) << (8 * width - 1)
    data = b"".join([_Whole(number + half).to_bytes(width, "little") for number in numbers])
    return _Whole.from_bytes(data, "little") - _bias(len(numbers), width)


def _bias(slots: int, width: int) -> int:
    """Half the range in every slot, which makes signed coefficients positive."""
    return MPZ(_Whole.from_bytes((bytes(width - 1) + b"\x80") * slots, "little"))

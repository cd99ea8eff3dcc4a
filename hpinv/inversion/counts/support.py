"""Where a law can have atoms."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from ...exponents.facts import Facts
from ...numerics.exact import common_divisor

_LONGEST = 1 << 24  # bits in a table of sums


def may_be_a_sum(facts: Facts, x: Fraction) -> bool:
    """False if no jumps of fixed sizes can add up to x ≥ 0."""
    if not x or facts.steps is None:
        return True
    return x >= facts.jump_range[0] and may_add_up(facts.steps, x)


def may_add_up(steps: Sequence[Fraction], x: Fraction) -> bool:
    steps = [step for step in steps if step <= x]
    if not steps or x % (span := common_divisor(steps)):
        return False
    sizes, place = tuple(int(step / span) for step in steps), int(x / span)
    # By Schur's bound, every number from the product of the least and the largest on is a sum.
    if place >= min(sizes) * max(sizes) or place > _LONGEST:
        return True
    return bool(_sums(sizes, 1 << place.bit_length()) >> place & 1)


@lru_cache(maxsize=8)
def _sums(sizes: tuple[int, ...], end: int) -> int:
    """Bit k is set if k is a sum."""
    found, mask = 1, (1 << end) - 1
    for size in sizes:
        for doubling in range(0 if found >> size & 1 else (end // size).bit_length()):
            found |= found << (size << doubling) & mask
    return found

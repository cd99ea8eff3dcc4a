"""The global facts about a law that inversion leans on. No default claims anything."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from ..numerics.exact import common_divisor

Extended: TypeAlias = Fraction | float  # a float only for ±inf
Status: TypeAlias = Literal["unknown", "bounded", "established"]
Kind: TypeAlias = Literal["unknown", "bernstein", "complete"]

_STATUSES: tuple[Status, ...] = ("unknown", "bounded", "established")
_KINDS: tuple[Kind, ...] = ("unknown", "bernstein", "complete")


class Bound(NamedTuple):
    """A number that is known exactly, or from its safe side. Unknown, it is 0, which holds for every law."""

    value: Extended = Fraction(0)
    status: Status = "unknown"


def exactly(value: Extended | int) -> Bound:
    return Bound(Fraction(value) if isinstance(value, int) else value, "established")


class Bump(NamedTuple):
    place: Fraction
    width: Fraction


@dataclass(frozen=True)
class Facts:
    #: "bernstein" if φ is known to be an exponent, and "complete" if its Lévy density is completely monotone too.
    kind: Kind = "unknown"
    #: The tail falls like e^(−decay·x): the abscissa of convergence is −decay. A bound is one from below.
    decay: Bound = Bound()
    #: Moments of lower orders are finite, and of higher ones infinite. A bound is one from below.
    moments: Bound = Bound()
    #: Whether φ(s)/s is known to tend to 0, so that the law starts at 0.
    starts_at_zero: bool = False
    #: Whether φ(∞), the rate of all jumps, is finite.
    has_atom: bool | None = None
    #: The limit of φ(s)/log s. Near 0 the density behaves like x^(index − 1).
    index: Extended | None = None
    #: The limit of s^index·exp(−φ), where it is known to be rational.
    leading: Fraction | None = None
    #: All jumps are multiples of this. It is 0 where some are known to have a density.
    span: Fraction | None = None
    #: All jumps of fixed sizes are sums of these. It is empty where there are known to be none.
    steps: tuple[Fraction, ...] | None = None
    #: Whether φ is a complete Bernstein function of 1 − e^(−span·s). Then |exp(−φ)| falls for half a period.
    has_one_peak: bool = False
    #: Bounds on the smallest and largest jumps.
    jump_range: tuple[Fraction, Extended] = (Fraction(0), math.inf)
    #: Jump sizes at which the Lévy measure has an atom or an edge, and its bumps.
    edges: tuple[Fraction, ...] = ()
    bumps: tuple[Bump, ...] = ()
    #: "established" if those are all, and "bounded" if `Exponent.survey` bounds what else there is.
    ripples: Status = "unknown"
    #: The bits by which the constants of φ can hide one term below another.
    detail: int = 0

    @property
    def is_complete(self) -> bool:
        """Then |exp(−φ)| falls along every vertical line, and the law has no ripples."""
        return self.kind == "complete"

    @property
    def features(self) -> tuple[Fraction, ...]:
        return tuple(sorted({*self.edges, *(bump.place for bump in self.bumps)}))

    def scaled(self, scale: Fraction, time: Fraction) -> Facts:
        """Of time·φ(scale·s)."""
        return replace(
            self,
            decay=self.decay._replace(value=_times(self.decay.value, 1 / scale)),
            index=self.index and _times(self.index, time),
            leading=None,
            span=self.span and self.span * scale,
            steps=self.steps and tuple(step * scale for step in self.steps),
            jump_range=(self.jump_range[0] * scale, _times(self.jump_range[1], scale)),
            edges=tuple(edge * scale for edge in self.edges),
            bumps=tuple(Bump(place * scale, width * scale) for place, width in self.bumps),
            detail=self.detail + detail_of([scale, time]),
        )


def of_density(decay: Extended, index: Extended, moments: Extended = math.inf, is_complete: bool = True) -> Facts:
    """A closed form: a Lévy density on the half-line with no edge, which near 0 is a power of u, or worse than 1/u."""
    return Facts(
        "complete" if is_complete else "bernstein",
        exactly(decay),
        exactly(moments),
        starts_at_zero=True,
        has_atom=not index,
        index=index,
        span=Fraction(0),
        steps=(),
        ripples="established",
    )


def of_sum(parts: Sequence[Facts]) -> Facts:
    """Of a sum of exponents, none of which cancels another."""
    indices, spans = [part.index for part in parts], [part.span for part in parts]
    atoms = {part.has_atom for part in parts}
    return Facts(
        min((part.kind for part in parts), key=_KINDS.index),
        least([part.decay for part in parts]),
        least([part.moments for part in parts]),
        all(part.starts_at_zero for part in parts),
        False if False in atoms else None if None in atoms else True,
        math.inf if math.inf in indices else None if None in indices else sum(indices),  # type: ignore[arg-type]
        None,
        Fraction(0) if 0 in spans else None if None in spans else common_divisor(filter(None, spans)),
        joined_steps(part.steps for part in parts),
        all(part.has_one_peak for part in parts) and len(set(spans)) == 1,
        (min(part.jump_range[0] for part in parts), max(part.jump_range[1] for part in parts)),
        tuple(sorted({edge for part in parts for edge in part.edges})),
        tuple(sorted({bump for part in parts for bump in part.bumps})),
        weakest(part.ripples for part in parts),
        max(part.detail for part in parts),
    )


def joined_steps(each: Iterable[tuple[Fraction, ...] | None]) -> tuple[Fraction, ...] | None:
    listed = list(each)
    return None if None in listed else tuple(sorted({step for steps in listed for step in steps or ()}))


def least(bounds: Sequence[Bound]) -> Bound:
    value = min(bound.value for bound in bounds)
    if Bound(value, "established") in bounds:
        return Bound(value, "established")
    return Bound(value, "bounded") if value else Bound()


def weakest(statuses: Iterable[Status]) -> Status:
    return min(statuses, key=_STATUSES.index)


def detail_of(numbers: Iterable[Fraction]) -> int:
    return max(max(abs(number.numerator), number.denominator).bit_length() for number in numbers)


def _times(value: Extended, factor: Fraction) -> Extended:
    return value * factor if isinstance(value, Fraction) else value

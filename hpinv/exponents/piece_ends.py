"""What the ends of a Lévy density say of φ: the small jumps at infinity, and the large ones at its abscissa."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from ..numerics.context import Real, check_time, ctx, mag, precision, real
from ..numerics.errors import Unknown, Unreachable
from ..numerics.expansion import Expansion
from ..quadrature.segment import Piece, Segment


def varying_part(first: Piece, at: Expansion) -> Expansion:
    """φ at infinity less its constant. By Watson's lemma a term uᵃ of the density at 0 gives −Γ(a + 1)/s^(a+1)."""
    assert first.ends
    scale = at.scale
    x, unseen = Expansion.variable(scale), scale.x ** -(4 * scale.length)
    density = x.like(0) if first.low else first.ends.density_at(x**-1)
    assert density is not None
    total = Expansion(scale, [], max(unseen, density.rest or unseen) * scale.x**-1)
    for monomial, coefficient in density.terms:
        a = -monomial.power_of(0)
        if monomial is scale.x:
            total += at.log() * coefficient
        elif unseen < monomial:
            if a <= -1 or scale.x < monomial:
                raise Unknown("the small jumps are too near the border of a finite rate")
            slow = Expansion(scale, [(monomial * scale.x**a, coefficient)])
            term = at ** (-a - 1) * slow * -ctx.gamma(real(a + 1))
            total += term + (term * x.log() ** Fraction(-1, 8)).bound() if slow.lead[0].growth else term
    return total


def sampled_floor(segments: Sequence[Segment], octaves: int, unit: Real) -> Real:
    """The abscissa of a density with no formula, from samples far out."""
    far = 1 << (64 + octaves + 2 * max(0, -mag(unit))).bit_length()
    ends = [(segment, way) for segment in segments for way in ((1, -1) if segment.side.unbounded else (-1,))]
    # Without a map, only an infinite end has large jumps.
    rates = [_decay_rate(segment, way * far) for segment, way in ends if way > 0 or segment.piece.jump]
    with precision(far):
        return -min(rates, default=ctx.inf)


def _decay_rate(segment: Segment, exponent: int) -> Real:
    """The exponential rate at which the mass falls towards one end, from the safe side."""
    try:
        rungs = [segment.rung(exponent * step) for step in (1, 2, 4)]
    except Unreachable:
        check_time()
        return ctx.zero
    if rungs[2].u < 1.5 * rungs[1].u or not rungs[2].u:
        return ctx.inf
    if not all(rung.mass for rung in rungs):
        return ctx.zero
    with precision(abs(exponent)):
        early, late = ((ctx.ln(abs(a.mass / b.mass))) / (b.u - a.u) for a, b in pairwise(rungs))
        rate = early if early <= late else late - 2 * (early - late)
        return max(rate, ctx.zero)

"""Quantities that need no inversion: derivatives of φ and ψ, cumulants, moments and single approximants."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from ..exponents.base import Exponent
from ..exponents.model import Model
from ..numerics.cancellation import Cancels, lost_bits, settled
from ..numerics.context import Real, ctx, extra, mag, octave, precision, real
from ..numerics.errors import Unreachable
from ..numerics.estimate import NEAR_ZERO, Estimate, exactly, failure, rounded
from ..numerics.tables import complete_bell
from .images import Cumulative, Density, Image, Survival
from .kinds import Kind
from .routes import post_widder

_LOST = 12  # bits; what an exponent may lose of its working precision
_DEEPEST = 4000  # bits, besides four times those asked for, below its terms at which a sum is still looked for
_BY_SERIES = 16  # the order past which one series costs less than a moment for each
_REFUTING_ORDERS = (64, 1024)  # they resolve a negative stretch of 1/8 and of 1/32 of x


def exponent_derivative(model: Model, s: Fraction, n: int, bits: int) -> Estimate:
    """φ⁽ⁿ⁾(s)."""

    def compute() -> tuple[Real, Real]:
        jumps = model.jumps.moment(n, real(s)) if n else model.jumps.value(real(s)) if s else ctx.zero
        drift = real(model.shift * s if n == 0 else model.shift if n == 1 else 0)
        return (jumps + drift) * (-1 if n and n % 2 == 0 else 1), abs(jumps) + abs(drift)

    return _without_cancellation(compute, bits, _conditioning(model, s, n))


def seems_centred(model: Model) -> bool:
    """Whether the shift cancels the mean of the jumps to 30 digits."""
    with precision(128):
        return model.shift < 0 and abs(model.jumps.moment(1, ctx.zero) / real(model.shift) + 1) < 1e-30


def transform_derivative(model: Model, s: Fraction, n: int, bits: int) -> Estimate:
    """ψ⁽ⁿ⁾(s) = (−1)ⁿ E[Xⁿ e⁻ˢˣ], by the Bell polynomial in the tilted cumulants."""

    def compute() -> tuple[Real, Real]:
        cumulants = [model.jumps.moment(j, real(s)) for j in range(1, n + 1)]
        if any(map(ctx.isinf, cumulants)):
            return (-1) ** n * ctx.inf, ctx.inf
        first, rest = cumulants[:1], cumulants[1:]
        phi = model.whole.value(real(s)) if s else ctx.zero
        value = complete_bell([v + real(model.shift) for v in first] + rest)
        size = complete_bell([v + abs(real(model.shift)) for v in first] + rest) if model.shift < 0 else value
        return (-1) ** n * value * ctx.exp(-phi), size * ctx.exp(-phi) * (1 + abs(phi))

    if n > _BY_SERIES and s > 0 and model.shift >= 0:
        # One series gives all orders at once: ψ⁽ⁿ⁾(s) = n!·pₙ/(−s)ⁿ.
        with precision(bits + 32 + n.bit_length()):
            factor = ctx.factorial(n) / real(-s) ** n / real(s)
        found = approximant(model, "pdf", (n + 1) / s, n + 1, bits + 2).times(factor)
        return Estimate(
            found.value, found.error + ctx.ldexp(abs(found.value), -bits - 16), "direct", None, found.bits, found.cause
        )
    return _without_cancellation(compute, bits, _conditioning(model, s, n))


def approximant(model: Model, kind: Kind, x: Fraction, order: int, bits: int) -> Estimate:
    """f_k(x), F_k(x) or 1 − F_k(x), with no tilt and no kink taken out."""
    whole = model.whole
    images: dict[Kind, Image] = {"pdf": Density(whole), "cdf": Cumulative(whole, Density(whole)), "sf": Survival(whole)}
    working, found = bits + 32 + 2 * order.bit_length(), failure("")
    try:
        for _ in range(12):
            with precision(working):
                guard = mag(whole.value(order / real(x))) + order.bit_length()
                with extra(guard):
                    value, error = post_widder.approximant(images[kind], real(x), order)
                found = Estimate(
                    value, error + ctx.ldexp(abs(value), _LOST - working), post_widder.NAME, order, working
                )
            if found.has_bits(bits):
                return found
            working += bits + mag(error) - mag(value) + 8 if abs(value) > 4 * error else working
    except Unreachable as stop:
        return failure(str(stop))
    return Estimate(ctx.zero, found.error + abs(found.value), cause=NEAR_ZERO)


def is_refuted(exponent: Exponent, x: Fraction) -> bool:
    """Whether a derivative of ψ on the real axis is seen to have the wrong sign, as a negative density near x makes."""
    try:
        for order in _REFUTING_ORDERS:
            with precision(128 + order):
                series = Density(exponent).series(order / real(x), order / real(x), 2 * order)
                if any(series.at(j) < -256 * series.error_at(j) for j in range(2 * order)):
                    return True
    except Unreachable:
        pass
    return False


def _conditioning(model: Model, s: Fraction, n: int) -> int:
    """Bits for the rounding of s, which e⁻ˢᵘ and n-th powers amplify."""
    return n.bit_length() + (max(0, octave(s) + model.jumps.octaves) if s and model.jumps.facts.features else 0) + 16


def _without_cancellation(compute: Callable[[], tuple[Real, Real]], bits: int, guard: int) -> Estimate:
    """`compute` gives a value and the size of the terms that it is the sum of."""
    sizes = []

    def attempt() -> tuple[Estimate, int]:
        value, size = compute()
        sizes.append(size)
        if not size or ctx.isinf(value):
            return exactly(value), 0
        lost = lost_bits(mag(size), value) + guard
        return rounded(value, _LOST + lost - 8), lost - 4

    try:
        with precision(bits + _LOST):
            return settled(attempt, guard, guard + 4 * bits + _DEEPEST, NEAR_ZERO)[0]
    except Cancels as stop:
        if str(stop) != NEAR_ZERO:
            return failure(str(stop))
        return Estimate(ctx.zero, ctx.ldexp(sizes[-1], -stop.more), cause=NEAR_ZERO)
    except Unreachable as stop:
        return failure(str(stop))

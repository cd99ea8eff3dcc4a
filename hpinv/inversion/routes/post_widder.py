"""Post-Widder approximants, and their extrapolation to a tolerance."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

from ...numerics.containers import is_container, listed
from ...numerics.context import BITS_PER_DIGIT, Real, check_time, ctx, extra, fixed, mag, precision, real, unfixed
from ...numerics.elementary import exp
from ...numerics.errors import InputError, Unreachable, shown
from ...numerics.estimate import Estimate, better, failure
from ...numerics.exact import MAX_DIGITS, whole_number
from ...numerics.pickling import public
from ...numerics.series import Series
from ..images import Image
from ..saddle import FEWEST_BITS, Saddle
from . import one_series
from .extrapolation import Polynomial, Rational, amplification_bits, bulirsch_stoer_factor

NAME = one_series.NAME
DEFAULT_MAX_ORDER = 4000
LARGEST_ORDER = 100_000
_MOST_ORDERS = 500
_STILL_STEPS, _STILL_MARGIN = 3, 64  # for how long, and how far off, rational extrapolants are allowed to stall
EXTRAPOLATIONS = ("polynomial", "rational")
ROUNDS = 8  # of ever wider steps; the limit on the order usually ends them sooner
_NARROWEST = 1e6  # keeps the plan finite in doubles; no order could reach such a peak
_GAIN, _GAIN_PER_OCTAVE = 3, 0.9  # bits for each order at step 1, and for each doubling of the step
_COSTLY, _WIDE_STEP = 1000, 4  # microseconds for a series, past which fewer and higher orders cost less
_KERNEL_NATS = 4  # by which the kernel may damp a ripple, e^(−(tx)²/2k), and the extrapolants still show it
_MOST_PRECISIONS = 4  # for one list of orders
_TOKEN_COUNT, _TOKEN_ORDER = 8, 600  # of a run that can only give a best value
_LEVEL, _BROAD = 2, 2.5  # below this |s·x|, or this narrowness on the left, a tilt gains nothing
_LOW_POWER = 12  # of y; up to it a tail is tilted by its abscissa, and past it by its saddle point
_NOISE = 64  # times count·order, the most by which `_spread` magnifies the rounding
_JUMP = 32  # times √k, a jump over the distance of the extrapolants from its midpoint


@dataclass(frozen=True)
class PostWidder:
    """The Post-Widder method, with any of its choices fixed. Pass it as `method=`.

    Args:
        orders: the orders k₁ < k₂ < …, all of which are used. By default they are chosen, and raised as needed.
        extrapolation: "polynomial" or "rational".
        max_order: the highest order to try; 4000 by default.
        precision: the working precision in decimal digits. By default it is chosen, and raised as needed.

    >>> from hpinv import PostWidder, Stable
    >>> Stable("1/2").pdf(1, digits=10, method=PostWidder(orders=range(10, 130, 10))).order
    120
    """

    orders: Sequence[int] | None = None
    extrapolation: str = "polynomial"
    max_order: int | None = None
    precision: int | None = None

    def __post_init__(self) -> None:
        check_extrapolation(self.extrapolation, "extrapolation")
        if self.max_order is not None:
            object.__setattr__(self, "max_order", whole_number(self.max_order, "max_order", 1, LARGEST_ORDER))
        if self.precision is not None:
            object.__setattr__(self, "precision", whole_number(self.precision, "precision", 1, 10 * MAX_DIGITS))
        if self.orders is not None:
            object.__setattr__(self, "orders", checked_orders(self.orders))
            if self.max_order is not None and self.orders[-1] > self.max_order:
                raise InputError(f"orders go up to {self.orders[-1]}, past max_order={self.max_order}")

    def __reduce__(self) -> tuple[Any, ...]:
        return public(type(self)), astuple(self)


def check_extrapolation(name: object, argument: str) -> None:
    if name not in EXTRAPOLATIONS:
        raise InputError(f"{argument} must be 'polynomial' or 'rational', not {shown(name)}")


def checked_orders(orders: Any, largest: int = LARGEST_ORDER) -> tuple[int, ...]:
    if not is_container(orders):
        raise InputError(f"orders must be a list of whole numbers, not {shown(orders)}")
    found = tuple(whole_number(k, "each order", 1, largest) for k in listed(orders, "orders"))
    if not found or any(a >= b for a, b in pairwise(found)):
        raise InputError(f"orders must be a strictly increasing list that is not empty, not {shown(orders)}")
    return found


def approximant(image: Image, x: Real, order: int, power: int = 0, tilt: Real = 0) -> tuple[Real, Real]:
    """The approximant of the `power`-th derivative of g, and its rounding error. It lacks the factor e^(tilt·x)."""
    rate = order / x
    s = rate + tilt
    series = image.series(s, rate, order)
    if power:
        # Only the last few terms reach the coefficient that is wanted.
        series = series._replace(terms=series.terms[-power - 1 :])
        factor = Series.of([s, -rate])
        for _ in range(power):
            series = series.times(factor)
    return rate * series.at(-1), rate * series.error_at(-1)


def plan(bits: int, narrowness: float, step: int) -> range:
    """The orders that an ordinary case takes. They start at a third of the last: low orders add little.

    Near a peak of relative width 1/√a, an order k gains log₂(1 + k/a) bits, and nowhere much more than 3.
    """
    a, most = min(narrowness, _NARROWEST) ** 2, _GAIN + _GAIN_PER_OCTAVE * math.log2(step)
    count = int(bits / most) + 3
    while count < _MOST_ORDERS + bits and (count - 3) * math.log2(1 + count * step / a) < bits:
        count += count // 8 + 1
    return range((count // 2 + 1) * step, (count // 2 + 1 + count) * step, step)


def first_step(saddle: Saddle) -> int:
    """Small steps cost least, until the orders become so many that setting each one up counts."""
    return max(
        1 if saddle.image.exponent.costs.series < _COSTLY else _WIDE_STEP, int(min(saddle.narrowness, _NARROWEST) / 4)
    )


def invert(saddle: Saddle, tolerance: Real, ripple: Real, settings: PostWidder, rounds: int = ROUNDS) -> Estimate:
    bits = max(FEWEST_BITS, mag(saddle.size) - mag(tolerance))
    limit = settings.max_order or DEFAULT_MAX_ORDER
    # The kernel of order k passes a frequency t only if k is about (tx)².
    lowest = int(min((ripple * real(saddle.x)) ** 2 / _KERNEL_NATS / 2, 1e9))
    best = failure("", NAME)
    if not (ripple or settings.orders or settings.precision) and settings.extrapolation == "polynomial":
        best = from_one_series(saddle, tolerance, limit)
        if best.error <= tolerance:
            return best
    schedules = [list(settings.orders)] if settings.orders else _schedules(saddle, bits, limit, lowest)
    for orders, _ in zip(schedules, range(rounds)):
        if not orders or orders[-1] < lowest:
            break
        # Most runs end well before the last order, so the precision for that comes only when it is needed.
        loss = _loss(tuple(orders if settings.orders else orders[: len(orders) * 2 // 3]))
        for _ in range(_MOST_PRECISIONS):
            estimate, missing = _extrapolated(saddle, tolerance, settings, orders, bits, loss, lowest)
            best = better(best, estimate)
            if estimate.error <= tolerance or estimate.cause:
                return best
            if not missing:
                break
            if settings.precision:
                cause = f"rounding at precision={settings.precision} is too large; raise it, or leave it out"
                return replace(best, cause=cause)
            loss = max(loss + missing + 16, _loss(tuple(orders)))
    if settings.orders:
        return replace(best, cause="the orders given are too few or too low; add more, or leave `orders` out")
    return replace(
        best,
        cause=f"Post-Widder did not converge by order {limit}, as happens in deep left tails, at narrow peaks "
        "and near kinks or ripples; try method='auto', or a larger max_order",
    )


def from_one_series(saddle: Saddle, tolerance: Real, limit: int = DEFAULT_MAX_ORDER, rounds: int = 4) -> Estimate:
    """For a law with no ripples to resolve."""
    try:
        return one_series.invert(saddle, tolerance, _tilt(saddle), limit, rounds)
    except Unreachable:  # at its higher precision
        check_time()
        return failure("", NAME)


def _schedules(saddle: Saddle, bits: int, limit: int, lowest: int) -> Iterator[list[int]]:
    """Each round may run to twice the planned length. The next has wider steps, past more of the law's detail."""
    room, step = limit - saddle.power, max(first_step(saddle), lowest // bits)
    orders = plan(bits, saddle.narrowness, step)
    while step > 1 and orders[-1] > room * 3 // 4:
        step = step * 2 // 3
        orders = plan(bits, saddle.narrowness, step)
    count, skip = 2 * len(orders), len(orders) // 2
    if len(orders) >= _MOST_ORDERS + bits:  # hopeless: one short round gives a best value
        count, skip, room, step = _TOKEN_COUNT, 0, min(room, _TOKEN_ORDER), room
    while True:  # the step grows until the limit is met
        last = (skip + count) * step >= room
        if last and (skip + count * 2 // 3) * step > room:
            step = max(1, room // (skip + count * 2 // 3))
            skip = max(0, min(skip, room // step - count * 2 // 3))
        yield [saddle.power + k for k in range((skip + 1) * step, min((skip + count) * step, room) + 1, step)]
        if last:
            return
        step *= 3


def _tilt(saddle: Saddle) -> Real:
    """θ such that e^(−θy) g(y) is level at x, or a low power of y, which the approximants handle best."""
    if saddle.image.growth(saddle.unit):
        return saddle.s
    x = real(saddle.x)
    if abs(saddle.s * x) < _LEVEL or (saddle.s > 0 and saddle.narrowness < _BROAD):
        return ctx.zero
    with extra(saddle.guard_bits(saddle.width)):
        return saddle.floor if saddle.s < 0 and (saddle.s - saddle.floor) * x < _LOW_POWER else saddle.s


def _between_orders(theta: Real, saddle: Saddle) -> Real:
    """Nearly the same tilt. k/x + θ must miss 0, where the transform of the survival function is 0/0."""
    x = real(saddle.x)
    with extra(saddle.guard_bits(saddle.width)):
        gap = (-theta * x) % 1
        return theta + (gap + 0.5) % 1 / x if 0 < -theta * x < LARGEST_ORDER and not 0.01 < gap < 0.99 else theta


@lru_cache(maxsize=64)
def _loss(orders: tuple[int, ...]) -> int:
    return amplification_bits(list(orders))


def _extrapolated(
    saddle: Saddle, tolerance: Real, settings: PostWidder, orders: list[int], bits: int, loss: int, lowest: int
) -> tuple[Estimate, int]:
    """The best extrapolant, and the bits that were missing if rounding stopped it."""
    rational = settings.extrapolation == "rational"
    tilt = _between_orders(_tilt(saddle), saddle)
    working = bits + loss * (2 if rational else 1) + 12 + saddle.power * orders[-1].bit_length()
    working += 2 * orders[-1].bit_length() + saddle.guard_bits(orders[-1] * saddle.unit)
    if settings.precision:
        working = math.ceil(settings.precision * BITS_PER_DIGIT)
    best, values, noise, quotient, polynomial = failure("", NAME), [], Polynomial(), Rational(), Polynomial()
    plain: list[int] = []
    may_jump = not saddle.image.exponent.facts.is_complete
    with precision(working):
        x = real(saddle.x)
        factor = exp(tilt * x)
        shift = loss + 24 - mag(tolerance / factor)
        unit = ctx.ldexp(factor, -shift)
        allowed, lost = int(tolerance / unit), saddle.guard_bits(orders[-1] * saddle.unit) + 2 - working
        for count, order in enumerate(orders, 1):
            try:
                check_time()
                value, error = approximant(saddle.image, x, order, saddle.power, tilt)
            except Unreachable as stop:
                return replace(best, cause=str(stop)), 0
            if mag(value) + shift > 16 * working + 4096:  # the approximants dwarf the answer
                return best, 0
            error = fixed(error + ctx.ldexp(abs(value), lost), shift) + count
            rounding = abs(noise.add(order, (-1) ** count * error))
            plain.append(polynomial.add(order, fixed(value, shift)))
            values.append(fixed(quotient.add(order, value), shift) if rational else plain[-1])
            if settings.orders and count < len(orders):
                continue
            spread = _spread(plain, orders[0], order, may_jump)
            if rational and spread is not None:
                spread = _rational_spread(values, plain[-1], spread, orders[0], order, may_jump)
            error = ctx.inf if spread is None or order < lowest else unit * (spread + rounding)
            if error <= best.error or (spread or 0) > rounding * count * order * _NOISE:  # only noise is forgiven
                best = Estimate(unfixed(values[-1], shift) * factor, error, NAME, order, working)
            if error <= tolerance:
                return best, 0
            if rounding > allowed // 2 and spread is not None and spread < rounding * count * order * _NOISE:
                return best, (rounding // allowed).bit_length() + 2 * (len(orders) - count) + 2
    return best, 0


def _spread(values: list[int], first: int, last: int, may_jump: bool) -> int | None:
    """The Bulirsch-Stoer estimate, made safe against a lucky step and against slow convergence.

    The step before the last counts too, since the error can change sign. And where the extrapolants
    converge only like a power of k, as they do near a kink, the error is some N times the last step.
    At a jump they tend to its midpoint, and their distance from that is only about 1/(20√k) of the jump.
    """
    if len(values) < 3:
        return None
    step = max(abs(values[-1] - values[-2]), abs(values[-2] - values[-3]) // 2)
    factor = bulirsch_stoer_factor(first, last) * len(values) / 2
    return step * math.ceil(factor * _JUMP * math.sqrt(last) if may_jump else factor)


def _rational_spread(values: list[int], plain: int, plain_spread: int, first: int, last: int, may_jump: bool) -> int:
    """Rational extrapolants can stand still for several steps short of the limit.

    So they are judged by the polynomial one, unless a longer run of them, with a wide margin, says more.
    """
    own = [_spread(values[: len(values) - back], first, last, may_jump) for back in range(_STILL_STEPS)]
    by_polynomial = abs(values[-1] - plain) + plain_spread
    return by_polynomial if None in own else min(by_polynomial, _STILL_MARGIN * max(own))  # type: ignore[operator, type-var]

"""A density as a sum of terms weight·uᵃ·e⁻ᵇᵘ·logᵐu·kernel, with each kernel from a row of the table."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import sympy
from sympy import I, S, exp

from ..special import zeta
from ..symbols import Expr, power, u
from ..terms import MOST_TERMS, OtherShape, collected, linear, recognised
from . import table
from .table import Row

_MOST_DEGREE, _MOST_LOGS = 8, 6
_LOG = sympy.log(u)
_QUOTIENTS = (sympy.tanh, sympy.coth, sympy.sech, sympy.csch)
_WAVES = (sympy.sin, sympy.cos, sympy.sinh, sympy.cosh)
_ODD = (sympy.erf, sympy.erfc, sympy.besseli, sympy.besselj, sympy.lowergamma, sympy.expint)
_FIXED_POWERS = (2, -1, S.Half)  # of u, in an exponential
_RATES = {k: sympy.Dummy() for k in (1, *_FIXED_POWERS)}  # as a base, each stands for exp(−uᵏ)

Monomial = frozenset[tuple[Expr, Expr]]  # bases and their powers
Sum = dict[Monomial, Expr]


class Term(NamedTuple):
    weight: Expr
    power: Expr
    rate: Expr
    logs: int
    row: Row
    values: tuple[tuple[Expr, Expr], ...]  # of the row's c and v

    @property
    def is_complex(self) -> bool:
        return bool(sympy.Tuple(self.weight, self.rate, self.values).has(I))

    @property
    def signed_scale(self) -> Expr | None:
        """The row's c, if a negative one could give a real density and a wrong formula."""
        return dict(self.values).get(table.c) if self.row.kernel.has(*_ODD) or self.row.transform.has(zeta) else None

    @property
    def holds_off_the_axis(self) -> bool:
        """A pole right of 0 turns c·z across the cut of U, somewhere in the half-plane."""
        return bool(dict(self.values).get(table.c, S.One).xreplace({I: S.Zero}).is_nonnegative)


def terms_of(density: Expr, low: Expr, high: Expr, with_origin: bool = False) -> list[Term] | None:
    """None for another shape. Partial fractions take in the pole at 0 only `with_origin`."""
    try:
        split = [item for pair in _Reader(high).of(density).items() for item in _partial(*pair, with_origin).items()]
        weights = {monomial: _tidy(weight) for monomial, weight in collected(split).items()}
        return [_term(dict(monomial), weight, low, high) for monomial, weight in weights.items() if weight != 0]
    except OtherShape:
        return None


def _single(base: Expr, exponent: Expr = S.One, weight: Expr = S.One) -> Sum:
    return {frozenset([(base, exponent)] if exponent != 0 else []): weight}


def _constant(weight: Expr) -> Sum:
    return {frozenset(): weight}


def _times(left: Sum, right: Sum) -> Sum:
    pairs = [(a, b, x * y) for a, x in left.items() for b, y in right.items()]
    return collected([(frozenset(collected([*a, *b]).items()), weight) for a, b, weight in pairs])


def _plus(*sums: Sum) -> Sum:
    return collected([item for terms in sums for item in terms.items()])


class _Reader:
    """The upper end of the support tells c − u from u − c."""

    def __init__(self, high: Expr) -> None:
        self._high = high

    def of(self, expr: Expr) -> Sum:
        if not expr.has(u):
            return _constant(expr)
        if expr.is_Add:
            return _plus(*map(self.of, expr.args))
        if expr.is_Mul:
            return reduce(_times, map(self.of, expr.args))
        base, exponent = expr.as_base_exp()
        if not base.has(u):
            return self._exponential(exponent * sympy.log(base))
        if exponent.has(u):
            raise OtherShape
        return self._call(base) if exponent == 1 else self._power(base, exponent)

    def _call(self, call: Expr) -> Sum:
        if isinstance(call, _WAVES + _QUOTIENTS):
            blank = sympy.Dummy()
            return self.of(call.func(blank).rewrite(exp).xreplace({blank: call.args[0]}))
        if isinstance(call, sympy.log) and call != _LOG:
            (monomial, weight), *others = self.of(call.args[0]).items()
            if others or set(dict(monomial)) != {u}:
                raise OtherShape
            return _plus(_constant(sympy.log(weight)), _single(_LOG, weight=dict(monomial)[u]))
        if isinstance(call, sympy.uppergamma):
            order, x = call.args
            return _times(self._power(x, order), _single(sympy.expint(1 - order, x, evaluate=False)))
        if isinstance(call, sympy.Ei):
            return _single(sympy.expint(1, -call.args[0]), weight=S.NegativeOne)
        return _single(call)

    def _exponential(self, argument: Expr) -> Sum:
        found = _constant(S.One)
        for monomial, weight in self.of(argument).items():
            powers = dict(monomial)
            if set(powers) == {_LOG} and powers[_LOG] == 1:
                found = _times(found, _single(u, weight))
            elif set(powers) == {u} and powers[u] in _RATES:
                found = _times(found, _single(_RATES[powers[u]], -weight))
            elif powers:
                raise OtherShape
            else:
                found = _times(found, _constant(exp(weight)))
        return found

    def _power(self, base: Expr, exponent: Expr) -> Sum:
        inner = self.of(base)
        if len(inner) == 1:
            ((monomial, weight),) = inner.items()
            return {frozenset((own, k * exponent) for own, k in monomial): power(weight, exponent)}
        if exponent.is_Integer and 0 < exponent < MOST_TERMS:
            return reduce(_times, [inner] * int(exponent))
        if base.is_Mul or base.is_Pow:
            factors = (factor.as_base_exp() for factor in sympy.Mul.make_args(base))
            return reduce(_times, (self.of(sympy.Pow(own, k * exponent, evaluate=False)) for own, k in factors))
        found = recognised(base, u) or {}
        if found and not any(rate for _, rate in found):
            return self._of_polynomial({a: weight for (a, _), weight in found.items()}, exponent)
        if len(found) == 2 and not any(a for a, _ in found):
            return _of_exponentials({rate: weight for (_, rate), weight in found.items()}, exponent)
        raise OtherShape

    def _of_polynomial(self, weights: dict[Expr, Expr], exponent: Expr) -> Sum:
        if not all((a - next(iter(weights))).is_Integer for a in weights):
            raise OtherShape
        lowest = min(weights, key=lambda a: a - next(iter(weights)))
        polynomial = sympy.Poly(sum(weight * u ** (a - lowest) for a, weight in weights.items()), u)
        found = _single(u, lowest * exponent)
        if polynomial.degree() > _MOST_DEGREE:
            raise OtherShape
        lead = polynomial.LC()
        for root, count in roots_of(polynomial).items():
            is_falling = root == self._high
            lead *= (-1) ** (count * is_falling)
            found = _times(found, _single(root - u if is_falling else u - root, count * exponent))
        return _times(found, _constant(power(lead, exponent)))


def roots_of(polynomial: sympy.Poly) -> dict[Expr, int]:
    """A free parameter counts as positive, so that u² + a² has the roots ±ia."""
    if polynomial.degree() == 1:
        return {-polynomial.TC() / polynomial.LC(): 1}
    x = sympy.Dummy()
    signed = {name: sympy.Dummy(positive=True) for name in polynomial.free_symbols - {polynomial.gen}}
    found = sympy.roots(polynomial.as_expr().xreplace({**signed, polynomial.gen: x}), x, cubics=False, quartics=False)
    if sum(found.values()) < polynomial.degree():
        raise OtherShape
    named = {dummy: name for name, dummy in signed.items()}
    return {sympy.expand_complex(root).xreplace(named): count for root, count in found.items()}


def _of_exponentials(weights: dict[Expr, Expr], exponent: Expr) -> Sum:
    """A power of α·e⁻ᵃᵘ ± α·e⁻ᵇᵘ, with the slower exponential taken out."""
    slow, fast = weights
    if (fast - slow).could_extract_minus_sign() if (fast - slow).free_symbols else (fast - slow).is_negative:
        slow, fast = fast, slow
    kernel = _single(1 + weights[fast] / weights[slow] * exp((slow - fast) * u), exponent)
    return _times(kernel, _single(_RATES[1], slow * exponent, power(weights[slow], exponent)))


def _partial(monomial: Monomial, weight: Expr, with_origin: bool) -> Sum:
    """1/((u + a)(u + b)) = (1/(u + a) − 1/(u + b))/(b − a), for as long as there are two poles."""
    done: Sum = {}
    waiting, has_several = {monomial: weight}, len(list(_poles(monomial, with_origin=False))) > 1
    while waiting:  # each round lowers the degree
        following = []
        for own, factor in waiting.items():
            poles = sorted(_poles(own, with_origin), key=sympy.default_sort_key)[:2]
            degree = dict(own).get(u, S.Zero)
            if len(poles) == 2:
                difference = _plus(_single(poles[1]), _single(poles[0], weight=S.NegativeOne))
                following.append(_times({own: factor / (poles[1] - poles[0])}, difference))
            elif poles and has_several and degree.is_Integer and 0 < degree < MOST_TERMS:  # u = (u + a) − a
                lowered = _times({own: factor}, _single(u, S.NegativeOne))
                following.append(_times(lowered, _plus(_single(poles[0]), _constant(u - poles[0]))))
            else:
                done = _plus(done, {own: factor})
        waiting = _plus(*following)
    return done


def _poles(monomial: Monomial, with_origin: bool) -> Iterator[Expr]:
    for base, k in monomial:
        if k.is_Integer and k < 0 and not (base - u).has(u) and (base != u or with_origin):
            yield base


def _tidy(weight: Expr) -> Expr:
    return sympy.expand_complex(weight) if weight.is_number and weight.has(I) else weight


def _term(powers: dict[Expr, Expr], weight: Expr, low: Expr, high: Expr) -> Term:
    a, rate, logs = (powers.pop(base, S.Zero) for base in (u, _RATES[1], _LOG))
    if len(powers) > 1 or not (logs.is_Integer and 0 <= logs <= _MOST_LOGS):
        raise OtherShape
    base, k = next(iter(powers.items()), (S.One, S.One))
    fixed = [own for own in _FIXED_POWERS if base == _RATES[own]]
    for row in table.ROWS:
        values = _matched(row.kernel, *((exp(-k * u ** fixed[0]), S.One) if fixed else (base, k)))
        if values is None and not powers and table.c in row.support:
            values = {table.c: (low, high)[row.support.index(table.c)], table.v: S.Zero}
        if values is None or tuple(end.xreplace(values) for end in row.support) != (low, high):
            continue
        if _is_allowed(values.get(table.c, S.One), rate):
            return Term(weight, a, rate, int(logs), row, tuple(values.items()))
    raise OtherShape


def _is_allowed(scale: Expr, rate: Expr) -> bool:
    """A complex scale times a complex rate might cross the cut of U."""
    if scale.has(I):
        return not rate.has(I) or bool(scale.xreplace({I: S.Zero}).is_nonnegative)
    return not (scale.is_nonpositive or scale == sympy.oo)


def _matched(kernel: Expr, base: Expr, k: Expr) -> dict[Expr, Expr] | None:
    """The c and v at which a row's kernel is base^k."""
    own, exponent = kernel.args if kernel.is_Pow else (kernel, S.One)
    if own.func != base.func or (exponent != table.v and exponent != k):
        return None
    if exponent == table.v:
        line, (shift, slope) = linear(base, u), linear(own, u) or (0, 0)
        return {table.c: line[0] * (shift / table.c), table.v: k} if line and line[1] == slope else None
    blanks = {name: sympy.Wild(name.name, exclude=[u]) for name in (table.c, table.v)}
    found = base.match(own.xreplace(blanks))
    return None if found is None else {name: found[blank] for name, blank in blanks.items() if blank in found}

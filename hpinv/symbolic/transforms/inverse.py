"""The Lévy density of an exponent made of the table's terms. Nothing here has been checked.

For u > 0 it is the inverse transform of −φ, to which a polynomial adds nothing, and a factor s is a derivative in u.
"""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress

import sympy
from sympy import S, exp, log, oo

from ..special import Slope, re
from ..symbols import Expr, replaced, s, u
from ..terms import MOST_TERMS, OtherShape, collected, linear, summands
from . import algebraic, spelling, table, tidy
from .laurent import constant_term, has_value
from .matching import Match, leading_calls, matches

Pieces = list[tuple[Expr, Expr, Expr]]  # densities, each with its ends. With equal ends it is the rate of an atom

_MOST_DERIVATIVES = 3
_LARGEST = 600  # nodes of an expression, past which sympy's polynomials may take long


def levy_measure(phi: Expr) -> tuple[Expr, dict[Expr, Expr]] | None:
    """The density, and the rate of each jump of a fixed size. Free parameters count as positive."""
    signed = {name: sympy.Dummy(positive=True) for name in phi.free_symbols - {s}}
    named = {dummy: name for name, dummy in signed.items()}
    if tidy.size(phi) > _LARGEST:
        return None
    try:
        pieces = _original(-spelling.in_the_tables_calls(phi.xreplace(signed)))
        density = _assembled([piece for piece in pieces if piece[1] != piece[2]])
        atoms = collected([(low.xreplace(named), rate.xreplace(named)) for rate, low, high in pieces if low == high])
    except (OtherShape, sympy.PolynomialError, NotImplementedError):
        return None
    return (density.xreplace(named), atoms) if has_value(density) else None


def _original(transform: Expr) -> Pieces:
    pieces: Pieces = []
    waiting, elementary = _terms(transform), S.Zero
    for _ in range(MOST_TERMS):
        if not waiting:
            return pieces + _of_elementary(elementary)
        term = max(waiting, key=lambda own: (tidy.size(own), sympy.default_sort_key(own)))
        found, left = _of_term(term) or ([], None)
        pieces, elementary = pieces + found, elementary + (term if left is None else 0)
        waiting = _terms(sympy.Add(*waiting, -term, left or 0))
    raise OtherShape


def _terms(expr: Expr) -> list[Expr]:
    total = sympy.Add(*(tidy.in_one_product(own) for term in tidy.opened(expr) for own in summands(term, s)))
    return [term for term in sympy.Add.make_args(total) if term.has(s)]


def _of_term(term: Expr) -> tuple[Pieces, Expr] | None:
    """Its pieces, and what they leave of it. None for a term that only a derivative will show."""
    calls = leading_calls(term, s)
    cofactor = term.xreplace({calls[0]: S.One}) if calls else term
    if calls and isinstance(calls[0], re | Slope):
        return _of_operator(calls[0], cofactor), S.Zero
    if found := _of_power(term):
        return found
    for match in matches(calls[0]) if calls else ():
        if found := _of_match(match, cofactor):
            return found
    if len(calls) == 1 and isinstance(calls[0], exp) and (line := linear(calls[0].args[0], s)):
        return _delayed(exp(line[0]) * cofactor, -line[1]), S.Zero
    return ([], plain) if (plain := spelling.monic(term)) != term else None


def _delayed(transform: Expr, delay: Expr) -> Pieces:
    """Its limit at infinity is an atom, and so must be known."""
    powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(transform) if factor.has(s)]
    degree = sympy.Add(*(k * sympy.degree(base, s) for base, k in powers))
    if not (delay.is_positive and degree.is_nonpositive):
        raise OtherShape
    limit = transform.xreplace({base**k: sympy.LC(base, s) ** k for base, k in powers}) if degree == 0 else S.Zero
    moved = [(own.xreplace({u: u - delay}), low + delay, high + delay) for own, low, high in _original(transform)]
    return [(limit, delay, delay), *moved]


def _of_operator(call: Expr, factor: Expr) -> Pieces:
    """A real part, and a derivative in a parameter, both commute with the transform."""
    if isinstance(call, re):
        return _original(factor * call.args[0])
    function, order, at = call.args
    blank, found = sympy.Dummy(positive=True), []
    for density, low, high in _original(factor * replaced(function.expr, {function.variables[0]: blank})):
        density = tidy.in_one_product(sympy.gammasimp(density) if density.has(sympy.gamma) else density)
        for _ in range(order):
            density = density.diff(blank)
        found.append((density.xreplace({blank: at}), low, high))
    return found


def _of_power(term: Expr) -> tuple[Pieces, Expr] | None:
    """Of (s + b)ᵃ·logᵏ(s + b) times a polynomial, from the first row."""
    factors = [factor.as_base_exp() for factor in sympy.Mul.make_args(term) if factor.has(s)]
    logs = [(base.args[0], k) for base, k in factors if isinstance(base, log) and k.is_Integer and k > 0]
    powers = [(base, k) for base, k in factors if not (isinstance(base, log) or k.is_Integer and k > 0)]
    bases = {base for base, _ in logs + powers}
    if len(bases) != 1 or (rate := next(iter(bases)) - s).has(s) or any(k.has(s) for _, k in powers):
        return None
    order, count, blank = -sum((k for _, k in powers), S.Zero), sum(int(k) for _, k in logs), sympy.Dummy()
    own = constant_term(table.PLAIN.transform, order, count - (order == 0))
    own = sympy.expand(
        own.xreplace({table.z: s + rate}).xreplace({log(s + rate): blank}), power_base=False, multinomial=not rate
    )
    lead = own.coeff(blank, count)
    call = sympy.Dummy()
    transform = lead * call + (own - sympy.expand_mul(lead * blank**count)).xreplace({blank: log(s + rate)})
    density = u ** (order - 1) * exp(-rate * u) * log(u) ** (count - (order == 0))
    return _of_match(Match(density, (S.Zero, oo), transform, call, S.One), term / log(s + rate) ** count)


def _of_match(match: Match, cofactor: Expr) -> tuple[Pieces, Expr] | None:
    """The term must be a polynomial times the part of the transform that has the call."""
    lead = match.transform.diff(match.call)
    if lead == 0 or not has_value(match.transform):
        return None
    ratio = _polynomial(cofactor * match.factor / lead)
    if ratio is None:
        return None
    density, total, steps, left = match.density, S.Zero, S.Zero, S.Zero
    edges = [(sign, end) for sign, end in zip((1, -1), match.support) if end not in (0, oo)]
    for weight in reversed(ratio.all_coeffs()):  # sᵏ·transform is that of a derivative, and of the steps at the edges
        total, left = total + weight * density, left + (weight * steps if weight != 0 else 0)
        steps = s * steps + sympy.Add(*(sign * density.xreplace({u: end}) * exp(-end * s) for sign, end in edges))
        density = density.diff(u)
    left -= ratio.as_expr() * match.transform.xreplace({match.call: S.Zero})
    return ([(total, *match.support)], left) if has_value(left) else None


def _polynomial(product: Expr) -> sympy.Poly | None:
    """The product as a polynomial in s, once its exponentials and its powers of straight lines have cancelled."""
    weight, argument = S.One, S.Zero
    powers: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for factor in sympy.Mul.make_args(product):
        if not factor.has(s):
            weight *= factor
        elif isinstance(factor, exp):
            argument += factor.args[0]
        else:
            base, k = factor.as_base_exp()
            for part in sympy.Mul.make_args(sympy.factor(base) if base.is_rational_function(s) else base):
                own, count = part.as_base_exp() if part.has(s) else (part, S.One)
                scale = sympy.Poly(own, s).LC() if own.is_polynomial(s) else S.One
                weight *= scale ** (k * count)
                powers[sympy.expand(own / scale)] += k * count
    argument = sympy.cancel(sympy.expand(argument))
    rest = sympy.Mul(*(base ** sympy.expand(k) for base, k in powers.items()))
    return sympy.Poly(weight * exp(argument) * rest, s) if not argument.has(s) and rest.is_polynomial(s) else None


def _of_elementary(transform: Expr) -> Pieces:
    """Logarithms and angles leave after a few derivatives, each of which is a factor −u."""
    total = S.Zero
    for term in sympy.Add.make_args(transform) if transform != 0 else ():
        count = 0
        while any(call.has(s) for call in term.atoms(sympy.Function)):
            if count == _MOST_DERIVATIVES or tidy.size(term) > _LARGEST:
                raise OtherShape
            term, count = term.diff(s), count + 1
        total += algebraic.original(term) / (-u) ** count
    return [(total, S.Zero, oo)]


def _assembled(pieces: Pieces) -> Expr:
    ends = list({end for _, low, high in pieces for end in (low, high)} | {S.Zero, oo})
    with suppress(TypeError):  # the order of free parameters is not known
        ends.sort()
        branches = []
        for start, stop in zip(ends, ends[1:]):
            total = sympy.Add(*(density for density, low, high in pieces if low <= start and stop <= high))
            branches.append((spelling.shortest(total), u < stop if stop != oo else True))
        return sympy.Piecewise(*branches)
    raise OtherShape

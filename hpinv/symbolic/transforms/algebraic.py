"""The inverse transform of a rational function of s and of one square root, however it is spelt."""

from __future__ import annotations

import sympy
from sympy import S, exp, sqrt

from ..symbols import Expr, s, u
from ..terms import OtherShape
from .shapes import roots_of

_MOST_DEGREE = 12
_ROOT = sympy.Dummy()


def original(transform: Expr) -> Expr:
    """For u > 0, where a polynomial in s has no part. Free parameters must be positive symbols."""
    radicands = {own.base for own in transform.atoms(sympy.Pow) if own.has(s) and not own.exp.is_Integer}
    square, expr = _with_one_root(transform, sorted(radicands, key=sympy.default_sort_key))
    if not expr.is_rational_function(s, _ROOT) or _degree(expr) > 4 * _MOST_DEGREE:
        raise OtherShape
    (a, b), (c, d) = (_in_the_root(part, square) for part in expr.as_numer_denom())
    norm = c**2 - d**2 * square  # (a + b·root)/(c + d·root) = plain + over/root
    plain, over = _fractions(a * c - b * d * square, norm), _fractions((b * c - a * d) * square, norm)
    found = [weight * u ** (k - 1) * exp(root * u) / sympy.gamma(k) for weight, root, k in plain if k > 0]
    return sympy.Add(*found, *(weight * _over_root(square, root, k) for weight, root, k in over))


def _with_one_root(expr: Expr, radicands: list[Expr]) -> tuple[Expr, Expr]:
    """Two roots of straight lines may stand for the root of their product."""
    powers = [own for own in expr.atoms(sympy.Pow) if own.base in radicands and not own.exp.is_Integer]
    if not all((2 * own.exp).is_Integer and own.base.is_polynomial(s) for own in powers):
        raise OtherShape
    shapes = {base: sympy.Poly(base, s).monic().as_expr() for base in radicands}
    distinct = sorted(set(shapes.values()), key=sympy.default_sort_key)
    square = sympy.expand(sympy.Mul(*distinct))
    if sympy.degree(square, s) > 2:
        raise OtherShape
    first = sympy.Dummy()
    roots = dict(zip(distinct, [_ROOT] if len(distinct) == 1 else [first, _ROOT / first]))
    scales = {base: sqrt(sympy.Poly(base, s).LC()) for base in radicands}
    expr = expr.xreplace({own: (scales[own.base] * roots[shapes[own.base]]) ** (2 * own.exp) for own in powers})
    if len(distinct) == 2:
        if not expr.is_rational_function(s, _ROOT, first) or _degree(expr) > 4 * _MOST_DEGREE:
            raise OtherShape
        (a, b), (c, d) = (_in_the_root(part, distinct[0], first) for part in expr.as_numer_denom())
        if _in_the_root(b * c - a * d, square) != (0, 0):
            raise OtherShape
        expr = a / c if _in_the_root(c, square) != (0, 0) else b / d
    return square, expr


def _degree(expr: Expr) -> int:
    """A bound that takes no multiplying out."""
    if expr.is_Pow and expr.exp.is_Integer:
        return abs(int(expr.exp)) * _degree(expr.base)
    if expr.is_Add and expr.is_polynomial(s):
        return max(map(_degree, expr.args))
    return sum(map(_degree, expr.args)) if expr.is_Add or expr.is_Mul else int(expr.is_Symbol)


def _in_the_root(polynomial: Expr, square: Expr, root: Expr = _ROOT) -> tuple[Expr, Expr]:
    parts = [S.Zero, S.Zero]
    for (k,), weight in sympy.Poly(polynomial, root).terms():
        parts[k % 2] += weight * square ** (k // 2)
    return sympy.expand(parts[0]), sympy.expand(parts[1])


def _fractions(top: Expr, bottom: Expr) -> list[tuple[Expr, Expr, int]]:
    """(weight, root, k) for each term weight/(s − root)ᵏ. Those of the polynomial have k ≤ 0."""
    top, bottom = (sympy.Poly(part, s) for part in sympy.fraction(sympy.cancel(top / bottom)))
    if max(top.degree(), bottom.degree()) > _MOST_DEGREE:
        raise OtherShape
    whole, rest = top.div(bottom)
    found = [(weight, S.Zero, -k) for (k,), weight in whole.terms() if weight != 0]
    roots = roots_of(bottom) if bottom.degree() else {}
    for root, count in roots.items():
        part = rest.as_expr() / bottom.LC() / sympy.Mul(*((s - own) ** k for own, k in roots.items() if own != root))
        for j in range(count):
            found.append((sympy.factor(part.xreplace({s: root})), root, count - j))
            part = part.diff(s) / (j + 1)
    return [(sympy.expand_complex(weight) if weight.has(sympy.I) else weight, *rest) for weight, *rest in found]


def _over_root(square: Expr, pole: Expr, k: int) -> Expr:
    """Of (s − pole)⁻ᵏ/√square."""
    ends = roots_of(sympy.Poly(square, s))
    if k <= 0:
        return _derived(_of_roots(ends, S.Half), -k, pole)
    if len(ends) == 1 and pole in ends:
        return u ** (k - S.Half) * exp(pole * u) / sympy.gamma(k + S.Half)
    if pole in ends:  # one more power of the square below, and of its other factor above
        return _derived(_of_roots(ends, k + S.Half), k, next(end for end in ends if end != pole))
    at = sympy.Dummy(positive=True)
    gap = pole - next(iter(ends))
    if len(ends) > 1 or not gap.is_real:
        raise OtherShape
    way, error = (-1, sympy.erfi) if gap.is_negative else (1, sympy.erf)
    found = exp((way * at - gap + pole) * u) * error(sqrt(at * u)) / sqrt(at)
    return (found.diff(at, k - 1) * way ** (k - 1) / sympy.gamma(k)).xreplace({at: way * gap})


def _of_roots(ends: dict[Expr, int], power: Expr) -> Expr:
    """Of ∏(s − end)^−power."""
    if set(ends.values()) != {1}:
        raise OtherShape
    middle = sympy.Add(*ends) / len(ends)
    if len(ends) == 1:
        return u ** (power - 1) * exp(middle * u) / sympy.gamma(power)
    square = sympy.expand((next(iter(ends)) - middle) ** 2)
    bessel, scale = (
        (sympy.besselj, sqrt(-square)) if square.is_negative else (sympy.besseli, sqrt(sympy.factor(square)))
    )
    order = power - S.Half
    return sqrt(sympy.pi) / sympy.gamma(power) * (u / (2 * scale)) ** order * bessel(order, scale * u) * exp(middle * u)


def _derived(density: Expr, count: int, root: Expr) -> Expr:
    """For a factor (s − root)^count of its transform."""
    for _ in range(count):
        density = density.diff(u) - root * density
    return density

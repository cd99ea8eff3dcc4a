"""Complete Bernstein functions by the structure of their formulas (Lemma 3). Every comparison is exact."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import sympy
from flint import acb

from ..numerics.errors import shown
from ..symbolic.symbols import Expr, replaced
from ..symbolic.terms import linear, summands
from .balls import INFINITY, Ball, Exact, Unprovable, afford, ball, by_size, plain, sign
from .curves import Curve, Logarithm, LogBesselI, LogBesselK
from .nodes import Composed, Drift, Node, Structure, Sum, of_jumps

_HALF, _HIGHEST_DEGREE = sympy.S.Half, 16


class Angle(NamedTuple):
    """A logarithm with Im ≥ 0 in the upper half-plane: of s + key, of a "pick" function, or of a "product"."""

    kind: str
    key: Any


class Logarithms(NamedTuple):
    """The logarithm of a positive function, continued: a constant, and a weight for each angle."""

    constant: Expr
    weights: dict[Angle, Expr]


class _Times(Node):
    def __init__(self, weight: Exact, node: Node, is_exponent: bool = False) -> None:
        self._weight, self._node, self._is_exponent = ball(weight), node, is_exponent

    def value(self, s: Ball) -> Ball:
        return self._of(self._node.value(s))

    def real(self, c: Ball) -> Ball | None:
        own = self._node.real(c)
        return None if own is None else self._of(own)

    def limit(self) -> Ball | None:
        own = self._node.limit()
        if own is INFINITY:
            return INFINITY if self._weight > 0 else None
        return None if own is None else self._of(own)

    def _of(self, own: Ball) -> Ball:
        return (own.exp() if self._is_exponent else own) * self._weight


class _Special(Curve):
    def __init__(self, name: str, function: Callable[[Ball], Ball], start: int = 0) -> None:
        super().__init__()
        self._name, self._function, self.start = name, function, start

    def at(self, z: Ball) -> Ball:
        afford(self._name)
        return self._function(z)

    def limit(self) -> None:
        return None


def of_exponent(phi: Expr, s: Expr) -> Structure:
    """A written drift, and written jumps of fixed sizes, stand apart."""
    shift, rest = sympy.S.Zero, []
    rates: dict[Expr, Expr] = defaultdict(lambda: sympy.S.Zero)
    for term in summands(phi, s):
        weight, shape = term.as_independent(s, as_Add=False)
        line = linear(shape.args[0], s) if isinstance(shape, sympy.exp) else None
        if shape == s and sign(weight) > 0:
            shift += weight
        elif line and sign(line[1]) < 0 and sign(weight) < 0:
            rates[-line[1]] -= weight * sympy.exp(line[0])
            rest.append(weight * sympy.exp(line[0]))
        else:
            rest.append(term)
    law, total = of_jumps(rates).plus(Structure((), plain(shift))), sympy.Add(*rest)
    if not total.has(s):
        return law
    reader = Reader(s)
    way, node = reader.pick(total)
    if way < 0:
        raise _outside(total)
    whole = Sum([node], is_complete=True)
    whole.may_be_flat = True
    whole.may_drift = any(reader.may_be_linear(term.as_independent(s, as_Add=False)[1]) for term in rest)
    return law.plus(Structure((whole,)))


def _outside(expr: Expr) -> Unprovable:
    return Unprovable(f"{shown(expr)} is not a complete Bernstein function by its structure")


class Reader:
    def __init__(self, variable: Expr) -> None:
        self._s = variable
        self._nodes: dict[Angle, Node] = {}

    def pick(self, expr: Expr) -> tuple[int, Node]:
        """The sign of its imaginary part in the upper half-plane, and the function."""
        s, ways, nodes = self._s, set(), []
        constant, logarithms = sympy.S.Zero, []
        for term in summands(expr.replace(lambda e: isinstance(e, sympy.acosh | sympy.asinh), _as_log), s):
            weight, shape = term.as_independent(s, as_Add=False)
            if not term.has(s):
                constant += term
            elif isinstance(shape, sympy.log):
                logarithms.append((weight, self.logarithms(shape.args[0])))
            else:
                way, node = self._shape(shape)
                ways.add(way * sign(weight))
                nodes.append(_Times(weight, node))
        if (total := _combined(logarithms)).weights:
            low, high = _range(total)
            ways.add(1 if low is not None and low == 0 else -1 if high is not None and high == 0 else 0)
        if len(ways) != 1 or 0 in ways:
            raise _outside(expr)
        return ways.pop(), Sum([*nodes, self.node(total)], ball(constant))

    def positive(self, expr: Expr) -> tuple[Exact | None, Exact | None, Node]:
        """Bounds on its argument in units of π, where there are any, and the function."""
        own = self.logarithms(expr)
        return *_range(own), _Times(1, self.node(own), is_exponent=True)

    def may_be_linear(self, shape: Expr) -> bool:
        """A call grows more slowly than s, but for the logarithm of an exponential. No Pick function grows faster."""
        if not shape.has(self._s) or shape.is_Function:
            return any(rise.has(self._s) for rise in shape.atoms(sympy.exp))
        weights = self.logarithms(shape).weights.items()
        return sign(sum((w for angle, w in weights if angle.kind == "line" or sign(w) > 0), sympy.S(-1))) >= 0

    def node(self, own: Logarithms) -> Node:
        return Sum([_Times(weight, self._nodes[angle]) for angle, weight in own.weights.items()], ball(own.constant))

    def logarithms(self, expr: Expr) -> Logarithms:
        s = self._s
        if not expr.has(s):
            if sign(expr) <= 0:
                raise _outside(expr)
            return Logarithms(sympy.log(expr), {})
        if (line := linear(expr, s)) and sign(line[1]) > 0 and sign(line[0]) >= 0:
            place = line[0] / line[1]
            return self._angle("line", place, Logarithm(1, ball(place)))._replace(constant=sympy.log(line[1]))
        if expr.is_Mul:
            return self._of_product(list(expr.args))
        if expr.is_Pow and not expr.exp.has(s):
            return _combined([(expr.exp, self.logarithms(expr.base))])
        if isinstance(expr, sympy.exp):
            way, node = self.pick(expr.args[0])
            return _combined([(sympy.S(way), self._angle("product", expr, _Times(way, node)))])
        if expr.is_polynomial(s) and sympy.degree(expr, s) <= _HIGHEST_DEGREE:
            roots = sympy.roots(sympy.Poly(expr.xreplace({s: (x := sympy.Dummy())}), x), cubics=False, quartics=False)
            if sum(roots.values()) < sympy.degree(expr, s) or any(sign(root) > 0 for root in roots):
                raise _outside(expr)
            lines = [(sympy.S(k), self.logarithms(s - root)) for root, k in roots.items()]
            return _combined([(sympy.S.One, self.logarithms(sympy.LC(expr, s))), *lines])
        return self._entire(expr) or self._of_pick(expr)

    def _angle(self, kind: str, key: Any, node: Node) -> Logarithms:
        self._nodes[Angle(kind, key)] = node
        return Logarithms(sympy.S.Zero, {Angle(kind, key): sympy.S.One})

    def _shape(self, shape: Expr) -> tuple[int, Node]:
        if shape == self._s:
            return 1, Drift(1)
        if found := _special(shape):
            way, function, argument = found
            inner, node = self._bounded(argument)
            return way * inner, Composed(function, node)
        if not (shape.is_Mul or shape.is_Pow or isinstance(shape, sympy.tanh)):
            raise _outside(shape)
        return self._bounded(shape)

    def _bounded(self, expr: Expr) -> tuple[int, Node]:
        """A positive function whose argument stays within a half-turn, on one side."""
        low, high, node = self.positive(expr)
        if low is not None and high is not None and sign(high - low - 1) <= 0 and 0 in (low, high):
            return 1 if low == 0 else -1, node
        raise _outside(expr)

    def _of_pick(self, expr: Expr) -> Logarithms:
        way, node = self.pick(expr)
        if not self._is_positive(expr, way):
            raise Unprovable(f"{shown(expr)} is not positive by its structure")
        return _combined([(sympy.S(way), self._angle("pick", expr, _Times(way, Composed(Logarithm(), node))))])

    def _is_positive(self, expr: Expr, way: int) -> bool:
        if way > 0 and (start := at_origin(expr, self._s)) is not None:
            return sign(start) >= 0
        if isinstance(expr, sympy.log) and expr.args[0].is_Add:
            return bool(self.logarithms(expr.args[0] - 1))
        terms = [term.as_independent(self._s, as_Add=False) for term in summands(expr, self._s)]
        return all(
            sign(w) > 0 and (not own.is_Function or isinstance(own, sympy.hyper | sympy.tanh)) for w, own in terms
        )

    def _of_product(self, factors: list[Expr]) -> Logarithms:
        """eᶻ·Eᵥ(z) is the Stieltjes transform of a gamma density, and so is e^(w²)·erfc w over w."""
        parts = []
        for call in [f for f in factors if isinstance(f, sympy.expint | sympy.erfc) and f.has(self._s)]:
            order, z = call.args if isinstance(call, sympy.expint) else (_HALF, call.args[0] ** 2)
            rise = next((f for f in factors if isinstance(f, sympy.exp) and not (f.args[0] - z).has(self._s)), None)
            if rise is None or order.has(self._s) or sign(order) <= 0 or self._bounded(z)[0] < 0:
                raise _outside(call)
            factors = [f for f in factors if f not in (call, rise)] + [sympy.exp(rise.args[0] - z)]
            factors += [call.args[0] / sympy.sqrt(sympy.pi)] * isinstance(call, sympy.erfc)
            function = _Special("hyperu", partial(_of_expint, ball(order)))
            parts.append((sympy.S(-1), self._angle("pick", call, Composed(function, self._bounded(z)[1]))))
        return _combined(parts + [(sympy.S.One, self.logarithms(factor)) for factor in factors])

    def _entire(self, call: Expr) -> Logarithms | None:
        """Up to a power of w, these are products of factors 1 + w²/a², or for Bessel K of their reciprocals."""
        name, one = type(call).__name__, sympy.S.One
        if name == "hyper" and not call.ap and len(call.bq) == 1:
            name, order, w = "0F1", call.bq[0] - 1, 2 * sympy.sqrt(call.argument)
        elif name in ("cosh", "sinh", "tanh", "atan", "besseli", "besselk"):
            order, w = call.args if name.startswith("bessel") else (-_HALF if name == "cosh" else _HALF, call.args[0])
        else:
            return None
        root, (way, square) = self.logarithms(w), self._square(w)
        if way < 0 or order.has(self._s) or (name != "besselk" and sign(order + 1) <= 0):
            raise _outside(call)
        if name == "atan":  # over w, it is a Stieltjes function of w²
            quotient: Node = _Special("atan", lambda z: (z.sqrt() / z.sqrt().atan()).log())
            return _combined([(one, root), (-one, self._angle("pick", call, Composed(quotient, square)))])
        if name == "tanh":
            quotient = Sum([Logarithm(), LogBesselI(_HALF), _Times(-1, LogBesselI(-_HALF))])
            return _combined([(-one, root), (one, self._angle("pick", call, Composed(quotient, square)))])
        curve = LogBesselK(order) if name == "besselk" else LogBesselI(order)
        own = self._angle("product", (type(curve), order, w), Composed(curve, square))
        if name == "besselk":
            return _combined([(-abs(order), root), (-one, own)])
        if name == "besseli":
            own = own._replace(constant=-order * sympy.log(2) - sympy.loggamma(order + 1, evaluate=False))
        return _combined([({"sinh": one, "besseli": order}.get(name, 0 * one), root), (one, own)])

    def _square(self, w: Expr) -> tuple[int, Node]:
        """A straight line stays one, and so has values left of 0."""
        if line := linear(sympy.expand(w**2), self._s):
            return sign(line[1]), Sum([Drift(line[1])], ball(line[0]))
        return self._bounded(w**2)


def at_origin(expr: Expr, variable: Expr) -> Expr | None:
    """The limit at 0, if every part is continuous there. sympy takes 0 times some infinite parts for 0."""
    for part in sympy.postorder_traversal(expr):
        start = replaced(part, {variable: sympy.S.Zero})
        if start.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.AccumBounds):
            return None
        if (
            isinstance(part, sympy.expint | sympy.besselk | sympy.besseli)
            and replaced(part.args[1], {variable: sympy.S.Zero}) == 0
        ):
            return None
    return start


def _of_expint(order: Ball, z: Ball) -> Ball:
    return -z.hypgeom_u(1, 2 - order).log()


def _as_log(call: Expr) -> Expr:
    x = call.args[0]
    root = sympy.sqrt(x**2 + 1) if isinstance(call, sympy.asinh) else sympy.sqrt(x - 1) * sympy.sqrt(x + 1)
    return sympy.log(x + root)


def _special(call: Expr) -> tuple[int, Curve, Expr] | None:
    """A Pick function, or minus one, of an argument that must be positive."""
    name, arguments = type(call).__name__, call.args
    has_order = len(arguments) == 2 and arguments[0].is_number
    if name == "LambertW" and len(arguments) == 1:
        return 1, _Special(name, acb.lambertw), arguments[0]
    if name == "harmonic" and len(arguments) == 1:
        return 1, _Special("polygamma", lambda z: (z + 1).digamma() + ball(sympy.EulerGamma)), arguments[0]
    if name == "polygamma" and arguments[0] == 0:
        return 1, _Special(name, acb.digamma), arguments[1]
    if name == "polylog" and has_order and sign(arguments[0]) > 0:
        return -1, _Special(name, lambda z: (-z).polylog(ball(arguments[0])), -1), -arguments[1]
    if name == "atan":
        return (
            1,
            _Special(name, lambda z: z.sqrt().atan()),
            arguments[0] ** 2 if arguments[0].is_positive else -sympy.S.One,
        )
    if name == "hyper" and (len(call.ap), len(call.bq)) == (2, 1) and not sympy.Tuple(*call.ap, *call.bq).free_symbols:
        (a, b), (c,) = call.ap, call.bq
        if any(sign(p) > 0 >= sign(p - 1) and sign(q) > 0 > sign(q - c) for p, q in ((a, b), (b, a))):
            exact = [isinstance(plain(d), Fraction) and d.is_Integer for d in (a - b, a - c, b - c, a + b - c)]
            flags = dict(zip(("ab", "ac", "bc", "abc"), exact))
            return -1, _Special(name, lambda z: (-z).hypgeom_2f1(*map(ball, (a, b, c)), **flags), -1), -call.argument
    return None


def _combined(parts: list[tuple[Expr, Logarithms]]) -> Logarithms:
    weights: dict[Angle, Expr] = defaultdict(lambda: sympy.S.Zero)
    for weight, own in parts:
        for angle, coefficient in own.weights.items():
            weights[angle] += weight * coefficient
    constant = sympy.Add(*(weight * own.constant for weight, own in parts))
    return Logarithms(constant, {angle: weight for angle, weight in weights.items() if weight != 0})


def _range(own: Logarithms) -> tuple[Exact | None, Exact | None]:
    """arg(s + p) falls as p rises, and no Pick function's argument exceeds that of s."""
    of_kind = {
        kind: [(a.key, w) for a, w in own.weights.items() if a.kind == kind] for kind in ("line", "pick", "product")
    }
    chain = sorted(of_kind["line"], key=lambda pair: by_size(pair[0]))
    loose = [weight for _, weight in of_kind["pick"]]
    if len(loose) == 1 and [place for place, _ in chain] == [0]:
        chain, loose = chain + of_kind["pick"], []
    sums, ways = [sympy.S.Zero, *accumulate(w for _, w in chain)], {sign(w) for _, w in of_kind["product"]}
    low = min(sums, key=by_size) + sum(weight for weight in loose if sign(weight) < 0)
    high = max(sums, key=by_size) + sum(weight for weight in loose if sign(weight) > 0)
    return None if -1 in ways else low, None if 1 in ways else high

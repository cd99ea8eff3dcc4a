"""All the moments of one term of the table, in as many steps as there are moments."""

from __future__ import annotations

import sympy

from ...numerics.context import Complex, Real, ctx, extra, mag, round_up
from ...numerics.errors import Unreachable
from ...numerics.hurwitz import scaled_zetas
from ...numerics.memo import Memo, cached
from ...numerics.recurrence import Recurrence
from ..evaluation.program import Program
from ..special import nearness, spelt_out, stencil, zeta
from ..symbols import Expr, bare_s, replaced
from . import rules
from .shapes import Term
from .table import p, z

_J = sympy.Dummy()
_FIRST_ZETA = 3  # the order from which every ζ of a row is above its pole


class Moments:
    def __init__(self, term: Term) -> None:
        self.term, self._values = term, {**dict(term.values), z: bare_s + term.rate}
        self._weight = Program(term.weight)
        self._programs: Memo[Program] = Memo(64)
        self._neighbours: Memo[list[Moments]] = Memo(4)

    @staticmethod
    def are_known(term: Term) -> bool:
        return term.row.recurrence is not None or (term.row.transform.has(zeta) and not term.rate.has(sympy.I))

    def converges(self, s: Real) -> bool:
        if self._margin is None:
            return True
        try:
            return bool(self._margin(s).real > 0)
        except Unreachable:
            return False

    def at(self, s: Real, count: int) -> list[tuple[Real, Real]]:
        """The real part of ∫ uʲ⁺¹ e⁻ˢᵘ term du for j < count, each with a size to which its error is relative."""
        if self.term.logs:
            return self._differenced(s, count)
        with extra(8 + 2 * count.bit_length()):
            moments = [self._moment(self.term.power + 2 + j, s) for j in range(min(count, self._head))]
            moments += self._run(s, count - self._head) if count > self._head else []
            weight = self._weight()
            return [(value.real, abs(value)) for value in (weight * moment for moment in moments)]

    @cached
    def _margin(self) -> Program | None:
        abscissa = self.term.row.abscissa.xreplace(self._values)
        return None if abscissa.is_infinite else Program(bare_s + sympy.re(self.term.rate) - abscissa, bare_s)

    @cached
    def _head(self) -> int:
        """The orders at which this term alone diverges come straight from the table."""
        row = self.term.row
        onset = row.onset.xreplace(self._values) if row.recurrence else sympy.S(_FIRST_ZETA - 1)
        return max(0, int(sympy.floor(sympy.re(onset - self.term.power) - 1))) if onset.is_finite else 0

    def _moment(self, order: Expr, s: Real) -> Complex:
        bits = round_up(ctx.prec + 16, 64)

        def make() -> Program:
            return Program(spelt_out(rules.simple_moment(self.term, order, self._values[z]), bits), bare_s)

        return self._programs.get((order, bits), make)(s)

    def _run(self, s: Real, count: int) -> list[Complex]:
        row, first = self.term.row, self.term.power + 2 + self._head
        if row.recurrence is None:
            return self._by_zetas(first, s, count)

        def polynomials() -> list[list[Complex]]:
            return [[coefficient(s) for coefficient in polynomial] for polynomial in self._polynomials]

        def start(j: int) -> Complex:
            return self._moment(first + j * row.step, s)

        stride = int(1 / row.step)
        growth = "signed" if sympy.Tuple(self.term.rate, self.term.values).has(sympy.I) else row.growth
        return Recurrence(polynomials, start, growth).solution((count - 1) * stride + 1)[::stride]

    @cached
    def _polynomials(self) -> list[list[Program]]:
        row = self.term.row
        order = self.term.power + 2 + self._head + _J * row.step
        polynomials = (sympy.Poly(own.xreplace({p: order}), _J).all_coeffs() for own in row.recurrence or ())
        return [[Program(replaced(c, self._values), bare_s) for c in polynomial] for polynomial in polynomials]

    def _by_zetas(self, first: Expr, s: Real, count: int) -> list[Complex]:
        """Each ζ has a factor Γ(p)/Kᵖ, and they cancel by as many bits as its shift has."""
        totals = [ctx.zero] * count
        with extra(8 + 2 * max(mag(shift(s)) for _, _, _, shift in self._zetas) * (len(self._zetas) > 1)):
            order = Program(first)()
            for factor, scale, own, shift in self._zetas:
                at, start = shift(s), own()
                weight, ratio = factor(s) * at**-start, 1 / (scale() * at)
                for j, value in enumerate(scaled_zetas(start, at, count)):
                    totals[j] += weight * value
                    weight *= (order + j) * ratio
        return totals

    @cached
    def _zetas(self) -> list[tuple[Program, Program, Program, Program]]:
        """For each ζ: its first factor, K, its first order and its shift."""
        transform, found = self.term.row.transform, []
        values = {**self._values, p: self.term.power + 2 + self._head}
        calls = sorted(transform.atoms(zeta), key=sympy.default_sort_key)
        for call in calls:
            factor = transform.xreplace({other: sympy.S(int(other == call)) for other in calls})
            scale = sympy.cancel(factor.xreplace({p: sympy.S.One}) / factor.xreplace({p: sympy.S(2)}))
            own, shift = (replaced(argument, values) for argument in call.args)
            factor, scale = replaced(factor, values), replaced(scale, values)
            found.append((Program(factor, bare_s), Program(scale), Program(own), Program(shift, bare_s)))
        return found

    def _differenced(self, s: Real, count: int) -> list[tuple[Real, Real]]:
        """logᵐu is the limit of a central difference of powers of u."""
        term = self.term
        bits = round_up(ctx.prec // 2 + 24 + abs(mag(s or ctx.one)).bit_length() + self._nearness, 32)

        def make() -> list[Moments]:
            points = stencil(term.logs, bits)
            return [Moments(term._replace(weight=term.weight * w, power=term.power + x, logs=0)) for w, x in points]

        with extra(term.logs * (bits + 1)):
            columns = zip(*(own.at(s, count) for own in self._neighbours.get(bits, make)))
            pairs = [(ctx.fsum(value for value, _ in column), column[0][1]) for column in columns]
        return [(value, abs(value) + ctx.ldexp(size, -term.logs * bits)) for value, size in pairs]

    @cached
    def _nearness(self) -> int:
        return nearness(replaced(self.term.row.transform, self._values), p, self.term.power + 2)

"""How the inverse of the table wants an exponent spelt, and how it spells the density that it finds."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy
from sympy import I, log

from ..symbols import Expr, s
from ..terms import linear
from . import tidy

_SMALL = 150  # nodes of an expression that is quickly factored


def in_the_tables_calls(phi: Expr) -> Expr:
    def is_falling(x: Expr) -> bool:
        return bool(x.is_positive and x.as_numer_denom()[1].has(s))

    def of_wave(call: Expr) -> Expr:
        """Of k·atan(y/x), in powers of x ± iy."""
        k, angle = call.args[0].as_independent(sympy.atan, as_Add=False)
        if not isinstance(angle, sympy.atan) or k.has(s):
            return call
        y, x = angle.args[0].as_numer_denom()
        up, down = ((x + way * I * y) ** k * (x**2 + y**2) ** (-k / 2) for way in (1, -1))
        return (up + down) / 2 if isinstance(call, sympy.cos) else (up - down) / (2 * I)

    changes: list[tuple[Any, Callable[[Expr], Expr]]] = [
        (sympy.cos | sympy.sin, of_wave),
        (sympy.harmonic, lambda call: call if call.args[1:] else sympy.digamma(call.args[0] + 1) + sympy.EulerGamma),
        (log, lambda call: sympy.expand_log(call, force=call.has(sympy.gamma))),
        (log, lambda call: sympy.loggamma(*call.args[0].args) if isinstance(call.args[0], sympy.gamma) else call),
        (sympy.acot, lambda call: sympy.atan(1 / call.args[0])),
        (sympy.atan, lambda call: sympy.pi / 2 - sympy.atan(1 / call.args[0]) if is_falling(call.args[0]) else call),
        (
            sympy.Pow,
            lambda own: -(sympy.acos(*own.base.args) ** 2) if own.exp == 2 and own.base.func == sympy.acosh else own,
        ),
    ]
    for kind, change in changes:
        phi = phi.xreplace(
            {part: change(part) for part in sympy.preorder_traversal(phi) if isinstance(part, kind) and part.has(s)}
        )
    return phi


def monic(term: Expr) -> Expr:
    """With logarithms and powers of straight lines in the form s + b."""

    def changed(factor: Expr) -> Expr:
        base, k = factor.as_base_exp()
        line = linear(base.args[0] if isinstance(base, log) else base, s)
        if not line or line[1] == 1 or not line[1].is_positive:
            return factor
        if not isinstance(base, log):
            return line[1] ** k * (s + line[0] / line[1]) ** k
        own = (log(line[1]) + log(s + line[0] / line[1])) ** k
        return sympy.expand_multinomial(own, deep=False) if k.is_Integer and 0 < k < 8 else factor

    return sympy.Mul(*map(changed, sympy.Mul.make_args(term)))


def shortest(density: Expr) -> Expr:
    if density.has(I):
        calls = (
            call for call in density.atoms(sympy.Function, sympy.Pow) if not (call.has(I) or _is_whole_power(call))
        )
        blanks = {call: sympy.Dummy(real=True) for call in calls if call.free_symbols}
        real = sympy.expand_complex(density.xreplace(blanks)).as_real_imag()[0]
        density = real.xreplace({blank: call for call, blank in blanks.items()})
    forms = [density, density.replace(sympy.erf, lambda x: 1 - sympy.erfc(x))]
    forms += [density.replace(sympy.erfc, lambda x: 1 - sympy.erf(x)), density.replace(sympy.besseli, _lowered)]
    forms = [tidy.gathered(form) for form in dict.fromkeys(forms)]
    if tidy.size(forms[0]) < _SMALL:  # with each call as a symbol, and not multiplied out
        blanks = {
            call: sympy.Dummy() for call in forms[0].atoms(sympy.Function, sympy.Pow) if not _is_whole_power(call)
        }
        forms.append(sympy.factor(forms[0].xreplace(blanks)).xreplace({blank: call for call, blank in blanks.items()}))
    return min(map(_with_signs_inside, forms), key=tidy.size)


def _lowered(order: Expr, x: Expr) -> Expr:
    return sympy.besseli(0, x) - 2 * sympy.besseli(1, x) / x if order == 2 else sympy.besseli(order, x)


def _is_whole_power(part: Expr) -> bool:
    return bool(part.is_Pow and part.exp.is_Integer and abs(part.exp) < 8)


def _with_signs_inside(product: Expr) -> Expr:
    """1 − x for x − 1, and a minus sign in front taken into a sum."""
    weight, factors = product.as_coeff_mul()
    powers = [factor.as_base_exp() if factor.is_Pow else (factor, sympy.S.One) for factor in factors]
    sums = sorted((j for j, (base, k) in enumerate(powers) if base.is_Add and k.is_Integer), key=lambda j: powers[j][1])
    for j in sums:
        base, k = powers[j]
        if base.as_coeff_Add()[0] < 0 if j != sums[-1] or k % 2 == 0 else weight < 0:
            weight, powers[j] = weight * (-1) ** k, (-base, k)
    return sympy.Mul(weight, *(base**k for base, k in powers))

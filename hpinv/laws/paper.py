"""The paper's own steps, and its software's entry point."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import mpmath

from ..inversion import transform
from ..inversion.kinds import Kind
from ..inversion.routes.extrapolation import amplification_bits, by_polynomial, by_quotient
from ..inversion.routes.post_widder import LARGEST_ORDER, PostWidder, check_extrapolation, checked_orders
from ..numerics.calls import whole_call
from ..numerics.containers import is_container, listed, over, paired
from ..numerics.context import ctx, exclusive, precision, real
from ..numerics.errors import InputError, shown
from ..numerics.estimate import Estimate
from ..numerics.exact import whole_number
from ..numerics.value import Value, deliver
from .families.chi_squared import ChiSquared
from .families.ou_gamma import OUGamma
from .families.ou_poisson import OUPoisson
from .families.stable import Stable
from .families.uniform_mixture import UniformMixture
from .law import Law
from .parameters import Number, Rounder, number, parameter
from .parse import as_law
from .request import checked_function, evaluate, solve

_KINDS: dict[str, Kind] = {"pdf": "pdf", "cdf": "cdf", "sf": "sf"}


def approximant(law: Law | str, x: Any, k: int, function: str = "pdf", *, digits: int | None = None) -> Any:
    """The Post-Widder approximant f_k(x) or F_k(x), with no tilting. `digits` is the accuracy of f_k, not of f.

    >>> approximant("Stable(1/2)", 1, 10, digits=10)
    0.2491766502
    """
    order, kind = whole_number(k, "k", 1, LARGEST_ORDER), _KINDS[checked_function(function, tuple(_KINDS))]
    chosen = as_law(law)

    def one(point: Number) -> Value:
        at = parameter(number(point, "x"), "x")
        return solve(
            chosen,
            lambda: f"the approximant of order {order}",
            lambda model, rounded, bits: transform.approximant(model, kind, rounded(at), order, bits),
            digits,
            method=PostWidder(max_order=order),
        )

    return over(x, one)


def extrapolate(orders: Sequence[int], values: Sequence[Number], method: str = "polynomial") -> Any:
    """P_N(0) or R_N(0): the limit as k → ∞ of values at orders k, at the current mpmath precision.

    If some values are `Value`s, so is the result. Its error is what theirs are amplified to, and does not cover the
    distance from the true limit. Where that costs digits, there is a `ConvergenceWarning`.

    >>> extrapolate([1, 2, 4], [4, 3, "5/2"])
    mpf('2.0')
    """
    check_extrapolation(method, "method")
    are_lists = is_container(orders) and is_container(values)
    orders, values = paired(orders, values, "orders", "values")
    if not are_lists or len(orders) != len(values):
        raise InputError("orders and values must be lists of the same length")
    rows = sorted(zip((whole_number(k, "each order", 1, 10**18) for k in orders), values), key=lambda row: row[0])
    rising = list(checked_orders([k for k, _ in rows], 10**18))
    with whole_call("extrapolate(...)"):
        wanted = mpmath.mp.prec
        bits = wanted + 64 + 2 * amplification_bits(rising)
        with precision(bits):
            numbers = [real(Rounder(bits)(parameter(number(v, "each value"), "each value", low=None))) for _, v in rows]
            errors = [ctx.convert(v.error) if isinstance(v, Value) else ctx.zero for _, v in rows]
            limit, error = (by_quotient if method == "rational" else by_polynomial)(rising, numbers, errors)
        if computed := [v.digits for _, v in rows if isinstance(v, Value) and v.error]:
            lost = "the extrapolation amplifies the errors of the values; compute them to more digits"
            estimate = Estimate(limit, error, "direct", rising[-1], bits, lost)
            return deliver(estimate, max(1, min(mpmath.mp.dps, *computed)), lambda: "extrapolate", strict=False)
        with precision(wanted):
            return mpmath.mp.make_mpf((+limit)._mpf_)


def nninfdiv(x: Any, dist: Sequence[Any], func: str = "pdf", method: Any = "polynomial", tol: Number = 1e-15) -> Any:
    """The entry point of the paper's MATLAB and Mathematica software, by Post-Widder.

    `dist` is one of ["chi-squared", df, weights], ["chi-squared", weights], ["alpha stable", alphas, scales],
    ["uniform mix"], ["ou poisson", eta] and ["ou gamma", eta, kappa], in any letter case. `tol` may stand in
    fourth place. Where it is out of reach, the best value comes back with a warning.

    >>> nninfdiv(1, ["Alpha Stable", "1/2", 1])
    0.219695644733861
    """
    if not isinstance(method, str) or not method.strip()[:1].isalpha():
        method, tol = "polynomial", method
    extrapolation = method.strip().lower()
    check_extrapolation(extrapolation, "method")
    tolerance: Fraction = Rounder(64)(parameter(number(tol, "tol"), "tol", high=1))
    with exclusive():
        digits = max(1, math.ceil(-ctx.log10(real(tolerance)) - 1e-9))
    function = checked_function(func, ("pdf", "cdf"))
    return evaluate(_law_of(dist), function, x, digits, PostWidder(extrapolation=extrapolation), strict=False)


def _law_of(dist: Any) -> Law:
    name, *arguments = dist if isinstance(dist, list | tuple) and dist else [dist]
    key = re.sub(r"[\s_-]", "", name.lower()) if isinstance(name, str) else ""
    form = key, len(arguments)
    if form == ("chisquared", 1) and is_container(arguments[0]):
        return ChiSquared(1, arguments[0])
    if form in (("chisquared", 1), ("chisquared", 2)):
        return ChiSquared(*arguments)
    if form in (("alphastable", 1), ("alphastable", 2)):
        columns = [listed(v, "dist") for v in [*arguments, "1"][:2]]
        length = max(map(len, columns))
        if not all(len(column) in (1, length) and column for column in columns):
            raise InputError("the lists of alphas and of scales must have the same length")
        first, *rest = (Stable(*row) for row in zip(*(column * (length // len(column)) for column in columns)))
        return sum(rest, first)
    if form == ("uniformmix", 0):
        return UniformMixture()
    if form == ("oupoisson", 1):
        return OUPoisson(*arguments)
    if form == ("ougamma", 2):
        return OUGamma(*arguments)
    raise InputError(
        "dist must be ['chi-squared', df, weights], ['chi-squared', weights], ['alpha stable', alphas, scales], "
        f"['uniform mix'], ['ou poisson', eta] or ['ou gamma', eta, kappa], not {shown(dist)}"
    )

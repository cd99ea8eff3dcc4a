"""The functions of a law that take points. One point gives a `Value`, and a list gives a list."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Protocol, SupportsFloat, TypeAlias, overload

from ..inversion import transform
from ..inversion.routes.post_widder import LARGEST_ORDER, PostWidder
from ..numerics.containers import over
from ..numerics.estimate import Estimate
from ..numerics.exact import whole_number
from ..numerics.value import Value
from .definition import Definition
from .parameters import Number, number, parameter
from .request import evaluate, solve


class _Array(Protocol):
    def __array__(self) -> Any: ...
    def __len__(self) -> int: ...


Point: TypeAlias = str | SupportsFloat
Points: TypeAlias = list[Any] | tuple[Any, ...] | range | set[Any] | Iterator[Any]
Other: TypeAlias = _Array | Mapping[Any, Any]
Digits: TypeAlias = int | None
Route: TypeAlias = str | PostWidder


class Pointwise(Definition):
    @overload
    def pdf(
        self, x: Points, *, digits: Digits = ..., method: Route = ..., strict: bool = ..., derivative: int = ...
    ) -> list[Value]: ...
    @overload
    def pdf(
        self, x: Other, *, digits: Digits = ..., method: Route = ..., strict: bool = ..., derivative: int = ...
    ) -> Any: ...
    @overload
    def pdf(
        self, x: Point, *, digits: Digits = ..., method: Route = ..., strict: bool = ..., derivative: int = ...
    ) -> Value: ...
    def pdf(
        self,
        x: Any,
        *,
        digits: Digits = None,
        method: Route = "auto",
        strict: bool = True,
        derivative: int = 0,
    ) -> Any:
        """The density or one of its derivatives. It leaves out any atom, and at a jump is the limit from the right.

        >>> from hpinv import Stable
        >>> Stable("1/2").pdf(1, digits=30)
        0.219695644733861198523430988706
        """
        return evaluate(self, "pdf", x, digits, method, strict, derivative)

    @overload
    def pmf(self, x: Points, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> list[Value]: ...
    @overload
    def pmf(self, x: Other, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Any: ...
    @overload
    def pmf(self, x: Point, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Value: ...
    def pmf(self, x: Any, *, digits: Digits = None, method: Route = "auto", strict: bool = True) -> Any:
        """P(X = x), which is exactly 0 where the law has no atom."""
        return evaluate(self, "pmf", x, digits, method, strict)

    @overload
    def cdf(self, x: Points, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> list[Value]: ...
    @overload
    def cdf(self, x: Other, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Any: ...
    @overload
    def cdf(self, x: Point, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Value: ...
    def cdf(self, x: Any, *, digits: Digits = None, method: Route = "auto", strict: bool = True) -> Any:
        """P(X ≤ x)."""
        return evaluate(self, "cdf", x, digits, method, strict)

    @overload
    def sf(self, x: Points, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> list[Value]: ...
    @overload
    def sf(self, x: Other, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Any: ...
    @overload
    def sf(self, x: Point, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Value: ...
    def sf(self, x: Any, *, digits: Digits = None, method: Route = "auto", strict: bool = True) -> Any:
        """P(X > x), to relative accuracy however small it is."""
        return evaluate(self, "sf", x, digits, method, strict)

    @overload
    def logpdf(self, x: Points, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> list[Value]: ...
    @overload
    def logpdf(self, x: Other, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Any: ...
    @overload
    def logpdf(self, x: Point, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Value: ...
    def logpdf(self, x: Any, *, digits: Digits = None, method: Route = "auto", strict: bool = True) -> Any:
        """The logarithm of the density."""
        return evaluate(self, "logpdf", x, digits, method, strict)

    @overload
    def logpmf(self, x: Points, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> list[Value]: ...
    @overload
    def logpmf(self, x: Other, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Any: ...
    @overload
    def logpmf(self, x: Point, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Value: ...
    def logpmf(self, x: Any, *, digits: Digits = None, method: Route = "auto", strict: bool = True) -> Any:
        """log P(X = x)."""
        return evaluate(self, "logpmf", x, digits, method, strict)

    @overload
    def logcdf(self, x: Points, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> list[Value]: ...
    @overload
    def logcdf(self, x: Other, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Any: ...
    @overload
    def logcdf(self, x: Point, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Value: ...
    def logcdf(self, x: Any, *, digits: Digits = None, method: Route = "auto", strict: bool = True) -> Any:
        """log P(X ≤ x), to relative accuracy also where the probability is near 1."""
        return evaluate(self, "logcdf", x, digits, method, strict)

    @overload
    def logsf(self, x: Points, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> list[Value]: ...
    @overload
    def logsf(self, x: Other, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Any: ...
    @overload
    def logsf(self, x: Point, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Value: ...
    def logsf(self, x: Any, *, digits: Digits = None, method: Route = "auto", strict: bool = True) -> Any:
        """log P(X > x), to relative accuracy also where the probability is near 1."""
        return evaluate(self, "logsf", x, digits, method, strict)

    @overload
    def ppf(self, p: Points, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> list[Value]: ...
    @overload
    def ppf(self, p: Other, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Any: ...
    @overload
    def ppf(self, p: Point, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Value: ...
    def ppf(self, p: Any, *, digits: Digits = None, method: Route = "auto", strict: bool = True) -> Any:
        """The least x with P(X ≤ x) ≥ p."""
        return evaluate(self, "ppf", p, digits, method, strict)

    @overload
    def isf(self, p: Points, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> list[Value]: ...
    @overload
    def isf(self, p: Other, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Any: ...
    @overload
    def isf(self, p: Point, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Value: ...
    def isf(self, p: Any, *, digits: Digits = None, method: Route = "auto", strict: bool = True) -> Any:
        """The least x with P(X > x) ≤ p."""
        return evaluate(self, "isf", p, digits, method, strict)

    @overload
    def stop_loss(self, d: Points, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> list[Value]: ...
    @overload
    def stop_loss(self, d: Other, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Any: ...
    @overload
    def stop_loss(self, d: Point, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Value: ...
    def stop_loss(self, d: Any, *, digits: Digits = None, method: Route = "auto", strict: bool = True) -> Any:
        """E max(X − d, 0), to relative accuracy however small it is, or inf."""
        return evaluate(self, "stop_loss", d, digits, method, strict)

    @overload
    def expected_shortfall(
        self, p: Points, *, digits: Digits = ..., method: Route = ..., strict: bool = ...
    ) -> list[Value]: ...
    @overload
    def expected_shortfall(self, p: Other, *, digits: Digits = ..., method: Route = ..., strict: bool = ...) -> Any: ...
    @overload
    def expected_shortfall(
        self, p: Point, *, digits: Digits = ..., method: Route = ..., strict: bool = ...
    ) -> Value: ...
    def expected_shortfall(self, p: Any, *, digits: Digits = None, method: Route = "auto", strict: bool = True) -> Any:
        """The mean of `ppf` over (p, 1), or inf. It is also called the tail value at risk."""
        return evaluate(self, "expected_shortfall", p, digits, method, strict)

    @overload
    def laplace_exponent(self, s: Points, n: int = ..., *, digits: Digits = ...) -> list[Value]: ...
    @overload
    def laplace_exponent(self, s: Other, n: int = ..., *, digits: Digits = ...) -> Any: ...
    @overload
    def laplace_exponent(self, s: Point, n: int = ..., *, digits: Digits = ...) -> Value: ...
    def laplace_exponent(self, s: Any, n: int = 0, *, digits: Digits = None) -> Any:
        """φ⁽ⁿ⁾(s), for s ≥ 0."""
        return self._at_arguments("laplace_exponent", transform.exponent_derivative, s, n, digits)

    @overload
    def laplace_transform(self, s: Points, n: int = ..., *, digits: Digits = ...) -> list[Value]: ...
    @overload
    def laplace_transform(self, s: Other, n: int = ..., *, digits: Digits = ...) -> Any: ...
    @overload
    def laplace_transform(self, s: Point, n: int = ..., *, digits: Digits = ...) -> Value: ...
    def laplace_transform(self, s: Any, n: int = 0, *, digits: Digits = None) -> Any:
        """ψ⁽ⁿ⁾(s), where ψ = exp(−φ), for s ≥ 0."""
        return self._at_arguments("laplace_transform", transform.transform_derivative, s, n, digits)

    def _at_arguments(self, name: str, of: Callable[..., Estimate], points: Any, n: Any, digits: Any) -> Any:
        order = whole_number(n, "n", 0, LARGEST_ORDER)

        def one(point: Number) -> Value:
            s = parameter(number(point, "s"), "s", closed=True)
            return solve(self, lambda: name, lambda model, rounded, bits: of(model, rounded(s), order, bits), digits)

        return over(points, one)

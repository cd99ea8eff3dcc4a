"""Exact parameters: reading them, checking their ranges, and rounding the irrational ones for the engine."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

from ..numerics.calls import whole_call
from ..numerics.containers import listed, unwrapped
from ..numerics.context import check_length
from ..numerics.errors import InputError, shown
from ..numerics.exact import decimal, integer_text, is_sympy, plain_number, readable_text
from ..numerics.panels import Rounded
from ..text.meaning import evaluate

Number: TypeAlias = Any  # what a user may pass: int, float, Fraction, Decimal, mpf, text, or a sympy expression
Exact: TypeAlias = Any  # a Fraction, ±inf as a float, or a sympy expression that is neither

_CHECK_BITS = 512
_CANCELLED = 32  # bits that a sum may lose, and still be rounded term by term


class Rounder:
    """Turns exact numbers into the engine's rationals, and remembers whether any had to be rounded."""

    def __init__(self, bits: int) -> None:
        self.bits, self.has_rounded = bits, False
        self.thinning = 1  # a number that is costly to compute has only this fraction of the bits

    def include(self, other: Rounder) -> None:
        self.has_rounded |= other.has_rounded
        self.thinning = max(self.thinning, other.thinning)

    def serves(self, bits: int) -> bool:
        """Whether all that was rounded is sharp enough for a computation at so many bits."""
        return not self.has_rounded or bits + 64 <= self.bits // self.thinning

    def __call__(self, value: Exact) -> Fraction:
        if not is_sympy(value):
            if self.bits > _CHECK_BITS and isinstance(value, Fraction):  # for the engine, and not to check a range
                check_length(max(value.numerator.bit_length(), value.denominator.bit_length()))
            return value
        from ..symbolic.evaluation.program import constant

        if value.is_Rational:
            return constant(value, 0)
        self.has_rounded = True
        with whole_call("the evaluation of a constant"):
            # Term by term, so that 3·√2 + 1 is on the lattice of √2 and 1 after rounding too.
            pairs = [term.as_coeff_Mul(rational=True) for term in (value.args if value.is_Add else [value])]
            whole = constant(value, self.bits)
            try:
                terms = [constant(weight, 0) * constant(unit, self.bits + _CANCELLED) for weight, unit in pairs]
            except InputError:  # only the sum is real
                return whole
            return sum(terms, Fraction(0)) if whole and max(map(abs, terms)) < abs(whole) * 2**_CANCELLED else whole

    def end(self, value: Exact) -> Fraction | float:
        """The same for a number that may be infinite."""
        if not is_sympy(value) or value.is_Rational:
            return self(value)
        return float(value) if value.is_infinite else Rounded.of(self(value), self.bits)


def exact(value: Number, name: str) -> Exact:
    """Any kind of number, or a sympy expression that may have free symbols."""
    value = unwrapped(value)
    if isinstance(value, str):
        if (literal := decimal(value.strip())) is not None:
            return literal
        with whole_call(f"the reading of {name}"):
            value = evaluate(value, {})
    number = plain_number(value, name)
    if number is not None:
        return number
    if not is_sympy(value) or not hasattr(value, "as_coeff_Mul"):
        raise InputError(f"{name} must be a number, not {shown(value)}")
    import sympy

    from ..symbolic.symbols import rationalised

    if any(getattr(symbol, "pspace", None) is not None for symbol in value.free_symbols):
        raise InputError(
            f"{name} holds the sympy.stats variable in {shown(value)}, which is neither a number nor a symbol; "
            "define its law in hpinv, as hpinv.Gamma(2) or from_exponent(...) does"
        )
    with whole_call(f"the reading of {name}"):
        value = rationalised(value)
    if value.has(sympy.nan, sympy.zoo):
        raise InputError(f"{name} must be a number, not {shown(value)}")
    if value.is_Rational:
        return Fraction(int(value.p), int(value.q))
    return float(value) if value in (sympy.oo, -sympy.oo) else value


def number(value: Number, name: str) -> Exact:
    """An exact number with no free symbol. It may be infinite."""
    result = exact(value, name)
    if free_names(result):
        raise InputError(f"{name} must be a number, not {shown(value)}")
    return result


def parameter(
    value: Number,
    name: str,
    low: int | None = 0,
    high: int | None = None,
    closed: bool = False,
    reaches_high: bool = False,
) -> Exact:
    """A finite parameter above `low`, or at it if `closed`, and below `high`. A symbolic one is checked by `subs`."""
    result = exact(value, name)
    if free_names(result):
        return result
    size = Rounder(_CHECK_BITS)(result)
    too_low = low is not None and (size < low if closed else size <= low)
    too_high = high is not None and (size > high if reaches_high else size >= high)
    if isinstance(size, float) or too_low or too_high:
        short = name.split()[-1]
        span = f"{low} < {short} <{'=' * reaches_high} {high}" if high else f"{short} >{'=' * closed} {low}"
        allowed = f"finite, with {span}" if isinstance(size, float) else f"in the range {span}"
        raise InputError(f"{name} must be {'finite' if low is None else allowed}, not {text_of(result)[:80]}")
    return result


def pairs(value: object, name: str, meaning: str) -> list[tuple[Number, Number]]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a dict {meaning}, not {shown(value)}")
    return list(value.items())


def interval(value: Any, name: str, lowest: int | None) -> tuple[Exact, Exact]:
    if getattr(value, "is_Interval", False):
        value = value.start, value.end
    pair = [] if isinstance(value, Mapping) else listed(value, name)
    if len(pair) != 2:
        raise InputError(f"{name} must be a pair (low, high), not {shown(value)}")
    ends = exact(pair[0], name), exact(pair[1], name)
    if not free_names(ends):
        low, high = map(Rounder(_CHECK_BITS), ends)
        if not low < high or (lowest is not None and low < lowest):
            bound = "" if lowest is None else f"{lowest} <= "
            raise InputError(f"{name} must be (low, high) with {bound}low < high, not {text_of(ends)[:80]}")
    return ends


def arithmetic(operation: Any, a: Exact, b: Exact) -> Exact:
    """An operator on two exact numbers, in sympy only if one of them is there already."""
    if isinstance(a, Fraction) and isinstance(b, Fraction):
        return operation(a, b)
    from ..symbolic.symbols import to_sympy

    with whole_call("arithmetic on a parameter"):
        return exact(operation(to_sympy(a), to_sympy(b)), "a result")


def leaves(value: Any) -> Iterator[Any]:
    """The items of nested tuples and dicts."""
    if isinstance(value, tuple | dict):
        for item in value.items() if isinstance(value, dict) else value:
            yield from leaves(item)
    else:
        yield value


def free_names(value: Any) -> set[str]:
    return {symbol.name for leaf in leaves(value) if is_sympy(leaf) for symbol in leaf.free_symbols}


def text_of(value: Any) -> str:
    """Text that `parse` reads back as the same value."""
    if isinstance(value, Fraction):
        return readable_text(value)
    if isinstance(value, float):
        return "oo" if value > 0 else "-oo"
    if isinstance(value, tuple):
        return f"[{', '.join(map(text_of, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{text_of(key)}: {text_of(item)}" for key, item in value.items()) + "}"
    if is_sympy(value):
        from ..symbolic.printing import plain

        return plain(value)
    return repr(value)


def spelt_out(value: Any) -> str:
    """`repr`, also for numbers that are too long for it."""
    try:
        return repr(value)
    except ValueError:
        if isinstance(value, Fraction):
            return f"Fraction({integer_text(value.numerator)}, {integer_text(value.denominator)})"
        return integer_text(value) if isinstance(value, int) else text_of(value) if is_sympy(value) else shown(value)

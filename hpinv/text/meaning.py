"""The meaning of a tree: exact numbers, lists, calls of allowed constructors, and sympy only where it is needed."""

from __future__ import annotations

import difflib
import inspect
import math
import operator
import sys
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from ..numerics.errors import InputError, shown
from ..numerics.exact import decimal, is_sympy
from .grammar import Node, read

MAX_POWER = 1_000_000
MAX_BITS = 340_000  # 100,000 digits
MAX_SYMBOLIC_STEPS = 2000
_BIG_NUMBER_BUDGET = 4 * MAX_BITS  # arithmetic on huge rationals is quadratic, so their total size is limited

_WORDS = {"oo": math.inf, "inf": math.inf, "True": True, "False": False, "None": None}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_METHODS = ("at_time", "subs")


def evaluate(text: str, constructors: Mapping[str, Callable[..., Any]], law: type | tuple[()] = ()) -> Any:
    """`constructors` are the calls allowed beside sympy's functions, and `law` is the type that they return."""
    return _Evaluator(constructors, law).value(read(text))


class _Evaluator:
    def __init__(self, constructors: Mapping[str, Callable[..., Any]], law: type | tuple[()]) -> None:
        self._constructors, self._law = constructors, law
        self._big_bits = self._steps = 0

    def value(self, node: Node) -> Any:
        kind, text, children, marks = node
        if kind == "number":
            return self._number(text)
        if kind == "string":
            return text[1:-1]
        if kind == "name":
            if text in self._constructors:
                raise InputError(f"{text} needs its arguments in parentheses, as in {text}(...)")
            return _WORDS[text] if text in _WORDS else self._symbolic("name", text)
        if kind == "call":
            return self._call(node)
        if kind == "attribute":
            raise InputError(f".{text} is not allowed; after a dot the text may call {' or '.join(_METHODS)}")
        values = [self.value(child) for child in children]
        if kind == "group":
            return values[0]
        if kind == "list":
            return tuple(values)
        if kind == "dict":
            return _dictionary(values)
        if kind == "unary":
            return self._symbolic("not", values[0]) if text == "~" else self._apply(text, Fraction(0), values[0])
        if kind == "power":
            return self._power(*values)
        if kind not in ("sum", "product"):
            return self._symbolic(kind, values, marks)
        result = values[0]
        for mark, value in zip(marks, values[1:]):
            result = self._apply(mark, result, value)
        return result

    def _number(self, text: str) -> Fraction:
        decade = text.lower().partition("e")[2].lstrip("+-0")
        if len(decade) > 6 or int(decade or 0) + len(text) > MAX_BITS * 0.3:
            raise _too_large(text)
        return self._counted(decimal(text) or Fraction(0))

    def _counted(self, number: Fraction) -> Fraction:
        bits = _bits(number)
        self._big_bits += bits if bits > 4096 else 0
        if bits > MAX_BITS or self._big_bits > _BIG_NUMBER_BUDGET:
            raise _too_large("a number in the text")
        return number

    def _apply(self, mark: str, a: Any, b: Any) -> Any:
        if mark == "/" and not isinstance(b, self._law) and b == 0:
            raise InputError("the text divides by zero")
        if isinstance(a, Fraction) and isinstance(b, Fraction):
            return self._counted(_ARITHMETIC[mark](a, b))
        for value in (a, b):
            if not (isinstance(value, (Fraction, float, self._law)) or is_sympy(value)):
                raise InputError(f"{mark} cannot be applied to {shown(value)}")
        if isinstance(a, self._law) or isinstance(b, self._law):
            self._step()
            return _ARITHMETIC[mark](a, b)
        if a == 0 and isinstance(b, float) and mark in "+-":
            return _ARITHMETIC[mark](0.0, b)
        return self._symbolic("arithmetic", _ARITHMETIC[mark], a, b)

    def _power(self, base: Any, exponent: Any) -> Any:
        if isinstance(exponent, Fraction) and abs(exponent) > MAX_POWER:
            raise InputError(f"a power in the text is above the limit of {MAX_POWER}")
        if isinstance(base, Fraction) and isinstance(exponent, Fraction) and exponent.denominator == 1:
            if (_bits(base) - 1) * abs(exponent) > MAX_BITS:
                raise _too_large("a power in the text")
            if not base and exponent < 0:
                raise InputError("the text divides by zero")
            return self._counted(base**exponent.numerator)
        return self._symbolic("power", base, exponent)

    def _call(self, node: Node) -> Any:
        head, *rest = node.children
        owner = head.children[0] if head.kind == "attribute" else None
        name = f"{owner.text}.{head.text}" if owner and owner.kind == "name" else head.text
        function = self._constructors.get(name) if not owner or owner.kind == "name" else None
        if name == "float":
            function = _nearest_double
        if owner and not function:
            law = self.value(owner)
            if head.text not in _METHODS or not isinstance(law, self._law):
                raise InputError(
                    f".{head.text} is not allowed here; a law may be followed by .at_time(t) or .subs(...)"
                )
            function = getattr(law, head.text)
        if not function and not self._symbolic("is function", name):
            known = [*self._constructors, *self._symbolic("function names")]
            raise InputError(_unknown(name, known))
        values = [self.value(child) for child in rest]
        arguments = [value for keyword, value in zip(node.marks, values) if not keyword]
        keywords = {keyword: value for keyword, value in zip(node.marks, values) if keyword}
        if not function:
            if keywords:
                raise InputError(f"{name} takes no named arguments")
            return self._symbolic("call", name, arguments)
        signature = inspect.signature(function)
        try:
            signature.bind(*arguments, **keywords)
        except TypeError as error:
            raise InputError(f"{name}: {error}; its parameters are ({', '.join(signature.parameters)})") from None
        return function(*arguments, **keywords)

    def _step(self) -> None:
        self._steps += 1
        if self._steps > MAX_SYMBOLIC_STEPS:
            raise InputError(f"the text has more than {MAX_SYMBOLIC_STEPS} operations on symbols and laws")

    def _symbolic(self, operation: str, *arguments: Any) -> Any:
        from . import expressions  # loads sympy

        self._step()
        result = expressions.perform(operation, *arguments)
        return self._counted(result) if isinstance(result, Fraction) else result


def _nearest_double(number: Any) -> Fraction:
    if not isinstance(number, Fraction) or abs(number) > sys.float_info.max:
        raise InputError(f"float takes a decimal or a fraction in the range of a double, not {shown(number)}")
    return Fraction(float(number))


def _bits(number: Fraction) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def _too_large(what: str) -> InputError:
    return InputError(f"{what[:40]} is too long: numbers in text may have up to 100,000 digits")


def _dictionary(values: list[Any]) -> dict[Any, Any]:
    try:
        pairs = dict(zip(values[::2], values[1::2]))
    except TypeError:
        raise InputError("the keys of a dict must be numbers") from None
    if 2 * len(pairs) < len(values):
        raise InputError("a dict in the text has the same key twice; add the two values into one")
    return pairs


def _unknown(name: str, known: list[str]) -> str:
    by_lower_case = {candidate.lower(): candidate for candidate in reversed(known)}
    close = difflib.get_close_matches(name[:40].lower(), by_lower_case, n=1) if len(name) > 1 else []
    advice = f"did you mean {by_lower_case[close[0]]}?" if close else f"for a product, write {name[:40]}*(...)"
    return f"{name[:40]} is not a known law or function; {advice}"

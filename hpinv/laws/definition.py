"""What a law is, apart from what can be computed of it: its parameters, identity, text and formulas."""

from __future__ import annotations

import copy
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, SupportsIndex

from ..exponents.model import Model
from ..numerics.calls import whole_call
from ..numerics.clock import check_time, firm_seconds_left
from ..numerics.context import exclusive
from ..numerics.errors import InputError, OutOfTime, TooIntricate, Unreachable, shown
from ..numerics.exact import is_sympy
from ..numerics.memo import Memo, cached
from ..numerics.pickling import portable, public
from ..symbolic.forms.record import Formulas
from .parameters import Rounder, exact, free_names, leaves, text_of

if TYPE_CHECKING:
    from ..proof.nodes import Structure

FIRST_SHARPNESS = 1024  # bits of an irrational parameter; enough for 100 digits
_CHECK_SECONDS = 2
_CHECK_SHARE = 0.75  # of the time that is left, so that the rest of a text can still be read


class Definition(ABC):
    """An immutable call of a constructor. A subclass supplies `_build` and `_formulas`."""

    def __init_subclass__(cls) -> None:
        """A family's constructor has one time limit for all its parameters."""
        super().__init_subclass__()
        if "__init__" in vars(cls):
            cls.__init__ = whole_call(f"{cls.__name__}(...)")(cls.__init__)  # type: ignore[method-assign]

    def __init__(self, **parameters: Any) -> None:
        """The parameters are the constructor's, checked and exact, in tuples and dicts that nobody else holds."""
        self._parameters: dict[str, Any]
        self._models: Memo[tuple[Model, Rounder]]
        vars(self).update(_parameters=parameters, _models=Memo(3))

    @abstractmethod
    def _build(self, rounded: Rounder) -> Model:
        """The law for the engine. Every parameter passes through `rounded`."""

    def _formulas(self) -> Formulas:
        """The closed forms. Import sympy here and not at the top, so that numbers alone never load it."""
        return Formulas()

    def _formula(self, name: str) -> Any:
        """One of them. A law for which each takes its own work overrides this instead."""
        return getattr(self._all_formulas, name)

    def _provable(self) -> Structure:
        """The law for a proof, in balls at flint's precision. Import from `proof` here, since it needs python-flint."""
        raise Unreachable(f"{shown(self)} is not of a kind for which hpinv has a proof")

    @property
    def _constructor(self) -> Callable[..., Any]:
        return type(self)

    @property
    def _bound_names(self) -> set[str]:
        """Symbols in the parameters that are variables of integration."""
        return set()

    @cached
    def _free_names(self) -> set[str]:
        inner = [leaf._free_names for leaf in leaves(self._parameters) if isinstance(leaf, Definition)]
        return (free_names(self._parameters) - self._bound_names).union(*inner)

    def _known(self, name: str) -> Any:
        """A field of `Formulas`, with a branch for each value of a free parameter at which it would have no value."""
        with whole_call("the search for a formula"):
            if name not in self._found:
                formula = self._formula(name)
                if self._free_names:
                    from ..symbolic.forms.removable import completed

                    formula = completed(self, name, formula)
                self._found[name] = formula
            return self._found[name]

    def _at_special_value(self, values: dict[str, Any]) -> Any:
        return self._subs(values)

    @cached
    def _found(self) -> dict[str, Any]:
        return {}

    @cached
    def _all_formulas(self) -> Formulas:
        return self._formulas()

    def _exponent_at_hand(self) -> Any:
        """φ, or None, without waiting for sympy to integrate."""
        return self._known("exponent")

    @property
    def _title(self) -> str:
        """A name for people, which need not be exact."""
        return vars(self).get("_given_title") or repr(self)

    def _symbols(self) -> list[Any]:
        """The parameters as sympy objects, for `_formulas`."""
        from ..symbolic.symbols import to_sympy

        return [_mapped(value, to_sympy) for value in self._parameters.values()]

    def _model(self, rounded: Rounder) -> Model:
        self._require_numbers()

        def build() -> tuple[Model, Rounder]:
            own = Rounder(bits)
            return self._build(own), own

        bits = vars(self).get("_exact_at", rounded.bits)  # a model that rounds nothing serves every sharpness
        model, own = self._models.get(bits, build)
        if not own.has_rounded:
            vars(self)["_exact_at"] = bits
        rounded.include(own)
        return model

    def _require_numbers(self) -> None:
        if self._free_names:
            names = sorted(self._free_names)
            raise InputError(
                f"{shown(self)} has free parameters: {', '.join(names)}. "
                f"Fix them first, as in .subs({{'{names[0]}': 2}})"
            )

    def _structure(self, bits: int) -> Structure:
        """With balls that are sharp to twice so many bits or more."""
        from ..proof.balls import working

        sharpness = 1 << (2 * bits).bit_length()
        with working(sharpness):
            return self._structures.get(sharpness, self._provable)

    @cached
    def _structures(self) -> Memo[Structure]:
        return Memo(4)

    def _usual_model(self) -> Model:
        with exclusive():
            return self._model(Rounder(FIRST_SHARPNESS))

    def _check(self) -> None:
        """Build the model at once, so that a bad density or exponent is refused where it is written."""
        if not self._free_names:
            try:
                with exclusive(), exclusive(min(_CHECK_SECONDS, _CHECK_SHARE * firm_seconds_left())):
                    try:
                        self._model(Rounder(FIRST_SHARPNESS))
                    finally:
                        check_time()  # a search that was cut short is no ground for refusing the law
            except (OutOfTime, TooIntricate):
                return  # the first evaluation builds it, with more time, or says what stops it
            except Unreachable as stop:
                raise InputError(f"{shown(self)} could not be checked: {stop}") from None

    def _substituted(self, values: Mapping[str, Any]) -> Any:
        values = {name: value for name, value in values.items() if name in self._free_names}
        if not values:
            return self
        from ..symbolic.symbols import substituted

        def change(leaf: Any) -> Any:
            if isinstance(leaf, Definition):
                return leaf._substituted(values)
            return substituted(leaf, values) if is_sympy(leaf) else leaf

        return self._constructor(**{name: _mapped(value, change) for name, value in self._parameters.items()})

    def _subs(self, values: Any) -> Any:
        try:
            named = {getattr(key, "name", key): value for key, value in dict(values).items()}
        except (TypeError, ValueError):
            raise InputError(f"subs takes a dict such as {{b: 2}}, not {shown(values)}") from None
        for name in named:
            if name not in self._free_names:
                free = ", ".join(sorted(self._free_names)) or "none"
                raise InputError(f"{shown(name)} is not a free parameter of {shown(self)}; those are: {free}")
        with whole_call("subs(...)"):
            return self._substituted({name: exact(value, name) for name, value in named.items()})

    @cached
    def _key(self) -> Any:
        return self._constructor, tuple(
            _mapped(value, lambda leaf: leaf, frozenset) for value in self._parameters.values()
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Definition) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a law is immutable; make a new one")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a law is immutable; make a new one")

    def __copy__(self) -> Any:
        return self._constructor(**self._parameters)

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        """A call of the public constructor. Caches and derivations are not stored."""
        return partial(public(self._constructor), **portable(self._parameters, int(protocol))), ()

    def __deepcopy__(self, memo: dict[int, Any]) -> Any:
        return self._constructor(**_mapped(self._parameters, lambda leaf: copy.deepcopy(leaf, memo)))

    def _arguments(self) -> list[tuple[str, Any]]:
        """What a call must spell out, with the keyword where one is needed."""
        listed = []
        for place, (name, slot) in enumerate(inspect.signature(self._constructor).parameters.items()):
            value = self._parameters[name]
            if slot.default is slot.empty or not place:
                listed.append(("", value))
            elif value != slot.default and not self._is_implied(name):
                listed.append((name, value))
        return listed

    def _is_implied(self, name: str) -> bool:
        return False

    def __repr__(self) -> str:
        arguments = (
            f"{keyword}={text_of(value)}" if keyword else text_of(value) for keyword, value in self._arguments()
        )
        return f"{self._constructor.__qualname__}({', '.join(arguments)})"

    def _latex(self) -> str:
        arguments = (
            (rf"\mathrm{{{keyword}}}=" if keyword else "") + latex_of(value) for keyword, value in self._arguments()
        )
        name = self._constructor.__qualname__.replace("_", r"\_")
        return rf"\operatorname{{{name}}}\left({', '.join(arguments)}\right)"

    def _repr_latex_(self) -> str:
        with whole_call("the display of the law"):
            return f"${self._latex()}$"


def rebuild(constructor: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    """What pickles call that name the modules of their constructors."""
    return constructor(**parameters)


def latex_of(value: Any) -> str:
    from ..symbolic.printing import latex
    from ..symbolic.symbols import to_sympy

    if isinstance(value, Definition):
        return value._latex()
    if isinstance(value, dict):
        return r"\left\{" + ", ".join(f"{latex_of(key)}: {latex_of(item)}" for key, item in value.items()) + r"\right\}"
    if isinstance(value, tuple):
        items = [*map(latex_of, value[:8]), *[r"\ldots"] * (len(value) > 8)]
        return r"\left[" + ", ".join(items) + r"\right]"
    value = to_sympy(value)
    return latex(value) if is_sympy(value) else r"\texttt{" + str(value).replace("_", r"\_") + "}"


def _mapped(value: Any, change: Callable[[Any], Any], mapping: Callable[[Any], Any] | None = None) -> Any:
    if isinstance(value, tuple):
        return tuple(_mapped(item, change, mapping) for item in value)
    if not isinstance(value, dict):
        return change(value)
    items = [(change(key), change(item)) for key, item in value.items()]
    if mapping:
        return mapping(items)
    merged: dict[Any, Any] = {}
    for key, item in items:  # two symbolic keys may become one number
        merged[key] = merged[key] + item if key in merged else item
    return merged

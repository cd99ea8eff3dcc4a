"""From the structure of a model to the task that computes one of its functions."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial

from ..exponents.model import Model
from ..exponents.subordinated import Subordinated
from ..numerics.context import Real, check_time, ctx, fraction, mag, precision
from ..numerics.errors import Unknown, Unreachable
from ..numerics.estimate import Estimate, Task, exactly, first_to_succeed, rational
from .continuous import continuous, gap_start, is_damped, plain, trial_terms
from .counts import listing
from .counts.count import count_function
from .counts.mixture import Mixture
from .counts.support import may_be_a_sum
from .images import mean_of
from .kinds import Kind, atom, mean_less
from .routes.choice import Method
from .routes.contour import MAX_TERMS
from .routes.post_widder import PostWidder

_FEW_PRODUCTS = 200  # of Panjer's recursion, which then costs less than a circle
_SOME_PRODUCTS = 20_000  # which cost less than a sum over each of a few counts
_MANY_PRODUCTS = 400_000  # past which the recursion gives way even where Post-Widder was asked for
_FEW_TERMS = 48  # of a sum over a count, which then costs less than an inversion that may fail
_TRIAL_TERMS = 1500
_FEWEST_BITS = 26
_UNIT = Model(shift=Fraction(1))


class Dispatch:
    """Calling it gives the task for a model, a function and a finite point."""

    def __init__(self, derivative: int, method: Method) -> None:
        self._derivative, self._method = derivative, method

    def __call__(self, model: Model, kind: Kind, x: Fraction) -> Task:
        x, model = x - model.shift, model.unshifted
        if kind == "stop_loss":
            with precision(32):
                if ctx.isinf(mean_of(model.jumps)):
                    return Task.known(exactly(ctx.inf))
            if x <= 0 and model.has_jumps:
                return mean_less(model.jumps, x)
        if x < 0 or not model.has_jumps:
            level = {"cdf": x >= 0, "sf": x < 0, "pmf": x == 0}.get(kind, 0)
            weight = max(-x, Fraction(0)) if kind == "stop_loss" else Fraction(level)
            return Task.sum([(weight, Task.known(exactly(1)))])
        if kind == "pdf" and not model.spread.has_jumps:
            return Task.known(exactly(0))
        if kind == "pmf" and (not x or model.spread.has_jumps):
            return self._mass(model, x)
        if model.discrete.has_jumps:
            if kind == "pdf" and gap_start(model.jumps, x) is not None:
                return Task.known(exactly(0))
            return self._with_a_count(model, kind, x)
        compound = _compound(model)
        if compound and x and x >= model.jumps.facts.jump_range[0]:
            return self._mixed(model, compound.time, compound.law, _without(model, Model(compound)), kind, x)
        return continuous(model.jumps, kind, x, self._derivative, self._method)

    def _with_a_count(self, model: Model, kind: Kind, x: Fraction) -> Task:
        discrete = model.discrete
        most = _SOME_PRODUCTS if not discrete.span else 0 if self._method == "contour" else _FEW_PRODUCTS
        most = _MANY_PRODUCTS if isinstance(self._method, PostWidder) else most
        is_the_only_way = not discrete.span and len(discrete.atoms) > 3
        if not discrete.parts and (is_the_only_way or listing.products(discrete.atoms, x) <= most):
            if kind == "pmf":
                return listing.mass_at(discrete.atoms, x)
            if not discrete.span or sum(discrete.atoms.values()) < most:
                return self._listed(model, kind, x)
        if model.span:
            return count_function(model.jumps, model.span, kind, x)
        if kind == "pmf" and not may_be_a_sum(model.jumps.facts, x):
            return Task.known(exactly(0))
        counts = [discrete] if discrete.span else [part for part in discrete.summands if part.span]
        if not counts and (compound := _compound(model)):
            return self._mixed(model, compound.time, compound.law, _without(model, Model(compound)), kind, x)
        if not counts:
            raise Unknown("the jumps of this count share no lattice that is coarse enough to count on")
        count = max(counts, key=lambda part: part.span or 0)
        return self._mixed(model, count, _UNIT, _without(model, count), kind, x)

    def _listed(self, model: Model, kind: Kind, x: Fraction) -> Task:
        """The sum is spared where its terms are many or costly, and the other jumps smooth the atoms away."""
        spread, terms = model.spread.jumps, listing.products(model.atoms, x) // len(model.atoms)
        listed = cache(partial(listing.listed_sum, model.atoms, model.spread, kind, x, self._derivative, self))
        is_cheap = terms < _FEW_TERMS and not spread.facts.edges
        if is_cheap or not model.spread.has_jumps or isinstance(self._method, PostWidder):
            return listed()
        if x <= model.jumps.facts.jump_range[0] or not is_damped(spread, x, _FEWEST_BITS):
            return listed()
        trial = plain(model.jumps, kind, x, self._derivative, self._method, trial_terms(spread, terms))

        def attempt(tolerance: Real) -> Estimate:
            routes = [trial.attempt] if is_damped(spread, x, mag(trial.guess) - mag(tolerance)) else []
            return first_to_succeed([*routes, lambda allowed: listed().attempt(allowed)], tolerance)

        return Task(trial.guess, attempt)

    def _mixed(self, model: Model, count: Model, law: Model, rest: Model, kind: Kind, x: Fraction) -> Task:
        """A long sum is spared where the whole law is smooth enough to be inverted."""
        mixture = Mixture(count, law, rest, kind, x, self._derivative, self)
        if not x:
            return Task(atom(model.discrete.jumps).guess, mixture.attempt)

        def whole(terms: int) -> Task:
            return plain(model.jumps, "pdf" if kind == "pmf" else kind, x, self._derivative, self._method, terms)

        try:
            trial = whole(_TRIAL_TERMS)
        except Unreachable:  # just past the smallest claim, the whole law's saddle is out of reach
            check_time()
            return Task(atom(count.jumps).guess, mixture.attempt)
        if kind == "pmf" or not model.spread.has_jumps:
            return Task(min(trial.guess, ctx.one), mixture.attempt)
        is_smooth = not model.jumps.facts.edges and law.jumps.facts.is_complete
        is_smooth = is_smooth and not isinstance(self._method, PostWidder)

        def attempt(tolerance: Real) -> Estimate:
            routes: list[Callable[[Real], Estimate]] = [trial.attempt, mixture.attempt]
            if not is_smooth and mixture.is_short(tolerance, _FEW_TERMS):
                routes = [mixture.attempt]
            return first_to_succeed([*routes, lambda allowed: whole(MAX_TERMS).attempt(allowed)], tolerance)

        return Task(trial.guess, attempt)

    def _mass(self, model: Model, x: Fraction) -> Task:
        """An atom takes no jump that has a density."""
        facts = model.jumps.facts
        if facts.has_atom is False or not may_be_a_sum(facts, x):
            return Task.known(exactly(0))
        if not x:
            return atom(model.jumps)
        hiding = [part for part in model.spread.parts if part.facts.steps != ()]
        if compound := _compound(Model(*hiding)):
            return self._mixed(model, compound.time, compound.law, _without(model, Model(compound)), "pmf", x)
        if not hiding:
            return atom(model.spread.jumps).product(self(model.discrete, "pmf", x))

        def shown(bits: int) -> Task:
            """With the hidden jumps as atoms. Each counts at most x/jump times, which amplifies its rounding."""
            with precision(bits + 16 + int(x / min(facts.steps or [x])).bit_length()):
                found = [{jump: fraction(rate) for jump, rate in part.fixed_jumps(x).items()} for part in hiding]
            hidden = Model.sum(Model(atoms=rates) for rates in found)
            rate = sum(hidden.atoms.values(), Fraction(0))
            others = atom(model.spread.jumps).product(Task.direct(lambda: ctx.exp(rational(rate, ctx.prec).value)))
            return others.product(self(Model.sum([model.discrete, hidden]), "pmf", x))

        return Task.by_bits(shown)


def _compound(model: Model) -> Subordinated | None:
    """A part that is the total of a random number of claims."""
    return next((part for part in model.parts if isinstance(part, Subordinated) and part.time.span), None)


def _without(model: Model, some: Model) -> Model:
    parts = list(model.parts)
    for part in some.parts:
        parts.remove(part)
    return Model(*parts, atoms={jump: rate for jump, rate in model.atoms.items() if jump not in some.atoms})

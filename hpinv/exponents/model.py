"""A law as the engine sees it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from ..numerics.exact import common_divisor
from ..numerics.memo import cached
from .base import Exponent
from .combine import added, rescaled
from .points import Atoms, Drift

_MOST_SPANS = 1 << 17  # in one jump


def coarse_span(steps: Sequence[Fraction]) -> Fraction | None:
    span = common_divisor(steps)
    return span if steps and max(steps) <= span * _MOST_SPANS else None


class Model:
    """shift + jumps of fixed sizes at the rates `atoms` + the jumps of `parts`. A part with a span is a count."""

    def __init__(
        self, *parts: Exponent, atoms: Mapping[Fraction, Fraction] | None = None, shift: Fraction = Fraction(0)
    ) -> None:
        self.parts, self.shift = parts, shift
        self.atoms = {jump: rate for jump, rate in (atoms or {}).items() if rate}
        self.continuous = added(parts) if parts else None

    @cached
    def jumps(self) -> Exponent:
        """The exponent without the shift."""
        if not self.atoms:
            return self.continuous or Drift(Fraction(0))
        return added([*self.parts, Atoms(self.atoms)])

    @cached
    def whole(self) -> Exponent:
        return added([self.jumps, Drift(self.shift)]) if self.shift else self.jumps

    @property
    def has_jumps(self) -> bool:
        return bool(self.parts or self.atoms)

    @cached
    def discrete(self) -> Model:
        """The atoms and the counts."""
        counts = [part for part in self.parts if part.facts.span]
        return self.unshifted if len(counts) == len(self.parts) else Model(*counts, atoms=self.atoms)

    @cached
    def spread(self) -> Model:
        """The other jumps, some of which have a density."""
        others = [part for part in self.parts if not part.facts.span]
        return Model(*others) if self.discrete.has_jumps else self.unshifted

    @cached
    def span(self) -> Fraction | None:
        """Of a law on one lattice that is coarse enough to count on. Rounded irrational jumps share only a fine one."""
        if not self.has_jumps or self.spread.has_jumps:
            return None
        return coarse_span(self.jumps.facts.steps or ())

    @cached
    def summands(self) -> list[Model]:
        """Each part and each atom alone."""
        return [*map(Model, self.parts), *(Model(atoms={jump: rate}) for jump, rate in self.atoms.items())]

    @cached
    def unshifted(self) -> Model:
        return Model(*self.parts, atoms=self.atoms) if self.shift else self

    def rescaled(self, scale: Fraction, time: Fraction) -> Model:
        """The model of scale·X at time `time`."""
        if not scale or not time:
            return Model()
        atoms = {jump * scale: rate * time for jump, rate in self.atoms.items()}
        return Model(
            *(rescaled(part, scale, time) for part in self.parts), atoms=atoms, shift=self.shift * scale * time
        )

    @staticmethod
    def sum(models: Iterable[Model]) -> Model:
        parts: list[Exponent] = []
        atoms: dict[Fraction, Fraction] = defaultdict(Fraction)
        shift = Fraction(0)
        for model in models:
            parts += model.parts
            shift += model.shift
            for jump, rate in model.atoms.items():
                atoms[jump] += rate
        return Model(*parts, atoms=atoms, shift=shift)

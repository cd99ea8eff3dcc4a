"""A law as the engine sees it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction

from ..numerics.memo import cached
from .base import Exponent
from .combine import added, rescaled
from .points import Atoms, Drift


class Model:
    """shift + jumps of fixed sizes at the rates `atoms` + jumps with a density. Only the last need inverting."""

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

"""The cover of one side of an interval: cells, on each of which a bound off the axis shows that nothing hides.

In a cell, every step of the formula is tame or monotone, so samples at its ends show the size of what is inside. The
cover does not depend on the kernel or the precision. Fast waves would need cells without end, so there it covers their
amplitude, and each panel is bounded when quadrature comes to it.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from itertools import groupby
from typing import NamedTuple, Protocol

from ..numerics.context import Real, check_time, ctx, fraction, mag, real
from ..numerics.errors import TooIntricate
from ..numerics.memo import Memo
from ..numerics.panels import Panel, Side

_MOST_LOOKS = 60_000
_NARROW = 8  # cells in an octave, from which on they mark a feature
_REGULAR = 12  # nats by which a step may change over the cell at an end, where no sample lies
_TAME = 4  # nats
_SPARE = 32  # bits, for steps that amplify a faint term
_MOST_RADIANS = 1 << 18  # in one cell; no rule has the panels for more


Range = tuple[Real, Real]
Turns = Callable[[Side, Panel], list[Real]]


class Look(Protocol):
    @property
    def waves(self) -> bool: ...
    @property
    def peaks(self) -> bool: ...
    @property
    def growth(self) -> float: ...
    @property
    def steepness(self) -> float: ...
    @property
    def radians(self) -> float: ...
    @property
    def faintness(self) -> float: ...


class Formula(Protocol):
    """An expression that can be bounded over discs."""

    octaves: int

    def look(self, side: Side, panel: Panel, freezes: bool = True) -> Look | None: ...
    def extremes(self, point: Real) -> Range | None: ...
    def modulus(self, point: Real) -> Real: ...


class Cell(NamedTuple):
    panel: Panel
    waves: bool = False
    peaks: bool = False
    growth: float = 0.0
    radians: float = 0.0
    swings: bool = False  # whether the jump waves

    @property
    def is_narrow(self) -> bool:
        return self.panel.kind == "linear" and self.panel.a >= _NARROW


class Shape:
    """A density that is a sum of `densities`, and the map to jump sizes, each taken at its variable plus `offset`.

    `turns` gives the δ at which the map turns in a panel. A kernel of the jump can have a narrow peak there.
    """

    def __init__(
        self,
        densities: Sequence[Formula],
        jump: Formula | None = None,
        offset: Fraction = Fraction(0),
        turns: Turns | None = None,
    ) -> None:
        self.densities, self.jump, self.offset, self.turns = densities, jump, offset, turns
        self.formulas = [*densities, *filter(None, [jump])]
        self.octaves = max(formula.octaves for formula in self.formulas)
        self._covers: Memo[Cover] = Memo(16)

    def cover(self, side: Side) -> Cover:
        moved = side._replace(anchor=side.anchor + self.offset) if self.offset else side
        return self._covers.get(side, lambda: Cover(self, moved))


class Cover:
    """`cells` ascend in δ. The first and last are open, unless the side ends at δ = 1."""

    def __init__(self, shape: Shape, side: Side) -> None:
        self._shape, self._side = shape, side
        self._scales = side.scales(shape.octaves)
        self._bounded: Memo[bool] = Memo(1 << 15)
        self._faintness: Memo[float] = Memo(1 << 12)
        self._turns: Memo[list[Real]] = Memo(1 << 15)
        self.is_regular = False  # whether the formula is analytic at the anchor
        self.cells = self._covered()
        self._lows = [cell.panel.ends()[0] for cell in self.cells]
        self.is_broad = not any(cell.is_narrow or cell.waves for cell in self.cells)

    def _covered(self) -> list[Cell]:
        cells: list[Cell] = []
        waiting = self._side.roots()[::-1]
        for _ in range(_MOST_LOOKS):
            if not waiting:
                return cells
            check_time()
            panel = waiting.pop()
            cell = self._cell(panel)
            if cell and panel.kind == "low":
                self.is_regular = True
            if cell or self._side.is_last(panel, self._shape.octaves):
                # What is left is a point where the formula is singular, or an end past 2^±8192.
                cells.append(cell or Cell(panel))
            else:
                waiting += panel.split()[::-1]
        raise TooIntricate("the formula has too much detail to be bounded for quadrature")

    def _cell(self, panel: Panel) -> Cell | None:
        if panel.kind == "high":
            return None
        looks = []
        for formula in self._shape.formulas:
            look = formula.look(self._side, panel)
            if look is None or (panel.kind == "low" and (look.waves or look.steepness > _REGULAR)):
                return None
            looks.append(look)
        waves, peaks, growths, radians = zip(*((look.waves, look.peaks, look.growth, look.radians) for look in looks))
        return Cell(
            panel,
            any(waves),
            any(peaks) and panel.kind != "low",
            max(growths),
            max(radians),
            bool(self._shape.jump) and waves[-1],
        )

    def _waves_count(self, cell: Cell, bits: int) -> bool:
        """Not if they are in a term that is lost in its sum, as in the far flank of a packet."""

        def faintness(panel: Panel = cell.panel, halvings: int = 3) -> float:
            looks = (formula.look(self._side, panel, freezes=False) for formula in self._shape.formulas)
            own = min((look.faintness if look.waves else math.inf) if look else 0 for look in looks)
            if own or not halvings:
                return own
            first, second = panel.split()  # a disc reaches past its panel, to where the term may not be faint
            return (found := faintness(first, halvings - 1)) and min(found, faintness(second, halvings - 1))

        return cell.waves and self._faintness.get(cell.panel, faintness) < bits + self._shape.octaves + _SPARE

    def within(self, panel: Panel) -> list[Cell]:
        """The cells that make up a panel, or the one that holds it."""
        low, high = panel.ends()
        return self.cells[bisect_right(self._lows, low) - 1 : bisect_left(self._lows, high)]

    def cuts(self, low: Real, high: Real) -> list[Real]:
        """The δ between those two at which cells meet."""
        return self._lows[bisect_right(self._lows, low) : bisect_left(self._lows, high)]

    def turns(self, panel: Panel, bits: int = 0) -> list[Real]:
        """The δ of the map's turns. Those of its waves are listed only in a panel that is resolved to `bits` bits."""
        find, found = self._shape.turns, []
        if find is None:
            return []
        low, high = panel.ends()
        cells = self.within(panel)
        for cell in cells:
            if cell.panel.is_open and not (cell.panel.kind == "low" and self.is_regular):
                continue
            if (
                not cell.swings
                or (bits and self._waves_count(cell, bits))
                or (not panel.is_open and self._is_bounded(panel))
            ):
                own = panel if cell.swings and len(cells) == 1 else cell.panel
                found += self._turns.get(own, partial(find, self._side, own))
        return [delta for delta in found if low < delta < high]

    def waves_at(self, delta: Real) -> bool:
        place = bisect_right(self._lows, delta) - 1
        closed = [cell for cell in self.cells[max(0, place - 1) : place + 2] if not cell.panel.is_open]
        return any(cell.waves for cell in closed)

    def resolves(self, panel: Panel, bits: int, halvings: int) -> bool:
        """Whether nothing above 2^−bits of the formula can lie between the nodes and the cuts of a panel.

        It has nodes in each of its 2^halvings parts, so each may have a bound of its own.
        """
        cells = self.within(panel)
        if any(cell.waves if panel.is_open else self._waves_count(cell, bits) for cell in cells):
            if panel.is_open:
                return False
            if self._is_bounded(panel):
                return True
        elif len(cells) == 1 or all(cell.panel.kind != "linear" or cell.panel.a == 1 for cell in cells):
            return True
        return bool(halvings) and all(self.resolves(half, bits, halvings - 1) for half in panel.split())

    def waves(self, panel: Panel) -> bool:
        """Whether all the samples of a closed panel might lie in troughs."""
        return any(cell.waves for cell in self.within(panel)) and not self._is_bounded(panel)

    def _is_bounded(self, panel: Panel) -> bool:
        return self._bounded.get(panel, lambda: bool((cell := self._cell(panel)) and not cell.waves))

    def too_fast(self, bits: int) -> list[Panel]:
        """The first cells in which waves cannot be followed."""
        fast = (cell for cell in self.cells if _MOST_RADIANS < cell.radians < _MOST_RADIANS**2)
        return [cell.panel for cell in fast if self._waves_count(cell, bits)]

    def extent(self) -> tuple[int, int]:
        """The octaves of δ beyond which every step is monotone or flat. Towards a regular anchor, they soon are."""
        low, high = self._scales
        if self.is_regular and self._side.anchor:
            low = self.cells[0].panel.a
        if self.is_regular:
            low = min([low, *(mag(delta) - 2 for delta in self.turns(self.cells[0].panel))])
        for panel, _, peaks, *_ in self.cells:
            if not panel.is_open:
                first, last = (panel.b, panel.b + 1) if panel.kind == "linear" else (panel.a, panel.b)
                shift = panel.a.bit_length() - 1 if panel.kind == "linear" else 0
                is_fine = 16 * (last - first) < abs(first + shift) and not low <= first + shift <= high
                if peaks or (panel.kind == "linear" and panel.a >= _NARROW) or (is_fine and panel.kind == "log"):
                    low, high = min(low, first + shift - 1), max(high, last + shift + 1)
        return low, high

    def bumps(self) -> list[tuple[Fraction, Fraction]]:
        """The δ and the width of each feature: the narrowest cells of a stretch that is narrow or may peak."""
        found = []
        marked = groupby(self.cells, lambda cell: cell.is_narrow or (cell.peaks and cell.panel.kind == "linear"))
        for cells in (list(cells) for is_marked, cells in marked if is_marked):
            levels = [list(level) for _, level in groupby(cells, lambda cell: cell.panel.b)]
            sizes = [ctx.inf, *(level[0].panel.b for level in levels), ctx.inf]
            for level, before, size, after in zip(levels, sizes, sizes[1:], sizes[2:]):
                if size < min(before, after):
                    level = [cell for cell in level if cell.peaks] or level
                    place = fraction(level[0].panel.ends()[0]) + fraction(level[-1].panel.ends()[1])
                    found.append((place / 2, Fraction(2) ** (size - 1)))
        return found

    def tame_from(self, height: Real) -> Real:
        """The δ past which the formula is analytic up to that height above the axis, and grows little on the way."""
        for panel, _, _, growth, *_ in reversed(self.cells[:-1]):
            low, high = panel.ends()
            radius = height * max(1, math.sqrt(growth / _TAME))  # that the disc would need
            if panel.kind == "log" and low < 2 * radius:
                return min(high, 2 * radius)
            if panel.kind != "log" and high - low < radius:
                return high
        return ctx.zero

    def extremes(self, point: Real) -> tuple[Real | None, Range | None]:
        """A bound on the density at a point, and the range of the jump, whatever the phases of their waves."""
        shape = self._shape
        point = ctx.fadd(point, real(shape.offset), exact=True) if shape.offset else point
        parts = [formula.extremes(point) for formula in shape.densities]
        most = None if None in parts else ctx.fsum(max(map(abs, part)) for part in parts if part)
        return most, shape.jump.extremes(point) if shape.jump else None

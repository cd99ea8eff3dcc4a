"""Gauss-Legendre panels, in doubles, between the features that a draw put into its formulas."""

from dataclasses import dataclass
from functools import cache, reduce

import numpy as np
from scipy import special

_NAMES = {name: getattr(np, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tanh", "cosh", "sign", "pi")} | {
    "atan": np.arctan,
    "erf": special.erf,
    "erfc": special.erfc,
    "besselj": special.jv,
    "Abs": np.abs,
    "Max": lambda *terms: reduce(np.maximum, terms),
    "Min": lambda *terms: reduce(np.minimum, terms),
    "Heaviside": lambda x: np.heaviside(x, 0.5),
    "Piecewise": lambda *pieces: reduce(lambda rest, piece: np.where(piece[1], piece[0], rest), pieces[::-1], np.nan),
}
_MOST_PANELS = 40_000
_gauss = cache(np.polynomial.legendre.leggauss)


def evaluate(text, at):
    """The text that hpinv gets is read here by Python, so the two cannot drift apart."""
    with np.errstate(all="ignore"):
        return eval(_compiled(text), _NAMES, {"u": at, "t": at}) + np.zeros_like(at)


@cache
def _compiled(text):
    return compile(text.replace("^", "**"), "<formula>", "eval")


@dataclass(frozen=True)
class Measure:
    """The image of weight·dt under jump, on (low, high). A Lévy density is the weight of the jump t."""

    jump: str
    weight: str
    low: float
    high: float  # where a light tail is negligible
    scale: float
    marks: tuple = ()  # ends of panels, around each narrow feature
    switches: tuple = ()  # formulas whose roots are kinks; a mark or a step lies between any two roots
    frequency: float = 0  # the highest, in radians
    average: tuple = ()  # for a wave on a heavy tail: the weight averaged over the wave, and its lowest frequency


class Rule:
    """Panels that are halved until `probe` of the jumps, an array with a row for each integrand, is resolved."""

    def __init__(self, measure, probe, order=20, reach=0.0):
        """Jumps below `reach` keep their wave, since the integrand may resonate with it there."""
        self.measure, self.order, self.fade = measure, order, None
        waves_end = measure.high
        if measure.average:
            width = 13 / measure.average[1]  # the step's spectrum is exp(-13²/4) at the wave
            self.fade = max(reach, order * measure.scale / 2, *measure.marks, 0) + 6.5 * width, width
            waves_end = self.fade[0] + 6.5 * width
        edges = self._edges(waves_end)
        edges = np.union1d(edges, np.concatenate([[], *(self._roots(text, edges) for text in measure.switches)]))
        self.left, self.right = self._refined(edges[:-1], edges[1:], probe)

    def nodes(self):
        """Jumps and their rates."""
        return tuple(part.ravel() for part in self._sample(self.left, self.right))

    def resolve(self, frequency, reach):
        """Splits panels until exp(i·frequency·jump) turns by at most 16 radians on each, for jumps below `reach`."""
        rises = np.abs(np.diff(np.minimum(self._sample(self.left, self.right)[0], reach)))
        slopes = (rises / np.diff(_gauss(self.order)[0])).max(axis=1)
        counts = np.maximum(1, np.ceil(slopes * frequency / 8)).astype(int)
        _afford(counts.sum())
        index = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        left, step = np.repeat(self.left, counts), np.repeat((self.right - self.left) / counts, counts)
        self.left, self.right = left + index * step, left + (index + 1) * step

    def _edges(self, waves_end):
        measure = self.measure
        # The draws keep 0.26 from a power that diverges at 0, and 0.1 at infinity. The cuts move with the order, so
        # that two rules differ by what is cut off.
        nearest, farthest = 10.0 ** -(48 + self.order), 10.0 ** (150 + self.order)
        low, high = max(measure.low, -farthest), min(measure.high, farthest)
        graded = np.geomspace(nearest, farthest, 20 * self.order)
        parts = [[low, high], graded, -graded, measure.marks, measure.scale * np.arange(-8, 32) / 4]
        if measure.frequency:
            count = (waves_end - low) * measure.frequency / 4
            _afford(count)
            parts.append(np.linspace(low, waves_end, int(count) + self.order))
        edges = np.unique(np.concatenate(parts))
        return edges[(low <= edges) & (edges <= high) & (edges != 0 if low == 0 else True)]

    def _roots(self, text, edges):
        at = np.union1d(edges, self._points(edges[:-1], edges[1:]))
        positive = evaluate(text, at) > 0
        (changes,) = np.nonzero(positive[:-1] != positive[1:])
        left, right = at[changes], at[changes + 1]
        for _ in range(55):
            middle = (left + right) / 2
            same = (evaluate(text, middle) > 0) == positive[changes]
            left, right = np.where(same, middle, left), np.where(same, right, middle)
        return right

    def _refined(self, left, right, probe):
        def sums(left, right):
            jumps, rates = self._sample(left, right)
            with np.errstate(all="ignore"):
                return np.where(rates > 0, probe(jumps) * rates, 0).sum(axis=-1)

        whole, done = sums(left, right), []
        allowed = 2e-15 * np.abs(whole).sum(axis=1, keepdims=True)
        if not np.isfinite(allowed).all():
            raise ArithmeticError("the integrand overflows")
        for _ in range(45):
            middle = (left + right) / 2
            first, second = sums(left, middle), sums(middle, right)
            rough = (np.abs(first + second - whole) > allowed).any(axis=0)
            done.append((left[~rough], right[~rough]))
            left, right = np.append(left[rough], middle[rough]), np.append(middle[rough], right[rough])
            whole = np.hstack([first[:, rough], second[:, rough]])
            _afford(len(left))
            if not len(left):
                return tuple(np.concatenate(ends) for ends in zip(*done))
        raise ArithmeticError("the panels do not settle")

    def _points(self, left, right):
        return (left + right)[:, None] / 2 + (right - left)[:, None] / 2 * _gauss(self.order)[0]

    def _sample(self, left, right):
        at = self._points(left, right)
        weight = evaluate(self.measure.weight, at)
        if self.fade:
            kept = special.erfc((at - self.fade[0]) / self.fade[1]) / 2
            weight = kept * weight + (1 - kept) * evaluate(self.measure.average[0], at)
        rates = weight * (right - left)[:, None] / 2 * _gauss(self.order)[1]
        jumps = evaluate(self.measure.jump, at)
        if np.isnan(rates).any() or np.isnan(jumps).any():
            raise ArithmeticError("a formula is not a number")
        return np.maximum(jumps, 0), rates


def _afford(panels):
    if panels > _MOST_PANELS:
        raise ArithmeticError("too many panels")

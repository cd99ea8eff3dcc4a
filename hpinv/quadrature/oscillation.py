"""How fast a density oscillates, read from the panels that it took to resolve it."""

from __future__ import annotations

from itertools import pairwise

from ..numerics.context import Real, ctx, mag
from ..numerics.panels import Panel
from .gauss import gauss
from .rule import Block, Rule

_RADIANS_PER_NODE = 0.35  # n nodes resolve a strong wave of 0.13n radians each way, and the faintest of 0.6n
_RUN = 6
_ORDER = 8  # of the differences in which a wave is looked for: a trend is far smaller in them
_SIGN_CHANGES = 12  # a bell-shaped bump makes only _ORDER of them


def highest_frequency(rule: Rule, low: Real, high: Real, must_show: bool, is_cut: bool) -> Real:
    """A bound for the panels between `low` and `high`. If `must_show`, it is 0 unless the samples do wave.

    If `is_cut`, the wave may be in the pieces themselves, each of which takes a panel or two.
    """
    # Only panels several widths from the end of their piece count: the others are narrow for the end's sake.
    inner = (block for block in rule.blocks if block.panel and (is_cut or _is_inner(block.panel)))
    blocks = [block for block in inner if low < max(block.points) and min(block.points) < high]
    blocks.sort(key=lambda block: block.points[0])
    # A wave makes a run of like panels. Those that close in on a jump shrink by half each time.
    spans = [max(block.points) - min(block.points) for block in blocks]
    runs = [range(i, i + _RUN) for i in range(len(blocks) - _RUN + 1)]
    waving = sorted({i for run in runs if max(spans[i] for i in run) < 2.2 * min(spans[i] for i in run) for i in run})
    if must_show:
        signs = [sign for i in waving for sign in _signs(blocks[i])]
        if sum(a != b for a, b in pairwise(signs)) < _SIGN_CHANGES:
            return ctx.zero
    return max((2 * _RADIANS_PER_NODE * len(blocks[i].points) / spans[i] for i in waving), default=ctx.zero)


def _is_inner(panel: Panel) -> bool:
    return panel.kind == "linear" and panel.a >= 4


def _signs(block: Block) -> list[bool]:
    """Of the divided differences of the integrand, where they stand above the rounding."""
    rule = gauss(len(block.points))
    stride = max(1, len(block.points) // 16)
    places = [ctx.ldexp(node, -rule.bits) for node in rule.nodes[::stride]]
    values = [weight / plain for weight, plain in zip(block.weights, rule.weights)][::stride]
    noise = max(map(mag, values)) - block.bits
    for order in range(1, _ORDER + 1):
        values = [(b - a) / (q - p) for (a, b), p, q in zip(pairwise(values), places, places[order:])]
    return [value > 0 for value in values if mag(value) > noise + 4]

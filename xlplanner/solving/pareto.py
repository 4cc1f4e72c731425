"""Fronts. Points are rows of objective values, all to be minimised."""

from __future__ import annotations

import heapq
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

_BLOCK = 256
_GRID_LINES = 160
_MARGIN = 0.05  # of each range, beyond the worst point, so that the ends count for something


def non_dominated(points: ArrayLike, tolerance: float = 1e-12) -> list[int]:
    """The points that no other beats, in order of the first objective. Of equals, the earliest."""
    values = np.asarray(points, dtype=float)
    if not len(values):
        return []
    loose = values + tolerance * np.abs(values)
    kept = _unbeaten_by_earlier(values, loose, np.lexsort(values.T[::-1]))
    # Rounding can put a point after one that it beats.
    return [int(index) for index in _unbeaten_by_earlier(values, loose, kept[::-1])[::-1]]


def _unbeaten_by_earlier(
    values: NDArray[np.float64], loose: NDArray[np.float64], order: NDArray[np.intp]
) -> NDArray[np.intp]:
    def beats(these: NDArray[np.intp], those: NDArray[np.intp]) -> NDArray[np.bool_]:
        table = np.ones((len(these), len(those)), dtype=bool)
        for mine, theirs in zip(values[these].T, loose[those].T, strict=True):
            table &= mine[:, None] <= theirs
        return table

    kept = order[:0]
    for first in range(0, len(order), _BLOCK):
        block = order[first : first + _BLOCK]
        block = block[~beats(kept, block).any(axis=0)]
        kept = np.append(kept, block[~np.triu(beats(block, block), 1).any(axis=0)])
    return kept


def most_spread(points: ArrayLike, count: int, first: Sequence[int] = ()) -> list[int]:
    """Of non-dominated points in three objectives, `count` that dominate the most volume.

    After those given as `first`, each is the one that adds the most, measured on a grid.
    """
    values = np.asarray(points, dtype=float)
    spans = np.ptp(values, axis=0)
    depths = (values.max(axis=0) - values) / np.where(spans > 0, spans, 1.0) + _MARGIN
    # Half of the lines are even, and half follow the points, which may be bunched.
    shares = np.linspace(0.0, 1.0, _GRID_LINES // 2)
    lines = [np.union1d(np.quantile(d, shares), shares * d.max()) for d in depths.T[1:]]
    corners = np.transpose([at.searchsorted(d) for at, d in zip(lines, depths.T[1:], strict=True)])
    areas = np.outer(*map(np.diff, lines))
    heights = np.zeros(areas.shape)

    def cells(index: int) -> tuple[slice, ...]:
        return tuple(map(slice, corners[index]))

    def take(index: int) -> None:
        chosen.append(index)
        np.maximum(heights[cells(index)], depths[index, 0], out=heights[cells(index)])

    chosen: list[int] = []
    for index in first:
        take(index)
    # A point's gain only falls, so its last one stands in until it comes to the top again.
    queue = sorted((-float(depths[k].prod()), k) for k in set(range(len(values))) - set(first))
    while queue and len(chosen) < count:
        index = heapq.heappop(queue)[1]
        above = np.maximum(depths[index, 0] - heights[cells(index)], 0.0)
        gain = float((above * areas[cells(index)]).sum())
        if queue and gain < -queue[0][0]:
            heapq.heappush(queue, (-gain, index))
        else:
            take(index)
    return chosen


def most_balanced(points: ArrayLike, chances: Sequence[bool]) -> int:
    """The point whose weakest objective is the least far from its best, as a share of its range.

    Objectives marked as `chances` are compared by their logarithms: over a long plan most are
    next to 0, and would all count as equally bad.
    """
    values = np.array(points, dtype=float)
    logged = np.array(chances)
    values[:, logged] = -np.log(np.maximum(-values[:, logged], np.finfo(float).tiny))
    spans = np.ptp(values, axis=0)
    scaled = (values - values.min(axis=0)) / np.where(spans > 0, spans, 1.0)
    return int(np.lexsort((scaled.sum(axis=1), scaled.max(axis=1)))[0])

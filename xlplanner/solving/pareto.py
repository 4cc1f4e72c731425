"""Fronts. Points are rows of objective values, all to be minimised."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike


def non_dominated(points: ArrayLike, tolerance: float = 1e-12) -> list[int]:
    """The points that no other beats, in order of the first objective. Of equals, the earliest."""
    values = np.asarray(points, dtype=float)
    slack = tolerance * np.abs(values)
    kept = np.empty(0, dtype=int)
    for index in np.lexsort(values.T[::-1]):
        if not (values[kept] <= values[index] + slack[index]).all(axis=1).any():
            # Rounding can put a point after one that it beats.
            beaten = (values[index] <= values[kept] + slack[kept]).all(axis=1)
            kept = np.append(kept[~beaten], index)
    return [int(index) for index in kept]


def most_balanced(points: ArrayLike) -> int:
    """The point nearest to the best of every objective, each scaled by its range."""
    values = np.asarray(points, dtype=float)
    spans = np.ptp(values, axis=0)
    scaled = (values - values.min(axis=0)) / np.where(spans > 0, spans, 1.0)
    return int(np.argmin((scaled**2).sum(axis=1)))

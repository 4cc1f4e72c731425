"""How many parts were watched at each age, and the failures that a law expects of them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Exposure:
    """Ages here are shares of the oldest, so that no power of one overflows."""

    def __init__(self, spells: Sequence[tuple[float, float]]) -> None:
        bounds = np.array(spells, dtype=float)
        self.oldest = float(bounds.max())
        self.ages, places = np.unique(bounds.ravel() / self.oldest, return_inverse=True)
        # Spells that end at each age, less those that begin there.
        leaving = np.bincount(places, np.tile([-1.0, 1.0], len(bounds)))
        self._watched = -np.cumsum(leaving)[:-1]  # between each age and the next
        self._leaving, self._logs = leaving[self.ages > 0], np.log(self.ages[self.ages > 0])

    def log_total(self, shape: float) -> float:
        """The logarithm of all the failures expected when the scale is 1."""
        return math.log(max(float(self._weights(shape).sum()), 1e-300))

    def mean_log_age(self, shape: float) -> float:
        """The mean logarithm of the age at which a failure is expected."""
        weighted = float(self._weights(shape) @ self._logs)
        return weighted / math.exp(self.log_total(shape)) - 1 / shape

    def share_by(self, ages: Floats, shape: float) -> Floats:
        """The share of all failures that is expected by each of these ages."""
        return np.interp(ages**shape, self.ages**shape, self._shares(shape))

    def age_by(self, shares: Floats, shape: float) -> Floats:
        """The inverse of `share_by`."""
        powers: Floats = np.interp(shares, self._shares(shape), self.ages**shape)
        return powers ** (1 / shape)

    def watched_at(self, ages: Floats) -> Floats:
        """How many parts were watched up to each of these ages."""
        places = np.searchsorted(self.ages, ages).clip(1, len(self._watched))
        watched: Floats = np.maximum(self._watched[places - 1], 1.0)
        return watched

    def _weights(self, shape: float) -> Floats:
        weights: Floats = self._leaving * np.exp(shape * self._logs)
        return weights

    def _shares(self, shape: float) -> Floats:
        expected = np.append(0.0, np.cumsum(self._watched * np.diff(self.ages**shape)))
        shares: Floats = expected / expected[-1]
        return shares

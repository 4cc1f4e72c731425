"""The power law of greatest likelihood, and how sure its parameters are.

The likelihood falls into two independent parts. How many failures there were tells the total that
the law expects. The ages at which they fell tell the shape.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaincinv

from xlplanner.failures.exposure import Exposure, Floats

SHAPES = (0.02, 50.0)
_TAILS = (0.025, 0.975)
_GRID, _QUANTILES = 161, 160
_NEGLIGIBLE = 15.0  # a fall in the log-likelihood beyond which shapes are not looked at


@dataclass(frozen=True, eq=False)
class Estimate:
    """Needs at least one failure. Scales are logarithms, since one in hours can underflow."""

    exposure: Exposure
    ages: Floats  # of the failures, in order, as shares of the oldest age watched

    @classmethod
    def of(cls, ages: Sequence[float], spells: Sequence[tuple[float, float]]) -> Estimate:
        exposure = Exposure(spells)
        return cls(exposure, np.sort(ages) / exposure.oldest)

    @cached_property
    def shape(self) -> float:
        """NaN if the likeliest shape is outside `SHAPES`, as when all failures are at one age."""

        def slope(shape: float) -> float:
            return self._mean_log_age - self.exposure.mean_log_age(shape)

        if not slope(SHAPES[0]) > 0 > slope(SHAPES[1]):
            return math.nan
        return float(brentq(slope, *SHAPES, xtol=1e-13))

    def log_scale(self, shape: float) -> float:
        """The likeliest scale for a shape: the one that expects as many failures as there were."""
        per_failure = self.exposure.log_total(shape) - math.log(len(self.ages))
        return -per_failure - shape * math.log(self.exposure.oldest)

    def parameters(self, shape_levels: Floats, total_levels: Floats) -> tuple[Floats, Floats]:
        """Shapes and log scales at these quantiles. Uniform levels give draws of the two."""
        log_shapes, log_totals, confidence = self._confidence
        chosen = np.interp(shape_levels, confidence, log_shapes)
        totals = gammaincinv(len(self.ages) + 0.5, total_levels)
        shapes = np.exp(chosen)
        log_scales = np.log(totals) - np.interp(chosen, log_shapes, log_totals)
        return shapes, log_scales - shapes * math.log(self.exposure.oldest)

    def intervals(self) -> tuple[Floats, Floats, Floats]:
        """The 95% intervals of the shape, the log scale and the log life."""
        levels = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
        shapes, log_scales = self.parameters(levels[:, None], levels)
        return (
            self.parameters(np.array(_TAILS), np.array(0.5))[0],
            np.quantile(log_scales, _TAILS),
            np.quantile(-log_scales / shapes, _TAILS),
        )

    def trend_p(self) -> float:
        """The two-sided p-value of a shape of 1: a failure rate that does not change with age."""
        log_shapes, _, confidence = self._confidence
        below = float(np.interp(0.0, log_shapes, confidence))
        return 2 * min(below, 1 - below)

    @cached_property
    def _mean_log_age(self) -> float:
        return float(np.log(self.ages).mean())

    def _likelihood(self, shape: float, log_total: float) -> float:
        """The log-likelihood of the failures' ages, given their number."""
        return len(self.ages) * (math.log(shape) + shape * self._mean_log_age - log_total)

    @cached_property
    def _confidence(self) -> tuple[Floats, Floats, Floats]:
        """Log shapes, the log total at each, and the confidence that the true shape is below it.

        This is the likelihood, summed over the log shape. For machines watched from new to one age
        it is exactly the chi-squared distribution of Crow (1975).
        """
        log_shapes = np.linspace(self._reach(-1), self._reach(1), _GRID)
        shapes = np.exp(log_shapes)
        log_totals = np.array([self.exposure.log_total(shape) for shape in shapes])
        likelihood = np.array(list(map(self._likelihood, shapes, log_totals)))
        density = np.exp(likelihood - likelihood.max())
        summed = np.append(0.0, np.cumsum(density[1:] + density[:-1]))
        return log_shapes, log_totals, summed / summed[-1]

    def _reach(self, direction: int) -> float:
        """The log shape, on one side of the likeliest, at which the likelihood has died away."""

        def at(log_shape: float) -> float:
            shape = math.exp(log_shape)
            return self._likelihood(shape, self.exposure.log_total(shape))

        centre, step = math.log(self.shape), direction * 3 / math.sqrt(len(self.ages))
        floor = at(centre) - _NEGLIGIBLE
        while abs(step) < 5 and at(centre + step) > floor:
            step *= 1.3
        return centre + step

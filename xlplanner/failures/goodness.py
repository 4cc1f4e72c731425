"""Whether the fitted law describes the failures: a test, and curves to judge by eye."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from xlplanner.failures.estimate import Estimate
from xlplanner.failures.exposure import Floats

_BANDS, _DRAWS = 64, 4_000
_MOST_POINTS = 50


@dataclass(frozen=True)
class Curves:
    """The failures of one part up to each age: Nelson's mean cumulative function, and the law's."""

    ages: list[float]
    observed: list[float]
    fitted_ages: list[float]
    fitted: list[float]


def fit_p(estimate: Estimate) -> float:
    """The p-value of the Cramér-von Mises test. A small one says that the law does not fit."""
    count = len(estimate.ages)
    shares = estimate.exposure.share_by(estimate.ages, estimate.shape)
    misfit = 1 / (12 * count) + np.sum((shares - (np.arange(count) + 0.5) / count) ** 2)
    # Stephens's allowance for few failures.
    as_large = np.count_nonzero(_chance_misfits(estimate) >= misfit * (1 + 0.16 / count))
    return float(as_large + 1) / (_DRAWS + 1)


def _chance_misfits(estimate: Estimate) -> Floats:
    """Draws of the statistic where the law is true.

    Printed tables hold only for machines all watched to one age. So take white noise over bands of
    age with equal expected failures, and remove what fitting the scale and the shape would absorb.
    """
    middles = estimate.exposure.age_by((np.arange(_BANDS) + 0.5) / _BANDS, estimate.shape)
    absorbed, _ = np.linalg.qr(np.column_stack([np.ones(_BANDS), np.log(middles)]))
    paths = np.cumsum(np.eye(_BANDS) - absorbed @ absorbed.T, axis=0) / _BANDS
    misfits: Floats = _squared_noise() @ np.linalg.eigvalsh(paths @ paths.T)
    return misfits


@cache
def _squared_noise() -> Floats:
    return np.random.default_rng(0).standard_normal((_DRAWS, _BANDS)) ** 2


def curves(estimate: Estimate) -> Curves:
    ages, oldest, shape = estimate.ages, estimate.exposure.oldest, estimate.shape
    observed = np.cumsum(1 / estimate.exposure.watched_at(ages))
    shown = np.unique(np.linspace(0, len(ages) - 1, _MOST_POINTS).round().astype(int))
    steps = np.linspace(0, 1, 26)
    fitted = np.exp(estimate.log_scale(shape) + shape * np.log(oldest)) * steps**shape
    return Curves(
        (ages[shown] * oldest).tolist(),
        observed[shown].tolist(),
        (steps * oldest).tolist(),
        fitted.tolist(),
    )

"""The power law: a part is expected to fail `scale * age ** shape` times by a given age.

A failure is put right on the spot and leaves the age as it was. Any unit of time will do, so long
as ages, life and scale share it. A `ValueError` from here is worded for the user.
"""

from __future__ import annotations

import math


def scale_from_life(life: float, shape: float) -> float:
    """The scale of a part that is expected to fail once by the age of `life`."""
    _require_positive(life=life, shape=shape)
    return math.pow(life, -shape)


def life_from_scale(scale: float, shape: float) -> float:
    """The characteristic life: the age by which one failure is expected."""
    _require_positive(scale=scale, shape=shape)
    return math.pow(scale, -1 / shape)


def expected_failures(scale: float, shape: float, start: float, end: float) -> float:
    """The failures expected between the ages `start` and `end`."""
    _require_positive(scale=scale, shape=shape)
    if not 0 <= start <= end:
        raise ValueError("Ages must be 0 or more, with the earlier one first")
    return scale * (math.pow(end, shape) - math.pow(start, shape))


def best_interval(life: float, shape: float, replacement_cost: float, failure_cost: float) -> float:
    """The age at which to replace a lone part for the least cost in the long run.

    Barlow and Hunter (1960), periodic replacement with minimal repair.
    """
    _require_positive(life=life, replacement_cost=replacement_cost, failure_cost=failure_cost)
    if shape <= 1:
        raise ValueError("A Shape of 1 or less means no wear, so replacing never pays")
    return life * math.pow(replacement_cost / (failure_cost * (shape - 1)), 1 / shape)


def _require_positive(**values: float) -> None:
    for name, value in values.items():
        if not value > 0:
            raise ValueError(f"{name.replace('_', ' ').capitalize()} must be above 0")

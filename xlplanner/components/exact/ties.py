"""Among the plans that are best for an objective, find the cheapest, then the most reliable."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from xlplanner.components.exact.build import weighted
from xlplanner.components.exact.grid import Grid
from xlplanner.components.exact.labels import Labels
from xlplanner.components.exact.minimise import minimise
from xlplanner.components.exact.model import Flags, Floats, Ints, Model
from xlplanner.components.exact.prices import MOST_BYTES, Prices, table_bytes
from xlplanner.components.exact.stops import Stops
from xlplanner.solving.search import Search

_TIE = 1e-11  # losses this close, relatively, are equal
_NUDGE = 5e-10  # the share of the cost that failures may sway
_PENALTY_STEP = 30.0
_MOST_LABELS = 256


def failure_nudge(costs: Model, plan: Ints) -> float:
    """A price on failures that settles ties in cost and is too small to do more, near `plan`."""
    failures = weighted(costs, failures=1.0).value(plan)
    return _NUDGE * (costs.value(plan) or 1.0) / failures if failures else 0.0


def cheapest_tie(costs: Model, first: Model, plan: Ints, search: Search) -> tuple[Ints, bool]:
    """The cheapest plan as good as `plan` for `first`, and whether it is proven the cheapest.

    `first` has no stop prices, so every component must keep its own least loss. That loss joins
    the cost as a penalty, which grows for any component that gives some of it up.
    """
    first = first.without_useless_work()
    least = first.losses(plan)
    limit = least * (1.0 + _TIE)
    allowed = _actions_within(first, limit, search)
    if allowed is None:
        return plan, False
    np.put_along_axis(allowed, plan[:, None], True, axis=1)
    costs = replace(costs, allowed=allowed)
    nudge, cost = failure_nudge(costs, plan), costs.value(plan) or 1.0
    penalty = cost / np.where(least > 0, least, 1.0) * _PENALTY_STEP / costs.size
    while not search.over():
        failures, downtime = penalty * first.failure_price, penalty * first.downtime_price
        found = minimise(weighted(costs, 1.0, failures + nudge, downtime), search, plan)
        strayed = first.losses(found.plan) > limit
        if not strayed.any():
            return found.plan, found.proven
        penalty[strayed] *= _PENALTY_STEP
    return plan, False


def _actions_within(model: Model, limit: Floats, search: Search) -> Flags | None:
    """Every action that may be part of a component's plan within its limit, and few others."""
    stops, grid = Stops(model), Grid(model, 1)
    if table_bytes(model, stops, grid) > MOST_BYTES:
        return None
    prices = Prices(model, stops, grid)
    if not prices.start(search):
        return None
    allowed, labels = model.allowed.copy(), Labels.at_start(model)
    for stop, time in enumerate(stops.times[1:], start=1):
        if search.over():
            return None
        ages, losses = labels.choices(model, time)
        outlook = losses + prices.ahead(stop, grid.locate(time, ages))
        allowed[time - 1] = (outlook <= limit).any(axis=1)
        labels = labels.advance(model, time)
        outlook = labels.losses + prices.ahead(stop, grid.locate(time, labels.ages))
        labels = labels.only(outlook <= limit)
        if len(labels.ages) > _MOST_LABELS:
            return model.allowed.copy()
    return allowed

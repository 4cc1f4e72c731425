"""Lower bounds on the loss ahead, from prices on the runs between one stop and the next.

Each component may pick its own stops, but pays a price for every run. The prices of a run add
up to the cost of the stop that ends it, so the components' least losses add up to a bound. The
prices are then moved until all components rank the runs alike (min-marginal averaging), which
brings that bound close to the optimum.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from xlplanner.components.exact.grid import Between, Grid
from xlplanner.components.exact.labels import Labels
from xlplanner.components.exact.model import LEAVE, REPAIR, REPLACE, Floats, Model
from xlplanner.components.exact.stops import Stops
from xlplanner.components.problem import AGE_TOLERANCE
from xlplanner.solving.search import Search

_CACHE_CELLS = 50_000  # work in blocks that stay in the processor's cache
_BYTES_PER_CELL = 72
_MOST_BYTES = 1_500_000_000


class Prices:
    """Tables by stop, grid row and component. Nothing may be read before `start` has succeeded.

    Tables marked * include `_running`, so that a run costs the difference of two cells in a row.
    """

    def __init__(self, model: Model, stops: Stops, grid: Grid) -> None:
        self._model, self._stops, self._grid = model, stops, grid
        self._rows = [grid.rows(time) for time in stops.times]
        shape = (len(stops.times), self._rows[-1], model.size)
        self._running: list[Floats] = []  # the loss of each row if never touched
        self._repaired: dict[int, Between] = {}  # where a repair puts each row
        self._arriving = np.zeros(shape)  # * least loss ahead, before the stop's action
        self._leaving = np.zeros(shape)  # * least loss ahead, after it
        self._behind = np.zeros(shape)  # * estimated least loss so far, to steer the prices
        self._oldest = _oldest_ages(model)
        self._shares = np.full(model.size, 1.0 / model.size)

    @staticmethod
    def fit(model: Model, stops: Stops, grid: Grid) -> bool:
        """Whether the tables fit in the memory of an ordinary computer."""
        return _BYTES_PER_CELL * model.size * sum(map(grid.rows, stops.times)) <= _MOST_BYTES

    @property
    def bound(self) -> float:
        return float(self._leaving[0, 0].sum())

    def start(self, search: Search) -> bool:
        """Fill the tables with each stop's cost shared equally. False if time ran out."""
        return self._tabulate_running(search) and self._backward(search, reprice=False)

    def improve(self, search: Search) -> bool:
        """Move every price once in each direction. False if time ran out, which spoils the tables."""
        return self._forward(search) and self._backward(search, reprice=True)

    def ahead(self, stop: int, between: Between) -> Floats:
        """The least that is still to pay after a stop. Only its sum over components is a bound."""
        return between.read(self._leaving[stop]) - between.read(self._running[stop])

    def next_stop_bounds(self, stop: int, labels: Labels, between: Between) -> Floats:
        """A bound for each stop that can come next, short of the cost of the stops so far."""
        so_far = labels.losses - between.read(self._running[stop])
        bounds = [
            (between.read(self._arriving[block]) + so_far).min(axis=1).sum(axis=1)
            + self._stops.prices[block]
            for block in _blocks(self._stops.after(stop), so_far.size)
        ]
        return np.concatenate(bounds)

    def _tabulate_running(self, search: Search) -> bool:
        model, grid, times = self._model, self._grid, set(self._stops.times)
        total = np.zeros((self._rows[-1], model.size))
        self._running.append(total[: self._rows[0]].copy())
        for period in range(model.periods):
            if search.over():
                return False
            failures = model.failures(self._costed_ages(period))
            total[: len(failures)] += model.failure_loss(period, failures)
            if period + 1 in times:
                repaired = (grid.ages(period) + 1.0) * model.age_factor
                self._repaired[len(self._running)] = grid.locate(period + 1, repaired)
                self._running.append(total[: grid.rows(period + 1)].copy())
        return True

    def _costed_ages(self, period: int) -> Floats:
        """The grid's ages; but where failures fall with age, the oldest possible is the safe one."""
        return np.where(self._model.shape < 1, self._oldest[period], self._grid.ages(period))

    def _action_losses(self, stop: int) -> Floats:
        model, period = self._model, self._stops.times[stop] - 1
        losses = model.action_losses(period, self._costed_ages(period))
        if not model.age_capped.any():
            return losses
        too_old = model.too_old(self._grid.ages(period) + (1.0 - AGE_TOLERANCE))
        return np.where(too_old, np.inf, losses)

    def _backward(self, search: Search, reprice: bool) -> bool:
        stops, rows = self._stops, self._rows
        for stop in range(stops.end):
            self._leaving[stop, : rows[stop]] = np.inf
        self._leaving[stops.end] = self._running[stops.end]
        for stop in range(stops.end, 0, -1):
            if search.over():
                return False
            arriving = self._arrive(stop)
            for block in _blocks(stops.before(stop), arriving.size):
                height = rows[block.stop - 1]
                ahead = arriving[:height]
                if reprice:
                    through = (self._behind[block, :height] + ahead).min(axis=1)
                    prices = self._agree(through, stops.prices[stop : stop + 1])
                else:
                    prices = stops.prices[stop] * self._shares[None]
                leaving = self._leaving[block, :height]
                np.minimum(leaving, ahead + prices[:, None], out=leaving)
        return True

    def _arrive(self, stop: int) -> Floats:
        running, losses = self._running[stop], self._action_losses(stop)
        ahead = self._leaving[stop, : len(running)] - running
        repaired = self._repaired[stop].read(ahead)
        height = len(repaired)
        best = np.minimum(ahead[:height] + losses[LEAVE], repaired + losses[REPAIR])
        np.minimum(best, ahead[-1] + losses[REPLACE], out=best)
        return np.add(best, running[:height], out=self._arriving[stop, :height])

    def _forward(self, search: Search) -> bool:
        stops = self._stops
        self._behind[:] = np.inf
        self._behind[0, 0] = 0.0
        for stop in range(stops.end):
            if search.over():
                return False
            behind = self._depart(stop) if stop else self._behind[0, :1]
            for block in _blocks(stops.after(stop), behind.size):
                through = (self._arriving[block, : len(behind)] + behind).min(axis=1)
                prices = self._agree(through, stops.prices[block])
                reached = self._behind[block, : len(behind)]
                np.minimum(reached, behind + prices[:, None], out=reached)
        return True

    def _depart(self, stop: int) -> Floats:
        """Turn the least losses on reaching a stop into those on leaving it."""
        running, between = self._running[stop], self._repaired[stop]
        height, nearest = len(between.weight), between.nearest()
        behind = self._behind[stop, : len(running)]
        after = behind[:height] + running[:height] + self._action_losses(stop)
        ahead = self._leaving[stop, : len(running)] - running
        with np.errstate(invalid="ignore"):
            # A repair moves to the nearest row, and pays for the difference that this makes.
            repaired = after[REPAIR] + between.read(ahead) - ahead.take(nearest)
        repaired[np.isnan(repaired)] = np.inf
        behind[:height] = after[LEAVE]
        behind[-1] = after[REPLACE].min(axis=0)
        np.minimum.at(behind.reshape(-1), nearest.ravel(), repaired.ravel())
        behind -= running
        return behind

    def _agree(self, through: Floats, stop_prices: Floats) -> Floats:
        """Prices that give each component the same share of the least total through each run."""
        totals = through.sum(axis=1) + stop_prices
        through[totals == np.inf] = 0.0  # a run that one component cannot make is closed to all
        prices: Floats = totals[:, None] * self._shares - through
        return prices


def _oldest_ages(model: Model) -> Floats:
    """The greatest age at which each component can enter each period."""
    kept = np.where(model.allowed, model.age_kept, 0.0).max(axis=1)
    ages = np.tile(model.age, (model.periods, 1))
    for period in range(1, model.periods):
        oldest = (ages[period - 1] + 1.0) * kept[period - 1]
        ages[period] = np.minimum(oldest, model.max_age + AGE_TOLERANCE - 1.0)
    return ages


def _blocks(stops: range, cells_each: int) -> Iterator[slice]:
    step = max(1, _CACHE_CELLS // cells_each)
    return (slice(first, min(first + step, stops.stop)) for first in stops[::step])

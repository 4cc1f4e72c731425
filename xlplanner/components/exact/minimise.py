"""Take turns at pricing and searching until the best plan is proven or time is up."""

from __future__ import annotations

from collections.abc import Callable

from xlplanner.components.exact import heuristic
from xlplanner.components.exact.grid import Grid
from xlplanner.components.exact.incumbent import Incumbent
from xlplanner.components.exact.model import Ints, Model
from xlplanner.components.exact.prices import Prices
from xlplanner.components.exact.stops import Stops
from xlplanner.components.exact.tree import Tree
from xlplanner.solving.search import Search

_TABLE_BYTES = 1_500_000_000
_BEAM_BYTES = 300_000_000


def minimise(
    model: Model,
    search: Search,
    start: Ints | None = None,
    on_step: Callable[[Incumbent], None] = lambda _: None,
) -> Incumbent:
    """The plan of least loss, or the best found with a true bound. The model must be feasible."""
    model = model.without_useless_work()
    stops = Stops(model)
    best = Incumbent(
        model, heuristic.quick_plan(model, search) if start is None else start, search.gap
    )
    on_step(best)
    grid = Grid(model, 1)
    prices = Prices(model, stops, grid)
    if not prices.start(search):
        return best
    tree = Tree(model, stops, grid, prices, best, 64)
    width, sweeps = 1, 2
    while True:
        for _ in range(sweeps):
            best.raise_bound(prices.bound)
            if best.good_enough or not prices.improve(search):
                return best
        if tree.beam(width, search) or best.good_enough or search.over():
            return best
        on_step(best)
        width *= 3
        sweeps *= 2

"""Take turns at pricing and searching until the best plan is proven or time is up."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from xlplanner.components.exact import heuristic
from xlplanner.components.exact.grid import Grid
from xlplanner.components.exact.incumbent import Incumbent
from xlplanner.components.exact.model import Ints, Model
from xlplanner.components.exact.prices import MOST_BYTES, Prices, table_bytes
from xlplanner.components.exact.separately import solve_separately
from xlplanner.components.exact.stops import Stops
from xlplanner.components.exact.tree import Tree
from xlplanner.solving.search import Search

# Grid rows per period, and sweeps over the prices. Most machines need only the first round.
_ROUNDS = ((1, 3), (3, 8), (8, 20))
_FINE_TABLE_BYTES = 500_000_000
_BEAM_BYTES = 400_000_000
_SLOW_SWEEP_CELLS = 500_000_000
_SWEEP_TO_START = 3.0  # the time of a sweep, against that of first filling the tables


def minimise(
    model: Model,
    search: Search,
    start: Ints | None = None,
    on_step: Callable[[Incumbent], None] = lambda _: None,
) -> Incumbent:
    """The plan of least loss, or the best found and a true bound. The model must be feasible."""
    model = model.without_useless_work()
    stops = Stops(model)
    if stops.certain.all():
        plan = heuristic.safe_plan(model) if start is None else start
        plan, bound = solve_separately(model, plan, search)
        best = Incumbent(model, plan, search.gap)
        best.raise_bound(bound + float(stops.prices.sum()))
        on_step(best)
        return best
    plan = heuristic.quick_plan(model, search) if start is None else start
    run = _Run(model, stops, Incumbent(model, plan, search.gap), search, on_step)
    if not run.finished():
        run.solve()
    return run.best


@dataclass
class _Run:
    model: Model
    stops: Stops
    best: Incumbent
    search: Search
    on_step: Callable[[Incumbent], None]
    _width: int = 1

    def finished(self) -> bool:
        self.on_step(self.best)
        return self.best.good_enough or self.search.over()

    def solve(self) -> None:
        coarsest = self._bytes(_ROUNDS[0][0])
        if coarsest > MOST_BYTES:
            self._bound_in_parts(-(-coarsest // _FINE_TABLE_BYTES))
            self._polish(self.search)
            return
        if coarsest * self.stops.end > 150 * _SLOW_SWEEP_CELLS:
            self._polish(self.search.within(self.search.remaining() / 5))
        rounds = [_ROUNDS[0], *(r for r in _ROUNDS[1:] if self._bytes(r[0]) < _FINE_TABLE_BYTES)]
        for (density, sweeps), following in zip(rounds, [*rounds[1:], None], strict=True):
            began = self.search.elapsed()
            tree = self._price(density, sweeps)
            pricing = self.search.elapsed() - began
            growth = following[0] * following[1] / (density * sweeps) if following else None
            # Finer prices must leave time for the search that they are meant to shorten.
            last = growth is None or pricing * growth > self.search.remaining() / 2
            if tree is None or self._widen(tree, self.search.remaining() if last else pricing):
                return
            if last:
                tree.exhaust(self.search)
                return
            del tree  # its tables must go before the next are made

    def _bytes(self, density: int) -> int:
        return table_bytes(self.model, self.stops, Grid(self.model, density))

    def _price(self, density: int, sweeps: int) -> Tree | None:
        """A search on freshly settled prices; None if there is no time or no need for one."""
        grid, began = Grid(self.model, density), self.search.elapsed()
        prices = Prices(self.model, self.stops, grid)
        if not prices.start(self.search):
            return None
        self.best.raise_bound(prices.bound)
        seconds = _SWEEP_TO_START * (self.search.elapsed() - began) + 1e-9
        sweeps = int(min(sweeps, self.search.remaining() / 2 / seconds))
        softness = 0.0 if density == 1 else 2.0 * (self.best.value - self.best.bound)
        for sweep in range(sweeps):
            cooled = softness * max(0.0, 1.0 - sweep / max(sweeps - 2, 1)) ** 2
            if self.finished() or not prices.improve(self.search, cooled):
                return None
            self.best.raise_bound(prices.bound)
        return Tree(self.model, self.stops, grid, prices, self.best)

    def _widen(self, tree: Tree, seconds: float) -> bool:
        """Search with ever wider beams for about this long. True if nothing is left to do."""
        stage = self.search.within(seconds / 2)
        while not (self.finished() or tree.beam(self._width, self.search)):
            if tree.beam_bytes(self._width * 4) > _BEAM_BYTES:
                return self.finished()
            self._width *= 4
            if stage.over():
                return self.finished()
        return True

    def _polish(self, search: Search) -> None:
        heuristic.polish(self.model, self.stops, self.best, search)

    def _bound_in_parts(self, parts: int) -> None:
        """For a machine too large for one set of tables: each part picks its own stops."""
        stage, bound = self.search.within(self.search.remaining() / 2), 0.0
        step = max(1, self.model.size // parts)
        for first in range(0, self.model.size, step):
            part = self.model.part(slice(first, first + step))
            prices = Prices(part, Stops(part), Grid(part, 1))
            if self.finished() or not prices.start(stage):
                return
            bound += prices.bound
            self.best.raise_bound(bound)

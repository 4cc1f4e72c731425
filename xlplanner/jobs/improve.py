"""Iterated local search: shake a plan, let it settle, and keep the best that comes of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from xlplanner.jobs import dynasearch
from xlplanner.jobs.goal import BREACH, MAKESPAN, Goal, combined
from xlplanner.jobs.lanes import lanes_of, padded, score, tidied
from xlplanner.jobs.moves import Board, Moves, rhythms
from xlplanner.jobs.problem import Plan
from xlplanner.jobs.shop import Flags, Floats, Ints, Shop
from xlplanner.solving.search import Search

_BATCH_TOKENS = 50_000  # enough to hide NumPy's overhead, and few enough to stay in the cache
_REACH = 24  # places that each job tries
_MOST_AT_ONCE = 100  # of the improving moves in a batch, those that are considered
_BALANCE = 0.02  # most moves leave the makespan as it is, so an even load counts a little too
_NOISE = 1e-14

# Over this many shakes that gain nothing, shakes grow from the first figure to the second, and so
# does the loss that is put up with, as a share of what one job adds to the goal.
_WARM_UP = 50
_SHAKE_MOVES = 3, 10
_LOSS_BORNE = 0.03, 1.5


@dataclass(frozen=True, eq=False)
class Layout:
    """A plan as lanes, with each machine's totals."""

    lanes: list[Ints]
    totals: Floats

    @classmethod
    def of(cls, shop: Shop, plan: Plan) -> Layout:
        lanes = lanes_of(shop, plan)
        return cls(lanes, score(shop, np.arange(shop.machines), padded(shop, lanes)))

    def rank(self, goal: Goal) -> tuple[float, float]:
        """Less is better, and keeping the limits comes first."""
        whole = combined(self.totals)
        return float(whole[BREACH]), float(goal.value(whole))


class LocalSearch:
    def __init__(self, shop: Shop, goal: Goal, search: Search, random: np.random.Generator) -> None:
        self._shop, self._goal, self._search, self._random = shop, goal, search, random
        self._fine = 0.0  # for a breach of the limits

    def settled_plans(self, start: Layout) -> Iterator[Layout]:
        """One local optimum after another, until the time is up."""
        self._fine = 1e4 * (start.rank(self._goal)[1] or float(self._goal.prices.max()))
        current = self._settle(start, np.ones(self._shop.jobs, dtype=bool))
        least, in_vain = self._height(current), 0
        yield current
        while not self._search.over():
            heat = min(in_vain / _WARM_UP, 1.0)
            most_moves, borne = (a * (b / a) ** heat for a, b in (_SHAKE_MOVES, _LOSS_BORNE))
            found = self._settle(*self._shake(current, round(most_moves)), before=current)
            yield found
            height = self._height(found)
            least, in_vain = (height, 0) if height < least * (1 - _NOISE) else (least, in_vain + 1)
            if height <= least * (1 + borne * self._random.exponential() / self._shop.jobs):
                current = found

    def _shake(self, layout: Layout, most_moves: int) -> tuple[Layout, Flags]:
        """A few moves and swaps at random, whatever they cost."""
        shop, random = self._shop, self._random
        lanes = [lane.tolist() for lane in layout.lanes]
        shaken = set[int]()
        for draws in random.random((random.integers(2, most_moves + 1), 5)).tolist():
            which, where, whither, swap, again = draws
            busy = [m for m in (shaken if again < 0.5 else ()) if lanes[m]]
            busy = busy or [m for m, lane in enumerate(lanes) if lane]
            home = busy[int(which * len(busy))]
            here = int(where * len(lanes[home]))
            away = int(random.choice(np.flatnonzero(~shop.barred[:, lanes[home][here]])))
            there = int(whither * (len(lanes[away]) + 1))
            fits = there < len(lanes[away]) and not shop.barred[home, lanes[away][there]]
            if swap < 0.75 and fits:
                lanes[home][here], lanes[away][there] = lanes[away][there], lanes[home][here]
            else:
                lanes[away].insert(there, lanes[home].pop(here))
            shaken |= {home, away}
        arrays = [
            np.array(lanes[m], np.intp) if m in shaken else old
            for m, old in enumerate(layout.lanes)
        ]
        if shop.wears and random.random() < 0.3:
            arrays[home] = rhythms(shop, arrays, [home], random).tokens[0]
        restless = np.zeros(shop.jobs, dtype=bool)
        changed = {m: tidied(shop, m, arrays[m]) for m in sorted(shaken)}
        return self._stirred(layout, self._with(layout, changed), restless), restless

    def _settle(self, layout: Layout, restless: Flags, before: Layout | None = None) -> Layout:
        """Make improving moves while there are any. A job rests until its neighbours change."""
        shop = self._shop
        if shop.rigid and shop.machines == 1 and shop.jobs <= dynasearch.WINDOW:
            return self._overhauled(layout, [0], restless)  # which leaves no move to try
        overhauled: Sequence[Ints | None] = before.lanes if before else [None] * shop.machines
        due = before is None
        while not self._search.over():
            changed = [m for m, lane in enumerate(layout.lanes) if lane is not overhauled[m]]
            if changed and (due or not restless.any()):
                overhauled, due = layout.lanes, False
                layout = self._overhauled(layout, changed, restless)
            elif restless.any():
                layout = self._improved(layout, self._moves_of_some(layout, restless), restless)
            else:
                break
        return layout

    def _moves_of_some(self, layout: Layout, restless: Flags) -> Moves:
        """The moves of as many restless jobs as fit in a batch. Those jobs come to rest."""
        board = Board(self._shop, layout.lanes, self._random)
        per_job = 3 * min(_REACH, board.places) * board.width * min(self._shop.machines, 2)
        jobs = self._random.permutation(np.flatnonzero(restless))[: _BATCH_TOKENS // per_job + 1]
        restless[jobs] = False
        return board.around(board.places_of(jobs), _REACH)

    def _overhauled(self, layout: Layout, machines: list[int], restless: Flags) -> Layout:
        """Improve whole lanes at once: their maintenance, or where there is none, their order."""
        shop = self._shop
        if shop.wears:
            return self._improved(
                layout, rhythms(shop, layout.lanes, machines, self._random), restless
            )
        lanes = {
            m: dynasearch.reordered(shop, self._goal, m, layout.lanes[m])
            for m in machines
            if shop.rigid and not self._search.over()
        }
        changed = {m: lane for m, lane in lanes.items() if lane is not layout.lanes[m]}
        return self._stirred(layout, self._with(layout, changed), restless)

    def _improved(self, layout: Layout, moves: Moves, restless: Flags) -> Layout:
        """The layout after the best move, or after several if together they do better."""
        if not len(moves):
            return layout
        height = self._height(layout)
        heights = self._heights_after(layout, moves)
        good = np.flatnonzero(heights < height * (1 - _NOISE))
        if not len(good):
            return layout
        good = good[np.argsort(heights[good], kind="stable")]
        better = self._with(layout, self._merged(moves, good[:_MOST_AT_ONCE]))
        if self._height(better) > heights[good[0]] * (1 + _NOISE):
            better = self._with(layout, self._merged(moves, good[:1]))
        if self._height(better) >= height:
            return layout
        jobs = moves.jobs[good]
        restless[jobs[jobs < self._shop.jobs]] = True
        return self._stirred(layout, better, restless)

    def _merged(self, moves: Moves, best_first: Ints) -> dict[int, Ints]:
        """New lanes from moves that share no machine, or reorder separate parts of one."""
        lanes: dict[int, Ints] = {}
        used: dict[int, int] = {}  # by machine, a bit for each place
        rows = np.array([best_first, moves.second_rows[best_first]])
        columns = np.vstack([rows, moves.machines[rows], moves.spans[:, best_first]])
        for one_row, other_row, one, other, first, end in columns.T.tolist():
            places = (1 << end) - (1 << first) if end else -1
            if (used.get(one, 0) | used.get(other, 0)) & places:
                continue
            for machine, row in {one: one_row, other: other_row}.items():
                if machine in lanes:
                    lanes[machine][first:end] = moves.tokens[row, first:end]
                else:
                    lanes[machine] = moves.tokens[row].copy()
                used[machine] = used.get(machine, 0) | places
        return {machine: tidied(self._shop, machine, lane) for machine, lane in lanes.items()}

    def _with(self, layout: Layout, changed: dict[int, Ints]) -> Layout:
        if not changed:
            return layout
        machines, totals = np.array(list(changed)), layout.totals.copy()
        totals[machines] = score(self._shop, machines, padded(self._shop, list(changed.values())))
        return Layout([changed.get(m, lane) for m, lane in enumerate(layout.lanes)], totals)

    def _stirred(self, old: Layout, new: Layout, restless: Flags) -> Layout:
        """Wake the jobs that have a new neighbour, and return `new`."""
        blank = self._shop.jobs
        for lanes in zip(old.lanes, new.lanes, strict=True):
            if lanes[0] is not lanes[1]:
                before, after = (set(pairwise([blank, *lane.tolist(), blank])) for lane in lanes)
                restless[[token for pair in after - before for token in pair if token < blank]] = (
                    True
                )
        return new

    def _height(self, layout: Layout) -> float:
        squares = (layout.totals[:, MAKESPAN] ** 2).sum()
        return float(self._heights(combined(layout.totals), squares))

    def _heights(self, totals: Floats, squared_ends: Floats) -> Floats:
        """What the search minimises: the goal, with a fine and a nudge towards even loads."""
        heights = self._goal.value(totals) + self._fine * totals[..., BREACH]
        if price := self._goal.prices[MAKESPAN]:
            heights += _BALANCE * price * np.sqrt(np.abs(squared_ends) / self._shop.machines)
        return heights

    def _heights_after(self, layout: Layout, moves: Moves) -> Floats:
        new, old = score(self._shop, moves.machines, moves.tokens), layout.totals[moves.machines]
        count, paired = len(moves), slice(len(moves) - moves.pairs, len(moves))

        def by_move(changes: Floats) -> Floats:
            changes[paired] += changes[count:]
            return changes[:count]

        totals = layout.totals.sum(axis=0) + by_move(new - old)
        ends = layout.totals[:, MAKESPAN]
        squares = ends @ ends + by_move(new[:, MAKESPAN] ** 2 - old[:, MAKESPAN] ** 2)
        if self._goal.prices[MAKESPAN]:
            second = moves.second_rows
            makespan = np.maximum(new[:count, MAKESPAN], new[second, MAKESPAN])
            for machine in np.argsort(ends)[-3:]:  # a move leaves one of any three alone
                alone = (moves.machines[:count] != machine) & (moves.machines[second] != machine)
                makespan = np.maximum(makespan, ends[machine] * alone)
            totals[:, MAKESPAN] = makespan
        totals[totals[:, BREACH] < 1e-6, BREACH] = 0.0  # what is left of a breach by rounding
        return self._heights(totals, squares)

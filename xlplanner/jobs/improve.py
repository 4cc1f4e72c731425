"""Iterated local search: shake a plan, let it settle, and keep the best that comes of it."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from xlplanner.jobs.goal import BREACH, MAKESPAN, Goal, combined
from xlplanner.jobs.lanes import lanes_of, padded, score, tidied
from xlplanner.jobs.moves import Board, Moves, rhythms
from xlplanner.jobs.problem import Plan
from xlplanner.jobs.shop import Flags, Floats, Ints, Shop
from xlplanner.solving.search import Search

_BATCH_TOKENS = int(
    os.environ.get("BT", 60_000)
)  # enough to hide NumPy's overhead, and few enough to stay in the cache
_REACH = int(os.environ.get("RE", 48))
_KICK = int(os.environ.get("KI", 5))
_WARMTH = float(os.environ.get("WA", 0.05))
_MOST_AT_ONCE = 200  # of the improving moves in a batch, those that are considered
_BALANCE = 0.02  # most moves leave the makespan as it is, so an even load counts a little too
_NOISE = 1e-14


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
        least = self._height(current)
        yield current
        while not self._search.over():
            found = self._settle(*self._shake(current), before=current)
            yield found
            height = self._height(found)
            least = min(least, height)
            slack = _WARMTH * least / self._shop.jobs * self._random.exponential()
            if height <= max(self._height(current), least + slack):
                current = found

    def _shake(self, layout: Layout) -> tuple[Layout, Flags]:
        shop, random = self._shop, self._random
        restless, lanes = np.zeros(shop.jobs, dtype=bool), list(layout.lanes)
        for _ in range(random.integers(2, _KICK + 1)):
            board = Board(shop, lanes, random)
            places = random.choice(board.places_of(np.ones_like(restless)), 4)
            moves = board.at_random(places, _REACH)
            if shop.wears and random.random() < 0.15:
                moves = rhythms(shop, lanes, [int(random.integers(shop.machines))], random)
            for row in moves.rows(int(random.integers(len(moves)))) if len(moves) else ():
                machine = moves.machines[row]
                lane = tidied(shop, machine, moves.tokens[row])
                self._stir(restless, lanes[machine], lane)
                lanes[machine] = lane
        changed = {m: lane for m, lane in enumerate(lanes) if lane is not layout.lanes[m]}
        return self._with(layout, changed), restless

    def _settle(self, layout: Layout, restless: Flags, before: Layout | None = None) -> Layout:
        """Make improving moves until no restless job has one. A job rests until its neighbours change."""
        shop, random = self._shop, self._random
        retimed: Sequence[Ints | None] = [None] * shop.machines if before is None else before.lanes
        while not self._search.over():
            board = Board(shop, layout.lanes, random)
            if restless.any():
                per_job = 3 * min(_REACH, board.places) * board.width * min(shop.machines, 2)
                chosen = random.permutation(np.flatnonzero(restless))[
                    : _BATCH_TOKENS // per_job + 1
                ]
                picked = np.zeros_like(restless)
                picked[chosen], restless[chosen] = True, False
                moves = board.around(board.places_of(picked), _REACH)
            elif shop.wears and (
                changed := [m for m, lane in enumerate(layout.lanes) if lane is not retimed[m]]
            ):
                retimed = layout.lanes
                moves = rhythms(shop, layout.lanes, changed, random)
            else:
                break
            layout = self._improved(layout, moves, restless)
        return layout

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
        for old, new in zip(layout.lanes, better.lanes, strict=True):
            if new is not old:
                self._stir(restless, old, new)
        return better

    def _merged(self, moves: Moves, best_first: Ints) -> dict[int, Ints]:
        """New lanes from moves that share no machine, or reorder separate parts of one."""
        lanes: dict[int, Ints] = {}
        used: dict[int, int] = {}  # by machine, a bit for each place
        firsts, ends = (edge.tolist() for edge in moves.spans[:, best_first])
        for move, first, end in zip(best_first.tolist(), firsts, ends, strict=True):
            rows = moves.rows(move)
            machines = [int(moves.machines[row]) for row in rows]
            places = (1 << end) - (1 << first) if end else -1
            if any(used.get(machine, 0) & places for machine in machines):
                continue
            for row, machine in zip(rows, machines, strict=True):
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

    def _stir(self, restless: Flags, old: Ints, new: Ints) -> None:
        """Wake the jobs that have a new neighbour."""
        blank = self._shop.jobs
        before, after = ([blank, *lane.tolist(), blank] for lane in (old, new))
        joints = set(pairwise(after)) - set(pairwise(before))
        restless[[token for joint in joints for token in joint if token < blank]] = True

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
            second = np.arange(count)
            second[paired] += moves.pairs
            makespan = np.maximum(new[:count, MAKESPAN], new[second, MAKESPAN])
            for machine in np.argsort(ends)[-3:]:  # a move leaves one of any three alone
                alone = (moves.machines[:count] != machine) & (moves.machines[second] != machine)
                makespan = np.maximum(makespan, ends[machine] * alone)
            totals[:, MAKESPAN] = makespan
        totals[totals[:, BREACH] < 1e-6, BREACH] = 0.0  # what is left of a breach by rounding
        return self._heights(totals, squares)

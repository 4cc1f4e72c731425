"""The search for one goal, by the means that suit the size of the shop."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

from xlplanner.shifts.anneal import Annealer
from xlplanner.shifts.bound import lower_bound
from xlplanner.shifts.draft import outline_of
from xlplanner.shifts.goal import Goal, Outline
from xlplanner.shifts.model import RosterModel
from xlplanner.shifts.problem import Roster, ShiftsProblem
from xlplanner.solving.search import Search, relative_gap

# Sizes are skills times shifts in the plan.
SMALL = 300  # the solver needs no help
MEDIUM = 2500  # the solver may still close the gap
_FIRST_MOVES, _MOVES = 10, 1500  # for each lot
_EXACT = 1e-9


@dataclass(frozen=True)
class Attempt:
    """The best roster found. If that is not `sound`, `proven` says that no roster is."""

    best: Outline
    sound: bool
    bound: float | None = None
    proven: bool = False


class Optimiser:
    def __init__(self, problem: ShiftsProblem) -> None:
        self.problem = problem
        self.size = len(problem.skills) * len(problem.shifts) * problem.periods
        self.uses_solver = self.size <= MEDIUM or problem.method == "exact"
        self._lots = len(problem.parts) * problem.periods

    @cached_property
    def _model(self) -> RosterModel:
        return RosterModel(self.problem)

    def minimise(
        self, goal: Goal, search: Search, start: Roster | None = None, stage: str | None = None
    ) -> Attempt:
        """Progress is reported under `stage`."""
        if stage is None:
            search = replace(search, on_progress=None)
        annealer = Annealer(self.problem, goal, search.seed, start)
        attempt = Attempt(annealer.best, annealer.sound)
        if self._lacks_a_skill():
            return replace(attempt, proven=True)
        if self.size > SMALL:
            share = 0.4 if self.uses_solver else 1.0
            attempt = self._anneal(annealer, goal, search.within(share * search.remaining()))
        if self.uses_solver and not attempt.proven and not _near(attempt, goal, search.gap):
            attempt = self.solve(goal, search, attempt, stage)
        return attempt

    def solve(self, goal: Goal, search: Search, known: Attempt, stage: str | None) -> Attempt:
        """Hand the whole model to the solver, to improve on what is known."""
        if search.over():
            return known
        result = self._model.solve(goal, search, known.best.roster if known.sound else None, stage)
        bound = max((b for b in (known.bound, result.bound) if b is not None), default=None)
        if not result.found:
            ruled_out = result.status == "infeasible" and not known.sound
            return replace(known, bound=bound, proven=ruled_out)
        best = outline_of(self.problem, self._model.roster(result))
        if known.sound and goal.of(known.best) < goal.of(best):
            best = known.best
        return Attempt(best, True, bound, result.proven)

    def adjust(self, goal: Goal, search: Search, start: Roster) -> Attempt:
        """Adapt a good roster to a changed shop or goal, in little time."""
        if self.size <= SMALL:
            return self.minimise(goal, search, start)
        annealer = Annealer(self.problem, goal, search.seed, start)
        annealer.run(search, _MOVES * self._lots / 10, heat=0.05)
        return Attempt(annealer.best, annealer.sound)

    def _lacks_a_skill(self) -> bool:
        problem = self.problem
        makeable = {skill.part for skill in problem.skills if problem.longest_run(skill)}
        return any(any(p.needs) and index not in makeable for index, p in enumerate(problem.parts))

    def _anneal(self, annealer: Annealer, goal: Goal, search: Search) -> Attempt:
        def part_of(share: float) -> Search:
            return search.within(share * search.remaining())

        annealer.run(part_of(0.1), _FIRST_MOVES * self._lots, heat=0.2)
        if not annealer.sound:
            limits_only = Goal(max_failures=goal.max_failures)
            if lower_bound(self.problem, limits_only, 1.0, part_of(0.2)).bound > 1e-6:
                annealer.run(part_of(0.2), 5 * _FIRST_MOVES * self._lots)
                return Attempt(annealer.best, sound=False, proven=True)
        prices = lower_bound(self.problem, goal, annealer.likely_value(), part_of(0.35))
        annealer.follow(prices)
        annealer.run(search, (0.2 if self.uses_solver else 1) * _MOVES * self._lots, prices.bound)
        attempt = Attempt(annealer.best, annealer.sound, prices.bound)
        return replace(attempt, proven=_near(attempt, goal, _EXACT))


def _near(attempt: Attempt, goal: Goal, gap: float) -> bool:
    if not attempt.sound or attempt.bound is None or not math.isfinite(attempt.bound):
        return False
    return relative_gap(goal.of(attempt.best), attempt.bound) <= gap

"""What the plan would be with a worker or a machine more or fewer, or at the high estimates."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from xlplanner.shifts.evaluate import ShiftsScore, evaluate
from xlplanner.shifts.goal import Goal, weighted_goal
from xlplanner.shifts.optimiser import Optimiser
from xlplanner.shifts.problem import Roster, ShiftsProblem
from xlplanner.solving.search import Search

_SHARE_OF_TIME = 0.2


@dataclass(frozen=True)
class WhatIf:
    change: str
    outcome: str
    score: ShiftsScore | None = None  # None if no plan meets the demand


@dataclass(frozen=True)
class WhatIfs:
    unchanged: WhatIf  # searched like the others, so that it is a fair yardstick
    high_values: WhatIf | None
    changes: list[WhatIf]


def what_ifs(score: ShiftsScore, search: Search) -> WhatIfs:
    problem = score.problem
    search = search.within(_SHARE_OF_TIME * search.time_limit)
    goal = {
        "cost": Goal(cost_weight=1),
        "reliability": Goal(failure_weight=1),
        "weighted": weighted_goal(problem, score.cost, score.failures),
    }[problem.objective]
    changes = list(_changes(problem))

    def replan(change: str, changed: ShiftsProblem, start: Roster, turns_left: float) -> WhatIf:
        # One more machine puts even a small shop beyond a quick proof.
        thorough = len(changed.machines) == len(problem.machines)
        turn = search.within(search.remaining() / turns_left)
        return WhatIf(
            change,
            *_replan(
                changed, replace(goal, max_failures=changed.max_failures), start, turn, thorough
            ),
        )

    unchanged = replan("No change", problem, score.plan, 4)
    start, high = (unchanged.score or score).plan, problem.at_high_values
    high_values = replan("High estimates", high, start, 3) if high else None
    outcomes = [
        WhatIf(change, "Not tried in the time")
        if search.over()
        else replan(change, changed(), start, max(1, (len(changes) - done) / 1.5))
        for done, (change, changed) in enumerate(changes)
    ]
    return WhatIfs(unchanged, high_values, outcomes)


def _replan(
    problem: ShiftsProblem, goal: Goal, start: Roster, search: Search, thorough: bool
) -> tuple[str, ShiftsScore | None]:
    optimiser = Optimiser(problem, "auto")
    improve = optimiser.minimise if thorough and optimiser.is_small else optimiser.adjust
    attempt = improve(goal, search, start)
    missed = (
        "Cannot keep Min reliability" if attempt.proven else "Best found, below Min reliability"
    )
    if not attempt.sound and problem.min_reliability:
        attempt = improve(replace(goal, max_failures=math.inf), search, attempt.best.roster)
    if attempt.best.short:
        return "Demand cannot be met" if attempt.proven else "No plan found in time", None
    score = evaluate(problem, attempt.best.roster)
    return missed if score.violations else "Proven best" if attempt.proven else "Best found", score


def _changes(problem: ShiftsProblem) -> Iterator[tuple[str, Callable[[], ShiftsProblem]]]:
    for index, machine in enumerate(problem.machines):
        yield f"Without machine {machine.name}", partial(_without_machine, problem, index)
    for index, worker in enumerate(problem.workers):
        yield f"Without worker {worker.name}", partial(_without_worker, problem, index)
    for index, worker in enumerate(problem.workers):
        yield f"Another worker like {worker.name}", partial(_another_worker, problem, index)
    for index, machine in enumerate(problem.machines):
        yield f"Another machine like {machine.name}", partial(_another_machine, problem, index)


def _without_worker(problem: ShiftsProblem, index: int) -> ShiftsProblem:
    return replace(problem, skills=tuple(s for s in problem.skills if s.worker != index))


def _without_machine(problem: ShiftsProblem, index: int) -> ShiftsProblem:
    """It keeps its place in the list, so that the roster still reads the same."""
    machines = list(problem.machines)
    machines[index] = replace(machines[index], base_rate=0.0, max_maintenances=0)
    skills = tuple(skill for skill in problem.skills if skill.machine != index)
    return replace(problem, machines=tuple(machines), skills=skills)


def _another_worker(problem: ShiftsProblem, index: int) -> ShiftsProblem:
    newcomer = replace(problem.workers[index], absent=frozenset())
    skills = (replace(s, worker=len(problem.workers)) for s in problem.skills if s.worker == index)
    return replace(problem, workers=(*problem.workers, newcomer), skills=(*problem.skills, *skills))


def _another_machine(problem: ShiftsProblem, index: int) -> ShiftsProblem:
    """Even idle, it would break most floors, so the floor is lowered by that much."""
    machines = (*problem.machines, problem.machines[index])
    floor = problem.min_reliability * math.exp(-machines[-1].base_rate * problem.periods)
    skills = (replace(s, machine=len(machines) - 1) for s in problem.skills if s.machine == index)
    return replace(
        problem, machines=machines, skills=(*problem.skills, *skills), min_reliability=floor
    )

"""The simple plans against which a saving is shown."""

from __future__ import annotations

from xlplanner.components.evaluate import ComponentsScore, evaluate
from xlplanner.components.problem import NOTHING, REPLACE, ComponentsProblem, Schedule
from xlplanner.planner import MY_PLAN
from xlplanner.tables.words import counted


def do_nothing(problem: ComponentsProblem) -> Schedule:
    return (NOTHING * problem.periods,) * len(problem.components)


def fixed_interval(problem: ComponentsProblem, interval: int) -> Schedule:
    """Replace everything every `interval` periods, but not as the plan ends."""
    row = (NOTHING * (interval - 1) + REPLACE) * (problem.periods // interval + 1)
    return (row[: problem.periods - 1] + NOTHING,) * len(problem.components)


def baselines(problem: ComponentsProblem) -> dict[str, ComponentsScore]:
    plans = {"Do nothing": do_nothing(problem)}
    if problem.periods > 1:
        best = min(
            range(1, problem.periods),
            key=lambda k: evaluate(problem, fixed_interval(problem, k)).objectives["cost"],
        )
        plans[f"Best fixed interval: {counted(best, 'period')}"] = fixed_interval(problem, best)
    if problem.my_plan is not None:
        plans[MY_PLAN] = problem.my_plan
    return {name: evaluate(problem, plan) for name, plan in plans.items()}

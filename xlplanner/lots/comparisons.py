"""Plans to compare with: the best lots around some other maintenance."""

from __future__ import annotations

import itertools
from dataclasses import replace

from xlplanner.errors import InfeasibleError
from xlplanner.lots.evaluate import LotsScore, evaluate
from xlplanner.lots.greedy import just_in_time
from xlplanner.lots.lives import cheapest_lives, letters
from xlplanner.lots.problem import Floats, LotsProblem, Plan
from xlplanner.lots.solve import solve
from xlplanner.planner import MY_PLAN
from xlplanner.solving.search import Search, Solution

_MOST_SECONDS = 10.0
LONGEST_CYCLE = 13  # in the cycle table


def around(
    problem: LotsProblem, maintenance: tuple[str, ...], search: Search, hint: Floats | None = None
) -> tuple[Plan, bool]:
    """The best lots for this maintenance, with overtime if need be, and whether that is settled."""
    pins = {(m, t): action for m, row in enumerate(maintenance) for t, action in enumerate(row)}
    pinned = replace(problem, pins=pins, rules=replace(problem.rules, cyclic=False))
    try:
        solution = solve(pinned, search, hint)
    except InfeasibleError as refusal:
        return just_in_time(pinned, cheapest_lives(pinned)), refusal.proven
    return solution.plan, solution.proven


def own_plan(problem: LotsProblem) -> Plan | None:
    if (own := problem.my_plan) is None:
        return None
    if own.production is not None:
        return Plan(own.maintenance, own.production)
    search = Search(problem.time_limit)
    with search.catching_ctrl_c():
        return around(problem, own.maintenance, search)[0]


def baselines(score: LotsScore, search: Search) -> dict[str, LotsScore]:
    """Each search starts from the plan's own lots, so that a saving is down to its maintenance."""
    problem, scores = score.problem, {}

    def add(name: str, maintenance: tuple[str, ...]) -> None:
        side = search.within(min(search.time_limit / 6, _MOST_SECONDS))
        plan, settled = around(problem, maintenance, side, score.plan.production)
        other = evaluate(problem, plan)
        if maintenance == score.plan.maintenance and not (settled or score.violations):
            other = score
        scores[name if settled else f"{name} (best found)"] = other

    lives = cheapest_lives(problem)
    if all(lives) and any(row.failures for machine in problem.machines for row in machine.wear):
        add("Maintenance first, then lots", tuple(map(letters, lives)))
    if (own := problem.my_plan) is not None:
        if own.production is None:
            add(MY_PLAN, own.maintenance)
        else:
            scores[MY_PLAN] = evaluate(problem, Plan(own.maintenance, own.production))
    return scores


def by_cycle(problem: LotsProblem, search: Search) -> dict[tuple[int, ...], Solution[Plan] | None]:
    """The best plan for each cycle of the first machine, or pair of cycles of the first two."""
    cycles = range(1, min(problem.periods, LONGEST_CYCLE) + 1)
    choices = list(itertools.product(cycles, repeat=min(2, len(problem.machines))))
    solutions: dict[tuple[int, ...], Solution[Plan] | None] = {}
    for done, choice in enumerate(choices):
        fixed = [replace(m, cycle=k) for m, k in zip(problem.machines, choice, strict=False)]
        machines = (*fixed, *problem.machines[len(choice) :])
        cyclic = replace(problem, machines=machines, rules=replace(problem.rules, cyclic=True))
        # Most need less than their share of the time, so each may take up to two shares.
        share = search.remaining() / max(1, (len(choices) - done) / 2)
        try:
            solutions[choice] = solve(cyclic, search.within(share))
        except InfeasibleError:
            solutions[choice] = None
    return solutions

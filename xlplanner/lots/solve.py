"""From a first plan to a proof, as far as the time allows.

A small problem goes straight to the solver. A larger one gets a bound and a guide from `tree`,
then better plans from `improve`, and the solver has what time is left to close the gap.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from xlplanner.errors import InfeasibleError
from xlplanner.lots.evaluate import LotsScore, evaluate
from xlplanner.lots.greedy import just_in_time
from xlplanner.lots.improve import Improver
from xlplanner.lots.lives import best_life, cheapest_lives
from xlplanner.lots.model import LotsModel, Scope
from xlplanner.lots.prices import Pricing
from xlplanner.lots.problem import Floats, LotsProblem, Plan
from xlplanner.lots.shortfall import Overtime, nothing_found, refuse_if_surely_short
from xlplanner.lots.tree import Tree
from xlplanner.solving.search import Progress, Search, Solution, relative_gap

# Sizes in setups to decide. Past the second, the solver cannot even finish the relaxation.
_SMALL, _SOLVABLE = 100, 1500
_LONGEST_SOLVABLE = 60  # periods


def solve(problem: LotsProblem, search: Search, hint: Floats | None = None) -> Solution[Plan]:
    """`hint` is the production of a similar plan, to start from."""
    run = _Run(problem, search)
    size = len(problem.routings) * problem.periods
    solvable = size <= _SOLVABLE and problem.periods <= _LONGEST_SOLVABLE
    if run.best.violations:
        if solvable and (plan := Overtime(problem, run.best.plan).least(search)):
            run.offer(plan)
        refuse_if_surely_short(problem)
    if solvable and size <= _SMALL:
        run.solve_whole(run.share(0.3), cuts=False)
    if not run.done:
        run.search_widely(hint, stop_when_stuck=solvable)
    if solvable and not run.done:
        run.solve_whole(search, cuts=True)
    return run.solution()


class _Run:
    """The best plan and the best bound so far, and the ways to better them."""

    def __init__(self, problem: LotsProblem, search: Search) -> None:
        self.problem, self.search = problem, search
        self.bound, self.proven = -math.inf, False
        self._whole: LotsModel | None = None
        lives = cheapest_lives(problem)
        if clashes := [m for m, life in zip(problem.machines, lives, strict=True) if not life]:
            raise InfeasibleError(
                f"The pins of {machine.name} do not fit "
                + (f"its Cycle of {machine.cycle}" if machine.cycle else "any cycle")
                + ". Change Pinned, or set Maintenance timing to free."
                for machine in clashes
            )
        self.best = evaluate(problem, just_in_time(problem, lives))
        if self.best.violations:
            roomiest = [best_life(problem, m, lambda _, s: s.hours) for m in range(len(lives))]
            self.offer(just_in_time(problem, roomiest))

    @property
    def cost(self) -> float:
        """Of the best plan that breaks no limit."""
        return math.inf if self.best.violations else self.best.cost

    @property
    def done(self) -> bool:
        if self.proven or self.search.over():
            return True
        known = math.isfinite(self.cost) and math.isfinite(self.bound)
        return known and self._gap() <= max(self.search.gap, 1e-9)

    def _gap(self) -> float:
        return relative_gap(self.cost, min(self.bound, self.cost))

    def share(self, part: float) -> Search:
        return self.search.within(part * self.search.remaining())

    def offer(self, plan: Plan) -> None:
        def rank(score: LotsScore) -> tuple[bool, float, float]:
            return bool(score.violations), float(score.overtime.sum()), score.cost

        self.best = min(self.best, evaluate(self.problem, plan), key=rank)

    def solve_whole(self, search: Search, cuts: bool) -> None:
        if search.over():
            return
        model = self._whole = self._whole or LotsModel(self.problem, Scope.everything(self.problem))

        def merged(progress: Progress) -> None:
            best, bound = progress.best or math.inf, progress.bound or -math.inf
            self.search.report("Proving", min(best, self.cost), max(bound, self.bound))

        start = None if self.best.violations else model.start(self.best.plan)
        result = model.model.solve(replace(search, on_progress=merged), start=start, cuts=cuts)
        if result.found:
            self.offer(model.plan(result))
        if result.bound is not None:
            self.bound = max(self.bound, result.bound)
        if result.status == "infeasible" and self.best.violations:
            raise nothing_found(self.best, proven=True)
        self.proven = result.proven and self.cost <= result.objective * (1 + 1e-6) + 1e-6

    def search_widely(self, hint: Floats | None, stop_when_stuck: bool) -> None:
        improver = Improver(self.best, self.search.seed)
        if hint is not None:
            improver.size_lots(np.sign(hint), list(self.best.plan.maintenance), self.search)
        pricing = Pricing(self.problem, self.best.cost)
        self.search.report("Pricing the hours", self.cost)
        tree = Tree(pricing, pricing.root(self.share(0.25), self.cost))
        self._branch(tree, self.share(0.25))
        improver.follow(tree.dive(self.share(0.25), self.cost), self.search)
        self.offer(improver.score.plan)

        machines, products, periods = self.problem.shape
        patience = 8 + machines * products * periods // 15 if stop_when_stuck else 10**9
        if self.problem.rules.whole_units:
            self._improve(improver, self.share(0.75), patience)
            improver.make_whole(self.share(0.5))
            self.offer(improver.score.plan)
            patience = 4 if stop_when_stuck else patience
        self._improve(improver, self.search, patience)
        self._branch(tree, self.share(0.6))

    def _branch(self, tree: Tree, search: Search) -> None:
        self.bound = max(self.bound, tree.bound)
        while not (self.done or tree.settled or search.over()):
            tree.branch(self.search, self.cost)
            self.bound = max(self.bound, tree.bound)
            self.search.report("Raising the bound", self.cost, self.bound)

    def _improve(self, improver: Improver, search: Search, patience: int) -> None:
        steps = improver.steps(search, patience)
        while not self.done and (score := next(steps, None)):
            self.offer(score.plan)
            self.search.report("Improving the plan", self.cost, self.bound)

    def solution(self) -> Solution[Plan]:
        if self.best.violations:
            raise nothing_found(self.best, proven=False)
        bound = min(self.bound, self.cost) if math.isfinite(self.bound) else None
        proven = self.proven or (bound is not None and self._gap() <= 1e-9)
        return Solution(self.best.plan, self.cost, self.cost if proven else bound, proven)

"""From a first plan to a proof, as far as the time allows.

A small problem goes straight to the solver. A larger one gets a bound and a guide from `tree`,
then better plans from `improve`, and the solver has what time is left to close the gap.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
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
from xlplanner.lots.shortfall import Overtime, nothing_found, refuse_if_surely_short, surely_missing
from xlplanner.lots.tree import Tree
from xlplanner.solving.search import Progress, Search, Solution, relative_gap

# Sizes in setups to decide. Past the second, the solver cannot even finish the relaxation.
_SMALL, _SOLVABLE = 100, 1500
_LONGEST_SOLVABLE = 60  # periods
_FEW_CHOICES = 80  # machines times periods; with more, branching hardly moves the bound


def solve(problem: LotsProblem, search: Search, hint: Floats | None = None) -> Solution[Plan]:
    """`hint` is the production of a similar plan, to start from."""
    run = _Run(problem, search)
    size = len(problem.routings) * problem.periods
    solvable = size <= _SOLVABLE and problem.periods <= _LONGEST_SOLVABLE
    if solvable and size <= _SMALL and not surely_missing(problem).any():
        run.solve_whole(run.share(0.25), cuts=False, nodes=3000)
        run.solve_whole(run.share(0.25), cuts=True, nodes=3000)
    if math.isinf(run.cost):
        if solvable and (plan := Overtime(problem, run.best.plan).least(search)):
            run.offer(plan)
        refuse_if_surely_short(problem)
    if not run.done:
        run.search_widely(hint, solvable)
    return run.solution()


class _Run:
    """The best plan and the best bound so far, and the ways to better them."""

    def __init__(self, problem: LotsProblem, search: Search) -> None:
        self.problem, self.search = problem, search
        self.proven = False
        self._bounds = {"solver": -math.inf, "tree": -math.inf}  # each has one writer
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
        self.cost = math.inf if self.best.violations else self.best.cost
        if math.isinf(self.cost):
            roomiest = [best_life(problem, m, lambda _, s: s.hours) for m in range(len(lives))]
            self.offer(just_in_time(problem, roomiest))

    @property
    def bound(self) -> float:
        return max(self._bounds.values())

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
        self.cost = math.inf if self.best.violations else self.best.cost

    def solve_whole(self, search: Search, cuts: bool, nodes: int | None = None) -> None:
        if self.done:
            return
        model = self._whole = self._whole or LotsModel(self.problem, Scope.everything(self.problem))

        def merged(progress: Progress) -> None:
            best, bound = progress.best or math.inf, progress.bound or -math.inf
            self.search.report("Proving", min(best, self.cost), max(bound, self.bound))

        start = None if self.best.violations else model.start(self.best.plan)
        watched = replace(search, on_progress=merged)
        result = model.model.solve(watched, start=start, nodes=nodes, cuts=cuts)
        if result.found:
            self.offer(model.plan(result))
        if result.bound is not None:
            self._bounds["solver"] = max(self.bound, result.bound)
        if result.status == "infeasible" and self.best.violations:
            self.offer(Overtime(self.problem, self.best.plan).least(self.search) or self.best.plan)
            if self.best.violations:
                raise nothing_found(self.best, proven=True)
        self.proven = result.proven and self.cost <= result.objective * (1 + 1e-6) + 1e-6

    def search_widely(self, hint: Floats | None, solvable: bool) -> None:
        improver = Improver(self.best, self.search.seed)
        if hint is not None:
            improver.size_lots(np.sign(hint), list(self.best.plan.maintenance), self.search)
        self.search.report("Pricing the hours", self.cost)
        pricing = Pricing(self.problem, self.best.cost)
        tree = Tree(pricing, pricing.root(self.share(0.25), self.cost))
        self._bounds["tree"] = tree.bound
        guide = tree.dive(self.share(0.25), self.cost)
        with self._branching(tree):
            improver.follow(guide, self.search)
            self.offer(improver.score.plan)
            # Where the solver can take over, it does so once the steps stop paying.
            self._polish(improver, 8 + math.prod(self.problem.shape) // 10 if solvable else 10**9)
            if solvable:
                self.solve_whole(self.search, cuts=True)

    @contextmanager
    def _branching(self, tree: Tree) -> Iterator[None]:
        """Raise the bound on a thread, since this one mostly waits for the solver."""
        machines, _, periods = self.problem.shape
        ended = threading.Event()
        search = replace(self.search, interrupt=ended)

        def branch() -> None:
            while machines * periods <= _FEW_CHOICES and not (tree.settled or search.over()):
                tree.branch(search, self.cost)
                self._bounds["tree"] = tree.bound

        with ThreadPoolExecutor(1) as pool:
            branching = pool.submit(branch)
            try:
                yield
            finally:
                ended.set()
            branching.result()

    def _polish(self, improver: Improver, patience: int) -> None:
        if self.problem.rules.whole_units:
            # Fractions are far quicker to search. The first round is short, to have a plan early.
            for part in (0.2, 0.8):
                self._improve(improver, self.share(part), patience)
                whole = improver.made_whole(self.share(0.5))
                self.offer(whole.score.plan)
                if self.done:
                    return
            improver, patience = whole, patience // 4
        self._improve(improver, self.search, patience)

    def _improve(self, improver: Improver, search: Search, patience: int) -> None:
        steps = improver.steps(search, patience)
        while not (self.done or self._near_enough(improver.score)) and (score := next(steps, None)):
            self.offer(score.plan)
            self.search.report("Improving the plan", self.cost, self.bound)

    def _near_enough(self, score: LotsScore) -> bool:
        """Whether a plan in fractions leaves room for rounding within the gap asked for."""
        return not score.overtime.any() and score.cost * (1 - 0.9 * self.search.gap) <= self.bound

    def solution(self) -> Solution[Plan]:
        if self.best.violations:
            raise nothing_found(self.best, proven=False)
        bound = min(self.bound, self.cost) if math.isfinite(self.bound) else None
        proven = self.proven or (bound is not None and self._gap() <= 1e-9)
        return Solution(self.best.plan, self.cost, self.cost if proven else bound, proven)

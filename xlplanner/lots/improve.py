"""Fix and optimise: open a small part of the plan, let the solver redo it, and move on.

A plan may use overtime along the way, at a price that rises until it uses none.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from copy import copy
from dataclasses import replace

import numpy as np

from xlplanner.lots.evaluate import LotsScore, evaluate
from xlplanner.lots.lives import best_life, letters
from xlplanner.lots.model import OPEN, LotsModel, Scope, maintained
from xlplanner.lots.openings import Opening, Openings
from xlplanner.lots.prices import MAINTAINS, Relaxation
from xlplanner.lots.problem import Floats, Plan
from xlplanner.solving.milp import Stop
from xlplanner.solving.search import Search

_STEP_SECONDS = 0.8  # each kind of opening grows or shrinks until it takes about this long
_SMALLEST, _LARGEST = 16.0, 1000.0  # setups in an opening
_FLEXIBLE_PRODUCTS = 16  # whose quantities may move to make room; the rest stay as they are


class Improver:
    def __init__(self, score: LotsScore, seed: int) -> None:
        self.problem, self.score, self.whole_units = score.problem, score, False
        self._rng = np.random.default_rng(seed)
        self._turns = itertools.count(seed)
        self._guide: Floats = np.zeros(self.problem.shape)
        self._routed = np.zeros(self.problem.shape, bool)
        for place in self.problem.routings:
            self._routed[place] = True
        hours = sum(sum(machine.capacity) for machine in self.problem.machines)
        self._overtime_price = 10 * max(score.cost, 1.0) / max(hours, 1.0)
        self._dearest_overtime = 1e4 * self._overtime_price
        kinds = Openings.disputes, Openings.stretch, Openings.products, Openings.machine
        self._sizes = dict.fromkeys(kinds, 36.0)

    def _consider(self, plan: Plan) -> None:
        self.score = min(evaluate(self.problem, plan), self.score, key=self._worth)

    def follow(self, relaxation: Relaxation, search: Search) -> None:
        """Try the plan nearest to a relaxation, and let that guide the openings from now on."""
        shares, stops = relaxation.setups, relaxation.choices[MAINTAINS]
        self._guide = shares

        def nearest(m: int) -> str:
            life = best_life(self.problem, m, lambda t, step: (0.5 - stops[m, t]) * step.maintains)
            return letters(life)

        # A product gets a lot whenever its fractions of setups add up to another one.
        due = np.diff(np.floor(shares.sum(axis=0).cumsum(axis=1) + 0.5), prepend=0, axis=1) > 0
        needed = due & (shares == shares.max(axis=0))
        maintenance = [nearest(m) for m in range(len(stops))]
        for enough in (0.5, 0.3, 0.15):
            self.size_lots(np.where(needed | (shares > enough), 1.0, 0.0), maintenance, search)

    def size_lots(self, setups: Floats, maintenance: list[str], search: Search) -> None:
        """Try the best quantities for these setups and this maintenance."""
        if not search.over():
            prices = [self._overtime_price] * self.problem.periods
            model = LotsModel(self.problem, Scope(setups, maintained(maintenance), False, prices))
            if (result := model.model.solve(search, cuts=False, stage=None)).found:
                self._consider(model.plan(result))

    def made_whole(self, search: Search) -> Improver:
        """A copy in whole units: running totals are rounded up, then the solver does better."""
        plan, (machines, products, periods) = self.score.plan, self.problem.shape
        in_order = plan.production.transpose(1, 2, 0).reshape(products, -1)
        lots = np.diff(np.ceil(in_order.cumsum(axis=1) - 1e-6), prepend=0, axis=1) + 0.0
        production = lots.reshape(products, periods, machines).transpose(2, 0, 1)
        whole = copy(self)
        whole.score = evaluate(self.problem, Plan(plan.maintenance, production))
        whole.whole_units, whole._sizes = True, dict.fromkeys(self._sizes, _SMALLEST)
        nothing = Opening(np.zeros_like(self._routed), np.zeros((machines, periods), bool))
        whole._redo(nothing, products, search)
        return whole

    def steps(self, search: Search, patience: int) -> Iterator[LotsScore]:
        """The plan after each step, until the time is up or `patience` steps in a row fail."""
        failures = 0
        for kind in itertools.cycle(self._sizes):
            if search.over() or failures >= patience:
                return
            began, before = search.elapsed(), self._worth(self.score)
            openings = Openings(self.score, self._guide, self._routed, next(self._turns), self._rng)
            opening = kind(openings, round(self._sizes[kind]))
            finished = self._redo(opening, _FLEXIBLE_PRODUCTS, search.within(3 * _STEP_SECONDS))
            quick = finished and search.elapsed() - began < _STEP_SECONDS
            size = self._sizes[kind] * (1.15 if quick else 0.85)
            self._sizes[kind] = min(max(size, _SMALLEST), _LARGEST)
            failures = 0 if self._worth(self.score) < before * (1 - 1e-6) else failures + 1
            if failures and self.score.overtime.any():
                self._overtime_price = min(2 * self._overtime_price, self._dearest_overtime)
            yield self.score

    def _worth(self, score: LotsScore) -> float:
        return score.cost + self._overtime_price * float(score.overtime.sum())

    def _redo(self, opening: Opening, flexible: int, search: Search) -> bool:
        """Solve for what is open, and say whether the solver got to the end."""
        if search.over():
            return False
        plan = self.score.plan
        made, opened = plan.production > 0, opening.setups.any(axis=(0, 2))
        touched = (opening.setups.any(axis=1) | opening.maintenance)[:, None]
        involvement = np.where(opened, np.inf, (made & touched).sum(axis=(0, 2)))
        ranked = np.argsort(-(involvement + self._rng.random(made.shape[1])))
        scope = Scope(
            setups=np.where(opening.setups, OPEN, made),
            maintenance=np.where(opening.maintenance, OPEN, maintained(plan.maintenance)),
            whole_units=self.whole_units,
            overtime=[self._overtime_price if self.score.overtime.any() else None] * made.shape[2],
            kept={p: plan.production[:, p] for p in ranked[max(flexible, opened.sum()) :].tolist()},
        )
        model = LotsModel(self.problem, scope)
        result = model.model.solve(
            replace(search, gap=1e-4),
            start=model.start(plan),
            nodes=200,
            cuts=False,
            heuristics=self.whole_units,
            stage=None,
        )
        if result.found:
            self._consider(model.plan(result))
        return result.stop in (Stop.FINISHED, Stop.GAP)

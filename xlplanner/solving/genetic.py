"""The one door to pymoo: NSGA-II on genes from 0 to 1, which each planner decodes its own way."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from xlplanner.errors import InputError
from xlplanner.solving.search import Search

Floats: TypeAlias = NDArray[np.float64]
# From a row of genes for each plan, to a row of objectives (all minimised) for each plan and how
# far each plan is from keeping its limits (0 when it keeps them).
Judge: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]

# A gene stands for a rank or a choice, so a mutation must be wide enough to change that.
_MUTATION_NARROWNESS = 3.0


@dataclass(frozen=True)
class Breeding:
    population: int = 200
    generations: int | None = 150  # None: until the time is up
    crossover: float = 0.7  # the chance that two parents mix their genes
    mutation: float = 0.3  # the chance that a child mutates


def evolve(
    judge: Judge, genes: int, search: Search, breeding: Breeding, starts: Floats | None = None
) -> Floats:
    """The genes of the last generation's non-dominated plans, a row each.

    If no plan keeps its limits, the one row is the plan that comes nearest. `starts` are rows of
    genes for the first generation, which is judged even when the time is already up.
    """
    first = np.random.default_rng(search.seed).random((breeding.population, genes))
    if starts is not None:
        first[: len(starts)] = starts[: breeding.population]
    algorithm = _nsga2(first, judge, search.seed, breeding)
    generation = 0
    while True:
        children = algorithm.ask()
        objectives, shortfalls = judge(children.get("X"))
        children.set("F", objectives, "G", shortfalls[:, None])
        algorithm.tell(infills=children)
        generation += 1
        search.report(f"Breeding generation {generation}")
        if search.over() or generation == breeding.generations:
            return np.asarray(algorithm.opt.get("X"), dtype=float)


def _nsga2(first: Floats, judge: Judge, seed: int, breeding: Breeding) -> Any:
    try:
        from pymoo.algorithms.moo.nsga2 import NSGA2
        from pymoo.config import Config
        from pymoo.core.problem import Problem
        from pymoo.core.termination import NoTermination
        from pymoo.operators.crossover.sbx import SBX
        from pymoo.operators.mutation.pm import PM
    except ImportError:
        raise InputError(
            "Method = genetic needs pymoo, which is not installed. In your clone of xlplanner, "
            'run: python -m pip install ".[genetic]"'
        ) from None

    Config.warnings["not_compiled"] = False  # pymoo would print it into the JSON
    objectives = judge(first[:1])[0].shape[1]
    problem = Problem(n_var=first.shape[1], n_obj=objectives, n_ieq_constr=1, xl=0.0, xu=1.0)
    algorithm = NSGA2(
        pop_size=breeding.population,
        sampling=first,
        crossover=SBX(prob=breeding.crossover),
        mutation=PM(prob=breeding.mutation, eta=_MUTATION_NARROWNESS),
        # Different genes often decode to one plan, so weeding out equal genes gains little.
        eliminate_duplicates=False,
    )
    return algorithm.setup(problem, termination=NoTermination(), seed=seed)

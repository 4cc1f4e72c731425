"""The jobs planner: proofs, published optima, the genetic method as a peer, and a large case."""

from __future__ import annotations

import json
from typing import Any

import xlplanner
from benchmarks.harness import case, main, measure, show
from tests.jobs.cases import workshop
from xlplanner.jobs.evaluate import evaluate
from xlplanner.jobs.problem import DEFAULT_WEIGHTS
from xlplanner.jobs.rules import baselines

_SECONDS = 5


def _plan(source: Any, settings: dict[str, Any]) -> dict[str, Any]:
    return xlplanner.plan(xlplanner.read(source, settings)).to_dict()


def _header(*names: str) -> None:
    show(*names)
    show(*["---"] * len(names))


def proofs() -> None:
    """8 jobs on 2 machines, to be proven in 10 s. The weighted objective takes five proofs."""
    _header("Objective", "Status", "Seconds")
    for objective in ("weighted", *DEFAULT_WEIGHTS):
        run = measure(_plan, workshop(1, 8, 2), {"Objective": objective, "Time limit": 10})
        show(objective, run.value["status"], f"{run.seconds:.1f}")


def published() -> None:
    """OR-Library's wt40 cases, with a limit of 5 s."""
    _header("Case", "Optimum", "Found", "Seconds")
    for name in ("jobs-wt40-3", "jobs-wt40-41", "jobs-wt40-87"):
        if (path := case(f"{name}.json")) is None:
            show(name, "not in this clone", "", "")
            continue
        optimum = json.loads(path.read_text(encoding="utf-8"))["best known"]["tardiness"]
        run = measure(_plan, path, {"Time limit": _SECONDS})
        show(name, optimum, f"{run.value['objectives']['tardiness']:g}", f"{run.seconds:.1f}")


def peers() -> None:
    """The default method for 5 s against the genetic one for 50 s and both baselines.

    Distance is the weighted objective, measured from the best value in any of the four plans.
    """
    counted = {name: weight for name, weight in DEFAULT_WEIGHTS.items() if weight}
    _header("Case", "Plan", "Seconds", *map(str.capitalize, counted), "Distance")
    genetic = {"Method": "genetic", "Time limit": 10 * _SECONDS, "Generations": 10**6}
    for jobs, machines in ((50, 5), (200, 10)):
        tables, plans = workshop(1, jobs, machines), {}
        for name, settings in (("default", {"Time limit": _SECONDS}), ("genetic", genetic)):
            run = measure(_plan, tables, settings)
            plans[name] = f"{run.seconds:.1f}", run.value["objectives"]
        problem = xlplanner.read(tables).data
        for name, plan in baselines(problem).items():
            score = evaluate(problem, plan)
            plans[name + " (breaks a limit)" * bool(score.violations)] = "", score.objectives
        best = {key: min(values[key] for _, values in plans.values()) for key in counted}
        for name, (seconds, values) in plans.items():
            distance = sum(w * (values[key] / best[key] - 1) for key, w in counted.items())
            figures = (f"{values[key]:,.0f}" for key in counted)
            show(f"{jobs} x {machines}", name, seconds, *figures, f"{distance:.1%}")


def large() -> None:
    """1,000 jobs with a limit of 10 s, to stay within 1 GB."""
    _header("Case", "Status", "Jobs planned", "Seconds", "MB")
    for machines in (1, 20):
        run = measure(_plan, workshop(1, 1000, machines), {"Time limit": 10})
        figures = len(run.value["jobs"]), f"{run.seconds:.1f}", f"{run.megabytes:.0f}"
        show(f"1,000 x {machines}", run.value["status"], *figures)


if __name__ == "__main__":
    main(proofs, published, peers, large)

"""The pages of a front, the same for every planner."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from xlplanner.planner import Objective
from xlplanner.report import styles
from xlplanner.report.blocks import (
    Block,
    Chart,
    Field,
    Listing,
    Page,
    PlanChooser,
    Report,
    Series,
    Text,
    Value,
    remarks,
)
from xlplanner.result import Front, Result


def front_report(front: Front) -> Report:
    planner, data = front.problem.planner, front.problem.data
    fields = [
        Field("Plan", "whole"),
        *(Field(objective.label, objective.style) for objective in planner.objectives),
        Field("Standing"),
        Field("Marked as"),
    ]
    rows = _rows(front)
    marked = [row for row in rows if row[-1]]
    if front.my_plan:
        marked.append([None, *_figures(front.my_plan), _standing_of_own(front), "My plan"])

    pairs = list(combinations(_varying(front), 2))
    overview: list[Block] = [
        Text(front.summary(), "fair"),
        Listing("Plans to look at first", fields, marked),
        *(_scatter(front, across, up) for across, up in pairs),
        *remarks("Notes", list(dict.fromkeys(note for plan in front for note in plan.notes))),
    ]
    tables = [planner.plan_table(data, plan.score.plan) for plan in front]
    figures = [_figures(plan) for plan in front]
    chooser = PlanChooser(front.balanced, fields[1:-2], figures, tables)
    return Report(
        [
            Page("Trade-offs", "Trade-offs", overview, in_terminal=True),
            Page("Plans", "Every plan", [Listing("", fields, rows, sortable=True)]),
            Page("Chosen plan", "Chosen plan", [chooser], landscape=True),
        ]
    )


def _figures(plan: Result) -> list[float]:
    values = plan.objectives
    return [values[objective.key] for objective in plan.problem.planner.objectives]


def _varying(front: Front) -> list[Objective]:
    """An objective on which all plans agree would only give flat charts."""
    objectives = front.problem.planner.objectives
    varying = [o for o in objectives if len({plan.objectives[o.key] for plan in front}) > 1]
    return varying if len(varying) > 1 else list(objectives[:2])


def _rows(front: Front) -> list[list[Value]]:
    marks = defaultdict(list)
    for objective in front.problem.planner.objectives:
        marks[front.best[objective.key]].append(f"best {objective.label.lower()}")
    marks[front.balanced].append("balanced")
    return [
        [
            number,
            *_figures(plan),
            "Proven" if plan.status == "optimal" else "Best found",
            ", ".join(marks[number]).capitalize(),
        ]
        for number, plan in enumerate(front, start=1)
    ]


def _standing_of_own(front: Front) -> str:
    assert front.my_plan is not None
    own, objectives = front.my_plan.objectives, front.problem.planner.objectives
    if front.my_plan.violations:
        return "Breaks a limit"
    for number, plan in enumerate(front, start=1):
        values = plan.objectives
        gains = [(values[o.key] - own[o.key]) * (1 if o.maximise else -1) for o in objectives]
        if min(gains) >= 0 < max(gains):
            return f"Beaten by plan {number}"
    return "Not beaten"


def _scatter(front: Front, across: Objective, up: Objective) -> Chart:
    def dots(name: str, plans: Sequence[Result], colour: str, marker: str = "") -> Series:
        points = [plan.objectives for plan in plans]
        xs, ys = ([point[o.key] for point in points] for o in (across, up))
        return Series(name, ys, colour, xs=xs, marker=marker)

    extremes = [front.plans[number - 1] for number in sorted(set(front.best.values()))]
    series = [
        dots("Plans", front.plans, styles.SKY),
        dots("Best at one thing", extremes, styles.NAVY, "diamond"),
        dots("Balanced", [front.plans[front.balanced - 1]], styles.ORANGE, "square"),
    ]
    if front.my_plan:
        series.append(dots("My plan", [front.my_plan], styles.RED, "triangle"))
    title = f"{up.label} against {across.label.lower()}"
    return Chart(title, "scatter", series, x_title=across.label, y_title=up.label)

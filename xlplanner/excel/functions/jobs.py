"""Worksheet functions of the jobs planner."""

from __future__ import annotations

from typing import Annotated

from xlplanner import api
from xlplanner.excel.functions.declaration import worksheet_function
from xlplanner.excel.functions.ranges import Cells, Grid, SettingsRange, plan_rows, problem_of

_JOBS: Grid = [
    ["Job", "Hours", "Due", "Weight"],
    ["Shafts", 40, 50, 3],
    ["Gears", 55, 160, 2],
    ["Flanges", 25, 80, 1],
    ["Rotors", 60, 70, 2],
]
_MACHINES: Grid = [
    ["Machine", "Shape", "Life", "Age", "Replacement cost", "Failure cost", "Failure hours"],
    ["Lathe", 2, 150, 120, 400, 900, 15],
    ["Mill", 2, 150, 10, 400, 900, 15],
]


@worksheet_function(jobs=_JOBS, machines=_MACHINES)
def xlp_jobs(
    jobs: Annotated[Cells, "The Jobs table, with its headings."],
    machines: Annotated[Cells | None, "The Machines table, with its headings."] = None,
    settings: SettingsRange = None,
) -> Grid:
    """Each job's machine and position, and r, m or - before it, under a line on the proof."""
    tables = {"Jobs": jobs, "Machines": machines, "Settings": settings}
    return plan_rows(api.plan(problem_of("jobs", tables)))

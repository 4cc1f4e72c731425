"""The pages to pin on the wall: the roster by machine and by worker."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from xlplanner.report.blocks import Block, Matrix, Page, Strip, Text
from xlplanner.shifts.evaluate import ShiftsScore
from xlplanner.shifts.problem import MAINTAIN, NOTHING, Run, ShiftsProblem

_ACROSS = 150  # characters of roster that stay legible across a landscape page
_WIDEST_CELL = 26

Cells = dict[tuple[int, int, int], str]  # by row, period and shift


def by_machine(score: ShiftsScore) -> Page:
    problem = score.problem
    cells = _cells(score, lambda run: (run.machine, problem.workers[run.worker].name))
    for period, shift, machine in score.plan.maintenances:
        cells[machine, period, shift] = f"{MAINTAIN}\n{cells[machine, period, shift]}".strip()
    legend = {MAINTAIN: "maintenance. Other cells give the worker, then each part × its quantity."}
    names = [machine.name for machine in problem.machines]
    blocks = list(_matrices(problem, "Machine", names, cells, legend))
    return Page("Roster", "Roster by machine", blocks, landscape=True)


def by_worker(score: ShiftsScore) -> Page:
    problem = score.problem
    cells = _cells(score, lambda run: (run.worker, problem.machines[run.machine].name))
    for index, worker in enumerate(problem.workers):
        for period in worker.absent:
            for shift in range(len(problem.shifts)):
                cells.setdefault((index, period, shift), "absent")
    names = [worker.name for worker in problem.workers]
    key = Text("Each cell gives the machine, then each part × its quantity.", "quiet")
    blocks: list[Block] = [key, *_matrices(problem, "Worker", names, cells, {})]
    return Page("By worker", "Roster by worker", blocks, landscape=True)


def _cells(score: ShiftsScore, place: Callable[[Run], tuple[int, str]]) -> Cells:
    """`place` gives a run's row, and the name that heads its cell."""
    lines: dict[tuple[int, int, int], list[str]] = defaultdict(list)
    for run in score.plan.runs:
        row, head = place(run)
        cell = lines[row, run.period, run.shift]
        if head not in cell:
            cell.append(head)
        cell.append(f"{score.problem.parts[run.part].name} × {run.quantity:,}")
    return defaultdict(str, {key: "\n".join(cell) for key, cell in lines.items()})


def _matrices(
    problem: ShiftsProblem, corner: str, names: Sequence[str], cells: Cells, legend: dict[str, str]
) -> Iterator[Matrix]:
    """As many whole periods to a matrix as fit across a page."""
    longest = max((len(line) for text in cells.values() for line in text.split("\n")), default=0)
    width = min(max(longest + 3, 10), _WIDEST_CELL) * len(problem.shifts)
    pages = -(-problem.periods // max(1, _ACROSS // width))
    periods_each = -(-problem.periods // pages)
    for first in range(0, problem.periods, periods_each):
        periods = range(first, min(first + periods_each, problem.periods))
        columns = [(period, shift) for period in periods for shift in range(len(problem.shifts))]
        rows = [[cells.get((row, *column)) for column in columns] for row in range(len(names))]
        yield Matrix(
            "",
            corner,
            [_shift_heading(problem, shift) for _, shift in columns],
            [
                Strip(
                    name, row, actions="".join(MAINTAIN if c == MAINTAIN else NOTHING for c in row)
                )
                for name, row in zip(names, rows, strict=True)
            ],
            over_headings=[period_heading(problem, period) for period, _ in columns],
            legend=legend,
            span=len(problem.shifts),
        )


def period_heading(problem: ShiftsProblem, period: int) -> str:
    timeline = problem.timeline
    if timeline.start is None:
        return f"{timeline.period.capitalize()} {period + 1}"
    weekday = f"{timeline.first_day(period):%a} " if timeline.period == "day" else ""
    return weekday + timeline.headings(period + 1)[period]


def _shift_heading(problem: ShiftsProblem, shift: int) -> str:
    name = problem.shifts[shift].name
    return f"Shift {name}" if name.isdigit() else name

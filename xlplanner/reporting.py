"""From a result to its report, and from a report to files."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from xlplanner import registry
from xlplanner.front_report import front_report
from xlplanner.problem import Problem, search_for
from xlplanner.report.blocks import Block, Report, Text, remarks
from xlplanner.report.files import csv_bytes, work_list_path, write_files
from xlplanner.result import Front, Result
from xlplanner.tables.cells import Cell

if TYPE_CHECKING:
    from xlplanner.report.input_sheets import InputSheets


def report_on(result: Result | Front) -> Report:
    """The planner's pages, with the status at the head of the first and the notes at its foot."""
    if isinstance(result, Front):
        return front_report(result)
    problem = result.problem
    search = search_for(problem)
    with search.catching_ctrl_c():
        report = problem.planner.report(problem.data, result.score, search)
    summary, *others = report.pages
    blocks: list[Block] = [
        Text(result.verdict, {"optimal": "good", "infeasible": "bad"}.get(result.status, "fair")),
        *remarks("Limits broken", result.violations),
        *summary.blocks,
        *remarks("Notes", result.notes),
    ]
    return replace(report, pages=[replace(summary, blocks=blocks), *others])


def input_sheets_of(problem: Problem) -> InputSheets:
    from xlplanner.report.input_sheets import InputSheets

    periods = problem.planner.periods
    stamp: dict[str, Cell] = {
        registry.MODEL.name: problem.model,
        registry.FORMAT_VERSION.name: registry.CURRENT_FORMAT,
    }
    return InputSheets(problem.inputs, stamp, periods(problem.data) if periods else 0)


def save(report: Report, path: Path, problem: Problem | None = None) -> list[Path]:
    """Write a report's workbook, with the problem's inputs ahead of it, and its work list."""
    from xlplanner.report.workbook import workbook_bytes

    files = {path: workbook_bytes(report.pages, input_sheets_of(problem) if problem else None)}
    if report.work_list is not None:
        files[work_list_path(path)] = csv_bytes(report.work_list)
    write_files(files)
    return list(files)

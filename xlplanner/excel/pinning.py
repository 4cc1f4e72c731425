"""Copy the selected actions of a schedule into the Pinned table, for any planner that has one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple, TypeAlias

from xlplanner import api
from xlplanner.errors import Fault, InputError
from xlplanner.excel import native
from xlplanner.excel.reading import address_of, cells_in, selection_in
from xlplanner.excel.writing import add_sheets, go_to
from xlplanner.planner import MY_PLAN, START_DATE, timeline_of
from xlplanner.problem import Problem
from xlplanner.report.workbook import workbook_bytes
from xlplanner.reporting import input_sheets_of
from xlplanner.tables.cells import Area, Cell, Line, Sheet, address
from xlplanner.tables.habits import Habits
from xlplanner.tables.kinds import Unreadable
from xlplanner.tables.locate import find_region
from xlplanner.tables.periods import period_index, read_heading
from xlplanner.tables.rows import Rows
from xlplanner.tables.schema import Column, Headings
from xlplanner.tables.values import ColumnReader
from xlplanner.tables.words import name_key
from xlplanner.timeline import Timeline

PINNED = "Pinned"

_Writes: TypeAlias = dict[tuple[int, int], Cell]  # by row and column


class Pin(NamedTuple):
    name: str
    period: int | datetime | str
    action: Cell


def pin_selection(book: Any) -> int:
    """Returns how many cells were pinned."""
    problem = api.read(cells_in(book))
    if PINNED not in problem.inputs.tables or not problem.inputs[PINNED].table.per_period:
        raise InputError(
            f"The {problem.model} planner has no pins. "
            f"To try a plan of your own, type it in {MY_PLAN} and press Evaluate."
        )
    active = book.sheets.active.name
    sheets = [sheet for sheet in problem.book.sheets if sheet.name == active]
    pins = [pin for sheet in sheets for pin in _selected(problem, sheet, selection_in(book))]
    if not pins:
        raise InputError("Select the cells of the schedule that you want to keep, then try again.")
    if not problem.inputs[PINNED].sheet:
        add_sheets(book, workbook_bytes([], input_sheets_of(problem)), only=PINNED)
        go_to(book, active)
        problem = api.read(cells_in(book))
    _write(book, problem, pins)
    return len(pins)


def _selected(problem: Problem, sheet: Sheet, areas: Sequence[Area]) -> Iterator[Pin]:
    table = problem.inputs[PINNED].table
    assert table.per_period is not None
    key = table.columns[0]
    known = {name_key(name): name for name in problem.inputs[key.refers_to].names}
    for header, place, line in _matrix_lines(sheet, key):
        spans = [area for area in areas if area.top <= line.number <= area.bottom]
        name = known.get(name_key(str(_read(key, line.at(place)))))
        for column in range(place + 1, len(header.cells)) if spans and name else ():
            if any(area.left <= column <= area.right for area in spans):
                period = _period(problem, header.at(column))
                action = _read(table.per_period, line.at(column) or "-")
                if name and period is not None and action is not None:
                    yield Pin(name, period, table.per_period.kind.to_cell(action))


def _matrix_lines(sheet: Sheet, key: Column) -> Iterator[tuple[Line, int, Line]]:
    """Each line that stands under a heading such as Component, with that header and its place."""
    headings, header, place, previous = Headings([key]), None, 0, 0
    for line in sheet.lines:
        if sheet.is_result and line.number > previous + 1:
            header = None
        previous = line.number
        places = [n for n, cell in enumerate(line.cells[:5]) if headings.match(cell)]
        if places and any(_heading(cell) is not None for cell in line.cells[places[0] + 1 :][:5]):
            header, place = line, places[0]
        elif header is not None:
            yield header, place, line


def _read(column: Column, cell: Cell) -> Any:
    with suppress(Unreadable):
        return ColumnReader(column, Habits([cell])).read(cell)
    return None


def _heading(cell: Cell) -> int | datetime | str | None:
    with suppress(Unreadable):
        return read_heading(cell, Habits([cell]))
    return None


def _period(problem: Problem, heading: Cell) -> int | datetime | str | None:
    value = _heading(heading)
    return None if value is None else _numbered(problem, value)


def _numbered(problem: Problem, heading: int | datetime | str) -> int | datetime | str:
    """A period's number, so that a column headed by its date is the same column."""
    settings, periods = problem.inputs.settings, problem.planner.periods
    timeline = timeline_of(settings) if START_DATE.name in settings.declared else Timeline()
    with suppress(Unreadable):
        return period_index(heading, timeline, periods(problem.data) if periods else 0) + 1
    return heading


def _write(book: Any, problem: Problem, pins: Sequence[Pin]) -> None:
    """Three writes at most: new headings, new names, and the block that holds the pins."""
    rows = problem.inputs[PINNED]
    key = rows.table.columns[0]
    region = find_region(problem.book, PINNED, *rows.table.aliases)
    if region is None or key.name not in rows.places:
        message = f"start this sheet with a row of headings: {key.name}, then 1, 2, 3 and so on"
        raise InputError([Fault(message, rows.sheet)])
    place, lines = rows.places[key.name], [x for x in region.lines if x.number >= rows.header_row]
    row_of = {name_key(str(_read(key, line.at(place)))): line.number for line in lines[1:]}
    column_of = {_numbered(problem, heading.value): heading.place for heading in rows.headings}

    names = list(dict.fromkeys(pin.name for pin in pins if name_key(pin.name) not in row_of))
    periods = list(dict.fromkeys(pin.period for pin in pins if pin.period not in column_of))
    next_row = lines[-1].number + 1
    next_column = 1 + max(n for n, cell in enumerate(lines[0].cells) if cell is not None)
    row_of |= {name_key(name): row for row, name in enumerate(names, next_row)}
    column_of |= {period: column for column, period in enumerate(periods, next_column)}

    headings: _Writes = {(rows.header_row, column_of[period]): period for period in periods}
    # The apostrophe keeps a name such as 007 or =1+1 as text.
    labels: _Writes = {(row_of[name_key(name)], place): f"'{name}" for name in names}
    actions: _Writes = {(row_of[name_key(p.name)], column_of[p.period]): p.action for p in pins}
    fresh = [(r, c) for r, c in (*headings, *labels, *actions) if r >= next_row or c >= next_column]
    _require_blank(region.sheet, fresh, rows)
    for cells in filter(None, (headings, labels, actions)):
        _put(book.sheets[rows.sheet], cells)


def _require_blank(sheet: Sheet, places: Sequence[tuple[int, int]], rows: Rows) -> None:
    lines = {line.number: line for line in sheet.lines}
    for row, column in places:
        if row in lines and lines[row].at(column) is not None:
            message = f"{rows.table.name} must grow into this cell; move what is in it"
            raise InputError([Fault(message, sheet.name, address(row, column))])


def _put(sheet: Any, cells: _Writes) -> None:
    """The cells between them are written back as they were, formulas included."""
    rows, columns = zip(*cells, strict=True)
    area = Area(min(rows), min(columns), max(rows), max(columns))
    target = sheet.range(address_of(area))
    block = native.in_rows(native.flattened(target.formula), area.right - area.left + 1)
    for (row, column), value in cells.items():
        block[row - area.top][column - area.left] = value
    try:
        target.formula = block
    except Exception:
        if not native.cells_are_protected(sheet):
            raise
        message = "this sheet is protected; on the Review tab press Unprotect Sheet, then try again"
        raise InputError([Fault(message, sheet.name)]) from None

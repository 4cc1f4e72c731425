"""The sheet on which typing a plan's number shows that plan. All plans are stored under it."""

from __future__ import annotations

from itertools import zip_longest

from xlplanner.report import styles
from xlplanner.report.blocks import Page, PlanChooser, Value
from xlplanner.report.canvas import (
    BOXED,
    CENTRED,
    HEADER,
    HEADING,
    QUIET,
    RULED,
    WRAPPED,
    Canvas,
    Formats,
    fitting_width,
    lines_needed,
)
from xlplanner.report.stored import CHOICE_LABEL, STORE_LABEL
from xlplanner.tables.cells import column_letters

_HINT = (
    "Type a plan's number to see it. For its full result press Use this plan, "
    "or run: xlplanner evaluate BOOK --plan NUMBER"
)
_CHOICE_ROW = 2
_CHOICE = f"$B${_CHOICE_ROW + 1}"


def write_chooser(formats: Formats, page: Page, chooser: PlanChooser) -> Canvas:
    """Column A numbers the rows of the plan shown, and the plans in the store."""
    rows = [row for table in chooser.tables for row in table]
    texts = [[styles.formatted(cell, "text") for cell in set(c)] for c in zip_longest(*rows)]
    labels = [CHOICE_LABEL, *(field.name for field in chooser.fields)]
    widths = [
        fitting_width(labels),
        fitting_width(texts[0], 17),
        *(fitting_width(t, 4) for t in texts[1:]),
    ]
    canvas = Canvas(formats, page.name, [*widths, max(1.0, 120 - sum(widths))])
    canvas.title(page.title)
    canvas.put(1, 0, _HINT, formats(QUIET))

    header_row = _CHOICE_ROW + len(chooser.fields) + 2
    shown_rows = max(max(map(len, chooser.tables)) - 1, 1)
    figures_top = header_row + shown_rows + 4
    _write_choice(canvas, chooser, figures_top)
    store_top = figures_top + len(chooser.fields) + 2
    store_bottom = _write_store(canvas, chooser, store_top)
    _write_view(canvas, chooser, header_row, shown_rows, (store_top + 1, store_bottom))
    canvas.set_up_print(page.landscape, header_row + shown_rows)
    return canvas


def _write_choice(canvas: Canvas, chooser: PlanChooser, figures_top: int) -> None:
    count, look = len(chooser.tables), canvas.look
    canvas.put(_CHOICE_ROW, 0, CHOICE_LABEL, look(HEADING))
    box = {"border": 2, "border_color": styles.ORANGE}
    canvas.put(_CHOICE_ROW, 1, chooser.chosen, look(HEADING, CENTRED, box))
    rule = {"validate": "integer", "criteria": "between", "minimum": 1, "maximum": count}
    rule["error_message"] = f"Enter a number from 1 to {count}."
    canvas.sheet.data_validation(_CHOICE_ROW, 1, _CHOICE_ROW, 1, rule)

    canvas.put(figures_top - 1, 0, "Workings", look(HEADING))
    for index, field in enumerate(chooser.fields):
        values = [figures[index] for figures in chooser.figures]
        stored, shown = figures_top + index, _CHOICE_ROW + 1 + index
        canvas.put(stored, 0, field.name)
        for column, value in enumerate(values, start=1):
            # Not shown: these columns are too narrow for a number.
            canvas.put(stored, column, value, look({"num_format": ";;;"}))
        formula = f"INDEX($B${stored + 1}:${column_letters(count)}${stored + 1},{_CHOICE})"
        canvas.put(shown, 0, field.name, look(RULED))
        canvas.formula(
            shown, 1, formula, values[chooser.chosen - 1], look(RULED, style=field.style)
        )


def _write_header(canvas: Canvas, row: int, first: str, chooser: PlanChooser) -> None:
    for column, value in enumerate((first, *chooser.tables[0][0])):
        canvas.put(row, column, value, canvas.look(HEADER, CENTRED if column > 1 else {}))


def _write_store(canvas: Canvas, chooser: PlanChooser, top: int) -> int:
    """Returns the last row used."""
    _write_header(canvas, top, STORE_LABEL, chooser)
    row = top
    for number, table in enumerate(chooser.tables, start=1):
        for cells in table[1:] or [[]]:
            row += 1
            for column, value in enumerate((number, *cells)):
                canvas.put(row, column, value)
    return row


def _write_view(
    canvas: Canvas, chooser: PlanChooser, header_row: int, shown_rows: int, store: tuple[int, int]
) -> None:
    def down(column: int) -> str:
        letters = column_letters(column)
        return f"${letters}${store[0] + 1}:${letters}${store[1] + 1}"

    _write_header(canvas, header_row, "Row", chooser)
    header, *shown = chooser.tables[chooser.chosen - 1]
    for index in range(shown_rows):
        row = header_row + 1 + index
        cells: list[Value] = list(shown[index]) if index < len(shown) else []
        canvas.put(row, 0, index + 1, canvas.look(QUIET, RULED, {"align": "left"}))
        place = f"MATCH({_CHOICE},{down(0)},0)+$A{row + 1}-1"
        for column in range(1, len(header) + 1):
            cell = f"INDEX({down(column)},{place})"
            formula = f'IF($A{row + 1}>COUNTIF({down(0)},{_CHOICE}),"",IF({cell}="","",{cell}))'
            value = cells[column - 1] if column <= len(cells) else None
            look = canvas.look(WRAPPED, BOXED if column > 1 else RULED)
            canvas.formula(row, column, formula, "" if value is None else value, look)
            canvas.make_room(row, lines_needed(str(value or ""), canvas.widths[column]))
    canvas.colour_actions(header_row + 1, 2, header_row + shown_rows, len(header))

"""The sheet on which typing a plan's number shows that plan. All plans are stored under it."""

from __future__ import annotations

from itertools import chain, zip_longest

from xlplanner.report import styles
from xlplanner.report.blocks import Page, PlanChooser, Style, Value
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
from xlplanner.report.stored import ACTION_LETTERS, CHOICE_LABEL, STORE_LABEL
from xlplanner.tables.cells import column_letters

_HINT = (
    "Type a plan's number to see it. For its full result press Use this plan, "
    "or run: xlplanner evaluate BOOK --plan NUMBER"
)
_CHOICE_ROW = 2
_CHOICE = f"$B${_CHOICE_ROW + 1}"
_PAGE_WIDTH = 120


def write_chooser(formats: Formats, page: Page, chooser: PlanChooser) -> Canvas:
    return _ChooserWriter(formats, page, chooser).write()


class _ChooserWriter:
    """From the top: the choice and its figures, the plan shown, the workings, and the store.

    Column A numbers the rows of the plan shown, and the plans in the store.
    """

    def __init__(self, formats: Formats, page: Page, chooser: PlanChooser) -> None:
        self.page, self.chooser = page, chooser
        self.header = chooser.tables[0][0]
        rows = [row for table in chooser.tables for row in table[1:]]
        columns = [set(column) for column in zip_longest(*rows)]
        # A cell for each action of each plan would make a large machine's workbook unreadable.
        self.packed = len(columns) > 1 and set(chain(*columns[1:])) <= ACTION_LETTERS
        self.canvas = Canvas(formats, page.name, self._widths(columns))

        self.view_top = _CHOICE_ROW + len(chooser.fields) + 2
        self.view_rows = max(max(map(len, chooser.tables)) - 1, 1)
        self.workings_top = self.view_top + self.view_rows + 4
        self.store_top = self.workings_top + len(chooser.fields) + 4
        self.store_rows = sum(max(len(table) - 1, 1) for table in chooser.tables)

    def write(self) -> Canvas:
        canvas = self.canvas
        canvas.title(self.page.title)
        canvas.put(1, 0, _HINT, canvas.look(QUIET))
        canvas.put(self.workings_top - 1, 0, "Workings", canvas.look(HEADING))
        self._choice()
        self._figures()
        self._view()
        self._store()
        canvas.set_up_print(self.page.landscape, self.view_top + self.view_rows)
        canvas.sheet.repeat_rows(self.view_top)
        return canvas

    def _widths(self, columns: list[set[Value]]) -> list[float]:
        names, *rest = (
            [styles.formatted(cell, "text") for cell in (heading, *(column or ()))]
            for heading, column in zip_longest(self.header, columns)
        )
        labels = [CHOICE_LABEL, *(field.name for field in self.chooser.fields)]
        widths = [fitting_width(labels), fitting_width(names, 17)]
        widths += [fitting_width(texts, 4) for texts in rest]
        return [*widths, max(1.0, _PAGE_WIDTH - sum(widths))]

    def _choice(self) -> None:
        canvas, count = self.canvas, len(self.chooser.tables)
        canvas.put(_CHOICE_ROW, 0, CHOICE_LABEL, canvas.look(HEADING))
        box = {"border": 2, "border_color": styles.ORANGE}
        canvas.put(_CHOICE_ROW, 1, self.chooser.chosen, canvas.look(HEADING, CENTRED, box))
        rule = {"validate": "integer", "criteria": "between", "minimum": 1, "maximum": count}
        rule["error_message"] = f"Enter a number from 1 to {count}."
        canvas.sheet.data_validation(_CHOICE_ROW, 1, _CHOICE_ROW, 1, rule)

    def _figures(self) -> None:
        canvas, chooser = self.canvas, self.chooser
        unseen = canvas.look({"num_format": ";;;"})  # these columns are too narrow for a number
        for index, field in enumerate(chooser.fields):
            values = [figures[index] for figures in chooser.figures]
            stored, shown = self.workings_top + 2 + index, _CHOICE_ROW + 1 + index
            canvas.put(stored, 0, field.name)
            for column, value in enumerate(values, start=1):
                canvas.put(stored, column, value, unseen)
            across = f"$B${stored + 1}:${column_letters(len(values))}${stored + 1}"
            formula = f"INDEX({across},{_CHOICE})"
            self._figure(shown, field.name, formula, values[chooser.chosen - 1], field.style)

    def _figure(self, row: int, label: str, formula: str, value: Value, style: Style) -> str:
        """Returns the figure's address."""
        self.canvas.put(row, 0, label, self.canvas.look(RULED))
        self.canvas.formula(row, 1, formula, value, self.canvas.look(RULED, style=style))
        return f"$B${row + 1}"

    def _view(self) -> None:
        canvas, top, numbers = self.canvas, self.workings_top, self._stored(0)
        sizes = [max(len(table) - 1, 1) for table in self.chooser.tables[: self.chooser.chosen]]
        found = f"MATCH({_CHOICE},{numbers},0)-1"
        above = self._figure(top, "Rows above", found, sum(sizes[:-1]), "whole")
        count = self._figure(top + 1, "Rows", f"COUNTIF({numbers},{_CHOICE})", sizes[-1], "whole")

        self._headings(self.view_top, "Row")
        shown = self.chooser.tables[self.chooser.chosen - 1][1:]
        looks = canvas.look(WRAPPED, RULED), canvas.look(WRAPPED, BOXED)
        for index in range(self.view_rows):
            row, cells = self.view_top + 1 + index, shown[index] if index < len(shown) else ()
            canvas.put(row, 0, index + 1, canvas.look(QUIET, RULED, {"align": "left"}))
            for column, (_, value) in enumerate(zip_longest(self.header, cells), start=1):
                lookup = self._lookup(column, f"{above}+$A{row + 1}")
                formula = f'IF($A{row + 1}>{count},"",{lookup})'
                canvas.formula(
                    row, column, formula, "" if value is None else value, looks[column > 1]
                )
                canvas.make_room(row, lines_needed(str(value or ""), canvas.widths[column]))
        canvas.colour_actions(
            self.view_top + 1, 2, self.view_top + self.view_rows, len(self.header)
        )

    def _lookup(self, column: int, place: str) -> str:
        if self.packed and column > 1:
            return f"MID(INDEX({self._stored(2)},{place}),{column - 1},1)"
        cell = f"INDEX({self._stored(column)},{place})"
        return f'IF({cell}="","",{cell})'

    def _stored(self, column: int) -> str:
        letters, first = column_letters(column), self.store_top + 2
        return f"${letters}${first}:${letters}${first + self.store_rows - 1}"

    def _store(self) -> None:
        self._headings(self.store_top, STORE_LABEL)
        numbered = enumerate(self.chooser.tables, start=1)
        rows = ((number, cells) for number, table in numbered for cells in table[1:] or [[]])
        for row, (number, cells) in enumerate(rows, start=self.store_top + 1):
            rest = ["".join(map(str, cells[1:]))] if self.packed else cells[1:]
            for column, value in enumerate((number, *cells[:1], *rest)):
                self.canvas.put(row, column, value)

    def _headings(self, row: int, first: str) -> None:
        for column, value in enumerate((first, *self.header)):
            look = self.canvas.look(HEADER, CENTRED if column > 1 else {})
            self.canvas.put(row, column, value, look)

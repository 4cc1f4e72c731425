"""The component schedule as a sheet that scores itself with plain formulas."""

from __future__ import annotations

from dataclasses import replace
from itertools import groupby

from xlplanner.report.blocks import LiveSchedule, Page, Strip, Style
from xlplanner.report.canvas import (
    BOXED,
    CENTRED,
    HEADER,
    HEADING,
    QUIET,
    RULED,
    TOTAL,
    WRAPPED,
    Canvas,
    Formats,
    fitting_width,
)
from xlplanner.report.page_sheet import matrix_widths, write_matrix_header, write_strip
from xlplanner.report.stored import LIVE_HINT
from xlplanner.report.styles import formatted
from xlplanner.tables.cells import column_letters

# In a formula, {Label} is that column of component data, or that row's cell in the same period.
_FAILURES = "{Scale}*(({ages}+1)^{Shape}-{ages}^{Shape})"
_HOURS = (
    f"{{Failure hours}}*{_FAILURES}"
    '+({actions}="m")*{Repair hours}+({actions}="r")*{Replacement hours}'
)
_BY_PERIOD: dict[str, tuple[str, Style]] = {
    "Replacements": ('COUNTIF({actions},"r")', "whole"),
    "Repairs": ('COUNTIF({actions},"m")', "whole"),
    "Stop and work cost": (
        "IF({Replacements}+{Repairs}+{Stop required}>0,{Stop cost},0)"
        '+SUMPRODUCT(({actions}="m")*{Repair cost}+({actions}="r")*{Replacement cost})',
        "whole",
    ),
    "Cost of failures": (f"SUMPRODUCT({{Failure cost}}*{_FAILURES})", "whole"),
    "Expected failures": (f"SUMPRODUCT({_FAILURES})", "number"),
    "Hours down": (f"SUMPRODUCT({_HOURS})", "number"),
    "Period reliability": ("EXP(-{Expected failures})", "share"),
    "Period availability": (f"EXP(-SUMPRODUCT(LN(1+({_HOURS})/{{hours}})))", "share"),
}
# Here {Label} is the whole of that row.
_OVERALL: dict[str, tuple[str, Style]] = {
    "Cost": ("SUMPRODUCT({Stop and work cost}+{Cost of failures},{Discount factor})", "money"),
    "Reliability": ("EXP(-SUM({Expected failures}))", "chance"),
    "Availability": ("PRODUCT({Period availability})", "chance"),
    "Expected failures": ("SUM({Expected failures})", "number"),
    "Worst period reliability": ("MIN({Period reliability})", "share"),
    "Hours down": ("SUM({Hours down})", "number"),
    "Uptime share": ("1/(1+AVERAGE({Hours down})/{hours})", "share"),
}
_FIGURES_ROW, _LEGEND_ROW = 2, 4


def write_live_schedule(formats: Formats, page: Page, live: LiveSchedule) -> Canvas:
    canvas = Canvas(formats, page.name, _column_widths(live))
    canvas.title(page.title)
    canvas.put(1, 0, LIVE_HINT, formats(QUIET))
    _LiveSheet(canvas, live).write()
    return canvas


def _column_widths(live: LiveSchedule) -> list[float]:
    """With room for a period's totals to grow tenfold when the user changes the plan."""
    totals = [formatted(10 * max(live.by_period[k]), style) for k, (_, style) in _BY_PERIOD.items()]
    stop_cost = formatted(max(live.periods["Stop cost"]), "whole")
    width = fitting_width([*totals, stop_cost], 9) - 2
    columns = max(len(live.matrix.headings), 2 * (len(_OVERALL) - 1))
    return [max(matrix_widths(live.matrix)[0], 21), *[width] * columns]


class _LiveSheet:
    """The matrix and its totals are printed. The workings stand under them."""

    def __init__(self, canvas: Canvas, live: LiveSchedule) -> None:
        self.canvas, self.live, self.look = canvas, live, canvas.look
        self.count, self.periods = len(live.matrix.rows), len(live.matrix.headings)
        self.top = write_matrix_header(canvas, _LEGEND_ROW + 1, live.matrix)
        totals_top = self.top + self.count + 1
        self.workings = totals_top + len(_BY_PERIOD) + 2
        self.rows = {label: totals_top + n for n, label in enumerate(_BY_PERIOD)}
        self.rows |= {label: self.workings + 2 + n for n, label in enumerate(live.periods)}
        self.ages_top = max(self.rows.values()) + 3
        first_data = len(canvas.widths) + 1
        self.columns = {label: first_data + n for n, label in enumerate(live.components)}
        self.hours = f"$B${self.workings + 2}"

    def write(self) -> None:
        self._overall()
        self.canvas.legend(_LEGEND_ROW, self.live.matrix.legend, len(self.canvas.widths) - 1)
        self._actions()
        self._by_period()
        self._data()
        self._ages()
        self.canvas.sheet.freeze_panes(self.top, 1)
        self.canvas.sheet.repeat_rows(_LEGEND_ROW, self.top - 1)
        self.canvas.set_up_print(landscape=True, last_row=self.workings - 3)

    def _overall(self) -> None:
        canvas, end = self.canvas, column_letters(self.periods)
        names = {label: f"$B${row + 1}:${end}${row + 1}" for label, row in self.rows.items()}
        label_look = self.look(TOTAL, QUIET, WRAPPED, CENTRED)
        for place, (label, (formula, style)) in enumerate(_OVERALL.items()):
            first, last = max(2 * place - 1, 0), 2 * place
            look = self.look(TOTAL, HEADING, CENTRED, style=style)
            canvas.put_wrapped(_FIGURES_ROW, first, label, label_look, last)
            canvas.put_wrapped(_FIGURES_ROW + 1, first, None, look, last)
            text = formula.format(**names, hours=self.hours)
            canvas.formula(_FIGURES_ROW + 1, first, text, self.live.overall[label], look)

    def _actions(self) -> None:
        canvas, bottom = self.canvas, self.top + self.count - 1
        for row, strip in enumerate(self.live.matrix.rows, start=self.top):
            write_strip(canvas, row, strip)
        canvas.colour_actions(self.top, 1, bottom, self.periods)
        repairable = [cost is not None for cost in self.live.components["Repair cost"]]
        for can_repair, run in groupby(enumerate(repairable, self.top), key=lambda pair: pair[1]):
            rows = [row for row, _ in run]
            message = "Enter r, m or -." if can_repair else "Enter r or -: it has no Repair cost."
            choices = ["r", "m", "-"] if can_repair else ["r", "-"]
            rule = {"validate": "list", "source": choices, "error_message": message}
            canvas.sheet.data_validation(rows[0], 1, rows[-1], self.periods, rule)

    def _by_period(self) -> None:
        data = {label: self._down(column, self.ages_top) for label, column in self.columns.items()}
        for label in _BY_PERIOD:
            self.canvas.put(self.rows[label], 0, label, self.look(TOTAL, RULED))
        for column in range(1, self.periods + 1):
            names = {
                **data,
                **{
                    label: f"{column_letters(column)}${row + 1}" for label, row in self.rows.items()
                },
                "actions": self._down(column, self.top),
                "ages": self._down(column, self.ages_top),
                "hours": self.hours,
            }
            for label, (formula, style) in _BY_PERIOD.items():
                blank_zero = {"num_format": "#,##0;-#,##0;"} if style == "whole" else {}
                look = self.look(TOTAL, BOXED, {"font_size": 9}, blank_zero, style=style)
                value = self.live.by_period[label][column - 1]
                self.canvas.formula(self.rows[label], column, formula.format(**names), value, look)

    def _down(self, column: int, top: int) -> str:
        letters = column_letters(column)
        return f"${letters}${top + 1}:${letters}${top + self.count}"

    def _data(self) -> None:
        canvas, live = self.canvas, self.live
        canvas.put(self.workings, 0, "Workings, with ages and Scale in periods", self.look(HEADING))
        write_strip(canvas, self.workings + 1, Strip("Hours per period", [live.hours_per_period]))
        for label, values in live.periods.items():
            write_strip(canvas, self.rows[label], Strip(label, values), {"font_size": 9})
        for label, column in self.columns.items():
            canvas.sheet.set_column(column, column, 19)
            canvas.put(self.ages_top - 1, column, label, self.look(HEADER, CENTRED))
            for row, value in enumerate(live.components[label], start=self.ages_top):
                canvas.put(row, column, value, self.look(BOXED))

    def _ages(self) -> None:
        canvas, look = self.canvas, self.look(BOXED, style="number")
        header = replace(self.live.matrix, corner="Age at the start", over_headings=())
        write_matrix_header(canvas, self.ages_top - 1, header)
        factors = column_letters(self.columns["Age factor"])
        letters = [column_letters(column) for column in range(self.periods)]
        for index, (strip, ages) in enumerate(zip(header.rows, self.live.ages, strict=True)):
            row = self.ages_top + index
            write_strip(canvas, row, Strip(strip.label, ages[:1], "number"))
            for period in range(1, self.periods):
                action = f"{letters[period]}{self.top + index + 1}"
                kept = f'IF({action}="r",0,IF({action}="m",${factors}{row + 1},1))'
                formula = f"{kept}*({letters[period]}{row + 1}+1)"
                canvas.formula(row, period + 1, formula, ages[period], look)

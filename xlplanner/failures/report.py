"""The pages that show a fit."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from xlplanner.failures.fit import FEWEST_FAILURES, WEARS_OUT, ComponentFit, HistoryFit, Interval
from xlplanner.failures.goodness import curves
from xlplanner.report import styles
from xlplanner.report.blocks import (
    Block,
    Chart,
    Field,
    Heading,
    Listing,
    Page,
    Series,
    Style,
    Text,
    Value,
)
from xlplanner.report.styles import formatted
from xlplanner.tables.words import counted

_MOST_CHARTS = 60
_MOST_FINDINGS = 3_000
_NO_INTERVAL: Interval = (None, None)
_GLOSSARY = (
    "Shape: above 1, a part fails more often as it ages. It is said to wear out only when the "
    "whole 95% range is above 1.",
    "Life: the characteristic life, or the age by which one failure is expected.",
    "Trend p: below 0.05, the failure rate changes with age. Fit p: below 0.05, the law does not "
    "describe the failures well (Cramér-von Mises test).",
    f"A fit needs at least {FEWEST_FAILURES} failures.",
)


def headline(history: HistoryFit) -> str:
    fits = history.components
    fitted = sum(fit.shape is not None for fit in fits)
    return (
        f"Fitted {fitted:,} of {counted(len(fits), 'component')} from "
        f"{counted(sum(fit.failures for fit in fits), 'failure')} on "
        f"{counted(history.machines, 'machine')}. "
        f"Shown to wear out: {sum(fit.verdict == WEARS_OUT for fit in fits) or 'none'}."
    )


def verdicts(history: HistoryFit) -> list[Block]:
    """The short account, for the head of a summary."""

    def row(fit: ComponentFit) -> list[Value]:
        spread = " to ".join(formatted(end, "number") for end in fit.shape_interval or ())
        return [fit.name, fit.failures, fit.shape, spread, fit.life, fit.age, fit.guarded_verdict]

    time = _time_style(history)
    fields = [
        *(Field("Component"), Field("Failures", "whole"), Field("Shape", "number")),
        *(Field("95% range"), Field(f"Life ({history.unit}s)", time), Field("Age now", time)),
        Field("Verdict"),
    ]
    listing = Listing("What the history shows", fields, [*map(row, history.components)])
    return [Text(headline(history), "fair"), listing]


def evidence(history: HistoryFit) -> Iterator[Page]:
    """The pages behind the verdicts."""
    yield Page("Fit", "The fit in figures", _figures(history), landscape=True)
    if charts := _charts(history):
        yield Page("Fit charts", "Failures observed and fitted", charts)
    if findings := _findings(history):
        yield Page("History check", "Rows of the history to look at", findings)


def _time_style(history: HistoryFit) -> Style:
    return "whole" if all((fit.life or 100) >= 100 for fit in history.components) else "number"


def _figures(history: HistoryFit) -> list[Block]:
    def row(fit: ComponentFit) -> list[Value]:
        # So long a life only says that the history sets no upper limit.
        lives = [end if end and end < 1e12 else None for end in fit.life_interval or _NO_INTERVAL]
        return [
            *(fit.name, fit.failures, fit.machines),
            *(fit.shape, *(fit.shape_interval or _NO_INTERVAL), fit.life, *lives),
            fit.scale and float(f"{fit.scale:.5g}"),
            *(fit.trend_p, fit.fit_p, fit.verdict.partition(":")[0]),
        ]

    time = _time_style(history)
    fields = [
        *(Field("Component"), Field("Failures", "whole"), Field("Machines", "whole")),
        *(Field(name, "number") for name in ("Shape", "Shape from", "Shape to")),
        *(Field(name, time) for name in ("Life", "Life from", "Life to")),
        *(Field("Scale", "precise"), Field("Trend p", "number"), Field("Fit p", "number")),
        Field("Verdict"),
    ]
    about = f"Times are in {history.unit}s. From and to are the ends of a 95% confidence interval."
    return [
        Text(about, "quiet"),
        Listing("", fields, [*map(row, history.components)], sortable=True),
        Heading("How to read this"),
        *map(Text, _GLOSSARY),
    ]


def _charts(history: HistoryFit) -> list[Block]:
    fitted = [(fit, fit.estimate) for fit in history.components if fit.shape and fit.estimate]
    blocks: list[Block] = []
    if len(fitted) > _MOST_CHARTS:
        fitted = sorted(fitted, key=lambda pair: -pair[0].failures)[:_MOST_CHARTS]
        blocks.append(Text(f"These are the {_MOST_CHARTS} components that failed most.", "quiet"))
    for fit, estimate in fitted:
        found = curves(estimate)
        series = [
            Series("Observed", found.observed, styles.ORANGE, found.ages),
            Series("Fitted", found.fitted, styles.BLUE, found.fitted_ages, as_line=True),
        ]
        title = f"Shape {fit.shape:.2f}, {fit.verdict.partition(':')[0]}: {fit.name}"
        axes = f"Age ({history.unit}s)", "Failures of one part so far"
        blocks.append(Chart(title, "scatter", series, (), *axes, height=280))
    return blocks


def _findings(history: HistoryFit) -> list[Block]:
    findings = history.audit.findings()
    shown = list(islice(findings, _MOST_FINDINGS))
    if not shown:
        return []
    blocks: list[Block] = [Text("Row numbers are those of the history as it was given.", "quiet")]
    if rest := sum(1 for _ in findings):
        blocks.append(Text(f"{rest:,} more are listed by: xlplanner fit --json", "quiet"))
    return [*blocks, Listing("", [Field("Row", "whole"), Field("Finding")], shown, sortable=True)]

"""The tables and settings of a failure history."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import time
from typing import Any

from xlplanner.tables.cells import Cell
from xlplanner.tables.habits import Habits
from xlplanner.tables.kinds import DATE, HOURS, MONEY, NAME, Choice, Number
from xlplanner.tables.schema import Column, Table

FAILURE, FAILURE_AND_REPLACEMENT = "failure", "failure+replacement"
REPAIR, REPLACEMENT, START, END, IGNORE = "repair", "replacement", "start", "end", "ignore"

# Excel keeps the sheet name History for itself, so that can only be an alias.
HISTORY_NAME = "Failure history"

_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3])(:[0-5]\d){1,2}")

EVENT = Choice(
    (FAILURE, REPLACEMENT, REPAIR, FAILURE_AND_REPLACEMENT, START, END, IGNORE),
    {
        **dict.fromkeys(("fail", "failed", "breakdown"), FAILURE),
        **dict.fromkeys(("pm", "replace", "replaced", "renewal"), REPLACEMENT),
        **dict.fromkeys(("failure and replacement", "failure+replace"), FAILURE_AND_REPLACEMENT),
        **dict.fromkeys(("install", "installed"), START),
        **dict.fromkeys(("censored", "suspension"), END),
    },
)


@dataclass(frozen=True)
class _MeterReading(Number):
    """Running time. Beside a Date, many exports use the same heading for the time of day."""

    def parse(self, cell: Cell, habits: Habits) -> Any:
        if isinstance(cell, str) and ":" in cell and _TIME_OF_DAY.fullmatch(cell):
            hour, minute, second, *_ = map(int, [*cell.split(":"), "0"])
            return time(hour, minute, second)
        return cell if isinstance(cell, time) else super().parse(cell, habits)


HISTORY = Table(
    HISTORY_NAME,
    "One row for each work order. A blank Shape and life in Components are fitted from it.",
    (
        Column(
            "Machine",
            NAME,
            "Which machine. Machines of one kind are pooled, and those with no failure count too.",
            blank="one machine",
            aliases=("System", "Asset", "Unit", "Equipment", "Machine ID", "Asset ID"),
        ),
        Column(
            "Component",
            NAME,
            "Which part. Leave it blank on a start, end or replacement of the whole machine.",
            blank="the whole machine",
            aliases=("Part", "Component name"),
        ),
        Column(
            "Time",
            _MeterReading(unit="life"),
            "The machine's running hours. For another unit, head the column Time (days).",
            blank="from Date",
            aliases=("Running hours", "Operating hours", "Run hours", "Hour meter", "Age"),
        ),
        Column(
            "Date",
            DATE,
            "When it happened. Give this or Time.",
            blank="from Time",
            aliases=("Event date", "Failure date", "Timestamp", "Date time"),
        ),
        Column(
            "Event",
            NAME,
            "failure, replacement (or pm), repair, failure+replacement, start (new), end (of the "
            "record), or a code from Event codes.",
            required=True,
            aliases=("Event type", "Event code", "Type", "Order type"),
        ),
        Column("Cost", MONEY, "What the work cost. Its averages fill in the costs of a fit."),
        Column("Hours", HOURS, "Hours down.", aliases=("Hours down", "Downtime", "Duration")),
    ),
    aliases=("History", "Work orders"),
    max_rows=2_000_000,
    only_with=HISTORY_NAME,
    is_log=True,
)

EVENT_CODES = Table(
    "Event codes",
    "What the plant's own codes in the failure history stand for.",
    (
        Column("Code", NAME, "As it stands in the Event column.", required=True),
        Column(
            "Event",
            EVENT,
            "A failure leaves the part's age as it was; a replacement makes the part new.",
            required=True,
            aliases=("Meaning", "Means"),
        ),
    ),
    key=("Code",),
    only_with=HISTORY_NAME,
)

MACHINE_TO_PLAN = Column(
    "Machine to plan",
    NAME,
    "The machine in the failure history whose parts' ages are used.",
    blank="the first",
    only_with=HISTORY_NAME,
)
DUPLICATES = Column(
    "Duplicates",
    Choice(("keep", "drop")),
    "What to do with a row of the failure history that repeats another in every cell. Two like "
    "parts can fail together, so such rows may be real.",
    default="keep",
    only_with=HISTORY_NAME,
)

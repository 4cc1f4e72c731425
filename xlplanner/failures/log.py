"""From the rows of a failure history to events on one clock. No row goes missing unreported."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import NamedTuple, NoReturn

from xlplanner.errors import InputError
from xlplanner.failures import columns
from xlplanner.failures.audit import Audit
from xlplanner.failures.columns import (
    END,
    EVENT,
    FAILURE,
    FAILURE_AND_REPLACEMENT,
    IGNORE,
    REPAIR,
    REPLACEMENT,
    START,
)
from xlplanner.tables.habits import Habits
from xlplanner.tables.kinds import Unreadable
from xlplanner.tables.rows import Inputs, Row, Rows
from xlplanner.tables.words import counted, listed, name_key

# At one moment, as on one date, a failure comes before the work that it causes.
_RANKS = {FAILURE: 0, FAILURE_AND_REPLACEMENT: 1, REPAIR: 2, REPLACEMENT: 3, END: 4, START: 5}
_FIGURES = ("Cost", "Hours")
_EPOCH, _DAY = datetime(1900, 1, 1), timedelta(days=1)
_MAP_IT = 'if it has another heading, rename it or pass --column "{}=heading"'


class Event(NamedTuple):
    time: float
    rank: int  # among events at the same time
    kind: str
    machine: str  # "" for every machine
    component: str  # "" for every component
    row: Row


@dataclass(frozen=True)
class Log:
    events: list[Event]
    unit: str  # of the events' times: "hour", "day" and so on
    dated: bool
    audit: Audit


def read_log(inputs: Inputs, lone_name: str) -> Log:
    """`lone_name` is for the one component of a history that names none.

    Raises `InputError` if the history cannot be used at all, or could be read in two ways.
    """
    rows = inputs[columns.HISTORY.name]
    _join_times_of_day(rows)
    clock = _clock_column(rows)
    audit = Audit(duplicates_dropped=inputs.settings[columns.DUPLICATES.name] == "drop")
    _sort_out_flaws(rows, clock, audit)
    meanings = _meanings(rows, inputs[columns.EVENT_CODES.name])
    named = [name for name in ("Machine", "Component") if any(name in r.typed for r in rows.all)]
    events = list(_events(_meant(rows, meanings, audit), clock, named, lone_name, audit))
    if not events:
        _refuse(rows, f"no row can be used: {next(audit.notes(), 'all are set to be ignored')}")
    dated = clock == "Date"
    unit = "day" if dated else rows.time_units.get("Time", "hour")
    return Log(events, unit, dated, audit)


def _refuse(rows: Rows, message: str) -> NoReturn:
    rows.reject(message)
    raise InputError(rows.findings.faults)


def _join_times_of_day(rows: Rows) -> None:
    """Excel may hand over a time of day as a share of the day."""
    timed = [row.typed for row in rows.all if "Time" in row.typed]
    shares = "Date" in rows.places and all(
        isinstance(typed["Time"], time) or typed["Time"] < 1 for typed in timed
    )
    for typed in timed:
        if shares or isinstance(typed["Time"], time):
            clock = typed.pop("Time")
            if "Date" in typed:
                is_clock = isinstance(clock, time)
                day = datetime.combine(typed["Date"], clock if is_clock else time())
                typed["Date"] = day if is_clock else day + timedelta(seconds=round(clock * 86_400))


def _clock_column(rows: Rows) -> str:
    """Running time wears a part, so it is preferred; but not if more rows have a date."""
    if rows.header_row and not {"Time", "Date"} & rows.places.keys():
        rows.reject(f"there is no Time or Date column; {_MAP_IT.format('Date')}")
    if rows.header_row and "Event" not in rows.places:
        rows.reject(f"there is no Event column to say what happened; {_MAP_IT.format('Event')}")
    rows.findings.raise_faults()
    if not rows:
        _refuse(rows, "the failure history has no rows; paste the work orders under its headings")
    timed = sum("Time" in row.typed for row in rows.all)
    dated = sum("Date" in row.typed for row in rows.all)
    dated += sum(flaw.column == "Date" and flaw.ambiguous for flaw in rows.flaws)
    if timed and dated:
        clock, other = ("Time", "Date") if timed >= dated else ("Date", "Time")
        why = "running time is what wears a part" if clock == "Time" else "more rows have it"
        Row(rows, rows.header_row).note(other, f"{clock} is used and {other} is not, as {why}")
        return clock
    return "Date" if dated or "Time" not in rows.places else "Time"


def _sort_out_flaws(rows: Rows, clock: str, audit: Audit) -> None:
    """A bad cell breaks its row only if the fit needs that cell."""
    if unsure := [flaw for flaw in rows.flaws if flaw.ambiguous and flaw.column == clock]:
        message = f"{unsure[0].message}. This goes for {counted(len(unsure), 'row')}"
        if clock == "Date":
            message += "; to settle all at once, head the column Date (dd/mm) or Date (mm/dd)"
        raise InputError([unsure[0].row.remark(clock, message)])
    for flaw in rows.flaws:
        if flaw.column in _FIGURES:
            audit.unused_figures[flaw.row.number] = flaw.message
        elif flaw.column == clock or flaw.column not in ("Time", "Date"):
            audit.broken.setdefault(flaw.row.number, flaw.message)


def _meanings(rows: Rows, codes: Rows) -> dict[str, str | None]:
    """What each code in the history stands for; None if it is unknown."""
    own = {name_key(row["Code"]): row["Event"] for row in codes}

    def meaning(code: str) -> str | None:
        try:
            return own.get(name_key(code)) or EVENT.parse(code, Habits())
        except Unreadable:
            return None

    return {code: meaning(code) for code in {r.typed.get("Event", "") for r in rows.all}}


def _meant(rows: Rows, meanings: dict[str, str | None], audit: Audit) -> Iterator[tuple[Row, str]]:
    """The rows to use, each with its kind of event."""
    first_rows: dict[tuple[object, ...], int] = {}
    for row in rows.all:
        number, code = row.number, row.typed.get("Event", "")
        if number in audit.unused_figures and code and not meanings[code]:
            why = f'Event is "{code}" and {audit.unused_figures[number].split(";")[0]}'
            audit.broken.setdefault(number, f"{why}; its cells may have slipped along")
        row.sound = number not in audit.broken
        if not row.sound:
            audit.unused_figures.pop(number, None)
            continue
        first = first_rows.setdefault((*row.typed, *row.typed.values(), *row.extras), number)
        if first != number:
            audit.duplicates[number] = first
            if audit.duplicates_dropped:
                continue
        if (kind := meanings[code]) is None:
            audit.unknown_codes.setdefault(code, []).append(number)
        elif kind != IGNORE:
            yield row, kind


def _events(
    rows: Iterable[tuple[Row, str]], clock: str, named: list[str], lone_name: str, audit: Audit
) -> Iterator[Event]:
    machines, components = _Spellings(), _Spellings()
    unnamed = "" if "Component" in named else lone_name
    latest: dict[tuple[str, str], float] = {}
    names = set(named)
    for row, kind in rows:
        typed = row.typed
        if clock not in typed:
            audit.broken[row.number] = f"it has no {'running time' if clock == 'Time' else 'Date'}"
        elif not typed.keys() >= names and (blank := _lacking(row, kind, named)):
            audit.broken[row.number] = f"it is a {kind} with no {listed(blank)}"
        else:
            moment = typed[clock] if clock == "Time" else (typed[clock] - _EPOCH) / _DAY
            place = machines[typed.get("Machine", "")], components[typed.get("Component", unnamed)]
            if moment < latest.get(place, moment):
                audit.out_of_order.append(row.number)
            latest[place] = moment
            yield Event(moment, _RANKS[kind], kind, *place, row)


def _lacking(row: Row, kind: str, named: list[str]) -> list[str]:
    """The names that this kind of event needs, and that the row leaves blank."""
    general = {"Machine": (START, END), "Component": (START, END, REPLACEMENT)}
    return [name for name in named if name not in row.typed and kind not in general[name]]


class _Spellings(dict[str, str]):
    """Each name as it was first spelt, so that PUMP and Pump are one."""

    def __missing__(self, name: str) -> str:
        self[name] = self.setdefault(name_key(name), name)
        return self[name]

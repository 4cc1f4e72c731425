"""Units in headings. `Repair cost (k$)` and `Repair hours (min)` change what a number means."""

from __future__ import annotations

import re

from xlplanner.tables.kinds import Unreadable

_TIME_UNITS = {
    "second": ("s", "sec", "secs", "second", "seconds"),
    "minute": ("min", "mins", "minute", "minutes"),
    "hour": ("h", "hr", "hrs", "hour", "hours"),
    "day": ("d", "day", "days"),
    "week": ("wk", "wks", "week", "weeks"),
    "month": ("mo", "mth", "mths", "month", "months"),
    "quarter": ("quarter", "quarters"),
    "year": ("y", "yr", "yrs", "year", "years"),
    "period": ("period", "periods"),
}
_THOUSANDS = re.compile(r"^k ?([$€£]|usd|eur|gbp|chf)?$|^[$€£] ?k$|000s?\b|thousand")
_MILLIONS = re.compile(r"^m ?([$€£]|usd|eur|gbp|chf)$|^[$€£] ?m$|million")


def time_unit(unit: str) -> str | None:
    """The unit of time that a heading names, as in `hrs` or `running hours`."""
    words = re.findall(r"[a-z]+", re.split(r"/|\bper\b", unit)[0])
    named = (name for name, forms in _TIME_UNITS.items() if words and words[-1] in forms)
    return next(named, None)


def factor(column_unit: str, heading_unit: str, largest: float) -> float:
    """What to multiply a column by. `largest` tells 75 from a cell formatted to show 75%."""
    if column_unit == "money":
        return (
            1e6 if _MILLIONS.search(heading_unit) else 1e3 if _THOUSANDS.search(heading_unit) else 1
        )
    if column_unit == "share" and "%" in heading_unit and largest > 1:
        return 0.01
    if column_unit == "seconds":
        return {"minute": 60, "hour": 3600}.get(time_unit(heading_unit) or "", 1)
    if column_unit == "hours" and (unit := time_unit(heading_unit)):
        if unit not in ("second", "minute", "hour"):
            raise Unreadable(f"a working {unit} has no fixed length; give this in hours")
        return {"second": 1 / 3600, "minute": 1 / 60, "hour": 1}[unit]
    return 1

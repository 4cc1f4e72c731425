"""Tables given in Python, as DataFrames or as lists of rows."""

from __future__ import annotations

import math
import numbers
import sys
from collections.abc import Mapping
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any

from xlplanner.tables.cells import BadCell, Book, Cell, Sheet


def book_of(tables: Mapping[str, Any]) -> Book:
    """Each table goes on a sheet of its name, with its header in row 1."""
    return Book([Sheet.of(name, _rows_of(table)) for name, table in tables.items()])


def _rows_of(table: Any) -> list[list[Cell]]:
    if isinstance(table, Mapping):
        table = [("Setting", "Value"), *table.items()]
    elif hasattr(table, "itertuples"):
        if any(name is not None for name in table.index.names):
            table = table.reset_index(allow_duplicates=True)
        table = [table.columns, *table.itertuples(index=False, name=None)]
    return [[as_cell(value) for value in row] for row in table]


def as_cell(value: object) -> Cell:
    """A Python, NumPy or pandas value as a cell; every kind of missing value is a blank."""
    pandas = sys.modules.get("pandas")
    if value is None or (pandas and (value is pandas.NA or value is pandas.NaT)):
        return None
    if isinstance(value, str | bool | date | time | timedelta | BadCell):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real | Decimal):
        return None if math.isnan(value) else float(value)
    return str(value)

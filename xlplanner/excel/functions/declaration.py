"""How a worksheet function is declared, and what happens around each call."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, TypeAlias, get_args, get_type_hints

from xlplanner.errors import InputError
from xlplanner.excel.functions.ranges import Cells, Grid
from xlplanner.excel.messages import explain
from xlplanner.tables.cells import Cell
from xlplanner.tables.frames import as_cell
from xlplanner.tables.habits import Habits
from xlplanner.tables.kinds import Kind, Unreadable
from xlplanner.tables.schema import Column
from xlplanner.tables.values import ColumnReader

REFUSAL = "#XLP! "  # starts the text that stands in for a result
_LONGEST_TEXT = 255  # in an array; a longer one turns the whole result into #VALUE!

Answer: TypeAlias = Cell | Grid


@dataclass(frozen=True)
class Argument:
    name: str
    help: str
    is_range: bool
    optional: bool
    kind: Kind | None = None

    def take(self, given: Any) -> Any:
        """What the function gets for a range, an array or a value; None for a blank."""
        cells = Cells.of(given, self.name)
        is_single = len(cells.rows) == len(cells.rows[0]) == 1
        if cells.is_blank and self.optional:
            return None
        if cells.is_blank and is_single:
            raise cells.refusal(f"{self.name} is blank. {self.help}")
        if self.is_range:
            return cells
        if not is_single:
            raise cells.refusal(f"{self.name} is several cells; give one value")
        value = cells.rows[0][0]
        if self.kind is None:
            return value
        try:
            column = Column(self.name, self.kind, self.help, required=True)
            return ColumnReader(column, Habits([value])).read(value)
        except Unreadable as unreadable:
            raise cells.refusal(str(unreadable)) from None


@dataclass(frozen=True, eq=False)
class Function:
    name: str
    help: str
    arguments: tuple[Argument, ...]
    example: Mapping[str, Answer]
    compute: Callable[..., Answer]

    def __call__(self, *given: Any, **named: Any) -> Answer:
        """What Excel shows: a value, rows of equal length, or a message. It never raises."""
        values = dict(zip((a.name for a in self.arguments), given, strict=False)) | named
        try:
            taken = {a.name: a.take(values.get(a.name)) for a in self.arguments}
            return _answer(self, _Call(repr(taken), taken))
        except Exception as error:
            return refusal(error)


def worksheet_function(**example: Answer) -> Callable[[Callable[..., Answer]], Function]:
    """Declare a function, with the arguments of an example; a range is a list of rows.

    Its name in capitals is its name in Excel, and its docstring is its help. Each argument is one
    of these, and is optional if it has a default:

        Annotated[Cells, "help"]            a range or an array
        Annotated[Cell, "help"]             one value, for `problem_of` to check as a setting
        Annotated[float, "help", POSITIVE]  one value, checked as a cell of that kind would be
    """

    def declare(compute: Callable[..., Answer]) -> Function:
        hints, arguments = get_type_hints(compute, include_extras=True), []
        for name, parameter in inspect.signature(compute).parameters.items():
            base, help_text, *kind = get_args(hints[name])
            is_range = Cells in (base, *get_args(base))
            optional = parameter.default is not parameter.empty
            arguments.append(Argument(name, help_text, is_range, optional, *kind))
        summary = " ".join((compute.__doc__ or "").split())
        return Function(compute.__name__.upper(), summary, tuple(arguments), example, compute)

    return declare


@dataclass(frozen=True)
class _Call:
    """Calls are told apart by their text, because in Python TRUE equals 1."""

    text: str
    values: Mapping[str, Any] = field(compare=False)


@lru_cache(maxsize=256)
def _answer(function: Function, call: _Call) -> Answer:
    """Refusals are kept too: finding that there is no plan takes as long as finding one."""
    try:
        answer = function.compute(**{n: v for n, v in call.values.items() if v is not None})
    except Exception as error:
        return refusal(error)
    if isinstance(answer, str) or not isinstance(answer, Sequence):
        return _shown(answer)
    width = max(map(len, answer))
    return [[*map(_shown, row), *[""] * (width - len(row))] for row in answer]


def _shown(value: object) -> Cell:
    cell = as_cell(value)
    if isinstance(cell, float) and math.isinf(cell):
        raise InputError("the result is too large for a cell; check the arguments and their units")
    if isinstance(cell, str) and len(cell) > _LONGEST_TEXT:
        return cell[: _LONGEST_TEXT - 3] + "..."
    return "" if cell is None else cell  # Excel would show an empty value as 0


def refusal(error: Exception) -> str:
    return REFUSAL + " ".join(explain(error, most=3).splitlines())

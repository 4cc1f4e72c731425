"""A cell merged down several rows holds for each of them, though only the first stores it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from xlplanner.tables.cells import Area, Cell


def filled_down(
    rows: Iterable[tuple[int, list[Cell]]], merges: Iterable[Area]
) -> Iterator[tuple[int, list[Cell]]]:
    """A row with nothing of its own stays blank: it is only the lower half of a tall row."""
    starting = defaultdict(list)
    for area in merges:
        starting[area.top].append(area)
    running: dict[int, tuple[int, Cell]] = {}  # by column: the last row, and the value
    for number, cells in rows:
        if running and cells.count(None) < len(cells):
            running = {column: merge for column, merge in running.items() if merge[0] >= number}
            cells += [None] * (max(running, default=0) + 1 - len(cells))
            for column, (_, cell) in running.items():
                cells[column] = cell
        for area in starting.get(number, ()):
            if area.left < len(cells):
                running[area.left] = area.bottom, cells[area.left]
        yield number, cells

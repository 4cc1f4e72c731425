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
    running: list[tuple[Area, Cell]] = []
    for number, cells in rows:
        running = [(area, cell) for area, cell in running if area.bottom >= number]
        if running and cells.count(None) < len(cells):
            for area, cell in running:
                cells += [None] * (area.left + 1 - len(cells))
                cells[area.left] = cell
        running += [(a, cells[a.left]) for a in starting.get(number, ()) if a.left < len(cells)]
        yield number, cells

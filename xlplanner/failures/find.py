"""Find the history in a workbook, and put a plant's own headings and codes into our words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from xlplanner.errors import Fault, InputError
from xlplanner.failures.columns import EVENT, HISTORY
from xlplanner.tables.cells import Book, Cell, Line
from xlplanner.tables.habits import Habits
from xlplanner.tables.kinds import NAME, Unreadable
from xlplanner.tables.locate import Region, find_region, header_of, input_sheets
from xlplanner.tables.rows import Row, Rows
from xlplanner.tables.schema import Headings
from xlplanner.tables.words import fold, listed, name_key, nearest, split_unit

_TITLE_ROWS, _SAMPLE_ROWS = 100, 5_000
_CLEAR_SHARE = 0.9  # of the cells that hold a code; a broken row may have one out of place
_HEADINGS = Headings(HISTORY.columns)


def with_history(book: Book, headings: Mapping[str, str], codes: Collection[Cell]) -> Book:
    """The book with its history under that name. `headings` gives the plant's for our columns."""
    if unknown := [name for name in headings if not _HEADINGS.match(name)]:
        known = listed((column.name for column in HISTORY.columns), "or")
        raise InputError(Fault(f'A history has no column "{n}"; choose {known}') for n in unknown)
    region = find_region(book, HISTORY.name, *HISTORY.aliases) or _likeliest(book, headings)
    sheet, notes = region.sheet, book.notes
    if coded := _heading_over(codes, region, headings):
        headings = {**headings, "Event": coded}
        notes += (f'{sheet.name}: "{coded}" is taken for Event, as it holds the codes',)
    lines = _renamed(region, headings) if headings else region.lines
    stand_in = sheet.standing_in(HISTORY.name, lines)
    others = [s for s in book.sheets if s is not sheet or region.lines is not sheet.lines]
    return Book([stand_in, *others], notes)


def _likeliest(book: Book, headings: Mapping[str, str]) -> Region:
    """The only sheet, or the one whose headings are most like a history's."""
    regions = [Region.whole(sheet) for sheet in input_sheets(book)]

    def likeness(region: Region) -> int:
        at, named = header_of(region, HISTORY)
        cells = region.lines[at].cells if named else ()
        found = {match[0].name for cell in cells if (match := _HEADINGS.match(cell))}
        mapped = _header_with(region.lines, headings)[1]
        return named + mapped if mapped or "Event" in found else 0

    best = max(regions, key=likeness, default=None)
    if best is None or (len(regions) > 1 and likeness(best) < 2):
        raise InputError(
            f"There is no {HISTORY.name} sheet; add one with the columns Date (or Time) and Event"
        )
    return best


def _heading_over(codes: Collection[Cell], region: Region, headings: Mapping[str, str]) -> str:
    """With no Event column, the heading of the one column that holds these codes; else ""."""
    if not codes or not region.lines:
        return ""
    at = _header_with(region.lines, headings)[0] if headings else header_of(region, HISTORY)[0]
    header, *lines = region.lines[at : at + _SAMPLE_ROWS]
    matches = filter(None, map(_HEADINGS.match, (*headings, *header.cells)))
    if any(column.name == "Event" for column, _ in matches):
        return ""
    wanted = {name_key(str(code)) for code in codes}
    places = Counter(
        place
        for line in lines
        for place, cell in enumerate(line.cells)
        if isinstance(cell, str) and name_key(cell) in wanted
    )
    clear = (header.at(p) for p, count in places.items() if count >= _CLEAR_SHARE * places.total())
    free = (heading for heading in clear if not _HEADINGS.match(heading))
    return next((heading for heading in free if isinstance(heading, str)), "")


def _header_with(lines: Sequence[Line], headings: Mapping[str, str]) -> tuple[int, int]:
    """The index of the line that holds the most of the plant's headings, and how many it holds."""

    def score(line: Line) -> tuple[int, int]:
        held = sum(_place_of(heading, line.cells) is not None for heading in headings.values())
        return held, sum(isinstance(cell, str) for cell in line.cells)

    scores = [score(line) for line in lines[:_TITLE_ROWS]]
    return (scores.index(max(scores)), max(scores)[0]) if scores else (0, 0)


def _place_of(heading: str, cells: Sequence[Cell]) -> int | None:
    texts = [cell if isinstance(cell, str) else "" for cell in cells]
    for forms in (texts, [split_unit(text)[0] for text in texts]):
        if fold(heading) in (folded := [fold(form) or None for form in forms]):
            return folded.index(fold(heading))
    return None


def _renamed(region: Region, headings: Mapping[str, str]) -> list[Line]:
    lines = region.lines or [Line(1, [])]
    at = _header_with(lines, headings)[0]
    typed = lines[at].cells
    taken = {match[0].name for name in headings if (match := _HEADINGS.match(name))}
    cells = [
        f"Other {cell}" if (match := _HEADINGS.match(cell)) and match[0].name in taken else cell
        for cell in typed
    ]
    if "Date" in taken:
        # Beside a date, Age is how long the work order has been open.
        cells = [f"Other {c}" if fold(split_unit(str(c))[0]) == "age" else c for c in cells]
    faults = []
    for name, heading in headings.items():
        if (place := _place_of(heading, typed)) is None:
            there = [str(cell) for cell in typed if cell is not None]
            guess = nearest(heading, there)
            fix = f'did you mean "{guess}"?' if guess else f"the headings are {listed(there)}"
            faults.append(Fault(f'there is no column "{heading}"; {fix}', region.sheet.name))
        else:
            unit = "" if split_unit(name)[1] else split_unit(str(typed[place]))[1]
            cells[place] = f"{name} ({unit})" if unit else name
    if faults:
        raise InputError(faults)
    return [*lines[:at], Line(lines[at].number, cells), *lines[at + 1 :]]


def add_codes(codes: Rows, meanings: Mapping[Cell, Cell]) -> None:
    """Add to the Event codes table, or overrule it."""
    for code, meaning in meanings.items():
        try:
            typed = {"Code": NAME.parse(code, Habits()), "Event": EVENT.parse(meaning, Habits())}
        except Unreadable as unreadable:
            fix = str(unreadable) or f"enter {EVENT.wanted}"
            raise InputError(f'The event code "{code}" is set to "{meaning}"; {fix}') from None
        kept = [row for row in codes if name_key(row["Code"]) != name_key(typed["Code"])]
        codes.all = [*kept, Row(codes, 0, typed)]

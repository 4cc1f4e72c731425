"""Show a report in the terminal. All text goes in as `Text`, so a name is never read as markup."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rich.cells import cell_len, set_cell_size
from rich.console import Console, JustifyMethod, RenderableType
from rich.table import Table
from rich.text import Text

from xlplanner.report import blocks
from xlplanner.report.blocks import Block, Report, Strip
from xlplanner.report.styles import ACTIONS, formatted

_MOST_ROWS = 40
_TONES = {"good": "bold green", "fair": "bold", "bad": "bold red", "quiet": "dim"}
_ACTIONS = {action: f"bold {ink} on {fill}" for action, (fill, ink) in ACTIONS.items()}


def show(report: Report, console: Console) -> None:
    for page in report.pages:
        for block in page.blocks if page.in_terminal else ():
            for part in _parts(block, console.width):
                console.print(part)


def _parts(block: Block, width: int) -> Iterator[RenderableType]:
    match block:
        case blocks.Heading():
            yield _heading(block.text)
        case blocks.Text():
            yield Text(block.text, _TONES.get(block.tone, ""))
        case blocks.Facts():
            yield _heading(block.title)
            yield _facts(block)
        case blocks.Listing():
            yield _heading(block.title)
            yield _listing(block, width)
            yield from _rest(len(block.rows))
        case blocks.Matrix():
            yield _heading(block.title)
            yield from _matrix(block, width)
            yield from _rest(len(block.rows))
        case blocks.LiveSchedule():
            yield from _parts(block.matrix, width)


def _heading(title: str) -> Text:
    return Text(f"\n{title}" if title else "", "bold")


def _rest(rows: int) -> Iterator[Text]:
    if rows > _MOST_ROWS:
        yield Text(f"The workbook has {rows - _MOST_ROWS:,} more rows.", "dim")


def _facts(block: blocks.Facts) -> Table:
    table = Table.grid(padding=(0, 2))
    for justify in ("left", "right", "left"):
        table.add_column(justify=justify, overflow="fold")
    for fact in block.facts:
        value, remark = formatted(fact.value, fact.style), fact.remark
        if len(value) > 20:
            value, remark = "", f"{value} {remark}"
        table.add_row(Text(fact.label), Text(value, "bold"), Text(remark, "dim" if value else ""))
    return table


def _listing(block: blocks.Listing, width: int) -> RenderableType:
    """A table if it fits with no word broken; else each row as a sentence."""
    names = [field.name for field in block.fields]
    rows = [
        [formatted(value, field.style) for value, field in zip(row, block.fields, strict=True)]
        for row in filter(None, (*block.rows[:_MOST_ROWS], block.total))
    ]
    if (widths := _widths(list(zip(names, *rows, strict=True)), width)) is None:
        pairs = (zip(names, row, strict=True) for row in rows)
        return Text("\n".join("; ".join(f"{n} {v}" for n, v in row if v) for row in pairs))
    table = Table(box=None, pad_edge=False, header_style="dim")
    for field, size in zip(block.fields, widths, strict=True):
        justify: JustifyMethod = "left" if field.style == "text" else "right"
        table.add_column(Text(field.name), justify=justify, width=size)
    for row in rows:
        table.add_row(*map(Text, row))
    return table


def _widths(columns: Sequence[Sequence[str]], room: int) -> list[int] | None:
    """Each column's longest word; spare room goes to whole values first, then to headings."""
    widths = [max(map(cell_len, " ".join(column).split()), default=1) for column in columns]
    spare = room - sum(widths) - 2 * (len(widths) - 1)
    if spare < 0:
        return None
    for first in (1, 0):
        for place, column in enumerate(columns):
            wanted = max(map(cell_len, column[first:]), default=0) - widths[place]
            given = max(0, min(spare, wanted))
            widths[place] += given
            spare -= given
    return widths


def _matrix(matrix: blocks.Matrix, width: int) -> Iterator[Text]:
    """A matrix too wide for the terminal goes on in further bands."""
    strips = [Strip("", matrix.headings), *matrix.rows[:_MOST_ROWS]]
    texts = [[formatted(v, s.style).replace("\n", " ") for v in s.values] for s in strips]
    label_width = min(max((cell_len(strip.label) for strip in strips[1:]), default=0), 30)
    cell_width = max((cell_len(text) for row in texts for text in row), default=1)
    band = max(1, (width - label_width) // (cell_width + 1))
    for start in range(0, len(matrix.headings), band):
        for strip, row in zip(strips, texts, strict=True):
            line = _line(strip, row, range(start, min(start + band, len(row))), cell_width)
            label = set_cell_size(strip.label, label_width)
            yield Text.assemble(label, line, style="dim" if strip is strips[0] else "")
    if matrix.legend:
        keys = ((Text(f" {a} ", _ACTIONS.get(a, "")), f" {m}  ") for a, m in matrix.legend.items())
        yield Text.assemble(*(part for key in keys for part in key))


def _line(strip: Strip, texts: Sequence[str], columns: range, width: int) -> Text:
    line = Text()
    for column in columns:
        action = strip.actions[column : column + 1] or texts[column]
        line.append(" ")
        line.append(" " * (width - cell_len(texts[column])) + texts[column], _ACTIONS.get(action))
    return line

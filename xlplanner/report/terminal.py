"""Show a report in the terminal. All text goes in as `Text`, so a name is never read as markup."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rich.cells import cell_len, set_cell_size
from rich.console import Console, RenderableType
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
            yield _listing(block)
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


def _listing(block: blocks.Listing) -> Table:
    table = Table(box=None, pad_edge=False, header_style="dim")
    for field in block.fields:
        table.add_column(
            Text(field.name), justify="left" if field.style == "text" else "right", overflow="fold"
        )
    for row in filter(None, (*block.rows[:_MOST_ROWS], block.total)):
        table.add_row(
            *(Text(formatted(v, f.style)) for v, f in zip(row, block.fields, strict=True))
        )
    return table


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

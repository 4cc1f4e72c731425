"""Read an .xlsx or .xlsm file: only the sheets asked for, and only the cells that hold something.

openpyxl's loader cannot give a formula's saved value and also tell that it has none, so this
drives its sheet parser directly.
"""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, Any

from openpyxl.packaging.relationship import get_dependents
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils import range_boundaries
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser
from openpyxl.xml.functions import fromstring

from xlplanner.errors import InputError
from xlplanner.tables.cells import RESULT_MARK, Area, BadCell, Book, Cell, Sheet

MAX_UNZIPPED_BYTES = 600 * 2**20
_MAX_PART_BYTES = 128 * 2**20
_MAX_ELEMENTS = 4_000_000
_CHUNK = 2**22
_EMPTY_CELL = re.compile(rb'<c r="\w+"[^<>]*?(?:/>|></c>)')


def read_xlsx(data: bytes, name: str) -> Book:
    with _reading(name):
        return _Workbook(data, name).book()


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    # A damaged package fails in zipfile, zlib, the XML parser or openpyxl, each in its own way.
    except Exception as error:
        raise InputError(
            f"{name} is damaged or is not an .xlsx workbook; open it in Excel and save it as .xlsx"
        ) from error


class _Archive(zipfile.ZipFile):
    """A package whose parts are measured, and cleared of empty cells, before they are parsed."""

    def open(self, name: Any, *args: Any, **kwargs: Any) -> IO[bytes]:
        kept = io.BytesIO()
        elements = 0
        with super().open(name, *args, **kwargs) as part:
            for piece in _without_empty_cells(part):
                elements += piece.count(b"<") - piece.count(b"</")
                kept.write(piece)
                if elements > _MAX_ELEMENTS or kept.tell() > _MAX_PART_BYTES:
                    raise _too_large(str(self.filename))
        kept.seek(0)
        return kept


def _without_empty_cells(part: IO[bytes]) -> Iterator[bytes]:
    """A sheet formatted down to its last row holds millions of them."""
    rest = b""
    while chunk := part.read(_CHUNK):
        text = rest + chunk
        cut = text.rfind(b"<row ")
        piece, rest = (text[:cut], text[cut:]) if cut > 0 else (text, b"")
        whole_rows = cut > 0 and piece.startswith(b'<row r="')
        if not whole_rows or any(tag in piece for tag in (b"<v", b"<f", b"<is")):
            yield _EMPTY_CELL.sub(b"", piece)
    yield rest


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name} is too large once unzipped; keep only the input in it, or save a long table as CSV"
    )


class _Parser(WorkSheetParser):
    def parse_cell(self, element: Any) -> Any:
        cell: Any = super().parse_cell(element)
        cell["formula"] = element.find(FORMULA_TAG) is not None
        return cell


class _Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        self.archive = _Archive(io.BytesIO(data))
        self.archive.filename = name
        if sum(part.file_size for part in self.archive.infolist()) > MAX_UNZIPPED_BYTES:
            raise _too_large(name)
        self.reader: Any = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
        self.reader.archive = self.archive
        self.reader.read_manifest()
        self.reader.read_strings()
        self.reader.read_workbook()
        apply_stylesheet(self.archive, self.reader.wb)
        workbook_xml = self.archive.read(self.reader.parser.workbook_part_name)
        self.awaits_calculation = bool(re.search(rb'fullCalcOnLoad="(1|true)"', workbook_xml))

    def book(self) -> Book:
        parser = self.reader.parser
        names = parser.defined_names.definedName
        results = {parser.sheets[n.localSheetId].name for n in names if _is_result_mark(n)}
        return Book(
            [
                Sheet(
                    sheet.name,
                    partial(self._rows, link.target),
                    self._excel_tables(link.target),
                    is_result=sheet.name in results,
                )
                for sheet, link in parser.find_sheets()
                if link.Type.endswith("/worksheet")
            ]
        )

    def _excel_tables(self, sheet_part: str) -> dict[str, Area]:
        folder, _, file = sheet_part.rpartition("/")
        links_part = f"{folder}/_rels/{file}.rels"
        if links_part not in self.reader.valid_files:
            return {}
        tables = {}
        for link in get_dependents(self.archive, links_part):
            if link.Type.endswith("/table"):
                table = fromstring(self.archive.read(link.target))
                left, top, right, bottom = (n or 1 for n in range_boundaries(table.attrib["ref"]))
                tables[table.attrib["displayName"]] = Area(top, left - 1, bottom, right - 1)
        return tables

    def _rows(self, part: str) -> Iterator[tuple[int, list[Cell]]]:
        workbook = self.reader.wb
        with _reading(self.name):
            parser = _Parser(
                self.archive.open(part),
                self.reader.shared_strings,
                data_only=True,
                epoch=workbook.epoch,
                date_formats=workbook._date_formats,
                timedelta_formats=workbook._timedelta_formats,
            )
            rows: list[Any] = [
                (number, [(c["column"], _value(c), c["formula"]) for c in cells])
                for number, cells in parser.parse()
                if cells
            ]
        # Some programs save 0 for every formula and leave the sums to Excel.
        results = (value for _, cells in rows for _, value, formula in cells if formula)
        placeholders = self.awaits_calculation and all(value == 0 for value in results)
        for number, cells in rows:
            line: list[Cell] = [None] * max(column for column, _, _ in cells)
            for column, value, formula in cells:
                line[column - 1] = BadCell() if formula and placeholders else value
            yield number, line


def _is_result_mark(name: Any) -> bool:
    return name.name == RESULT_MARK and name.localSheetId is not None


def _value(cell: dict[str, Any]) -> Cell:
    value: Cell = cell["value"]
    if cell["data_type"] == "e":
        return BadCell(str(value))
    if value is None and cell["formula"] and cell["data_type"] != "str":
        return BadCell()
    return unescape(value) if isinstance(value, str) else value

"""Open an input file of any kind as bare cells."""

from __future__ import annotations

import json
from pathlib import Path, PurePath

from xlplanner.errors import InputError
from xlplanner.tables.cells import Book, Sheet
from xlplanner.tables.delimited import decode, read_csv
from xlplanner.tables.frames import as_cell
from xlplanner.tables.settings import SETTINGS

MAX_FILE_BYTES = 100 * 2**20
_ZIP, _OLE = b"PK", b"\xd0\xcf\x11\xe0"
_WORKBOOKS = (".xlsx", ".xlsm", ".xltx", ".xltm", ".xls", ".xlsb", ".ods")
_SAVE_AS = "open it in Excel and save it as .xlsx"


def open_book(path: Path) -> Book:
    return parse_book(read_bytes(path), path)


def parse_book(data: bytes, path: PurePath) -> Book:
    """The kind of file is told from its contents, since exports often have the wrong ending."""
    if data.startswith(_OLE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError(f"{path.name} is password-protected; save a copy without a password")
        raise InputError(f"{path.name} is in the old .xls format; {_SAVE_AS}")
    if data.startswith(_ZIP) and data[2:4] in (b"\x03\x04", b"\x05\x06"):
        from xlplanner.tables.xlsx import read_xlsx

        return read_xlsx(data, path.name)
    if path.suffix.lower() in _WORKBOOKS:
        raise InputError(f"{path.name} is damaged or is not an .xlsx workbook; {_SAVE_AS}")
    text, notes = decode(data, path.name)
    if path.suffix.lower() == ".json":
        return _read_json(text, path.name)
    return Book([read_csv(text, path.stem)], notes)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}; check its name and folder") from None
    except OSError as error:
        why = "it is a folder" if path.is_dir() else error.strerror
        raise InputError(f"{path} cannot be read: {why}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{path.name} is over {MAX_FILE_BYTES >> 20} MB; keep only the input in it"
        )
    if not data.strip():
        raise InputError(f"{path.name} is empty; start from a template made with `xlplanner new`")
    return data


def _read_json(text: str, name: str) -> Book:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}") from None
    match content:
        case {"tables": dict(tables)} if isinstance(content.get("settings", {}), dict) and all(
            isinstance(rows, list) and all(isinstance(row, list) for row in rows)
            for rows in tables.values()
        ):
            settings = [("Setting", "Value"), *content.get("settings", {}).items()]
            sheets = {SETTINGS: settings, **tables}
            return Book(
                [Sheet.of(n, [[*map(as_cell, row)] for row in rows]) for n, rows in sheets.items()]
            )
    raise InputError(
        f'{name} must hold "settings" (names and values) and "tables" (each a list of rows)'
    )

"""Cases, the command line and LibreOffice, for the tests of every planner."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

import xlplanner
from xlplanner.cli import app

ROOT = Path(__file__).resolve().parent.parent


def case(name):
    """The path of a case. One that may not be copied here is skipped in a lone clone."""
    for folder in (ROOT / "tests" / "cases", ROOT.parent / "shared" / "cases"):
        if (folder / name).exists():
            return folder / name
    return pytest.skip(f"{name} is not in this clone")


def load_case(name):
    return json.loads(case(name).read_text(encoding="utf-8"))


def run(*arguments):
    """Run the command line in this process. Any exception is a test failure."""
    return CliRunner().invoke(app, [str(a) for a in arguments], catch_exceptions=False)


def faults(tables, settings=None):
    """The messages with which `read` refuses this input."""
    with pytest.raises(xlplanner.InputError) as refusal:
        xlplanner.read(tables, settings)
    return [str(fault) for fault in refusal.value.faults]


def save_book(path, sheets):
    """Write rows to a workbook as another program would: with no styles and no Excel Tables."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in [("Setting", "Value"), *rows.items()] if isinstance(rows, dict) else rows:
            sheet.append(row)
    book.save(path)
    return path


def through_libreoffice(paths, folder):
    """Have LibreOffice open, calculate and save workbooks. Returns the saved copies."""
    program = shutil.which("soffice") or shutil.which("libreoffice")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("LibreOffice is not installed")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [program, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    return [folder / path.name for path in paths]


def described(file):
    """What a user would notice. The bytes also depend on XlsxWriter's version."""
    return {
        sheet.title: (
            [
                (
                    c.coordinate,
                    getattr(c.value, "text", c.value),
                    c.number_format,
                    c.fill.fgColor.rgb,
                )
                for r in sheet
                for c in r
            ],
            [(str(v.sqref), v.formula1, v.prompt) for v in sheet.data_validations.dataValidation],
            {name: table.ref for name, table in dict.items(sheet.tables)},
            {letter: round(column.width) for letter, column in sheet.column_dimensions.items()},
        )
        for sheet in openpyxl.load_workbook(file)
    }

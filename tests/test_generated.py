"""The committed templates and reference pages are what the code would make today."""

import io

import openpyxl
import pytest

from tests.support import ROOT
from xlplanner import reference, templates

BUILDERS = templates.builders()


def described(file):
    """What a user would notice. The bytes also depend on XlsxWriter's version."""
    return {
        sheet.title: (
            [
                (c.coordinate, c.value, c.number_format, c.fill.fgColor.rgb)
                for r in sheet
                for c in r
            ],
            [(str(v.sqref), v.formula1, v.prompt) for v in sheet.data_validations.dataValidation],
            {name: table.ref for name, table in dict.items(sheet.tables)},
            {letter: round(column.width) for letter, column in sheet.column_dimensions.items()},
        )
        for sheet in openpyxl.load_workbook(file)
    }


@pytest.mark.parametrize("name", BUILDERS)
def test_template_is_not_stale(name):
    committed = described(ROOT / "workbook_templates" / f"{name}.xlsx")
    assert committed == described(io.BytesIO(BUILDERS[name]())), "run python -m xlplanner.templates"


def test_reference_pages_are_not_stale():
    for name, page in reference.pages().items():
        committed = (ROOT / "docs" / "reference" / f"{name}.md").read_text("utf-8")
        assert committed == page, "run python -m xlplanner.reference"

"""What holds for every declared worksheet function, whoever adds it."""

import io
import re

import openpyxl
import pytest

from tests.support import ROOT, described
from xlplanner.excel import showcase
from xlplanner.excel.functions import declared
from xlplanner.excel.functions.declaration import REFUSAL
from xlplanner.tables.cells import BadCell

each_function = pytest.mark.parametrize("function", declared(), ids=lambda f: f.name)
TEMPLATE = ROOT / "workbook_templates" / "functions.xlsx"
# Words that an engineer might choose for an argument, and that VBA keeps for itself.
RESERVED = {"scale", "date", "event", "stop", "input", "end", "to", "type", "option", "print"}


def test_names_are_not_shared():
    names = [function.name for function in declared()]
    assert len(names) == len(set(names))


@each_function
def test_names_and_help_suit_excel(function):
    """The underscore keeps a name from reading as a cell. Excel refuses help over 255 letters."""
    assert re.fullmatch(r"XLP_[A-Z_]+", function.name)
    assert not RESERVED & {argument.name for argument in function.arguments}
    for text in (function.help, *(argument.help for argument in function.arguments)):
        assert 0 < len(text) <= 255
        assert text.isascii()


@each_function
def test_the_example_gives_a_result_that_excel_can_show(function):
    answer = function(**function.example)
    assert not str(answer).startswith(REFUSAL)
    rows = answer if isinstance(answer, list) else [[answer]]
    assert len({len(row) for row in rows}) == 1
    assert all(cell is not None for row in rows for cell in row)


@each_function
def test_the_same_inputs_are_answered_from_the_cache(function):
    assert function(**function.example) is function(**function.example)


@each_function
@pytest.mark.parametrize("bad", [BadCell("#N/A"), [["what", "ever"], [True, "x"]]], ids=str)
def test_a_bad_argument_gives_a_readable_message(function, bad):
    for argument in function.arguments:
        if not argument.optional:
            answer = function(**{**function.example, argument.name: bad})
            assert answer.startswith(REFUSAL)
            assert "did not work" not in answer


@each_function
def test_a_missing_argument_is_named(function):
    first = function.arguments[0].name
    assert function(**{**function.example, first: None}).startswith(f"{REFUSAL}{first} is blank")


@each_function
def test_the_template_formula_points_at_the_example(function):
    sheet = openpyxl.load_workbook(TEMPLATE)[function.name]
    name, references = re.fullmatch(
        r"=(\w+)\((.*)\)", sheet.cell(sheet.max_row, 1).value.text
    ).groups()

    def values(reference):
        if ":" in reference:
            return [[cell.value for cell in row] for row in sheet[reference]]
        return sheet[reference].value if reference else None

    assert name == function.name
    assert function(*map(values, references.split(","))) == function(**function.example)


def test_the_template_and_the_reference_page_are_up_to_date():
    """Rebuild them with `python -m xlplanner.excel.showcase`."""
    page = ROOT / "docs" / "reference" / "functions.md"
    assert page.read_text(encoding="utf-8") == showcase.reference_page()
    assert described(TEMPLATE) == described(io.BytesIO(showcase.template_bytes()))

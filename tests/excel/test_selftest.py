"""Self-test against the stand-in, and, with `pytest -m excel`, against a real Excel."""

import sys

import pytest
import xlwings as xw

from xlplanner.excel import doctor, selftest
from xlplanner.excel.addin import addin_bytes


@pytest.fixture
def healthy(monkeypatch):
    monkeypatch.setattr(doctor, "examine", lambda: [doctor.Finding("Python", "not examined")])


def test_each_step_passes_and_is_reported(excel, call_udf, healthy):
    excel.blank()
    excel.app.functions = call_udf
    report = excel.press("self_test").splitlines()
    assert [line for line in report if not line.startswith("OK")] == []
    assert report[-1].startswith("OK  Worksheet function") and len(report) == 9


def test_a_step_that_fails_is_named_and_ends_the_test(windows, healthy):
    windows.blank()
    windows.app.fail_at = ("Books.open", 2)
    assert windows.press("self_test").splitlines()[-1].startswith("FAILED  Plan: Excel is busy")


@pytest.mark.excel
def test_the_round_trip_in_a_real_excel(request, tmp_path, healthy):
    if request.config.getoption("markexpr") != "excel":
        pytest.skip("this starts Excel, so ask for it with -m excel")
    if "excel" not in xw.engines.engines_by_name:
        pytest.skip("there is no Excel on this system")
    # Not the installed one's name: Excel cannot hold two workbooks of one name.
    path = tmp_path / "xlplanner under test.xlam"
    path.write_bytes(addin_bytes(sys.executable))
    with xw.App() as app:
        book = app.books.add()
        app.books.open(path)
        findings = selftest.run_steps(book, print)
    assert [str(finding) for finding in findings if finding.fix] == []

"""A matrix column lands in the period that its heading means, or is refused."""

import pytest

from tests.tables.test_layouts import read, refused


def pinned(period, start, *headings):
    settings = {"Periods": 12, "Stop cost": 1, "Period": period, "Start date": start}
    actions = [*[None] * (len(headings) - 1), "r"]
    return {"settings": settings, "Pinned": [["Component", *headings], ["Pump", *actions]]}


@pytest.mark.parametrize(
    ("period", "start", "headings"),
    [
        *(("month", "2027-01-01", [h]) for h in ("Feb-27", "February", "02/2027", "Month 2")),
        ("quarter", "2027-04-01", ["Q3 2027"]),
        ("quarter", None, ["Qtr 2"]),
        ("year", "2027-01-01", [2028]),
        ("day", "2027-01-26", ["Jan-27"]),
        ("week", "2027-03-01", ["W9", "W10"]),
        ("week", "2027-03-01", ["Week 1", "Week 2"]),
        ("week", "2027-12-27", ["W52", "W1"]),
        ("week", None, ["W2"]),
    ],
)
def test_ways_to_name_the_second_period(period, start, headings):
    assert read(**pinned(period, start, *headings)).data.pins == {(1, 1): "r"}


@pytest.mark.parametrize(
    ("period", "heading", "message"),
    [
        ("month", "Week 10", "the setting Period is month"),
        ("week", "Week 10", "could be a week of the year or of the plan"),
        ("month", "Spring", '"Spring" is no period'),
    ],
)
def test_a_heading_that_cannot_be_placed_is_a_fault(period, heading, message):
    (fault,) = refused(**pinned(period, "2027-03-01", heading))
    assert fault.startswith("Pinned!B1") and message in fault

"""Numbers, dates and names, as people type them."""

from contextlib import suppress
from datetime import datetime, time, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from xlplanner.tables.habits import Habits
from xlplanner.tables.kinds import (
    ACTION,
    DATE,
    HOURS,
    MONEY,
    NAME,
    SHARE,
    YES_NO,
    Names,
    Number,
    NumberOrDate,
    Unreadable,
)

ANY_NUMBER = Number(low=-1e15)


def parse(kind, cell, *neighbours):
    return kind.parse(cell, Habits([cell, *neighbours]))


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("2,369", 2369),
        ("$2,369", 2369),
        ("2 369,50", 2369.5),
        ("2\u00a0369,50 €", 2369.5),
        ("EUR 1.234.567,8", 1234567.8),
        ("1'234.50", 1234.5),
        ("12,34,567", 1234567),
        ("0,003", 0.003),
        ("3.4E-03", 0.0034),
        (".5", 0.5),
        ("７５", 75),
    ],
)
def test_money_typed_as_text(text, number):
    assert parse(MONEY, text) == number


@pytest.mark.parametrize("text", ["(12)", "-12", "−12", "12-", "-$12", "$-12"])
def test_negatives_keep_their_sign(text):
    assert parse(ANY_NUMBER, text) == -12


@pytest.mark.parametrize(
    "cell", ["n/a", "1,23,4", "1 2", "nan", "inf", "1e999", "12abc", True, 1e16]
)
def test_what_is_no_number_is_refused(cell):
    with pytest.raises(Unreadable):
        parse(ANY_NUMBER, cell)


def test_percentages_are_exact():
    assert [parse(SHARE, text) for text in ("7%", "75 %", "0,5%")] == [0.07, 0.75, 0.005]


@pytest.mark.parametrize("cell", ["1:30", "1.5 h", "1,5 hours", time(1, 30), timedelta(minutes=90)])
def test_hours_as_a_duration(cell):
    assert parse(HOURS, cell) == 1.5


@pytest.mark.parametrize(
    ("neighbours", "number"),
    [(["2,5"], 1.234), (["2.5"], 1234), ([1.9, 2.2], 1.234), ([900, 3000], 1234)],
)
def test_the_rest_of_the_column_settles_a_separator(neighbours, number):
    assert parse(ANY_NUMBER, "1,234", *neighbours) == number


def test_a_separator_that_nothing_settles_is_named():
    with pytest.raises(Unreadable, match=r"could mean 1234 or 1\.234"):
        parse(ANY_NUMBER, "1,234")


@given(
    st.decimals(min_value=0, max_value=10**9, places=2), st.sampled_from([",.", ".,", " ,", "'."])
)
def test_any_grouped_amount_reads_back(amount, marks):
    assert parse(MONEY, f"{amount:,.2f}".translate(str.maketrans(",.", marks))) == float(amount)


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-01-31", "2027/1/31", "31/01/2027", "1/31/27", "31.1.2027", "20270131"),
        *("31 Jan 2027", "January 31st, 2027", "Sun, 31-Jan-27", "2027-01-31T00:00:00Z", 46418),
    ],
)
def test_dates_in_usual_styles(cell):
    assert parse(DATE, cell) == datetime(2027, 1, 31)


def test_time_of_day_is_kept():
    assert parse(DATE, "1/31/2027 12:05 AM") == datetime(2027, 1, 31, 0, 5)


def test_the_rest_of_the_column_settles_day_and_month():
    assert parse(DATE, "01/02/2027", "25/02/2027") == datetime(2027, 2, 1)
    assert parse(DATE, "01/02/2027", "02/25/2027") == datetime(2027, 1, 2)
    with pytest.raises(Unreadable, match="type 2027-02-01 or 2027-01-02"):
        parse(DATE, "01/02/2027")


@given(st.dates(min_value=datetime(1970, 1, 1).date(), max_value=datetime(2069, 1, 1).date()))
def test_any_date_reads_back(day):
    for style in ("%Y-%m-%d", "%d.%m.%y", "%d %b %Y", "%B %d, %Y"):
        assert parse(DATE, day.strftime(style)).date() == day


@pytest.mark.parametrize(
    ("cell", "name"),
    [(1, "1"), (1.0, "1"), ("1.0", "1"), ("007", "007"), ("1.10", "1.10"), ("a\n b", "a b")],
)
def test_names(cell, name):
    assert parse(NAME, cell) == name


def test_a_list_of_names_reads_back_even_with_commas_in_them():
    assert parse(Names(), "M1, M2") == ("M1", "M2")
    for names in [("Lathe, big",), ("Lathe, big", "M2")]:
        assert parse(Names(), Names().to_cell(names)) == names


def test_actions_in_any_case_and_with_any_dash():
    assert "".join(parse(ACTION, cell) for cell in "RrMm-–—−‐") == "rrmm-----"


@given(
    st.text("0123456789.,:-+/ '%$€eE()TJanhm²٣", min_size=1, max_size=24)
    | st.text(min_size=1)
    | st.floats(allow_nan=False)
    | st.integers()
    | st.datetimes()
    | st.times()
)
def test_any_cell_gives_a_value_that_reads_back_or_a_refusal(cell):
    for kind in (MONEY, HOURS, SHARE, DATE, NAME, ACTION, YES_NO, NumberOrDate(Number(whole=True))):
        value = None
        with suppress(Unreadable):
            value = parse(kind, cell)
        assert value is None or parse(kind, kind.to_cell(value)) == value

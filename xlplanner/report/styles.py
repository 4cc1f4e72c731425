"""Colours and number formats. The colours are Okabe and Ito's, safe for colour-blind readers."""

from __future__ import annotations

import math
from datetime import date

from xlplanner.report.blocks import Style, Value

NAVY = "#1F3A5F"
BLUE = "#0072B2"
SKY = "#56B4E9"
ORANGE = "#E69F00"
RED = "#D55E00"
GREEN = "#009E73"
PINK = "#CC79A7"
GREY = "#8C96A3"
RULE = "#D5DAE1"
PALE = "#EEF2F7"
WHITE = "#FFFFFF"
INK = "#1A1A1A"
QUIET_INK = "#5F6B7A"

# Fill and letter. The two fills also differ in lightness, for a black-and-white print.
ACTIONS = {"r": (BLUE, WHITE), "m": (ORANGE, INK)}
BANNERS = {"good": "#DDF1E8", "fair": PALE, "bad": "#FBE3D4"}

_TINY = 0.0001
EXCEL_FORMATS: dict[Style, str] = {
    "text": "General",
    "whole": "#,##0",
    "number": "#,##0.00",
    "precise": "General",
    "money": "#,##0.00",
    "share": "0.0%",
    "chance": f"[=0]0;[<{_TINY}]0.0E+00;0.00000",
    "date": "yyyy-mm-dd",
    "moment": "yyyy-mm-dd hh:mm",
}
_TEXT_FORMATS: dict[Style, str] = {
    "whole": ",.0f",
    "number": ",.2f",
    "money": ",.2f",
    "share": ".1%",
    "chance": ".5f",
}


def formatted(value: Value, style: Style) -> str:
    """A value as its Excel format shows it."""
    if value is None:
        return ""
    if isinstance(value, date):
        return f"{value:%Y-%m-%d %H:%M}" if style == "moment" else f"{value:%Y-%m-%d}"
    if not isinstance(value, int | float):
        return str(value)
    if style == "chance" and value < _TINY:
        return f"{value:.1E}" if value else "0"
    return format(value, _TEXT_FORMATS.get(style, ".6g"))


def round_step(least: float) -> float:
    """The smallest step of 1, 2 or 5 times a power of ten that is no less than this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * size for size in (1, 2, 5, 10) if power * size >= least)

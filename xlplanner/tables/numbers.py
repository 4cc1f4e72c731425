"""Numbers typed as text, in any usual style."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₽₩₺]|USD|EUR|GBP|CHF|CAD|AUD|JPY|INR|SEK|NOK|DKK|PLN|kr\.?|zł)"
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?{_CURRENCY}? ?(?P<late_sign>-)?"
    r"(?P<digits>[.,]?\d[\d.,' ]*?)(?P<exponent>[eE][-+]?\d{1,3})?"
    rf" ?(?:(?P<percent>%)|{_CURRENCY})?(?P<end_sign>-)?(?(open)\))",
    re.ASCII,
)
PLAIN = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]{1,30})?")  # as programs write numbers
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "’": "'", "‘": "'"})
# Thousands, or the Indian lakhs and crores.
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:_\d{3})+|[1-9]\d?(?:_\d\d)+_\d{3}")


@dataclass(frozen=True)
class Readings:
    """What a text means if the decimal mark is a point, and if it is a comma."""

    point: float | None = None
    comma: float | None = None

    @property
    def certain(self) -> float | None:
        """The value, unless the two readings differ."""
        values = {self.point, self.comma} - {None}
        return values.pop() if len(values) == 1 else None


def readings(text: str) -> Readings:
    plain = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES).lstrip("'").strip()
    match = _NUMBER.fullmatch(plain) if len(plain) < 64 else None
    if match is None:
        return Readings()
    negative = match["open"] or match["late_sign"] or match["end_sign"] or match["sign"] == "-"
    # Shifting the exponent keeps 7% equal to 0.07, which a division would not.
    exponent = int((match["exponent"] or "e0")[1:]) - (2 if match["percent"] else 0)

    def read(mark: str, grouping: str) -> float | None:
        whole, _, decimals = match["digits"].strip().partition(mark)
        whole = re.sub(f"[{grouping}' ]", "_", whole)
        grouped_well = "_" not in whole or (_GROUPED.fullmatch(whole) and not match["exponent"])
        if not grouped_well or not (decimals.isdigit() or not decimals):
            return None
        return float(f"{'-' if negative else ''}0{whole}.{decimals}e{exponent}")

    return Readings(point=read(".", ","), comma=read(",", "."))


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark that these texts prove; None if they show neither, or both."""
    marks = set()
    for text in texts:
        # A text with one point and no comma can prove nothing but the point.
        if "," in text or text.count(".") > ("." in marks):
            found = readings(text)
            if (found.point is None) != (found.comma is None):
                marks.add("," if found.point is None else ".")
    return marks.pop() if len(marks) == 1 else None

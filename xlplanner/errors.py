"""The two ways in which a run ends without a plan: bad input, or limits that conflict."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """Something to tell the user about their input, and where it stands."""

    message: str
    sheet: str = ""
    cell: str = ""

    def __str__(self) -> str:
        place = f"{self.sheet}!{self.cell}" if self.cell else self.sheet
        return f"{place}: {self.message}" if place else self.message


class InputError(ValueError):
    """The input cannot be used. `faults` lists everything that is wrong with it."""

    def __init__(self, faults: str | Iterable[Fault]) -> None:
        self.faults = (Fault(faults),) if isinstance(faults, str) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class InfeasibleError(Exception):
    """There is no plan to show. `reasons` names the inputs in conflict and what would work.

    `proven` is false when the search ran out of time before it found a plan or ruled one out.
    """

    def __init__(self, reasons: str | Iterable[str], proven: bool = True) -> None:
        self.reasons = (reasons,) if isinstance(reasons, str) else tuple(reasons)
        self.proven = proven
        super().__init__(self.reasons, proven)

    @property
    def headline(self) -> str:
        return "No plan can meet all of this:" if self.proven else "No plan was found in time:"

    def __str__(self) -> str:
        return "\n".join(self.reasons)

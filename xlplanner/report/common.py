"""Blocks that every planner's summary has, so that they read alike."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from xlplanner.report.blocks import Field, Listing, Style, Value


def cost_split(costs: Mapping[str, float]) -> Listing:
    total = sum(costs.values())
    return Listing(
        "Where the money goes",
        [Field("Spent on"), Field("Cost", "money"), Field("Share", "share")],
        [[kind, cost, cost / total if total else None] for kind, cost in costs.items()],
    )


def savings(
    value: float,
    others: Mapping[str, tuple[float, Sequence[str]]],
    label: str = "Cost",
    style: Style = "money",
) -> Listing:
    """The saving against other plans, each given as its value and the limits that it breaks."""
    rows: list[list[Value]] = [
        [
            f"{name} (breaks a limit)" if violations else name,
            other,
            (other - value) / other if other else None,
            other - value,
        ]
        for name, (other, violations) in others.items()
    ]
    fields = [
        Field("Other plan"),
        Field(label, style),
        Field("Saving %", "share"),
        Field("Saving", style),
    ]
    return Listing("What this plan saves", fields, rows)

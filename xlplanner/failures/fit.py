"""Fit every component of a failure history, and say in words what was found."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import fmean
from typing import Any, TypeAlias

from xlplanner.errors import Fault, InputError
from xlplanner.failures import columns
from xlplanner.failures.audit import Audit
from xlplanner.failures.columns import END, FAILURE, FAILURE_AND_REPLACEMENT, REPAIR, START
from xlplanner.failures.estimate import Estimate
from xlplanner.failures.goodness import fit_p
from xlplanner.failures.lives import Fleet, Lives
from xlplanner.failures.log import Log, read_log
from xlplanner.tables.rows import Inputs, Settings
from xlplanner.tables.words import counted, listed, name_key, nearest

WHOLE_MACHINE = "Machine"  # the one component of a history that names none
FEWEST_FAILURES = 3
SIGNIFICANT = 0.05

WEARS_OUT = "wears out"
NO_WEAR = "no evidence of wear: maintenance will not help"
IMPROVES = "fails less as it ages: maintenance will not help"
TOO_FEW = "too few failures"
BUNCHED = "too few failures at different ages"

Interval: TypeAlias = tuple[float | None, float | None]  # None: beyond what a float can hold


@dataclass(frozen=True)
class ComponentFit:
    """Times are in the history's unit. What the history cannot tell is None."""

    name: str
    verdict: str
    failures: int
    machines: int
    time_watched: float  # summed over the machines
    age: float | None  # on the machine to plan, where its record ends
    shape: float | None = None
    scale: float | None = None
    life: float | None = None
    shape_interval: Interval | None = None
    scale_interval: Interval | None = None
    life_interval: Interval | None = None
    trend_p: float | None = None
    fit_p: float | None = None
    averages: Mapping[str, float] = field(default_factory=dict)  # such as "Failure cost"
    needs_end_rows: bool = False  # its wear may come from records that stop at a failure
    estimate: Estimate | None = field(default=None, repr=False)

    @property
    def fits_poorly(self) -> bool:
        return self.fit_p is not None and self.fit_p < SIGNIFICANT

    @property
    def guarded_verdict(self) -> str:
        if self.needs_end_rows:
            return f"{self.verdict} (but add end rows)"
        return self.verdict + " (but a poor fit)" * self.fits_poorly

    @property
    def wear_is_unproven(self) -> bool:
        return self.verdict == NO_WEAR and (self.shape or 0) > 1

    def law(self, known_shape: float | None = None) -> tuple[float, float] | None:
        """The shape and the life. With the shape known, one failure is enough to tell the life."""
        shape = known_shape or self.shape
        if shape is None or self.estimate is None:
            return None
        life = _exp(-self.estimate.log_scale(shape) / shape)
        return (shape, life) if life else None

    def account(self, unit: str, known_shape: float | None = None) -> str:
        said = counted(self.failures, "failure")
        if law := self.law(known_shape):
            said += f", Shape {law[0]:.3g}, life {float(f'{law[1]:.4g}'):,.12g} {unit}s"
        return f"{said}; {'the Shape is as typed' if known_shape else self.guarded_verdict}"

    def to_dict(self) -> dict[str, Any]:
        internal = ("averages", "needs_end_rows", "estimate")
        figures = {k: v for k, v in vars(self).items() if k not in internal}
        return {k: list(v) if isinstance(v, tuple) else v for k, v in figures.items()}


@dataclass(frozen=True)
class HistoryFit:
    components: tuple[ComponentFit, ...]
    unit: str  # of time: "hour", "day" and so on
    machines: int
    audit: Audit
    notes: tuple[Fault, ...]

    def of(self, name: str) -> ComponentFit | None:
        return self._by_name.get(name_key(name))

    @cached_property
    def _by_name(self) -> dict[str, ComponentFit]:
        return {name_key(fit.name): fit for fit in self.components}


def fit_history(
    inputs: Inputs, names: Sequence[str], age_factors: Mapping[str, float]
) -> HistoryFit:
    """`names` are the components that the workbook lists, if any.

    `age_factors` says, by `name_key`, what share of its age a repair leaves a component.
    """
    log = read_log(inputs, lone_name=names[0] if len(names) == 1 else WHOLE_MACHINE)
    fleet = Fleet(log)
    machine = _machine_to_plan(inputs.settings, fleet.machines)
    lives = fleet.lives(age_factors)
    fits = tuple(_fit(name, own, machine) for name, own in lives.items())
    rows = inputs[columns.HISTORY.name]
    remarks = [
        *log.audit.notes(),
        *_cautions(fits, lives, age_factors),
        *_assumptions(log, fleet, machine),
    ]
    notes = (*(Fault(remark, rows.sheet) for remark in remarks), *rows.findings.notes)
    return HistoryFit(fits, log.unit, len(fleet.machines), log.audit, notes)


def _machine_to_plan(settings: Settings, machines: list[str]) -> str | None:
    setting = columns.MACHINE_TO_PLAN.name
    if (wanted := settings[setting]) is None or machines == [""]:
        return None
    if found := [name for name in machines if name_key(name) == name_key(wanted)]:
        return found[0]
    guess = nearest(wanted, machines)
    fix = f'did you mean "{guess}"?' if guess else f"choose {listed(machines, 'or')}"
    settings.reject(setting, f'there is no machine "{wanted}" in the failure history; {fix}')
    raise InputError(settings.findings.faults)


def _fit(name: str, lives: Lives, machine: str | None) -> ComponentFit:
    count = len(lives.failure_ages)
    estimate = Estimate.of(lives.failure_ages, lives.spells) if count else None
    facts = ComponentFit(
        name,
        TOO_FEW,
        count,
        machines=len(lives.ages),
        time_watched=sum(last - first for first, last in lives.spells),
        age=lives.ages.get(machine or next(iter(lives.ages), "")),
        averages=_averages(lives),
        estimate=estimate,
    )
    if estimate is None or count < FEWEST_FAILURES:
        return facts
    if math.isnan(shape := estimate.shape):
        return replace(facts, verdict=BUNCHED)
    log_scale = estimate.log_scale(shape)
    (low, high), log_scales, log_lives = estimate.intervals()
    return replace(
        facts,
        verdict=WEARS_OUT if low > 1 else IMPROVES if high < 1 else NO_WEAR,
        shape=shape,
        scale=_exp(log_scale),
        life=_exp(-log_scale / shape),
        shape_interval=(float(low), float(high)),
        scale_interval=(_exp(log_scales[0]), _exp(log_scales[1])),
        life_interval=(_exp(log_lives[0]), _exp(log_lives[1])),
        trend_p=estimate.trend_p(),
        fit_p=fit_p(estimate),
        needs_end_rows=bool(low > 1 and lives.closing) and not _wears_before_closing(lives),
    )


def _wears_before_closing(lives: Lives) -> bool:
    """A record cut at its last failure loses the quiet time after it, which looks like wear.

    The failures before that one are not biased, however long the machine ran on.
    """
    ages = [age for place, age in enumerate(lives.failure_ages) if place not in lives.closing]
    if len(ages) < FEWEST_FAILURES:
        return False
    estimate = Estimate.of(ages, lives.spells)
    return estimate.shape > 1 and estimate.trend_p() < SIGNIFICANT


def _exp(logarithm: float) -> float | None:
    return math.exp(logarithm) if abs(logarithm) < 700 else None


def _averages(lives: Lives) -> dict[str, float]:
    figures = defaultdict(list)
    for column in ("Cost", "Hours"):
        if not lives.events or column not in lives.events[0].row.rows.places:
            continue
        for event in lives.events:
            if column in event.row.typed and event.kind not in (START, END):
                figures[event.kind.partition("+")[0], column].append(event.row.typed[column])
    return {
        f"{kind} {column}".capitalize(): fmean(values)
        for (kind, column), values in figures.items()
        if any(values)
    }


def _cautions(
    fits: Sequence[ComponentFit], lives: Mapping[str, Lives], age_factors: Mapping[str, float]
) -> Iterator[str]:
    if doubtful := [fit.name for fit in fits if fit.needs_end_rows]:
        yield (
            f"the wear of {listed(doubtful)} shows only if each machine stopped for good at its "
            "last failure. Add end rows before you trust it"
        )
    if poor := [fit.name for fit in fits if fit.fits_poorly]:
        yield (
            f"the law fits {listed(poor)} poorly. Look at the chart, and for replacements that "
            "were not logged, gaps in the record, or two kinds of failure under one name"
        )
    kinds = {name: {event.kind for event in own.events} for name, own in lives.items()}
    if repaired := [n for n in lives if REPAIR in kinds[n] and name_key(n) not in age_factors]:
        yield (
            f"repairs are taken to leave the age of {listed(repaired)} as it was; if they make "
            "a part younger, give it an Age factor in Components"
        )
    if renewed := [
        n for n in lives if FAILURE_AND_REPLACEMENT in kinds[n] and FAILURE not in kinds[n]
    ]:
        yield (
            f"every failure of {listed(renewed)} led to a replacement. A plan takes a failed part "
            "to keep its age, so over long intervals it will expect too many failures of these"
        )


def _assumptions(log: Log, fleet: Fleet, machine: str | None) -> Iterator[str]:
    if START not in fleet.kinds:
        origin = "on the date of its first row" if log.dated else "at Time 0"
        yield f"with no start row, a machine is taken to be new, and its record to begin, {origin}"
    if END not in fleet.kinds:
        yield (
            "with no end row, a machine's record ends at its last event, which overstates wear "
            "if it ran on; add an end row for the day of the export"
        )
    if len(fleet.machines) > 1 and machine is None:
        yield (
            f"{counted(len(fleet.machines), 'machine')} are pooled. Ages are those on "
            f"{fleet.machines[0]}; for another, set {columns.MACHINE_TO_PLAN.name}"
        )

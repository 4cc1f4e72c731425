"""From events to ages: when each component failed, and over which ages it was watched."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import attrgetter

from xlplanner.errors import InputError
from xlplanner.failures.audit import Audit
from xlplanner.failures.columns import (
    END,
    FAILURE,
    FAILURE_AND_REPLACEMENT,
    REPAIR,
    START,
)
from xlplanner.failures.log import Event, Log
from xlplanner.tables.words import name_key

MAX_PARTS = 2_000_000  # machines times components

_TIME, _KIND, _TIME_AND_RANK = attrgetter("time"), attrgetter("kind"), attrgetter("time", "rank")


@dataclass
class Lives:
    """One component over all machines. A spell runs from one planned action to the next."""

    failure_ages: list[float] = field(default_factory=list)
    # The places in `failure_ages` of those that end a record for want of an end row.
    closing: set[int] = field(default_factory=set)
    spells: list[tuple[float, float]] = field(default_factory=list)  # first and last age
    ages: dict[str, float] = field(default_factory=dict)  # by machine, where its record ends
    events: list[Event] = field(default_factory=list)  # those that name it


class Fleet:
    """The events of a log, by machine and component."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._events: dict[tuple[str, str], list[Event]] = defaultdict(list)
        times: dict[str, list[float]] = defaultdict(list)
        for event in log.events:
            self._events[event.machine, event.component].append(event)
        self._bounds: dict[tuple[str, str], set[str]] = {}  # which of start and end each has
        for key, events in self._events.items():
            times[key[0]] += map(_TIME, events)
            if bounds := {START, END}.intersection(map(_KIND, events)):
                self._bounds[key] = bounds
        self._spans = {name: (min(t) if log.dated else 0.0, max(t)) for name, t in times.items()}
        self.machines = [name for name in times if name] or [""]
        self.components = list(dict.fromkeys(name for _, name in self._events if name))
        if len(self.machines) * len(self.components) > MAX_PARTS:
            raise InputError(
                f"Machines times components is over {MAX_PARTS:,}; fit each kind of machine alone"
            )
        ends = [key for key, bounds in self._bounds.items() if END in bounds and key[0]]
        self._itemised_machines = {machine for machine, component in ends if component}
        self._itemised_components = {component for _, component in ends if component}
        self.kinds = set(map(_KIND, log.events))

    def lives(self, age_factors: Mapping[str, float]) -> dict[str, Lives]:
        """`age_factors` says, by `name_key`, what share of its age a repair leaves a component."""
        found = {name: Lives() for name in self.components}
        for name, lives in found.items():
            factor = age_factors.get(name_key(name), 1.0)
            for machine in self.machines:
                if self._has(machine, name):
                    events, span = self._story(machine, name), self._spans[machine]
                    lives.ages[machine] = _follow(events, span, factor, lives, self._log.audit)
                    lives.events += self._events.get((machine, name), ())
        return found

    def _has(self, machine: str, component: str) -> bool:
        """Every machine has every component, unless `end` rows list them part by part."""
        if (machine, component) in self._events or (machine, "") in self._events:
            return True
        return machine not in self._itemised_machines and component not in self._itemised_components

    def _story(self, machine: str, component: str) -> list[Event]:
        """A part's events in order. Its own start or end stands in for a more general one."""
        story: list[Event] = []
        settled: set[str] = set()
        keys = (machine, component), (machine, ""), ("", component), ("", "")
        for key in keys if machine else keys[:2]:
            if events := self._events.get(key):
                story += [e for e in events if e.kind not in settled] if settled else events
                settled.update(self._bounds.get(key, ()))
        return sorted(story, key=_TIME_AND_RANK)


def _follow(
    story: list[Event], span: tuple[float, float], age_factor: float, lives: Lives, audit: Audit
) -> float:
    """Add one part's failures and spells to `lives`. Returns its age at the end."""
    kinds = set(map(_KIND, story))
    watched, closes_at = START not in kinds, None if END in kinds else span[1]
    since, age = span[0], 0.0  # the time and the age at which this spell began
    for moment, _, kind, _, component, row in story:
        reached = age + (moment - since) if moment > since else age
        if not watched and kind != START:
            if kind != END and component:
                audit.unobserved.add(row.number)
            continue
        if kind in (FAILURE, FAILURE_AND_REPLACEMENT):
            if reached > 0:
                if moment == closes_at:
                    lives.closing.add(len(lives.failure_ages))
                lives.failure_ages.append(reached)
            else:
                audit.at_age_zero.add(row.number)
        if kind != FAILURE:
            if watched:
                lives.spells.append((age, reached))
            watched, since = kind != END, moment
            age = reached if kind == END else reached * age_factor if kind == REPAIR else 0.0
    if watched and span[1] > since:
        lives.spells.append((age, age + (span[1] - since)))
        return lives.spells[-1][1]
    return age

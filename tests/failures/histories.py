"""Histories for the tests: Crow's, and seeded ones drawn from a known law."""

import numpy as np

import xlplanner

HEADER = ["Machine", "Component", "Time", "Event"]

# Crow (1975), Reliability analysis for complex, repairable systems, AMSAA TR-138.
CROW_FAILURES = {
    "S1": [4.3, 4.4, 10.2, 23.5, 23.8, 26.4, 74.0, 77.1, 92.1, 197.2],
    "S2": [
        *(0.1, 5.6, 18.6, 19.5, 24.2, 26.7, 45.1, 45.8),
        *(75.7, 79.7, 98.6, 120.1, 161.8, 180.6, 190.8),
    ],
    "S3": [8.4, 32.5, 44.7, 48.4, 50.6, 73.6, 98.7, 112.2, 129.8, 136.0, 195.8],
}


def crow(ends=True):
    rows = [[name, "Unit", t, "failure"] for name, times in CROW_FAILURES.items() for t in times]
    return rows + [[name, "Unit", 200, "end"] for name in CROW_FAILURES if ends]


def failure_ages(random, shape, life, first, last):
    """By inverting the expected count, which shares nothing with the fit."""
    low, high = (first / life) ** shape, (last / life) ** shape
    return life * np.sort(random.uniform(low, high, random.poisson(high - low))) ** (1 / shape)


def drawn(seed, shape, life, machines, component="Seal"):
    """`machines` lists, for each, the times of its replacements and then its end."""
    random, rows = np.random.default_rng(seed), []
    for number, renewals in enumerate(machines):
        name = f"M{number + 1}"
        for new, old in zip([0, *renewals], renewals, strict=False):
            ages = failure_ages(random, shape, life, 0, old - new)
            rows += [[name, component, new + age, "failure"] for age in ages.tolist()]
            rows.append([name, component, old, "end" if old == renewals[-1] else "replacement"])
    return rows


def fit(rows, header=HEADER, settings=None, **options):
    return xlplanner.fit({"History": [header, *rows]}, settings, **options)


def law(found):
    """The shape and scale of a fit's first component."""
    return found.components[0]["shape"], found.components[0]["scale"]

"""Seeded shops, with costs in the ranges that Sharifzadegan et al. published."""

import random

import xlplanner


def shop(seed, parts=2, machines=2, workers=3, shifts=2, periods=4, **options):
    """The tables of a shop. `demand` and `max_hours` are ranges, and `skilled` is a share."""
    draw = random.Random(seed)
    demand, max_hours = options.get("demand", (4, 12)), options.get("max_hours", (9, 12))
    part_names, machine_names, worker_names = (
        [f"{letter}{number}" for number in range(1, count + 1)]
        for letter, count in (("P", parts), ("M", machines), ("W", workers))
    )

    def between(low, high, digits):
        return round(draw.uniform(low, high), digits)

    def machine(name):
        wear = between(0.02, 0.05, 3), draw.randint(30, 60), between(0.1, 0.3, 2)
        return [name, *wear, draw.randint(200, 350), options.get("maintenances", 1)]

    def worker(name):
        absent = draw.randint(2, periods) if periods > 1 and draw.random() < 0.3 else None
        return [name, draw.randint(*max_hours), absent]

    def skill(*names):
        hours = between(0.6, 1, 1), between(1, 2, 1)
        return [*names, *hours, draw.randint(200, 400), draw.randint(300, 350)]

    return {
        "Settings": {
            "Model": "shifts",
            "Shifts per period": shifts,
            "Shift hours": options.get("shift_hours", 8),
        },
        "Parts": [["Part", "Holding cost"], *([p, draw.randint(100, 300)] for p in part_names)],
        "Demand": [
            ["Part", *range(1, periods + 1)],
            *([p, *(draw.randint(*demand) for _ in range(periods))] for p in part_names),
        ],
        "Machines": [
            ["Machine", "Base rate", "Wear hours", "Effect", "MC", "Max maintenances"],
            *map(machine, machine_names),
        ],
        "Workers": [["Worker", "Max hours", "Absent periods"], *map(worker, worker_names)],
        "Skills": [
            [
                *("Worker", "Machine", "Part"),
                *("Hours per unit", "Setup hours", "Unit cost", "Labour cost"),
            ],
            *(
                skill(w, m, p)
                for w in worker_names
                for m in machine_names
                for p in part_names
                if draw.random() < options.get("skilled", 0.8)
            ),
        ],
    }


def problem_of(tables, **settings):
    """Read a shop. A setting's spaces are typed as underscores."""
    return xlplanner.read(tables, {name.replace("_", " "): v for name, v in settings.items()})

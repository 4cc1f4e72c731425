import sys

import numpy as np
import pytest

from xlplanner.errors import InputError
from xlplanner.solving.genetic import Breeding, evolve
from xlplanner.solving.search import Search

SMALL = Breeding(population=20, generations=30)


def seesaw(genes):
    """The first gene trades one objective for the other and must reach 0.4; the second is waste."""
    tilt, waste = genes.T
    return np.column_stack([tilt + waste, 1 - tilt + waste]), np.maximum(0.4 - tilt, 0)


def test_breeds_a_front_that_keeps_its_limit_and_prints_nothing(capsys):
    tilt, waste = evolve(seesaw, 2, Search(), SMALL).T
    assert 0.4 <= tilt.min() < 0.5 and tilt.max() > 0.9
    assert np.median(waste) < 0.05
    assert capsys.readouterr().out == ""


def test_the_seed_decides_the_run():
    one, again, other = (evolve(seesaw, 2, Search(seed=seed), SMALL) for seed in (1, 1, 2))
    assert np.array_equal(one, again) and not np.array_equal(one, other)


def test_with_no_time_left_the_best_start_comes_back():
    def total(genes):
        return genes.sum(axis=1, keepdims=True), np.zeros(len(genes))

    best = evolve(total, 3, Search(time_limit=0), Breeding(generations=None), np.zeros((1, 3)))
    assert best.tolist() == [[0, 0, 0]]


def test_without_pymoo_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymoo.algorithms.moo.nsga2", None)
    with pytest.raises(InputError, match=r"pip install .*\[genetic\]"):
        evolve(seesaw, 2, Search(), SMALL)

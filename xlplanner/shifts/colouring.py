"""Deal the turns of workers at machines out among shifts that are alike.

The model says only how many turns each pair has, which spares the solver every reordering of
equal shifts. By König's theorem, if no worker or machine has more turns than there are shifts,
the turns can be dealt out with no clash.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle


def deal(turns: Sequence[tuple[int, int]], shifts: Sequence[int]) -> list[int]:
    """The shift of each turn, given as its worker and its machine."""
    # For workers and for machines: the turn that each has in each shift.
    taken: list[dict[int, dict[int, int]]] = [defaultdict(dict), defaultdict(dict)]
    dealt: dict[int, int] = {}

    def put(turn: int, shift: int) -> None:
        dealt[turn] = shift
        for side, who in zip(taken, turns[turn], strict=True):
            side[who][shift] = turn

    for turn, (worker, machine) in enumerate(turns):
        wanted = next(shift for shift in shifts if shift not in taken[0][worker])
        spare = next(shift for shift in shifts if shift not in taken[1][machine])
        # Free the machine in the wanted shift, by swapping the two along the chain of clashes.
        chain, who = [], machine
        for side, shift in cycle(((1, wanted), (0, spare))):
            if (clash := taken[side][who].get(shift)) is None:
                break
            chain.append(clash)
            who = turns[clash][1 - side]
        for clash in chain:
            for held, who in zip(taken, turns[clash], strict=True):
                del held[who][dealt[clash]]
        for clash in chain:
            put(clash, wanted + spare - dealt[clash])
        put(turn, wanted)
    return list(dealt.values())


def alike(cost_factors: Sequence[float]) -> list[list[int]]:
    """The shifts of a period in bands of equal pay."""
    bands = defaultdict(list)
    for shift, factor in enumerate(cost_factors):
        bands[factor].append(shift)
    return list(bands.values())

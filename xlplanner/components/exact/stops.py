"""The times at which the machine may stop, and which stop may follow which."""

from __future__ import annotations

import numpy as np

from xlplanner.components.exact.model import REPAIR, Model


class Stops:
    """Candidate stops, numbered in order of time. The first is the start and the last the end.

    The end is always passed through, so the model must be `without_useless_work` there.
    """

    def __init__(self, model: Model) -> None:
        possible = model.allowed[:, REPAIR:].any(axis=(1, 2)) | model.must_stop
        prices = np.where(possible, model.stop_price, 0.0)
        # Passing a free stop by gains nothing, so there is no choice to make.
        certain = model.must_stop | (prices == 0)
        possible[-1] = certain[-1] = True
        self.times: list[int] = [0, *(np.flatnonzero(possible) + 1).tolist()]
        self.prices = np.append(0.0, prices[possible])
        self.certain = np.append(True, certain[possible])
        self.end = len(self.times) - 1
        self._fences = np.flatnonzero(self.certain)

    def after(self, stop: int) -> range:
        """The stops that can come next."""
        return range(stop + 1, self._fences[self._fences.searchsorted(stop, "right")] + 1)

    def before(self, stop: int) -> range:
        """The stops that can have come last."""
        return range(self._fences[self._fences.searchsorted(stop) - 1], stop)

"""Small dense LPs, for solvers that need thousands of them. They go straight to HiGHS."""

from __future__ import annotations

from typing import Any

import numpy as np

from xlplanner.solving.matrix import Floats


def maximise(gains: Floats, rows: Floats, caps: Floats, low: Floats, high: Floats) -> Floats | None:
    """The `x` from `low` to `high` with `rows @ x <= caps` and the most gain, if one is found."""
    import highspy

    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    highs.addVars(len(gains), low, high)
    highs.changeColsCost(len(gains), np.arange(len(gains), dtype=np.int32), -gains)
    row, column = np.nonzero(rows)
    starts = row.searchsorted(np.arange(len(caps))).astype(np.int32)
    floors = np.full(len(caps), -np.inf)
    highs.addRows(
        len(caps), floors, caps, len(row), starts, column.astype(np.int32), rows[row, column]
    )
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return np.array(highs.getSolution().col_value)

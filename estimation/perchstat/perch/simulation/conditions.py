"""Weather, ice and who is working, in two-hour watches."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from perchstat.perch.simulation.scenario import Scenario

WATCH_HOURS = 2.0

_CLEAR = {"excellent": 0.16, "very good": 0.32, "good": 0.30, "fair": 0.22}
_POOR = {"poor": 0.59, "unacceptable": 0.41}
_LEADS = {"continuous": 0.39, "patchy": 0.12, "wide open": 0.40, "closed": 0.09}


def draw_conditions(scenario: Scenario, peak_hours: float, rng: np.random.Generator) -> pd.DataFrame:
    """One row for each two hours of the season, watched or not."""
    start_hours = np.arange(0, scenario.hours, WATCH_HOURS)
    count = len(start_hours)

    def spells(shares: Sequence[float], change: float) -> NDArray[np.int64]:
        """A state for each row, drawn afresh with probability `change` and otherwise kept."""
        drawn = np.searchsorted(np.cumsum(shares)[:-1], rng.random(count), side="right")
        return drawn[np.maximum.accumulate(np.where(rng.random(count) < change, np.arange(count), 0))]

    def working(share: float, change: float) -> NDArray[np.bool_]:
        return spells([share, 1 - share], change) == 0

    poor = scenario.poor_visibility_share
    visibility = spells([*(s * (1 - poor) for s in _CLEAR.values()), *(s * poor for s in _POOR.values())], 0.45)
    lead = np.array(list(_LEADS))[spells(list(_LEADS.values()), 0.2)]
    in_gap = np.abs(start_hours + WATCH_HOURS / 2 - peak_hours) < scenario.peak_gap_hours / 2
    primary = working(scenario.watch_share, 0.45) & ~in_gap
    return pd.DataFrame(
        {
            "start_hours": start_hours,
            "end_hours": np.minimum(start_hours + WATCH_HOURS, scenario.hours),
            "visibility": np.array([*_CLEAR, *_POOR])[visibility],
            "lead": lead,
            "qualifies": (visibility < len(_CLEAR)) & (lead != "closed"),
            "primary": primary,
            "second": primary & working(scenario.two_perch_share, 0.33),
            "recorded": working(scenario.acoustic_share, 0.72),
        }
    )


def row_at(hours: NDArray[np.float64]) -> NDArray[np.int64]:
    """The row of the conditions that each time falls in."""
    return (hours // WATCH_HOURS).astype(np.int64)

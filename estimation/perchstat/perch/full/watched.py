"""The watched hours as a series of counts that vary as Poisson counts do."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from perchstat.perch.full.counts import Counts
from perchstat.perch.full.timeline import Timeline, common

Array = NDArray[np.float64]

_FEWEST_GROUPS = 20


@dataclass(frozen=True, eq=False)
class Watched:
    """In each bin, `count` has mean and variance `exposure` × the rate of whales within range."""

    hours: Array
    count: Array
    exposure: Array
    dispersion: Array
    """For each row of the counts, the variance of such corrected counts over their mean."""


def weigh_watch(counts: Counts, primary: Array, second: Array, timeline: Timeline) -> Watched:
    """Two perches miss fewer whales than one, so their hours weigh more."""
    whales = counts.whales(counts.recapture.parameters)

    def dispersion_of(rows: NDArray[np.bool_]) -> float:
        by_group = np.bincount(counts.group, whales * (rows if rows.sum() >= _FEWEST_GROUPS else 1))
        return float(by_group @ by_group / np.abs(by_group).sum())

    single, double = dispersion_of(~counts.two_perch), dispersion_of(counts.two_perch)
    both_hours = timeline.hours_in(common(primary, second))
    single_hours = np.maximum(timeline.hours_in(primary) + timeline.hours_in(second) - 2 * both_hours, 0).round(6)
    dispersion = np.where(counts.two_perch, double, single)
    return Watched(
        hours=single_hours + both_hours,
        count=timeline.total(counts.hours, whales / dispersion),
        exposure=single_hours / single + both_hours / double,
        dispersion=dispersion,
    )

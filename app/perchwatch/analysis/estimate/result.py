"""A finished estimate."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from perchstat.perch import EffortEstimate, OnWatchTotal, Quantity
from perchwatch.analysis.estimate.account import Factor, LeftOut
from perchwatch.analysis.estimate.additions import DailyEstimate
from perchwatch.analysis.estimate.availability import Availability
from perchwatch.analysis.estimate.detection import Detection
from perchwatch.analysis.estimate.inputs import Inputs
from perchwatch.analysis.estimate.json_form import json_form
from perchwatch.analysis.estimate.summary import summary
from perchwatch.survey import Settings

if TYPE_CHECKING:
    from perchstat.perch.full import FullEstimate


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Estimate:
    """A season's abundance, with everything that went into it. Times are hours since the season's start."""

    abundance: Quantity
    """The headline, from the estimator that the settings name."""
    published: Quantity
    """The estimator of the 2011 and 2019 papers, which `factors`, `on_watch` and `effort` describe."""
    factors: tuple[Factor, ...]
    inputs: Inputs
    groups: pd.DataFrame
    """The counted groups, with their ``detection`` (NaN if unlocated), ``availability`` and ``contribution``."""
    detection: Detection
    availability: Availability
    mean_availability: float
    on_watch: OnWatchTotal
    effort: EffortEstimate

    n4: Quantity | None = None
    """With an acoustic smooth, only on request, like all that follow."""
    full: "FullEstimate | None" = None
    daily: DailyEstimate | None = None
    chain_treatments: pd.DataFrame | None = None
    sensitivity: pd.DataFrame | None = None
    """Both have analysis, chains, matched, weight, terms, mean_detection, estimate, change and problem."""
    knots: Mapping[str, pd.DataFrame] | None = None
    """The criterion against k, under "effort" and "availability"."""
    not_computed: Mapping[str, str]
    """Why something that was requested is missing, by its name in `also`."""

    left_out: tuple[LeftOut, ...]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    settings: Settings
    seed: int
    version: str
    digest: str
    timings: Mapping[str, float]
    """Seconds for each step that ran. They are left out of the JSON, which is the same every time."""

    def __repr__(self) -> str:
        return f"<Estimate {self.settings.name!r}: {self.abundance.estimate:,.0f} whales, CV {self.abundance.cv:.3f}>"

    def to_json(self) -> dict[str, Any]:
        """What `perchwatch estimate --json` prints."""
        return json_form(self)

    def summary(self) -> str:
        """What `perchwatch estimate` prints."""
        return summary(self)

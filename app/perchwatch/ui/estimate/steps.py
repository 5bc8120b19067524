"""The steps of the workspace, the settings that each offers, and what a run leaves on each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from perchwatch.analysis.report import Block
from perchwatch.survey import Problem, Run, Survey

if TYPE_CHECKING:
    from perchwatch.analysis.estimate import Estimate

_DATA = ("setups", "watches", "sightings", "matches", "acoustic")


@dataclass(frozen=True)
class Step:
    name: str
    title: str
    settings: Mapping[str, str]
    """The label of each key."""


STEPS = (
    Step(
        "checks",
        "Data checks",
        {
            "start": "Season's start",
            "end": "Season's end",
            "protocol.truncation_m": "Visual range (m)",
            "protocol.distance": "Distance",
        },
    ),
    Step(
        "chains",
        "Chains",
        {
            "detection.chains": "Treatment",
            "protocol.ratings": "Chance that a match is right",
            "detection.edge_weights": "Edge weights",
            "detection.edge_window_min": "Matching window (minutes)",
            "detection.min_operator_records": "Fewest sightings per operator",
            "detection.max_distance_m": "Fitting range (m)",
            "detection.leave_out": "Periods left out",
        },
    ),
    Step(
        "detection",
        "Detection",
        {
            "detection.method": "Method",
            "detection.terms": "Terms",
            "detection.interactions": "Try interactions",
            "detection.coefficients": "Coefficients",
            "detection.covariance": "Covariance",
            "detection.levels": "Levels",
        },
    ),
    Step(
        "availability",
        "Availability",
        {
            "availability.method": "Method",
            "availability.k": "Knots",
            "availability.p4": "P4",
            "availability.se": "Standard error",
            "availability.past_perches": "Past perches",
            "availability.new_se": "This season's weight, as an SE",
            "availability.past_seasons": "Past values of P4",
            "availability.resample": "Bootstrap",
            "availability.block_days": "Days in a block",
            "availability.bootstrap": "Replicates",
            "availability.recorders": "Recorders",
            "availability.ice_edge": "Ice edge",
            "availability.endfire_deg": "Endfire zone (degrees)",
            "availability.max_bearing_error_deg": "Bearing error (degrees)",
            "availability.cap_m": "Distance cap (m)",
        },
    ),
    Step(
        "effort",
        "Effort",
        {
            "effort.family": "Passage model",
            "effort.shift": "Shift",
            "effort.block_hours": "Block (hours)",
            "effort.k": "Knots",
            "effort.bootstrap": "Replicates",
        },
    ),
    Step(
        "abundance",
        "Abundance",
        {
            "abundance.estimator": "Estimator",
            "correction": "Other corrections",
            "abundance.shorter_range_m": "Shorter range to try (m)",
            "abundance.doubtful_periods": "Doubtful periods",
            "effort.min_day_hours": "Least watch in a day (hours)",
        },
    ),
    Step(
        "trend",
        "Trend",
        {"trend.series": "Series file", "trend.published": "Published series", "trend.fit_years": "Also fit"},
    ),
)

CHOICE_TITLES = {
    "detection.method": {
        "fit": "Fit these terms",
        "select": "Select by stepwise AICc",
        "removal": "Removal design (2005)",
        "2011": "Published 2011 model",
        "1985": "Published 1978–85 table",
        "given": "Given coefficients",
    },
    "availability.method": {
        "acoustic": "Acoustic smooth (2011)",
        "distances": "One P4 from distances (2005)",
        "given": "Given P4",
        "regression": "Regression on latitude (2019)",
        "cooke": "Cooke's model (2005)",
        "none": "None",
    },
    "effort.family": {"quasipoisson": "Quasi-Poisson (2011)", "shifted-gamma": "Shifted gamma (2019)"},
    "abundance.estimator": {"published": "Published (2011, 2019)", "full": "Full", "2005": "Day by day (2005)"},
}

DESCRIPTIONS = {
    "start": "Local time, as 2011-04-13 14:35. If empty, the first qualifying watch.",
    "end": "If empty, the end of the last qualifying watch with a whale.",
    "protocol.truncation_m": "Groups farther away are not counted.",
    "protocol.distance": "From the perch, or straight out from the edge. Perches and qualifying conditions are under "
    "Edit, Survey settings.",
    "protocol.ratings": "For each rating. The papers give no values: these are assumptions.",
    "correction": "Independent multipliers, such as night passage or boat disturbance.",
}
"""For the keys whose field has none."""


@dataclass(frozen=True)
class Page:
    state: Literal["done", "warning", "failed", "waiting"]
    line: str
    """A few words for the list of steps."""
    blocks: Sequence[Block] = ()


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A run, as far as it got."""

    survey: Survey
    source: Path
    seed: int | None
    digest: str
    problems: Sequence[Problem]
    pages: Mapping[str, Page]
    """By the name of their step."""
    result: "Estimate | None" = None
    run: Run | None = None
    """The result, ready to save."""
    failure: str = ""
    complete: bool = False
    """Whether the slow comparisons are in it."""

    def changes_since(self, survey: Survey, seed: int | None) -> str:
        """What now differs from what it was made of: "data", "settings" or nothing."""
        if any(getattr(survey, name) != getattr(self.survey, name) for name in _DATA):
            return "data"
        return "settings" if (survey.settings, seed) != (self.survey.settings, self.seed) else ""

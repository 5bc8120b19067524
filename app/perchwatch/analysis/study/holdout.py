"""The full estimator's prediction of gaps, tried on a survey's own watched hours."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from perchstat.perch.full.evidence import gather_evidence
from perchstat.perch.full.holdout import hide_and_predict
from perchwatch.analysis.estimate import Steps
from perchwatch.analysis.estimate.steps import Progress
from perchwatch.survey import PerchwatchError, Survey

STRETCH_HOURS = (4, 24, 72)
_STEP = "Predicting hidden stretches"


@dataclass(frozen=True, eq=False)
class HoldoutCheck:
    name: str
    stretches: pd.DataFrame
    """A row for each hidden stretch: stretch_hours, start_hours, count, predicted, se and quantile."""

    def by_length(self) -> list[dict[str, Any]]:
        """`bias` is of the predictions' sum; `error_ratio` is the real error over the stated one, ideally 1."""
        rows = []
        for hours, hidden in self.stretches.groupby("stretch_hours"):
            from_middle = (hidden["quantile"] - 0.5).abs()
            misses = (hidden["count"] - hidden["predicted"]) / hidden["se"]
            rows.append(
                {
                    "stretch_hours": float(hours),
                    "stretches": len(hidden),
                    "coverage": float((from_middle <= 0.475).mean()),
                    "coverage_50": float((from_middle <= 0.25).mean()),
                    "bias": float(hidden["predicted"].sum() / hidden["count"].sum() - 1)
                    if any(hidden["count"])
                    else None,
                    "error_ratio": float(np.sqrt((misses**2).mean())),
                }
            )
        return rows

    def to_json(self) -> dict[str, Any]:
        return {"name": self.name, "holdout": self.by_length()}


def check_holdout(survey: Survey, *, progress: Progress | None = None) -> HoldoutCheck:
    """Hides stretches of 4, 24 and 72 hours, a fifth of them at a time, and predicts the whales counted in each."""

    def tick(fraction: float) -> None:
        if progress:
            progress(_STEP, fraction)

    steps = Steps(survey, progress=progress)
    steps.require_whales()
    arguments = steps.full_arguments()
    del arguments["factors"]
    stretches = hide_and_predict(gather_evidence(**arguments, tick=lambda _: tick(0)), STRETCH_HOURS, tick)
    if stretches.empty:
        raise PerchwatchError("No stretch of this season holds enough whales to test a prediction. Use a fuller one.")
    return HoldoutCheck(survey.settings.name, stretches)

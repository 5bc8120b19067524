"""How a season is analysed. Each default is the bowhead survey's."""

from typing import Literal

from pydantic import Field

from perchwatch.survey.limits import MAX_REPLICATES
from perchwatch.survey.settings.base import Section

ChainTreatment = Literal[
    "group-first", "group-unweighted", "group-mode", "whale-deconstruct", "whale-mode", "whale-mean", "whale-max"
]


class DetectionSettings(Section):
    method: Literal["fit", "select", "2011", "1985", "given"] = "fit"
    chains: ChainTreatment = "whale-mode"
    terms: tuple[str, ...] = ("distance_km", "single", "lead")


class AvailabilitySettings(Section):
    method: Literal["acoustic", "given", "regression", "cooke", "none"] = "acoustic"
    k: int = Field(default=20, ge=3, le=200)
    p4: float | None = Field(default=None, gt=0, le=1)
    se: float | None = Field(default=None, ge=0)


class EffortSettings(Section):
    family: Literal["quasipoisson", "shifted-gamma"] = "quasipoisson"
    block_hours: float = Field(default=12, ge=1, le=24 * 30)
    k: int = Field(default=20, ge=3, le=200)
    bootstrap: int = Field(default=2000, ge=0, le=MAX_REPLICATES)


class AbundanceSettings(Section):
    estimator: Literal["published", "full"] = "published"


class CorrectionFactor(Section):
    """An independent multiplier, such as night passage."""

    name: str
    factor: float = Field(gt=0)
    se: float = Field(default=0, ge=0)

"""A perch season's abundance estimate."""

from perchwatch.analysis.estimate.account import Factor, LeftOut
from perchwatch.analysis.estimate.additions import DailyEstimate
from perchwatch.analysis.estimate.availability import Availability
from perchwatch.analysis.estimate.cache import StepCache
from perchwatch.analysis.estimate.detection import Detection
from perchwatch.analysis.estimate.inputs import Inputs
from perchwatch.analysis.estimate.json_form import detection_overrides
from perchwatch.analysis.estimate.pipeline import ADDITIONS, estimate
from perchwatch.analysis.estimate.result import Estimate
from perchwatch.analysis.estimate.steps import DEFAULT_SEED, Steps, detect, prepare

__all__ = [
    "ADDITIONS",
    "DEFAULT_SEED",
    "Availability",
    "DailyEstimate",
    "Detection",
    "Estimate",
    "Factor",
    "Inputs",
    "LeftOut",
    "StepCache",
    "Steps",
    "detect",
    "detection_overrides",
    "estimate",
    "prepare",
]

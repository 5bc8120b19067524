"""A season's chains as a mark-recapture study."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class CaptureTable:
    histories: Sequence[str]
    """Each is "10", "01" or "11": seen from the primary perch, from the other, or from both."""
    weights: Sequence[float]
    covariate_names: Sequence[str]
    covariates: Sequence[Sequence[float]]

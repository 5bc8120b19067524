"""Abundance from an aerial line-transect survey."""

from perchwatch.analysis.aerial.pipeline import estimate_aerial
from perchwatch.analysis.aerial.report.whole import aerial_report
from perchwatch.analysis.aerial.result import AerialResult

__all__ = ["AerialResult", "aerial_report", "estimate_aerial"]

"""The `full` estimator: both perches, watched hours as counted, gaps predicted, every uncertainty carried."""

from perchstat.perch.full.estimator import FullEstimate, estimate_full

__all__ = ["FullEstimate", "estimate_full"]

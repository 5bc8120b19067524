"""Across seasons: Cooke's model of N4 and P4, the rate of increase, and P4 predicted from the perch's position."""

from perchstat.series.cooke import CookeModel, fit_cooke
from perchstat.series.p4_regression import P4Regression, regress_p4
from perchstat.series.trend import Trend, fit_trend

__all__ = ["CookeModel", "P4Regression", "Trend", "fit_cooke", "fit_trend", "regress_p4"]

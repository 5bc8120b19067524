"""A perch season's report. Each step's module gives its blocks, which the estimate workspace shows too."""

from perchwatch.analysis.report.season.whole import season_report

__all__ = ["season_report"]

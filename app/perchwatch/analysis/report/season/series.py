"""A season within its series."""

from contextlib import suppress

from perchstat import EstimationError
from perchwatch.analysis.estimate import Estimate
from perchwatch.analysis.report import Block
from perchwatch.analysis.report.trend import rate_text, trend_blocks, year_tables
from perchwatch.analysis.series import Series, estimate_trend, series_for, series_year
from perchwatch.survey import PerchwatchError, Settings


def series_blocks(result: Estimate | None, own: Series, settings: Settings) -> list[Block]:
    """The trend with the season in it, or why there is none. Without a `result`, that of the other seasons."""
    others, fit_years = series_for(settings, own), settings.trend.fit_years
    series, year, text = others, None, "This season has no estimate, so it is not in the series."
    try:
        if result:
            row = series_year(result)
            series, year, text = others.updated(Series((row,))), row.year, f"This season enters a series as {row}."
            if any(held.year == year and held != row for held in others.years):
                text += f" These figures take the place of those that the series has for {year}."
        if not (others.years or others.independent):
            return [f"{text} No series of other seasons is set, so no trend is given."]
        trend = estimate_trend(series, fit_years=fit_years)
    except (EstimationError, PerchwatchError) as error:
        return [f"{text} No trend is given. {error}"]
    if series != others:
        with suppress(EstimationError, PerchwatchError):
            text += f" The series as it stood gives {rate_text(estimate_trend(others, fit_years=fit_years))}."
    return [text, *trend_blocks(trend, year), *year_tables(trend)]

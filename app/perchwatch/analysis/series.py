"""A series of seasons and its rate of increase."""

import math
import tomllib
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from perchstat.series import CookeModel, Trend, fit_cooke, fit_trend
from perchwatch.survey import PerchwatchError, Settings
from perchwatch.survey.series import IndependentEstimate, Series, SeriesYear
from perchwatch_resources import resource_path

if TYPE_CHECKING:
    from perchwatch.analysis.estimate import Estimate

SAME_SITE_KM = 100
KM_PER_DEGREE = 111.2


@dataclass(frozen=True, eq=False)
class SeriesResult:
    """Abundance in each year that has an N4, and the trend."""

    series: Series
    years: NDArray[np.int64]
    estimates: NDArray[np.float64]
    cvs: NDArray[np.float64]
    correlation: NDArray[np.float64]
    cooke: CookeModel | None
    """None if no year has a P4: the estimates are then N4 itself, an index of abundance."""
    trend: Trend
    fitted: tuple[IndependentEstimate, ...]
    """The independent estimates in the trend. The others are for comparison."""
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        """What `perchwatch trend --json` prints."""
        return {
            "mean_p4": self.cooke.mean_p4 if self.cooke else None,
            "process_sd": self.cooke.process_sd if self.cooke else None,
            "years": [
                {"year": int(year), "estimate": float(estimate), "cv": float(cv)}
                for year, estimate, cv in zip(self.years, self.estimates, self.cvs, strict=True)
            ],
            "correlation": self.correlation.tolist(),
            "rate": {"estimate": self.trend.rate, "low": self.trend.low, "high": self.trend.high},
            "independent": [{**asdict(row), "fitted": row in self.fitted} for row in self.series.independent],
            "warnings": list(self.warnings),
        }


def estimate_trend(series: Series, *, fit_years: Iterable[int] = ()) -> SeriesResult:
    """Cooke's model and the rate of increase. Independent estimates are fitted only if their year is in `fit_years`."""
    fit_years = set(fit_years)
    if unknown := fit_years - {row.year for row in series.independent}:
        known = ", ".join(map(str, sorted({row.year for row in series.independent})))
        raise PerchwatchError(
            f"The series has no independent estimate for {min(unknown)} to fit. "
            + (f"It has them for {known}." if known else "Add one as a row with year, estimate and cv.")
        )
    fitted = tuple(row for row in series.independent if row.year in fit_years)

    table, cooke = series.frame(), None
    if table["p4"].notna().any():
        cooke = fit_cooke(table)
        years, estimates, covariance, warnings = cooke.years, cooke.estimates, cooke.log_covariance, [*cooke.warnings]
    else:
        table = table.dropna(subset="n4").sort_values("year")
        years, estimates = table["year"].to_numpy(dtype=np.int64), table["n4"].to_numpy()
        covariance, warnings = np.diag((table["n4_se"] / table["n4"]) ** 2), []
        if len(years) and fitted:
            raise PerchwatchError(
                "No year has a P4, so the N4 values are not whole abundances and cannot share a trend with "
                "independent estimates. Give a P4 for at least one year, or fit no independent estimate."
            )
        if len(years):
            warnings.append(
                "No year has a P4, so the estimates are N4 alone: whales within visual range, not the population. "
                "The trend holds only if the share within range has not changed."
            )
    warnings += [
        f"{year} is fitted twice, from its N4 and as an independent estimate. They must be separate surveys."
        for year in sorted(fit_years.intersection(years.tolist()))
    ]
    trend = fit_trend(years, estimates, covariance, [(row.year, row.estimate, row.cv) for row in fitted])
    cvs = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(cvs, cvs)
    np.fill_diagonal(correlation, 1)
    doubts = (*series.warnings, *warnings, *trend.warnings)
    return SeriesResult(series, years, estimates, cvs, correlation, cooke, trend, fitted, doubts)


def published_series() -> Series:
    """The bowhead census of 1978–2001, with the later published estimates as independent ones."""
    published = _published()
    n4, p4, neither = published["n4"], published["p4"], (None, None)
    years = [SeriesYear(int(year), *n4.get(year, neither), *p4.get(year, neither)) for year in sorted({*n4, *p4})]
    return Series(tuple(years), tuple(IndependentEstimate(**row) for row in published["later"]), published["credit"])


def series_year(result: "Estimate") -> SeriesYear:
    """A finished season as a row of a series, in the year of its midpoint. The estimate needs `also=["n4"]`.

    A P4 predicted from other years is left out: the series would count their evidence twice.
    """
    n4, p4, clock = result.n4, result.availability.p4, result.inputs.clock
    if result.daily and result.settings.abundance.estimator == "2005":
        n4, p4 = result.daily.n4, result.daily.p4
    if n4 is None:
        raise PerchwatchError("The season has no N4. " + result.not_computed.get("n4", 'Estimate it with also=["n4"].'))
    row = SeriesYear(clock.local_time(clock.season_hours / 2).year, round(n4.estimate, 1), float(f"{n4.se:.5g}"))
    if p4 and result.availability.method not in ("regression", "cooke") and (p4.se > 0 or p4.estimate == 1):
        return replace(row, p4=float(f"{p4.estimate:.5g}"), p4_se=float(f"{p4.se:.5g}"))
    return row


def series_for(settings: Settings, own: Series) -> Series:
    """The series that a season is shown in: the user's `own`, with the published one if the settings want it."""
    perch, wanted = settings.primary, settings.trend.published
    if wanted is None and perch.latitude is not None and perch.longitude is not None:
        wanted = near_published_site(perch.latitude, perch.longitude)
    return published_series().updated(own) if wanted else own


def near_published_site(latitude: float, longitude: float) -> bool:
    """Whether whales counted there are presumably those of the published series."""
    site = _published()["site"]
    east = ((longitude - site["longitude"] + 180) % 360 - 180) * math.cos(math.radians(site["latitude"]))
    return math.hypot(east, latitude - site["latitude"]) * KM_PER_DEGREE < SAME_SITE_KM


@cache
def _published() -> dict[str, Any]:
    return tomllib.loads(resource_path("published", "bowhead_series.toml").read_text(encoding="utf-8"))

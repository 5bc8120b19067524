import numpy as np
import pytest

from perchstat import EstimationError
from perchstat.series import fit_trend

YEARS, ESTIMATES = [1990, 1993, 1999, 2004, 2010], [1000, 1250, 1300, 1900, 2100]
CVS = np.array([0.2, 0.1, 0.15, 0.05, 0.1])


@pytest.mark.parametrize("correlated", [5, 3, 0])
def test_agrees_with_r_whichever_estimates_come_as_independent(correlated):
    """R 4.2.2: lm(log(n) ~ year, weights = 1 / cv^2), with confint and predict."""
    independent = list(zip(YEARS, ESTIMATES, CVS, strict=True))[correlated:]
    trend = fit_trend(YEARS[:correlated], ESTIMATES[:correlated], np.diag(CVS[:correlated] ** 2), independent)
    assert (trend.rate, trend.low, trend.high) == pytest.approx((0.0369715249976, 0.0154140630512, 0.0589866565612))
    assert trend.band([2000]).iloc[0].tolist() == pytest.approx([2000, 1580.94650269, 1394.65326024, 1792.12419002])


def test_an_error_that_all_years_share_leaves_the_rate_alone():
    apart, shared = (fit_trend(YEARS, ESTIMATES, np.diag(CVS**2) + common) for common in (0, 0.5))
    assert (shared.rate, shared.low) == pytest.approx((apart.rate, apart.low))


def test_scatter_that_belies_the_cvs_is_doubted():
    exact = fit_trend(YEARS, 1.03 ** (np.array(YEARS) - 1900), np.diag(CVS**2))
    assert exact.rate == pytest.approx(0.03)
    assert "too narrow" in exact.warnings[0]
    assert "scatter more" in fit_trend(YEARS, ESTIMATES, np.diag(CVS**2) / 100).warnings[0]


@pytest.mark.parametrize(
    ("years", "estimates", "variances", "message"),
    [
        ([], [], [], "has 0"),
        ([1, 2], [5, 6], [1, 1], "at least 3"),
        ([1, 1, 1], [5, 6, 7], [1, 1, 1], "different years"),
        ([1, 2, 3], [5, 0, 7], [1, 1, 1], "above zero"),
        ([1, 2, 3], [5, 6, 7], [1, 0, 1], "CV above zero"),
        ([1, 2, 3], [5, 6], [1, 1, 1], "for each year"),
    ],
)
def test_too_little_is_refused(years, estimates, variances, message):
    with pytest.raises(EstimationError, match=message):
        fit_trend(years, estimates, np.diag(variances))

import numpy as np
import pytest

from perchstat import EstimationError
from perchstat.series import regress_p4

# Made-up seasons. The expected values are R 4.2.2's, from lm(p4 ~ position, weights = 1 / se^2).
POSITIONS = np.array([-6.1, -4.4, -3.2, -2.5, -0.6, 0.4, 1.9, 2.6])
P4 = [0.94, 0.83, 0.87, 0.71, 0.69, 0.52, 0.58, 0.43]
SE = [0.015, 0.05, 0.08, 0.06, 0.15, 0.1, 0.02, 0.07]
COOKS = [2.02967312, 9.8512246e-3, 7.0576601e-3, 1.8357987e-2, 1.3258527e-5, 1.5628341e-2, 11.8344824, 0.10477254]


def test_agrees_with_r():
    fit = regress_p4(POSITIONS, P4, SE, 1.29)
    assert (fit.intercept, fit.slope, fit.slope_se) == pytest.approx((0.65335690168, -0.04656656717, 0.00301674861))
    assert (fit.r_squared, fit.f_statistic, fit.p_value) == pytest.approx((0.975437063, 238.2704606, 4.67446989e-6))
    assert (fit.p4, fit.se_mean, fit.se_prediction) == pytest.approx((0.59328603003, 0.01720468594, 0.06766826724))
    assert fit.cooks_distances == pytest.approx(COOKS)
    assert fit.band(1.29).iloc[0].tolist() == pytest.approx([1.29, 0.593286030033, 0.551187680118, 0.635384379947])
    assert regress_p4(POSITIONS, P4, SE, 1.29, new_se=0.2).se_prediction == pytest.approx(0.202101580905)
    assert ["strongly influences" in warning for warning in fit.warnings] == [True, True]


def test_the_unit_of_position_does_not_matter():
    miles, degrees = regress_p4(POSITIONS, P4, SE, 1.29), regress_p4(71.3869 + POSITIONS / 60, P4, SE, 71.4084)
    assert (degrees.p4, degrees.se_prediction) == pytest.approx((miles.p4, miles.se_prediction))


def test_prediction_errors_are_as_large_as_stated():
    random = np.random.default_rng(2)
    errors = []
    for _ in range(400):
        se = np.array(SE) / 3
        fit = regress_p4(POSITIONS, random.normal(0.6 - 0.04 * POSITIONS, se), se, 1.0)
        errors.append((random.normal(0.56, fit.new_se) - fit.p4) / fit.se_prediction)
    assert np.mean(np.abs(errors) < 2.447) == pytest.approx(0.95, abs=0.03)


def test_a_prediction_above_one_is_capped_and_doubted():
    fit = regress_p4(POSITIONS, P4, SE, -12)
    assert fit.p4 == 1
    assert "1 is used" in fit.warnings[0]
    assert "extrapolated" in fit.warnings[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [0.5, 0.6], [0.1, 0.1], 1), "at least 3"),
        (([1, 1, 1], P4[:3], SE[:3], 1), "one position"),
        (([1, 2, 3], P4[:3], [0.1, 0, 0.1], 1), "above zero"),
        (([1, 2, 3], P4[:3], [0.1, None, 0.1], 1), "needs a position"),
        (([1, 2, 3], [50, 60, 70], SE[:3], 1), "not percentages"),
        ((POSITIONS, P4, SE, 71.4), "same unit"),
    ],
)
def test_unusable_tables_are_refused(arguments, message):
    with pytest.raises(EstimationError, match=message):
        regress_p4(*arguments)

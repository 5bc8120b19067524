import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from perchstat import EstimationError
from perchstat.perch import Quantity, bootstrap_p4, fit_availability, inverse_variance_mean, offshore_distances
from perchstat.perch.availability import location_weights

ARRAY_M = [[-2000, 0], [0, 0], [2000, 0]]


def test_a_location_weighs_by_how_sure_its_side_of_the_range_is():
    calls = pd.DataFrame(
        [(3000, 1040, 4960), (5000, 4999, 5001), (4000, 4000, 4000), (100, None, None)],
        columns=["offshore_m", "offshore_low_m", "offshore_high_m"],
    )
    assert location_weights(calls, 4000) == pytest.approx([0.3413447, 0.5, 0.5, 0.5])


def test_the_smooth_recovers_a_changing_share():
    rng = np.random.default_rng(2)
    hours = rng.integers(0, 300, 5000).astype(float)
    within = rng.random(5000) < expit(np.sin(hours / 40))
    fit = fit_availability(pd.DataFrame({"hours": hours, "offshore_m": np.where(within, 1000, 9000)}))
    grid = np.arange(10.0, 300, 10)
    assert fit.predict(grid) == pytest.approx(expit(np.sin(grid / 40)), abs=0.05)


def test_each_filter_of_the_2011_paper():
    rows = [
        (1500, 3000, 5, ""),
        (0, 35_000, 5, ""),
        (5000, 2800, 5, "in the endfire zone"),
        (-5000, 2950, 5, "outside the array's aperture"),
        (0, 3000, 22.6, "bearing too uncertain"),
        (0, -10, 5, "on the ice"),
        (1900, 100, None, ""),
    ]
    positions = pd.DataFrame(rows, columns=["east_m", "north_m", "bearing_error_deg", "expected"])
    placed = offshore_distances(positions, ARRAY_M, 10)
    assert placed["rejected"].tolist() == positions["expected"].tolist()
    assert placed["offshore_m"][:2].tolist() == [3000, 20_000]


@pytest.mark.parametrize("turn_deg", [0, 135, 260])
def test_distances_and_limits_are_from_the_ice_edge_whichever_way_the_coast_runs(turn_deg):
    cos, sin = np.cos(np.radians(turn_deg)), np.sin(np.radians(turn_deg))
    clockwise = np.array([[cos, -sin], [sin, cos]])
    ((east_m, north_m),) = [[1500, 2000]] @ clockwise
    position = pd.DataFrame({"east_m": [east_m], "north_m": north_m, "range_low_m": 2000, "range_high_m": 3500})
    edge_m = [[500, -100], [-500, -100]] @ clockwise
    placed = offshore_distances(position, ARRAY_M @ clockwise, turn_deg, ice_edge_m=edge_m)
    assert placed.iloc[0].tolist() == pytest.approx([2100, 1700, 2900, ""])


@pytest.mark.parametrize(
    ("recorders", "bearing", "words"), [([[0, 0]], 0, "two recorders"), (ARRAY_M, 90, "along the")]
)
def test_an_impossible_array_is_refused(recorders, bearing, words):
    with pytest.raises(EstimationError, match=words):
        offshore_distances(pd.DataFrame({"east_m": [0], "north_m": [1]}), recorders, bearing)


def test_resampling_units_gives_the_standard_error_of_their_shares():
    shares = np.random.default_rng(3).integers(0, 11, 60)
    within = (np.arange(10) < shares[:, None]).ravel()
    p4 = bootstrap_p4(within, np.repeat(np.arange(60), 10), replicates=20_000)
    assert (p4.estimate, p4.se) == pytest.approx((shares.mean() / 10, shares.std() / 10 / np.sqrt(60)), rel=0.02)


def test_moving_blocks_see_the_correlation_between_days():
    days = np.arange(600)
    within = days // 30 % 2 == 0
    by_day, by_run = (bootstrap_p4(within, days + 100, run_length=length).se for length in (1, 3))
    assert by_run / by_day == pytest.approx(np.sqrt(3), rel=0.1)


def test_one_day_cannot_give_a_standard_error():
    with pytest.raises(EstimationError, match="they come from 1"):
        bootstrap_p4([True, False], [7, 7])


def test_the_weighted_mean_of_1985():
    mean = inverse_variance_mean([Quantity(0.500, 0.131), Quantity(0.457, 0.132)])
    assert (round(mean.estimate, 3), round(mean.se, 3)) == (0.479, 0.093)
    with pytest.raises(EstimationError, match="above zero"):
        inverse_variance_mean([Quantity(1, 0), Quantity(0.5, 0.1)])

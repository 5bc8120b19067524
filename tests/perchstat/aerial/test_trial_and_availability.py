import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from perchstat import EstimationError
from perchstat.aerial import (
    estimate_availability,
    fit_detection_function,
    fit_field_of_view,
    fit_recapture,
    trial_model,
)


def test_the_trial_model_recovers_p0_and_the_groups_in_the_strip():
    rng = np.random.default_rng(1)
    groups = pd.DataFrame({"distance_km": rng.uniform(0, 1, 4000), "calm": rng.integers(0, 2, 4000)})
    p0 = expit(0.2 + 1.2 * groups["calm"])
    groups["seen_by_observer"] = rng.random(4000) < p0 * np.exp(-((groups["distance_km"] / 0.6) ** 2) / 2)
    recapture = fit_recapture(groups[groups["distance_km"] < 0.2], ["distance_km", "calm"])
    model = trial_model(recapture, fit_detection_function(groups[groups["seen_by_observer"]], 1.0, "half-normal"))
    assert model.p0 == pytest.approx(p0.mean(), abs=2 * model.p0_se)
    assert model.groups_in_strip == pytest.approx(4000, rel=2 * model.mean_p_se / model.mean_p)


def test_with_no_terms_p0_is_the_share_of_trials_seen():
    recapture = fit_recapture(pd.DataFrame({"seen_by_observer": [1] * 30 + [0] * 10}), [])
    assert expit(recapture.parameters[0]) == pytest.approx(0.75)
    assert recapture.standard_errors[0] == pytest.approx(np.sqrt(1 / 30 + 1 / 10))


@pytest.mark.parametrize(
    ("seen", "message"),
    [([1] * 20, "missed 0"), ([0, 1, 1], "at least 10"), ([1] * 10 + [0] * 10, "separate the trials")],
)
def test_trials_that_cannot_give_p0_are_refused(seen, message):
    with pytest.raises(EstimationError, match=message):
        fit_recapture(pd.DataFrame({"seen_by_observer": seen, "distance_km": np.linspace(0, 0.2, len(seen))}))


def test_the_camera_trial_agrees_with_r(shared_data):
    folder = shared_data / "aerial-camera-trial"
    detections, expected = pd.read_csv(folder / "detections.csv"), json.loads((folder / "expected.json").read_text())
    seen = detections[detections["seen_by_observer"] == 1]
    detection = fit_detection_function(seen, seen["distance_km"].max(), "half-normal", ["altitude_kft"])
    assert detection.parameters == pytest.approx([row["estimate"] for row in expected["half_normal_scale"]], abs=0.002)
    assert detection.standard_errors == pytest.approx([row["se"] for row in expected["half_normal_scale"]], rel=0.03)

    # These are R's glm on this file. The recapture coefficients in expected.json are not the file's maximum.
    recapture = fit_recapture(detections[detections["seen_by_camera"] == 1], ["distance_km", "grouped"])
    assert recapture.parameters == pytest.approx([0.6960, 5.9123, 1.4510], abs=1e-4)
    assert recapture.standard_errors == pytest.approx([0.2953, 2.4378, 0.4986], abs=1e-4)
    assert recapture.aic == pytest.approx(227.59, abs=0.005)

    # From mrds's own coefficients, the rest of the model gives mrds's results.
    theirs = replace(recapture, parameters=np.array([row["estimate"] for row in expected["recapture"]]))
    model = trial_model(theirs, detection)
    for name in ("p0", "mean_p", "groups_in_strip"):
        assert getattr(model, name) == pytest.approx(expected[name], rel=1e-5)
    model = trial_model(recapture, detection)
    assert (model.p0_se, model.mean_p_se) == pytest.approx((expected["p0_se"], expected["mean_p_se"]), rel=0.03)


@pytest.mark.parametrize(
    ("surface", "dive", "otter", "otter_se", "commander"),
    [
        ((1.51, 0.92, 120), (11.76, 8.2, 77), 0.16, 0.01, 0.17),
        ((0.93, 1.09, 164), (3.75, 4.9, 138), 0.31, 0.03, 0.36),
        ((1.11, 0.71, 213), (8.74, 6.31, 47), 0.17, 0.02, 0.19),
        ((1.23, 0.76, 369), (5.44, 4.47, 66), 0.26, 0.02, 0.30),
    ],
)
def test_table_1_of_ferguson_et_al(surface, dive, otter, otter_se, commander):
    errors = {"surface_se_s": 60 * surface[1] / surface[2] ** 0.5, "dive_se_s": 60 * dive[1] / dive[2] ** 0.5}
    found = estimate_availability(60 * surface[0], 60 * dive[0], 33.6, time_in_view_se_s=5.1, **errors)
    assert (round(found.probability, 2), round(found.se, 2)) == (otter, otter_se)
    assert round(estimate_availability(60 * surface[0], 60 * dive[0], 49.3).probability, 2) == commander


@pytest.mark.parametrize(("index", "error"), list(enumerate(["surface_se_s", "dive_se_s", "time_in_view_se_s"])))
def test_availabilitys_error_is_its_slope(index, error):
    times = np.array([90.0, 400.0, 35.0])
    moved = times + 1e-4 * np.eye(3)[index]
    slope = (estimate_availability(*moved).probability - estimate_availability(*times).probability) / 1e-4
    assert estimate_availability(*times, **{error: 1.0}).se == pytest.approx(abs(slope), rel=1e-4)


def test_the_field_of_view_bootstrap_matches_the_lines_own_error():
    across = np.repeat([500.0, 2000.0], 8)
    ahead = 1975 + 0.17 * across + np.random.default_rng(1).normal(0, 680, 16)
    view = fit_field_of_view(across, ahead, at_m=100, speed_kmh=213)
    line, covariance = np.polyfit(across, ahead, 1, cov=True)
    assert (view.slope, view.intercept_m) == pytest.approx(line)
    assert view.time_in_view_s == pytest.approx(np.polyval(line, 100) * 3.6 / 213, abs=0.2)
    assert view.time_in_view_se_s == pytest.approx(np.sqrt([100, 1] @ covariance @ [100, 1]) * 3.6 / 213, rel=0.03)


def test_field_of_view_trials_at_one_distance_are_refused():
    with pytest.raises(EstimationError, match="2 or more distances"):
        fit_field_of_view([500] * 4, [1900, 2000, 2100, 2050], at_m=100, speed_kmh=213)

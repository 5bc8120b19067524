import math

import numpy as np
import pandas as pd
import pytest

from perchstat.aerial import (
    Availability,
    FixedP0,
    Platform,
    corrected_abundance,
    count_surface,
    design_based_estimate,
    estimate_coverage,
    fit_detection_function,
    propagate_variance,
)

HALF = {"travel": Availability(0.5, 0.0)}
GRID = pd.DataFrame(
    [(x, y, 100.0) for x in range(5, 200, 10) for y in range(5, 150, 10)], columns=["x_km", "y_km", "area_km2"]
)


@pytest.fixture(scope="module")
def survey():
    """20 transects of 15 segments. Rough sea narrows the strip, and large groups widen it."""
    rng = np.random.default_rng(1)
    segments = GRID.assign(segment=GRID.index, transect=GRID["x_km"], length_km=10.0, aircraft="one", stratum="all")
    segments["rough"] = rng.integers(0, 2, len(segments))
    groups = segments.loc[segments.index.repeat(rng.poisson(5 * np.exp(np.sin(segments["x_km"] / 40))))]
    groups = groups.assign(distance_km=rng.uniform(0, 2, len(groups)), group_size=rng.choice([1, 1, 3], len(groups)))
    scale = 0.7 * np.exp(-0.6 * groups["rough"] + 0.2 * (groups["group_size"] - 1))
    seen = groups[rng.random(len(groups)) < 0.5 * np.exp(-((groups["distance_km"] / scale) ** 2) / 2)]
    return segments, seen.assign(activity="travel"), groups["group_size"].sum() * 10 / 4


def covered(survey, terms=(), p0=None, **changes):
    segments, sightings, _ = survey
    platform = Platform(fit_detection_function(sightings, 2.0, "half-normal", terms), p0 or FixedP0(), HALF)
    segments = segments.assign(**changes)
    return estimate_coverage(segments, sightings, dict.fromkeys(segments["aircraft"], platform)), platform.detection


def test_the_design_based_estimate_by_hand(survey):
    coverage, detection = covered(survey, p0=FixedP0(0.8, 0.04))
    total = design_based_estimate(coverage, {"all": 30_000}).total
    whales = survey[1].groupby("transect")["group_size"].sum()
    assert len(whales) == 20
    assert total.estimate == pytest.approx(30_000 * whales.sum() / (3000 * 4 * detection.mean_p * 0.8 * 0.5))
    assert total.cv_encounter == pytest.approx(whales.sem() / whales.mean())
    assert total.cv_detection == pytest.approx(math.hypot(detection.mean_p_cv, 0.05))


def test_a_stratum_with_no_sightings_one_transect_or_no_effort(survey):
    segments, sightings, _ = survey
    blank = segments.iloc[:15].assign(segment=range(900, 915), transect=0, stratum="blank")
    strata = np.where(segments["transect"] == 45, "lone", "main")
    coverage, _ = covered((pd.concat([segments.assign(stratum=strata), blank]), sightings, 0))
    design = design_based_estimate(coverage, {"main": 28_500, "lone": 1500, "blank": 1000, "unflown": 500})
    main, lone, blank, unflown = design.strata
    sizes = sightings["group_size"][sightings["transect"] == 45]
    assert lone.cv_encounter == pytest.approx(np.sqrt((sizes**2).sum()) / sizes.sum())
    assert blank.estimate == 0
    assert math.isnan(blank.cv)
    assert math.isnan(unflown.estimate)
    assert design.total.estimate == pytest.approx(main.estimate + lone.estimate)
    assert design.total.cv_detection == pytest.approx(main.cv_detection), "the strata share one detection function"
    assert [warning[:33] for warning in design.warnings] == [
        "Stratum 'lone' has a single trans",
        "Stratum 'blank' has no sightings ",
        "Stratum 'unflown' (500 km²) has n",
    ]


def test_a_group_size_covariate_gives_the_horvitz_thompson_total(survey):
    coverage, detection = covered(survey, ["group_size"])
    by_sighting = (survey[1]["group_size"] / detection.probability(survey[1])).sum() / 0.5
    assert (coverage.whales / coverage.seen_km2).sum() * 40 == pytest.approx(by_sighting)


def test_with_no_covariates_propagation_is_the_sum_of_squared_cvs(survey):
    coverage, detection = covered(survey, p0=FixedP0(0.8, 0.04))
    counted = count_surface(coverage, GRID, k=15)
    propagation = propagate_variance(counted)
    assert propagation.cv == pytest.approx(math.hypot(counted.abundance.cv, detection.mean_p_cv, 0.05), rel=1e-4)
    assert propagation.cv_independent == pytest.approx(propagation.cv, rel=1e-4)
    assert propagation.refitted_estimate == pytest.approx(counted.abundance.estimate, rel=1e-4)


def test_a_p0_that_two_aircraft_share_keeps_its_whole_error(survey):
    coverage, detection = covered(survey, p0=FixedP0(0.8, 0.16), aircraft=np.where(GRID["x_km"] < 100, "one", "two"))
    total = design_based_estimate(coverage, {"all": 30_000}).total
    assert total.cv_detection == pytest.approx(math.hypot(detection.mean_p_cv, 0.2))


def test_with_covariates_the_surface_finds_the_truth(survey):
    counted = count_surface(covered(survey, ["rough", "group_size"])[0], GRID, k=15)
    propagation = propagate_variance(counted)
    assert counted.abundance.estimate == pytest.approx(survey[2], rel=2 * propagation.cv)
    assert counted.abundance.cv < propagation.cv < 1.02 * propagation.cv_independent
    assert not propagation.warnings


def test_counts_that_contradict_the_detection_function_are_reported(survey):
    coverage, _ = covered(survey, ["rough"], rough=1 - survey[0]["rough"])
    assert (
        "counts disagree with the detection models"
        in propagate_variance(count_surface(coverage, GRID, k=15)).warnings[0]
    )


def test_the_correction_is_the_posterior_mean(survey):
    """Against importance sampling from the exact posterior. The lognormal correction is far too large."""
    segments, sightings, _ = survey
    counted = count_surface(covered((segments, sightings.iloc[::6], 0))[0], GRID, k=8)
    fit, matrix, whales = counted.surface.fit, counted.surface.matrix(GRID), counted.rows["whales"].to_numpy()
    normals = np.random.default_rng(2).standard_normal((4000, len(fit.coefficients)))
    steps = np.vstack([normals, -normals]) @ np.linalg.cholesky(fit.covariance).T
    shifts = steps @ matrix.T
    # The posterior over its normal approximation: the deviance, less that approximation's own two terms of it.
    slope, information = fit.family.derivatives(whales, fit.fitted, 1)[0], fit.family.information(fit.fitted)
    rest = fit.family.deviance(whales, fit.fitted * np.exp(shifts)) / 2 - slope * shifts - information * shifts**2 / 2
    log_weights = -rest.sum(axis=1) / fit.scale
    totals = np.exp(shifts) @ counted.abundance.cell_whales
    exact = np.average(totals, weights=np.exp(log_weights - log_weights.max()))
    assert corrected_abundance(counted) == pytest.approx(exact, rel=0.003)
    assert totals.mean() > 1.02 * exact

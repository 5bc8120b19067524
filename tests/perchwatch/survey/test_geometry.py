import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from perchwatch.survey import Setup, Watch
from perchwatch.survey.geometry import Geometry, dip_for_range_rad, range_from_dip_m
from tests.support.tiny_season import at, sighting, tiny_settings, tiny_survey


@pytest.mark.parametrize(
    ("height_m", "dip_deg", "refraction", "range_m"),
    [
        (10, 1, 0, 574.38),
        (10, 1, 0.13, 574.19),
        (10, 0.25, 0, 2394.99),
        (10, 0.25, 0.13, 2380.49),
        (10, 0.1, 0, math.inf),
        (10, 0.1, 0.13, 8670.67),
        (50, 0.5, 0, 6059.65),
        (50, 0.5, 0.13, 6012.24),
        (10, -1, 0.13, math.inf),
        (10, 90, 0.13, 0),
    ],
)
def test_range_allows_for_curvature_and_refraction(height_m, dip_deg, refraction, range_m):
    assert range_from_dip_m(math.radians(dip_deg), height_m, refraction) == pytest.approx(range_m, abs=0.006)


@given(st.floats(10, 6000), st.floats(5, 80), st.floats(0, 0.9))
def test_dip_and_range_are_inverses(range_m, height_m, refraction):
    dip = dip_for_range_rad(range_m, height_m, refraction)
    assert range_from_dip_m(dip, height_m, refraction) == pytest.approx(range_m, abs=0.01)


def test_reticles_count_down_from_the_horizon():
    geometry = Geometry(tiny_settings(protocol={"refraction": 0}))
    assert geometry.fix(sighting(reticle=0)).range_m == pytest.approx(math.sqrt(2 * 6_371_000 * 10), rel=1e-4)
    one_degree = (math.radians(1) - math.acos(6_371_000 / 6_371_010)) / 0.00497
    assert geometry.fix(sighting(reticle=one_degree)).range_m == pytest.approx(574.38, abs=0.01)


def test_offshore_distance_needs_a_bearing_and_radial_does_not():
    offshore, radial = (Geometry(tiny_settings(protocol={"distance": kind})) for kind in ("offshore", "radial"))
    assert offshore.fix(sighting(distance_m=1000, bearing_deg=15)).distance_m == pytest.approx(500)
    assert offshore.fix(sighting(distance_m=1000)).distance_m is None
    assert radial.fix(sighting(distance_m=1000)).distance_m == 1000
    assert offshore.fix(sighting(vertical_deg=90)).distance_m == math.inf


def test_a_correction_moves_only_what_it_covers_and_keeps_the_readings():
    reading = {"vertical_deg": 90.5, "bearing_deg": 359}
    setups = (
        Setup(id="moved", perch="south", start=at(10), height_m=52),
        Setup(
            id="tide", perch="south", start=at(20), end=at(30), water_level_m=2, bearing_offset_deg=2, clock_error_s=60
        ),
    )
    sightings = tuple(sighting(f"S{minutes}", minutes, **reading) for minutes in (0, 20, 30))
    survey = tiny_survey(setups=setups, sightings=(*sightings, sighting("N20", 20, **reading)))
    fixes = survey.fixes
    assert (fixes["S20"].range_m, fixes["S20"].bearing_deg) == (pytest.approx(6012.24, abs=0.01), 1)
    assert (fixes["S20"].time, fixes["S30"].time) == (at(19), at(30))
    assert fixes["S30"].range_m > fixes["S20"].range_m > fixes["S0"].range_m == fixes["N20"].range_m
    assert survey.sighting_by_id["S20"].vertical_deg == 90.5


def test_a_watch_that_ends_with_a_clock_correction_is_retimed_whole():
    setup = Setup(id="clock", perch="south", start=at(0), end=at(60), clock_error_s=600)
    watch = Geometry(tiny_settings(), [setup]).retimed(Watch(id="w", perch="south", start=at(0), end=at(60)))
    assert (watch.start, watch.end) == (at(-10), at(50))

from dataclasses import replace
from datetime import timedelta

import pytest

from perchwatch.analysis.simulate import simulate_season
from perchwatch.survey import Match, Setup, Watch
from perchwatch.survey.checks import check_survey
from tests.support.tiny_season import at, sighting, tiny_survey

WATCH = Watch(id="w", perch="south", start=at(0), end=at(120), visibility="good", lead="patchy")


def found(survey):
    return {(problem.severity, problem.check) for problem in check_survey(survey)}


@pytest.mark.parametrize(
    ("fields", "severity", "check"),
    [
        ({"code": "X", "link_to": "S9"}, "error", "broken-link"),
        ({"code": "X", "link_to": "S2"}, "error", "broken-link"),
        ({"code": "X", "link_to": "S3"}, "error", "broken-link"),
        ({"code": "N", "link_to": "S1"}, "error", "broken-link"),
        ({"code": "Q"}, "error", "impossible-value"),
        ({"group_size": 0}, "error", "impossible-value"),
        ({"calves": 2}, "error", "impossible-value"),
        ({"code": "R"}, "warning", "missing-link"),
        ({"vertical_deg": 90.01, "bearing_deg": 315}, "warning", "above-horizon"),
        ({"distance_m": 900, "bearing_deg": 135}, "warning", "inland"),
        ({"bearing_deg": 315}, "warning", "half-a-fix"),
        ({"code": "X", "link_to": "S1", "distance_m": 3900, "bearing_deg": 315}, "warning", "too-fast"),
    ],
)
def test_each_fault_of_a_sighting_is_found_alone(fields, severity, check):
    sightings = (sighting("S1", 1, distance_m=1000, bearing_deg=315), sighting("S2", 2, **fields), sighting("S3", 3))
    assert found(tiny_survey(watches=(WATCH,), sightings=sightings)) == {(severity, check)}


@pytest.mark.parametrize(
    ("fields", "severity", "check"),
    [
        ({"end": None}, "warning", "open-watch"),
        ({"end": at(3000)}, "warning", "long-watch"),
        ({"start": at(100)}, "warning", "overlapping-watches"),
        ({"visibility": "god"}, "warning", "unknown-condition"),
        ({"lead": ""}, "warning", "blank-condition"),
        ({"end": at(150)}, "error", "backward-span"),
        ({"perch": "east"}, "error", "unknown-perch"),
    ],
)
def test_each_fault_of_a_watch_is_found_alone(fields, severity, check):
    second = replace(WATCH, **{"id": "x", "start": at(200), "end": at(260), **fields})
    assert found(tiny_survey(watches=(WATCH, second))) == {(severity, check)}


def test_a_perch_with_no_watches_gets_one_warning():
    survey = tiny_survey(sightings=(sighting("S1", 1), sighting("S2", 2)))
    assert [problem.check for problem in check_survey(survey)] == ["no-watches"]


def test_a_mistyped_year_is_refused_and_pointed_at():
    stray = replace(WATCH, id="stray", start=at(0) - timedelta(days=36_500), end=at(60) - timedelta(days=36_500))
    later = replace(WATCH, id="later", start=at(200), end=at(260))
    (problem,) = check_survey(tiny_survey(watches=(stray, WATCH, later), sightings=(sighting("S1", 5),)))
    assert (problem.check, problem.record) == ("long-season", ("watch", "stray"))


def test_matches_must_join_two_perches_with_a_known_rating():
    sightings = (sighting("S1", 1), sighting("S2", 2))
    match = Match(id="m", sighting_a="S1", sighting_b="S2", confidence="so-so")
    survey = tiny_survey(watches=(WATCH,), sightings=sightings, matches=(match,))
    assert found(survey) == {("error", "broken-match"), ("error", "unknown-rating")}


@pytest.fixture(scope="module")
def season():
    return simulate_season(seed=3, whales=4000, days=8).survey


def test_a_sound_season_raises_no_doubt_about_its_instruments(season):
    assert not {check for _, check in found(season)} & {"bearing-offset", "range-offset", "perch-position"}


@pytest.mark.parametrize(
    ("fault", "check"),
    [
        ({"bearing_offset_deg": 6}, "bearing-offset"),
        ({"height_m": 14}, "range-offset"),
        ({"latitude": 71.83}, "perch-position"),
    ],
)
def test_a_misplaced_perch_or_miscalibrated_theodolite_is_caught(season, fault, check):
    setup = Setup(id="fault", perch="north", start=season.watches[0].start, **fault)
    assert ("warning", check) in found(replace(season, setups=(setup,)))


def test_one_miscalibrated_day_is_named(season):
    zone = season.settings.zone
    days = [season.sighting_by_id[match.sighting_a].time.astimezone(zone).date() for match in season.matches]
    day = sorted(set(days), key=days.count)[-2]
    skewed = [
        replace(s, bearing_deg=(s.bearing_deg + 8) % 360)
        if s.perch == "north" and s.bearing_deg and s.time.astimezone(zone).date() == day
        else s
        for s in season.sightings
    ]
    causes = [p.cause for p in check_survey(replace(season, sightings=skewed)) if p.check == "bearing-offset"]
    assert [cause[:13] for cause in causes] == [f"on {day}"]

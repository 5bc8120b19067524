"""Seasons built by hand, so that the right answer is arithmetic."""

import numpy as np
import pandas as pd
import pytest

from perchstat import EstimationError
from perchstat.perch import DetectionModel, Quantity
from perchstat.perch.full import estimate_full

HOURS = 48.0
ALWAYS = [(0, HOURS)]
EVEN_ODDS = DetectionModel.given({"intercept": 0.0}, [[0.01]])


def season(*kinds, probability=1.0):
    """Each kind is (groups, the primary's code, the second's code), spread evenly over the season."""
    sightings, matches = [], []
    for number, (count, *codes) in enumerate(kinds):
        for group, hours in enumerate((np.arange(count) + 0.5) * HOURS / count):
            ids = [f"{perch}{number}-{group}" for perch in "PS"]
            sightings += [(i, hours, i[0] == "P", code) for i, code in zip(ids, codes, strict=True) if code]
            matches += [(*ids, probability)] * all(codes)
    table = pd.DataFrame(sightings, columns=["id", "hours", "primary", "code"])
    return (
        table.assign(link_to="", group_size=1.0, distance_m=1000.0),
        pd.DataFrame(matches, columns=["sighting_a", "sighting_b", "probability"]),
    )


def full(sightings, matches, **changes):
    usual = {"primary_watch": ALWAYS, "second_watch": ALWAYS, "season_hours": HOURS, "detection": EVEN_ODDS}
    return estimate_full(sightings, matches, **{**usual, "truncation_m": 4000, **changes})


def calls_at(hours, offshore_m):
    calls = pd.DataFrame({"hours": hours, "offshore_m": offshore_m})
    limits = {"offshore_low_m": 0.9 * calls["offshore_m"], "offshore_high_m": 1.1 * calls["offshore_m"]}
    return calls.assign(period=(calls["hours"] // 2).astype(int).astype(str), **limits)


HALF_SEEN = ((300, "N", "N"), (300, "N", None), (300, None, "N"))


def test_two_perches_always_on_watch_give_petersens_estimate_and_variance():
    result = full(*season(*HALF_SEEN))
    assert result.seen == 900
    assert result.in_gaps == 0
    assert result.abundance.estimate == pytest.approx(600 * 600 / 300, rel=0.003)
    assert result.abundance.se == pytest.approx(np.sqrt(600 * 600 * 300 * 300 / 300**3), rel=0.03)
    assert result.warnings == ()


def test_the_matches_tell_how_many_conditionals_are_new():
    # No Conditional is ever matched, though half of the New groups are: they are repeats.
    repeats = full(*season(*HALF_SEEN, (200, "C", None), (200, None, "C")))
    assert repeats.conditional_new_share < 0.05
    assert repeats.abundance.estimate == pytest.approx(1200, rel=0.015)
    new = full(*season(*HALF_SEEN, (300, "C", "C"), (300, "C", None), (300, None, "C")))
    assert new.conditional_new_share > 0.85
    assert new.abundance.estimate == pytest.approx(2400, rel=0.1)


def test_rated_matches_count_by_their_probability_and_widen_the_interval():
    result = full(*season((400, "N", "N"), (200, "N", None), (200, None, "N"), probability=0.75))
    assert result.abundance.estimate == pytest.approx(1200, rel=0.003)
    assert result.variance_shares["match ratings"] > 0.5
    assert sum(result.variance_shares.values()) == pytest.approx(1)


def test_unlocated_groups_take_the_mean_of_one_over_p():
    sightings, matches = season((400, "N", None), (100, "N", None))
    sightings["distance_m"] = [1000.0, 3000.0] * 200 + [np.nan] * 100
    model = DetectionModel.given({"intercept": np.log(3) / 2, "distance_km": -np.log(3) / 2}, np.zeros((2, 2)))
    assert full(sightings, matches, detection=model, refit=False).abundance.estimate == pytest.approx(500 * (2 + 4) / 2)


def test_a_given_model_counts_the_primary_perch_alone_so_needs_no_matches():
    exact = DetectionModel.given({"intercept": 0.0}, [[0.0]])
    result = full(*season((600, "N", None), (600, None, "N")), detection=exact, refit=False)
    assert result.abundance.estimate == pytest.approx(1200)
    assert result.abundance.se == pytest.approx(np.sqrt(600 * (2**2 - 2)))


def test_the_second_perch_alone_is_watch_and_only_the_rest_is_predicted():
    result = full(*season(*HALF_SEEN), primary_watch=[(0, 24)], second_watch=[(0, 36)])
    assert result.on_watch == pytest.approx(900, rel=0.01)
    assert result.in_gaps == pytest.approx(300, rel=0.1)
    assert result.curve["watched_share"].tolist() == [1] * 18 + [0] * 6
    assert "in one gap" in result.warnings[0]


def test_factors_multiply_and_add_their_variance():
    plain = full(*season(*HALF_SEEN))
    night = full(*season(*HALF_SEEN), factors={"night": Quantity(1.5, 0.15)})
    assert night.abundance.estimate == pytest.approx(1.5 * plain.abundance.estimate)
    assert 1 + night.abundance.cv**2 == pytest.approx((1 + plain.abundance.cv**2) * 1.01)


@pytest.mark.parametrize("apart_hours", [0, 0.002])
def test_a_whale_located_four_times_tells_no_more_than_once(apart_hours):
    rng = np.random.default_rng(3)
    hours, offshore_m = rng.uniform(0, HOURS, 1000), rng.choice([2000.0, 8000.0], 1000)
    often = calls_at((hours[:, None] + apart_hours * np.arange(4)).ravel(), offshore_m.repeat(4))
    results = [full(*season(*HALF_SEEN), calls=calls) for calls in (calls_at(hours, offshore_m), often)]
    errors = [result.abundance.cv * np.sqrt(result.variance_shares["availability"]) for result in results]
    assert errors == pytest.approx([np.sqrt(1 / 1000)] * 2, rel=0.15)
    assert results[1].abundance.estimate == pytest.approx(1200 / (offshore_m < 4000).mean(), rel=0.02)


def test_calls_show_a_pulse_in_a_gap_but_only_where_their_periods_are_named():
    rng = np.random.default_rng(4)
    hours = np.concatenate([rng.uniform(0, HOURS, 2400), rng.uniform(22, 26, 400)])
    calls, watch = calls_at(hours, 1000.0), [(0, 8), (12, 22), (26, 36), (40, HOURS)]
    heard = full(*season(*HALF_SEEN), primary_watch=watch, second_watch=watch, calls=calls)
    unheard = full(*season(*HALF_SEEN), primary_watch=watch, second_watch=watch, calls=calls.drop(columns="period"))
    assert unheard.in_gaps == pytest.approx(300, rel=0.05)
    # 500 passed; but the watch never saw such a pulse, so part of it is put down to calling.
    assert 1.1 * unheard.in_gaps < heard.in_gaps < 500
    assert heard.variance_shares["gaps"] > unheard.variance_shares["gaps"]


def test_a_callback_cancels_by_raising():
    def cancel(_step, fraction):
        if fraction > 0.25:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        full(*season(*HALF_SEEN), progress=cancel)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"truncation_m": 500}, "No New or Conditional group"),
        ({"primary_watch": [], "second_watch": []}, "No New or Conditional group"),
        ({"primary_watch": [(0, 30), (20, 48)]}, "overlap"),
        ({"season_hours": 0}, "cannot last"),
        ({"calls": calls_at([1.0, 2.0], 9000.0)}, "availability would be zero"),
        ({"detection": DetectionModel.given({"intercept": 0.0}, [[0.0]])}, "refit"),
        ({"second_watch": []}, "refit"),
    ],
)
def test_data_that_cannot_give_an_estimate_says_why(changes, cause):
    with pytest.raises(EstimationError, match=cause):
        full(*season(*HALF_SEEN), **changes)

from dataclasses import replace
from datetime import timedelta

import pytest

from perchwatch.store import SurveyFile
from perchwatch.survey import Match, PerchwatchError, Setup
from perchwatch.ui.matcher import wording
from perchwatch.ui.matcher.desk import NOTHING, Desk
from perchwatch.ui.matcher.scene import scene_at
from perchwatch.ui.matcher.verdicts import ReviewPass
from tests.support.matching import NOON, decision, pod, season_of


class Rig:
    """A desk on a file, with a clock that the test sets."""

    def __init__(self, path, survey):
        self.file, self.seconds = SurveyFile.create(path, survey), 60
        self.desk = Desk(self.file, lambda: NOON.timestamp() + self.seconds)
        self.file.subscribe(self.desk.catch_up)
        self.arrive()

    def arrive(self, *records, delete=()):
        self.file.save("Receive", records, delete)
        self.desk.take(self.desk.suggesting()(None))


@pytest.fixture
def rig(tmp_path):
    made = Rig(tmp_path / "a.perch", season_of(pod("S1", 0, 1500), pod("N1", 5, 1500)))
    yield made
    made.file.close()


def test_live_arrivals_are_shown_and_leave_the_selection_alone(rig):
    assert (rig.desk.playhead.mode, rig.desk.selection) == ("live", ("S1", "N1"))
    rig.seconds = 400
    rig.arrive(pod("S2", 390, 900), pod("N2", 395, 900), pod("S0", -300, 2000), pod("N0", -300, 2000))
    assert rig.desk.selection == ("S1", "N1")
    assert len(scene_at(rig.desk).sightings) == 6
    assert [item.pair for item in rig.desk.to_do] == [("S0", "N0"), ("S1", "N1"), ("S2", "N2")]


def test_live_time_waits_for_a_selection_and_catches_up_once_it_is_decided(rig):
    rig.seconds = 10_000
    rig.desk.follow()
    assert len(scene_at(rig.desk).selected) == 2
    rig.desk.decide("good")
    assert (rig.desk.selection, rig.desk.playhead.time_s) == (NOTHING, NOON.timestamp() + 10_000)
    rig.arrive(pod("S2", 9990, 900), pod("N2", 9995, 900))
    assert rig.desk.selection == ("S2", "N2")


def test_a_selected_sighting_that_vanishes_is_dropped_and_its_match_ignored(rig):
    rig.arrive(pod("S2", 20, 1500, link="S1"))
    rig.desk.select(("S1", "N1"))
    rig.arrive(delete=[rig.desk.season.sighting("N1")])
    assert (rig.desk.selection, rig.desk.to_do) == (("S1", ""), [])
    assert wording.chain_text(rig.desk, with_facts=True).startswith("S1 N – S2 X    (sizes 1 1")
    with pytest.raises(PerchwatchError, match="Select a pair"):
        rig.desk.decide("good")


def test_a_rejection_brings_the_runner_up_forward_and_holds_for_the_chains(rig):
    rig.arrive(pod("N2", 25, 1500))
    rig.desk.decide(None)
    assert rig.desk.selection == ("S1", "N2")
    rig.arrive(pod("N3", 30, 1500, link="N1", along_m=25))
    assert [item.pair for item in rig.desk.to_do] == [("S1", "N2")]
    rig.desk.select(("S1", "N3"))
    assert wording.standing_text(rig.desk).startswith("No match (on S1 and N1, of the same chains)")
    rig.desk.decide("good")
    assert not rig.file.survey().rejections


def test_a_set_up_replaces_the_sightings(rig):
    rig.arrive(Setup(id="late", perch="north", start=NOON - timedelta(hours=1), clock_error_s=30))
    assert [each.id for each in rig.desk.season.placed] == ["N1", "S1"]


def test_links_in_a_ring_are_one_chain(rig):
    rig.arrive(pod("S2", 9, 900, link="S3"), pod("S3", 9, 900, link="S2"))
    assert [each.id for each in rig.desk.season.link_chain("S3")] == ["S2", "S3"]


def test_second_thoughts_in_a_review_are_compared_with_the_first_verdict_and_the_pass_resumes(rig):
    rig.arrive(decision(Match, "N1", "S1", confidence="good", extra={"sheet": "4"}))
    rig.desk.set_review(ReviewPass("Check", blind=False))
    for rating in ("excellent", "adequate"):
        rig.desk.select(("S1", "N1"))
        rig.desk.decide(rating)
    [review], [match] = rig.file.survey().reviews, rig.file.survey().matches
    assert (review.earlier_confidence, review.confidence, match.extra) == ("good", "adequate", {"sheet": "4"})
    assert Desk(rig.file).review == ReviewPass("Check", blind=False)


@pytest.mark.parametrize("text", ["Is it n1?", "The north perch saw two", " "])
def test_a_question_may_not_mention_the_other_perch(rig, text):
    with pytest.raises(PerchwatchError):
        rig.desk.verdicts.ask("S1", text)
    rig.desk.verdicts.ask("S1", "Was S1 heading north, with 1 calf?")
    assert len(rig.file.survey().questions) == 1


def test_a_protocol_with_its_own_ratings_gives_the_keys(rig):
    settings = rig.file.survey().with_settings({"protocol.ratings": {"maybe": 0.6, "sure": 0.99}}).settings
    rig.file.save("Ratings", settings=settings)
    assert rig.desk.ratings == ["sure", "maybe"]


def test_a_replay_hides_the_future_and_stops_at_the_end(rig):
    rig.arrive(replace(pod("S2", 50, 900), vertical_deg=None))
    desk, extent_s = rig.desk, rig.desk.season.extent_s
    desk.select(NOTHING)
    desk.playhead.play_or_pause(extent_s)
    desk.playhead.advance(0.5, extent_s)
    assert [each.id for each in scene_at(desk).sightings] == ["S1", "N1"]
    desk.playhead.advance(5, extent_s)
    assert (desk.playhead.mode, len(scene_at(desk).sightings)) == ("paused", 3)

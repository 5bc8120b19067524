from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from perchwatch.survey import DataError, Settings, Watch
from perchwatch.survey.records import label_of, new_id, pair_id
from perchwatch.survey.settings import parse_section, with_overrides
from perchwatch.survey.watches import total_hours
from tests.support.tiny_season import at, sighting, tiny_settings, tiny_survey


def watch(start, end, visibility="good", name=None):
    end = None if end is None else at(end)
    return Watch(id=name or str(start), perch="south", start=at(start), end=end, visibility=visibility, lead="patchy")


def test_the_season_runs_from_the_first_qualifying_watch_to_the_last_with_a_whale():
    watches = (watch(0, 60, "poor"), watch(60, 120), watch(120, 180), watch(180, 240), watch(240, 300, "poor"))
    survey = tiny_survey(watches=watches, sightings=(sighting("S1", 130), sighting("S2", 250), sighting("N1", 200)))
    assert survey.season == (at(60), at(180))
    assert tiny_survey(watches=watches).season is None


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 12)), max_size=8))
def test_overlapping_watches_count_once_and_the_later_holds(spans):
    watches = [watch(start, start + length, name=f"w{n}") for n, (start, length) in enumerate(spans)]
    log = tiny_survey(watches=watches).watch_log
    covering = [[w for w in watches if w.start <= at(minute) < w.end] for minute in range(45)]
    assert [log.at("south", at(minute)) for minute in range(45)] == [
        max(found, key=lambda w: (w.start, w.id), default=None) for found in covering
    ]
    assert total_hours(log.qualifying("south")) * 60 == pytest.approx(sum(map(bool, covering)))


def test_an_open_watch_is_not_effort():
    assert tiny_survey(watches=(watch(0, None),)).watch_log.qualifying("south") == []


def test_the_digest_follows_the_data_and_not_their_order_or_type():
    first, second = sighting("S1", bearing_deg=300), sighting("S2", 5)
    digest = tiny_survey(sightings=(first, second)).digest
    assert tiny_survey(sightings=(second, replace(first, bearing_deg=300.0))).digest == digest
    assert tiny_survey(sightings=(first, replace(second, group_size=2))).digest != digest


def test_ids_show_as_their_labels_and_pairs_do_not_collide():
    assert new_id("S7") != new_id("S7")
    assert label_of(new_id("S7")) == "S7"
    assert pair_id("a", "b") == pair_id("b", "a")
    assert pair_id("a|b", "c") != pair_id("a", "b|c")


def test_a_given_qualifying_table_replaces_the_default_whole():
    protocol = tiny_settings(protocol={"qualifying": {"beaufort": {"max": 4}}}).protocol
    assert protocol.qualifies(replace(watch(0, 1, "poor"), extra={"Beaufort": "4"}))
    assert not protocol.qualifies(replace(watch(0, 1), extra={"beaufort": "5"}))
    assert not protocol.qualifies(watch(0, 1))


def test_overrides_reach_sections_lists_and_named_tables():
    changes = ["effort.bootstrap=500", "detection.terms=[single, lead]", "perch.north.height_m=9", "start=2011-04-13"]
    settings = with_overrides(tiny_settings(), changes)
    assert (settings.effort.bootstrap, settings.detection.terms) == (500, ("single", "lead"))
    assert (settings.perch[1].height_m, settings.start.isoformat()) == (9, "2011-04-13T08:00:00+00:00")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"effort": {"bootsrap": 5}}, "Did you mean effort.bootstrap?"),
        ({"protocol": {"qualifying": {"beaufort": {"mx": 4}}}}, "Did you mean protocol.qualifying.beaufort.max?"),
        ({"effort": {"bootstrap": 10**9}}, "less than or equal to 100000"),
        ({"timezone": "America/Anchorge"}, "the nearest is America/Anchorage"),
        ({"start": "2011-04-13", "end": "2111-06-01"}, "a year may be mistyped"),
        ({"start": "2011-11-06T01:30:00"}, "needs its offset"),
        ({"perch": [{"name": "a"}, {"name": "b"}]}, "exactly one perch"),
        ({"format": 2}, "newer Perchwatch"),
    ],
)
def test_bad_settings_name_the_file_and_the_way_out(keys, message):
    with pytest.raises(DataError, match=r"^season\.toml: ") as refusal:
        parse_section(Settings, {**tiny_settings().to_plain(), **keys}, "season.toml")
    assert message in str(refusal.value)

import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from perchwatch.store import SurveyFile
from perchwatch.store.codec import TABLES, ChangeError
from perchwatch.survey import DataError, Sighting
from perchwatch.survey.fields import field_specs
from perchwatch.survey.settings import with_overrides
from tests.support.tiny_season import at, sighting, tiny_survey

FIRST = sighting("S1", notes="'); drop table sightings; --", extra={"Ice cover": "40"})


@pytest.fixture
def file(tmp_path):
    with SurveyFile.create(tmp_path / "a.perch", tiny_survey(sightings=(FIRST,))) as made:
        yield made


@pytest.fixture
def other(tmp_path):
    """A second station, set up apart from the same season."""
    with SurveyFile.create(tmp_path / "b.perch", tiny_survey(sightings=(FIRST,))) as made:
        yield made


def exchange(first, second):
    first.receive(second.changes())
    second.receive(first.changes())


def test_the_tables_are_plain_and_hold_every_field(file):
    with closing(sqlite3.connect(file.path)) as db:
        for record_type, table in TABLES.items():
            columns = {row[1] for row in db.execute(f"pragma table_info({table})")}
            assert columns == {"id", "extra", "last_change", *(spec.name for spec in field_specs(record_type))}
        row = db.execute("select time, notes, extra from sightings").fetchone()
        assert row == ("2011-04-20T20:00:00.000000Z", FIRST.notes, '{"Ice cover":"40"}')
        assert db.execute("pragma journal_mode").fetchone() == ("wal",)
        with pytest.raises(sqlite3.IntegrityError, match="append-only"):
            db.execute("delete from changes")


def test_history_holds_only_what_changed_and_who_changed_it(file):
    file.author = "Observer 1"
    file.save("Correct S1", [replace(FIRST, group_size=2, extra={})])
    assert file.save("Nothing new", [file.get(Sighting, "S1")]) == []
    last = file.history(Sighting, "S1")[-1]
    assert (last.author, last.label, last.fields) == (
        "Observer 1",
        "Correct S1",
        {"group_size": 2, "extra.Ice cover": None},
    )


def test_undo_and_redo_walk_every_state_and_outlive_the_process(file):
    states = [file.survey()]
    for act in (
        {"put": [sighting("S2", 5)]},
        {"put": [replace(FIRST, bearing_deg=300)]},
        {"delete": [FIRST]},
        {"put": [sighting("S1", 9)]},
        {"settings": with_overrides(file.settings, ["effort.k=9"])},
    ):
        file.save("Act", **act)
        states.append(file.survey())
    file.close()
    with SurveyFile(file.path) as reopened:
        for state in reversed(states[:-1]):
            reopened.undo()
            assert reopened.survey() == state
        assert (reopened.undo_label, reopened.undo()) == (None, [])
        for state in states[1:]:
            reopened.redo()
            assert reopened.survey() == state
        reopened.undo()
        reopened.save("Another", [sighting("S3", 9)])
        assert (reopened.undo_label, reopened.redo_label) == ("Another", None)


def test_an_act_is_all_or_nothing(file):
    with pytest.raises(ChangeError, match="bearing_deg"):
        file.save("Two", [sighting("S2"), sighting("S3", bearing_deg=float("nan"))])
    assert file.count(Sighting) == 1


def test_find_filters_without_loading_the_season(file):
    file.save("More", [sighting("S2", 5, notes="100% Scarred"), sighting("S3", 10), sighting("N1", 5)])

    def ids(**tests):
        return [found.id for found in file.find(Sighting, **tests)]

    assert ids(perch="south", since=at(5)) == ["S2", "S3"]
    assert ids(until=at(10), newest_first=True, limit=2) == ["S2", "N1"]
    assert ids(containing="0% scar") == ["S2"]


def test_stations_that_made_the_same_record_do_not_conflict(file, other):
    file.save("Correct", [replace(FIRST, group_size=2)], settings=with_overrides(file.settings, ["effort.k=9"]))
    other.save("Correct", [replace(FIRST, bearing_deg=300)])
    exchange(file, other)
    assert file.survey() == other.survey()
    assert file.survey().sightings == (replace(FIRST, group_size=2, bearing_deg=300),)
    assert (other.settings.effort.k, file.conflicts()) == (9, [])


def test_two_edits_of_one_field_are_both_kept_and_shown_until_settled(file, other):
    file.save("Correct", [replace(FIRST, group_size=2)])
    other.save("Correct", [replace(FIRST, group_size=3)])
    exchange(file, other)
    (conflict,) = file.conflicts()
    assert other.conflicts() == [conflict]
    assert {conflict.kept, conflict.overruled} == {2, 3}
    assert other.get(Sighting, "S1").group_size == conflict.kept
    file.settle(conflict, conflict.overruled)
    exchange(file, other)
    assert (other.get(Sighting, "S1").group_size, other.conflicts()) == (conflict.overruled, [])


def test_an_edit_that_meets_a_deletion_is_a_conflict(file, other):
    file.save("Delete", delete=[FIRST])
    other.save("Correct", [replace(FIRST, group_size=3)])
    exchange(file, other)
    (conflict,) = file.conflicts()
    file.settle(conflict, conflict.overruled)
    assert file.get(Sighting, "S1").group_size == 3


def test_an_edit_that_arrives_before_its_record_waits_for_it(file, other):
    created = file.save("Add", [sighting("S2")])
    other.receive(file.save("Correct", [sighting("S2", group_size=4)]))
    assert other.get(Sighting, "S2") is None
    other.receive(created)
    assert other.get(Sighting, "S2").group_size == 4


def test_changes_that_would_break_the_settings_are_refused_whole(file):
    setting = next(change for change in file.changes() if change.record == "timezone")
    with pytest.raises(DataError, match="time zone"):
        file.receive([replace(setting, id="bad", revision=2, fields={"value_json": '"Nowhere"'})])
    assert file.changes(after=file.changes()[-1].id) == []
    assert "bad" not in {change.id for change in file.changes()}

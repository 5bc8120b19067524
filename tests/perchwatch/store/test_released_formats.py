"""Files as each release stored them. They never change: a new format adds a file."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from perchwatch import load_survey, merge
from perchwatch.store import SurveyFile
from perchwatch.store.connection import FORMAT_VERSION
from perchwatch.survey import Sighting, Survey
from tests.support.every_record import survey_with_every_record

RELEASED = Path(__file__).parent / "released"
DIGEST = "bf1016a8e0c0d36a7eb8bc93c5017f16391eac426e026317dbe325d0b068ea9a"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_survey_file_of_each_format_opens_whole(tmp_path, version):
    with closing(sqlite3.connect(tmp_path / "old.perch")) as db:
        db.executescript((RELEASED / f"format-{version}.sql").read_text(encoding="utf-8"))
    with SurveyFile(tmp_path / "old.perch") as file:
        assert list(file.survey().records()) == list(survey_with_every_record().records())
        assert (file.survey().digest, file.settings.correction[0].factor) == (DIGEST, 1.1)
        file.undo()
        assert file.get(Sighting, "S9") and file.passes_integrity_check()


def test_a_released_bundle_merges(tmp_path):
    expected = survey_with_every_record()
    SurveyFile.create(tmp_path / "new.perch", Survey(settings=expected.settings)).close()
    merge(tmp_path / "new.perch", [RELEASED / "format-1.perchbundle"])
    assert list(load_survey(tmp_path / "new.perch").records()) == list(expected.records())

"""The survey file: change log, tables, migrations and backups."""

from perchwatch.store.changes import Change, Conflict
from perchwatch.store.faults import StorageError
from perchwatch.store.survey_file import SurveyFile

__all__ = ["Change", "Conflict", "StorageError", "SurveyFile"]

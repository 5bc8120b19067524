"""Problems that point at their record, and at its row if it came from a table."""

from collections.abc import Iterable
from datetime import datetime

from perchwatch.survey.errors import Problem
from perchwatch.survey.records import Record
from perchwatch.survey.season import Survey


def error(survey: Survey, record: Record | None, check: str, cause: str, remedy: str) -> Problem:
    return _problem(survey, record, check, cause, remedy, False)


def warning(survey: Survey, record: Record | None, check: str, cause: str, remedy: str) -> Problem:
    return _problem(survey, record, check, cause, remedy, True)


def _problem(survey: Survey, record: Record | None, check: str, cause: str, remedy: str, mild: bool) -> Problem:
    key = (record.kind, record.id) if record else None
    file, row = survey.rows.get(key, (survey.source, None)) if key else (survey.source, None)
    return Problem(
        severity="warning" if mild else "error", check=check, cause=cause, remedy=remedy, file=file, row=row, record=key
    )


def local_text(survey: Survey, time: datetime) -> str:
    return f"{time.astimezone(survey.settings.zone):%Y-%m-%d %H:%M:%S}"


def in_reading_order(problems: Iterable[Problem]) -> list[Problem]:
    """Errors first, then by file and row."""
    return sorted(problems, key=lambda problem: (problem.severity != "error", problem.file, problem.row or 0))

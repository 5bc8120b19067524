"""Errors that a user can cause, and the problems that they list."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal


class PerchwatchError(Exception):
    """Something a user can put right. The message gives the cause and the remedy."""


@dataclass(frozen=True, kw_only=True)
class Problem:
    """One thing wrong (an error) or doubtful (a warning) in the data."""

    cause: str
    remedy: str
    severity: Literal["error", "warning"] = "error"
    check: str = ""
    """A stable name for the kind of problem, to group by."""
    file: str = ""
    row: int | None = None
    record: tuple[str, str] | None = None
    """The kind and id of the record at fault."""

    def __str__(self) -> str:
        place = f"{self.file}, row {self.row}" if self.row else self.file
        return f"{place}{': ' if place else ''}{self.cause}. {self.remedy}{'' if self.remedy.endswith('?') else '.'}"


class DataError(PerchwatchError):
    """Data that cannot be used, with everything that is wrong in it."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems)


def refuse_errors(problems: Iterable[Problem]) -> list[Problem]:
    """The warnings among `problems`; raises DataError if any is an error."""
    found = list(problems)
    if errors := [problem for problem in found if problem.severity == "error"]:
        raise DataError(errors)
    return found

"""What a season is: records, protocol, link rules, geometry and data checks."""

from perchwatch.survey.errors import DataError, PerchwatchError, Problem
from perchwatch.survey.records import (
    AcousticLocation,
    Draft,
    Event,
    Match,
    Question,
    Record,
    Rejection,
    Review,
    Run,
    Setup,
    Sighting,
    Watch,
)
from perchwatch.survey.season import Survey
from perchwatch.survey.settings import Settings

__all__ = [
    "AcousticLocation",
    "DataError",
    "Draft",
    "Event",
    "Match",
    "PerchwatchError",
    "Problem",
    "Question",
    "Record",
    "Rejection",
    "Review",
    "Run",
    "Settings",
    "Setup",
    "Sighting",
    "Survey",
    "Watch",
]

"""The demonstration survey."""

import itertools
from pathlib import Path

from perchwatch.analysis.simulate import simulate_season
from perchwatch.folders import user_folder
from perchwatch.store import SurveyFile
from perchwatch.store.station_keys import DEMONSTRATION, PURPOSE_KEY
from perchwatch.survey import PerchwatchError, Survey


def create_demo_file() -> Path:
    """The survey file of the default simulated season, in the user's data folder.

    The last demonstration's file serves again unless its data or settings were changed; then it is left alone.
    """
    survey, folder = simulate_season().survey, user_folder("demo")
    paths = (folder / f"simulated-season-{number}.perch" for number in itertools.count(1))
    path = next(path for path in paths if not path.exists() or _holds(path, survey))
    if not path.exists():
        with SurveyFile.create(path, survey, label="Simulate the season") as file:
            file.set_local_value(PURPOSE_KEY, DEMONSTRATION)
    return path


def _holds(path: Path, survey: Survey) -> bool:
    try:
        with SurveyFile(path, read_only=True) as file:
            held = file.survey()
    except PerchwatchError:
        return False
    return held.settings == survey.settings and held.digest == survey.digest

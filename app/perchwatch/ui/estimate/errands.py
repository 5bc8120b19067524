"""The file commands' work, which is done off the window's thread. A writer returns a line for the status bar."""

import json
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from perchwatch.analysis.report import Report
from perchwatch.exchange.report_files import save_exhibits, save_report
from perchwatch.exchange.series_file import named_series
from perchwatch.survey import PerchwatchError
from perchwatch.ui.background import Progress
from perchwatch.ui.estimate.steps import Outcome

if TYPE_CHECKING:
    from perchwatch.analysis.series import Series


def write_report(path: Path, outcome: Outcome, progress: Progress) -> str:
    save_report(_season_report(outcome), path, progress)
    return f"Saved the report as {path}."


def write_exhibits(folder: Path, outcome: Outcome, progress: Progress) -> str:
    return f"Saved {len(save_exhibits(_season_report(outcome), folder, progress))} files in {folder}."


def write_trend_report(path: Path, outcome: Outcome, progress: Progress) -> str:
    """Of the series as its file has it, like `perchwatch trend`."""
    from perchwatch.analysis.report.trend import trend_report
    from perchwatch.analysis.series import estimate_trend, series_for

    settings = outcome.survey.settings
    result = estimate_trend(series_for(settings, _own_series(outcome)), fit_years=settings.trend.fit_years)
    names = ["Published bowhead series" if result.series.credit else "", Path(settings.trend.series).name]
    save_report(trend_report(result, " and ".join(filter(None, names))), path, progress)
    return f"Saved the trend report as {path}."


def read_detection_model(path: Path, progress: Progress) -> dict[str, Any]:
    """The settings that apply the model of another survey file, or of a saved `perchwatch estimate --json`."""
    from perchwatch.analysis.estimate import detection_overrides, estimate
    from perchwatch.exchange.sources import load_survey

    saved = None
    if path.suffix.lower() == ".json":
        with suppress(ValueError, RecursionError):
            saved = json.loads(path.read_bytes())
    else:
        only_detection = {"availability.method": "none", "effort.bootstrap": 0, "abundance": {}}
        saved = estimate(load_survey(path).with_settings(only_detection), progress=progress).to_json()
    if overrides := detection_overrides(saved):
        return overrides
    raise PerchwatchError(f"{path.name} holds no detection model. Choose the other season's survey file.")


def _own_series(outcome: Outcome) -> "Series":
    return named_series(outcome.survey.settings.trend.series, outcome.source)


def _season_report(outcome: Outcome) -> Report:
    from perchwatch.analysis.report.season import season_report

    if outcome.result is None:
        raise PerchwatchError(f"There is no estimate to report. {outcome.failure}")
    return season_report(outcome.result, series=_own_series(outcome), problems=outcome.problems)

"""The workspace's commands that read or write other files."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from perchwatch.survey import PerchwatchError
from perchwatch.ui.background import Worker
from perchwatch.ui.estimate import errands
from perchwatch.ui.estimate.series_actions import add_after_asking, choose_series_file
from perchwatch.ui.shortcuts import Shortcut
from perchwatch.ui.widgets import choose_file, choose_folder, choose_new_file, tell

if TYPE_CHECKING:
    from perchwatch.ui.estimate.workspace import EstimateWorkspace

FILE_SHORTCUTS = (
    Shortcut("Ctrl+R", "Save the report", "save_report"),
    Shortcut("Ctrl+E", "Export every figure and table", "save_exhibits"),
)
_REPORTS = "Reports (*.html)"


class FileCommands:
    def __init__(self, workspace: "EstimateWorkspace") -> None:
        self._workspace, self._file = workspace, workspace.host.document.file
        self._reader = Worker(workspace)
        self._reader.finished.connect(self._use_detection_model)
        self._reader.failed.connect(self.tell_failure)

    @property
    def _folder(self) -> Path:
        return self._file.path.parent

    def save_report(self) -> None:
        workspace, suggestion = self._workspace, self._file.path.with_suffix(".html")
        if workspace.committed() and (path := choose_new_file(workspace, "Save the report", _REPORTS, suggestion)):
            workspace.session.run_errand(partial(errands.write_report, path))

    def save_exhibits(self) -> None:
        workspace, title = self._workspace, "Choose a folder for the figures and tables"
        if workspace.committed() and (folder := choose_folder(workspace, title, self._folder)):
            workspace.session.run_errand(partial(errands.write_exhibits, folder))

    def save_trend_report(self) -> None:
        workspace, suggestion = self._workspace, self._folder / "trend.html"
        if workspace.committed() and (path := choose_new_file(workspace, "Save the report", _REPORTS, suggestion)):
            workspace.session.run_errand(partial(errands.write_trend_report, path))

    def take_detection_model(self) -> None:
        title = "Choose another season's survey file, or the JSON of its estimate"
        if path := choose_file(self._workspace, title, "Seasons (*.perch *.json)", self._folder):
            self._workspace.host.say(f"Reading the detection model of {path.name}…")
            self._reader.start(partial(errands.read_detection_model, path))

    def choose_series(self) -> None:
        if path := choose_file(self._workspace, "Choose a series file", "Series (*.csv *.xlsx)", self._folder):
            self._name_series(path)

    def add_season(self) -> None:
        workspace, name = self._workspace, self._file.settings.trend.series
        if not (result := workspace.current_result()):
            return
        from perchwatch.analysis.series import series_year

        try:
            row = series_year(result)
        except PerchwatchError as error:
            self.tell_failure(str(error))
            return
        path = self._folder / name if name else choose_series_file(workspace, self._folder / "series.csv")
        if path and add_after_asking(workspace, path, row):
            self._name_series(path)
            workspace.host.say(f"{path.name} now has {row}.")
            workspace.run()

    def tell_failure(self, message: str) -> None:
        tell(self._workspace, "Not done", message, error=True)

    def shut_down(self) -> None:
        self._reader.shut_down()

    def _use_detection_model(self, overrides: dict[str, Any]) -> None:
        try:
            self._workspace.change(overrides, "Take another season's detection model")
        except PerchwatchError as error:
            self.tell_failure(f"That detection model cannot be used.\n{error}")

    def _name_series(self, path: Path) -> None:
        """Relative to the survey file where it can be, so that the two can travel together."""
        name = path.relative_to(self._folder) if path.is_relative_to(self._folder) else path
        self._workspace.change({"trend.series": name.as_posix()})

"""The workspace's commands that write files. The writing is done off the window's thread."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from perchwatch.analysis.report import Report
from perchwatch.exchange.report_files import save_exhibits, save_report
from perchwatch.survey import PerchwatchError
from perchwatch.ui.aerial.session import Outcome
from perchwatch.ui.background import Progress, Worker, message_for
from perchwatch.ui.estimate.series_actions import add_after_asking, choose_series_file
from perchwatch.ui.shortcuts import Shortcut
from perchwatch.ui.widgets import choose_folder, choose_new_file, tell

if TYPE_CHECKING:
    from perchwatch.analysis.aerial import AerialResult
    from perchwatch.ui.aerial.workspace import AerialWorkspace

FILE_SHORTCUTS = (
    Shortcut("Ctrl+S", "Save the settings in aerial.toml", "save_settings"),
    Shortcut("Ctrl+R", "Save the report", "save_report"),
    Shortcut("Ctrl+E", "Export every figure and table", "save_exhibits"),
    Shortcut("Ctrl+G", "Export the maps as GeoJSON", "save_geojson"),
)


class AerialFiles:
    def __init__(self, workspace: "AerialWorkspace") -> None:
        self._workspace, self._session = workspace, workspace.session
        self.writer = Worker(workspace)
        self.writer.finished.connect(workspace.host.say)
        self.writer.failed.connect(self._tell_failure)

    def save_settings(self) -> None:
        if self._workspace.committed() and self._session.unsaved:
            try:
                self._session.save_settings()
            except (PerchwatchError, OSError) as error:
                self._tell_failure(message_for(error))
            else:
                self._workspace.host.say("Saved aerial.toml. Any earlier one is kept as aerial.toml.bak.")

    def save_report(self) -> None:
        def write(path: Path, outcome: Outcome, progress: Progress) -> None:
            save_report(_report(outcome, progress), path, progress)

        self._save(
            lambda folder: choose_new_file(
                self._workspace, "Save the report", "Reports (*.html)", folder / "report.html"
            ),
            write,
        )

    def save_exhibits(self) -> None:
        def write(path: Path, outcome: Outcome, progress: Progress) -> None:
            save_exhibits(_report(outcome, progress), path, progress)

        self._save(
            lambda folder: choose_folder(self._workspace, "Choose a folder for the figures and tables", folder), write
        )

    def save_geojson(self) -> None:
        def write(path: Path, outcome: Outcome, _progress: Progress) -> None:
            from perchwatch.exchange.aerial import write_geojson

            assert outcome.result
            write_geojson(outcome.result.to_geojson(), path)

        self._save(
            lambda folder: choose_new_file(
                self._workspace, "Export the maps", "GeoJSON (*.geojson)", folder / "maps.geojson"
            ),
            write,
        )

    def add_to_series(self) -> None:
        if not (result := self._result()) or not (folder := self._session.folder):
            return
        try:
            entry = result.series_entry()
        except PerchwatchError as error:
            self._tell_failure(str(error))
            return
        name = result.survey.settings.trend.series
        path = folder / name if name else choose_series_file(self._workspace, folder / "series.csv")
        if path and add_after_asking(self._workspace, path, entry):
            self._workspace.host.say(f"{path.name} now has {entry}.")
            named = path.relative_to(folder) if path.is_relative_to(folder) else path
            self._session.change({"trend.series": named.as_posix()})

    def _result(self) -> "AerialResult | None":
        if not self._workspace.committed():
            return None
        if self._session.finished_result is None:
            self._workspace.host.say("There is no finished estimate yet.")
        return self._session.finished_result

    def _save(self, choose: Callable[[Path], Path | None], write: Callable[[Path, Outcome, Progress], None]) -> None:
        if self.writer.busy:
            self._workspace.host.say("The last file is still being written.")
        elif self._result() and self._session.folder:
            outcome = self._session.outcome
            if path := choose(self._session.folder):

                def work(progress: Progress) -> str:
                    write(path, outcome, progress)
                    return f"Saved {path}."

                self._workspace.host.say(f"Writing {path}…")
                self.writer.start(work)

    def _tell_failure(self, message: str) -> None:
        tell(self._workspace, "Not saved", message, error=True)


def _report(outcome: Outcome, progress: Progress) -> Report:
    from perchwatch.analysis.aerial import aerial_report
    from perchwatch.analysis.aerial.pipeline import with_candidates

    assert outcome.result
    return aerial_report(with_candidates(outcome.result, progress), outcome.series)

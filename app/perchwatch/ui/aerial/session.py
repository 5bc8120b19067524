"""An aerial folder, the settings changed since it was read, and its estimate as that grows in the background."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Qt, Signal

from perchstat import EstimationError
from perchwatch.analysis.report import Block, Notes
from perchwatch.survey import PerchwatchError
from perchwatch.survey.aerial import AerialSettings, AerialSurvey
from perchwatch.survey.series import Series
from perchwatch.survey.settings import with_overrides
from perchwatch.ui.background import Progress, Worker

if TYPE_CHECKING:
    from perchwatch.analysis.aerial import AerialResult


@dataclass(frozen=True, eq=False)
class Outcome:
    """How far a run has come. ``as_read`` has the folder's own settings, and ``blocks`` the report's, by section."""

    as_read: AerialSurvey | None = None
    result: "AerialResult | None" = None
    series: Series = field(default_factory=Series)
    blocks: Mapping[str, Sequence[Block]] = field(default_factory=dict)
    failure: str = ""


class AerialSession(QObject):
    changed = Signal()
    progressed = Signal(str, float)
    _advanced = Signal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.folder: Path | None = None
        self.outcome = Outcome()
        self.cancelled = False
        self._overrides: dict[str, Any] = {}
        self._run: object = None
        self._worker = Worker(self)
        self._worker.progressed.connect(self.progressed)
        self._worker.finished.connect(self._show)
        self._worker.failed.connect(lambda message: self._show(replace(self.outcome, failure=message)))
        self._advanced.connect(self._show_if_current, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    @property
    def settings(self) -> AerialSettings | None:
        as_read = self.outcome.as_read
        return with_overrides(as_read.settings, self._overrides) if as_read else None

    @property
    def unsaved(self) -> bool:
        return self.outcome.as_read is not None and self.settings != self.outcome.as_read.settings

    @property
    def finished_result(self) -> "AerialResult | None":
        """Of the present settings. Its candidate surfaces may still be under way."""
        result = self.outcome.result
        return result if result and result.complete else None

    def open(self, folder: Path) -> None:
        self.folder, self._overrides = folder, {}
        self._start(None)

    def run(self) -> None:
        """Reads the folder again, so that corrections made in it count."""
        if self.folder:
            self._start(None)

    def change(self, overrides: Mapping[str, Any]) -> None:
        """Raises PerchwatchError to refuse them. Otherwise the estimate follows."""
        if (settings := self.settings) and with_overrides(settings, overrides) != settings:
            self._overrides |= overrides
            self._start(self.outcome.as_read)

    def save_settings(self) -> None:
        from perchwatch.exchange.aerial import save_aerial_settings

        if self.folder and (settings := self.settings) and (as_read := self.outcome.as_read):
            save_aerial_settings(self.folder, settings)
            self._overrides, self.outcome = {}, replace(self.outcome, as_read=replace(as_read, settings=settings))
            if self.busy:
                self._start(self.outcome.as_read)
            self.changed.emit()

    def cancel(self) -> None:
        if self.busy:
            self._worker.cancel()
            self._run, self.cancelled = None, True
            self.changed.emit()

    def shut_down(self) -> None:
        self._run = None
        self._worker.shut_down()

    def _start(self, as_read: AerialSurvey | None) -> None:
        assert self.folder
        earlier = self.outcome.result if as_read else None
        self._run, self.cancelled, self.outcome = object(), False, Outcome(as_read)
        advance = partial(self._advanced.emit, self._run)
        self._worker.start(partial(_estimate, self.folder, as_read, dict(self._overrides), earlier, advance))
        self.changed.emit()

    def _show_if_current(self, run: object, outcome: Outcome) -> None:
        if run is self._run:
            self._show(outcome)

    def _show(self, outcome: Outcome) -> None:
        try:
            if outcome.as_read:
                with_overrides(outcome.as_read.settings, self._overrides)
        except PerchwatchError:
            # aerial.toml has been edited so that the changes made here no longer fit it.
            self._overrides = {}
            self._start(outcome.as_read)
            return
        self.outcome = outcome
        self.changed.emit()


def _estimate(
    folder: Path,
    as_read: AerialSurvey | None,
    overrides: Mapping[str, Any],
    earlier: "AerialResult | None",
    advance: Callable[[Outcome], None],
    progress: Progress,
) -> Outcome:
    progress("Reading the folder", 0.0)
    from perchwatch.analysis.aerial.pipeline import restated, stages, with_candidates
    from perchwatch.analysis.aerial.report.whole import section_blocks
    from perchwatch.exchange.aerial import load_aerial
    from perchwatch.exchange.series_file import named_series

    outcome = Outcome()
    series_fault: list[Block] = []

    def showing(result: "AerialResult") -> Outcome:
        blocks = section_blocks(result, outcome.series)
        return replace(outcome, result=result, blocks={**blocks, "Series": series_fault + blocks["Series"]})

    try:
        advance(outcome := Outcome(as_read or load_aerial(folder)))
        assert outcome.as_read
        survey = outcome.as_read.with_settings(overrides)
        try:
            outcome = replace(outcome, series=named_series(survey.settings.trend.series, folder))
        except PerchwatchError as error:
            series_fault.append(Notes([str(error)], warning=True))
        kept = earlier and restated(earlier, survey)
        for result in [kept] if kept else stages(survey, progress):
            advance(outcome := showing(result))
        compared = with_candidates(result, progress)
        return outcome if compared is result else showing(compared)
    except (PerchwatchError, EstimationError) as error:
        return replace(outcome, failure=str(error))

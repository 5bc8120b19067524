"""The workspace's runs: which is under way, which is shown, and whether it still stands."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from perchwatch.survey import Settings
from perchwatch.ui.background import Progress, Worker
from perchwatch.ui.document import Document
from perchwatch.ui.estimate.steps import Outcome

if TYPE_CHECKING:
    from perchwatch.ui.estimate.running import Runner

Errand = Callable[[Outcome, Progress], str]
"""Something to do on the worker with a complete run, such as writing its report. Returns a line to say."""
_SEED_KEY = "estimate.seed"


class Session(QObject):
    """The estimate comes first, and the slow comparisons follow it unasked."""

    changed = Signal()
    progressed = Signal(str, float)
    said = Signal(str)
    errand_failed = Signal(str)

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._file = document.file
        self._runner: Runner | None = None
        self._on_errand = self._run_again = False
        self.seed: int | None = self._file.local_value(_SEED_KEY)
        self.outcome: Outcome | None = None
        self._settings_run: Settings | None = None
        self.interruption = ""
        """Why the last run left nothing."""
        self._worker = Worker(self)
        self._worker.progressed.connect(self.progressed)
        self._worker.finished.connect(self._finished)
        self._worker.failed.connect(self._failed)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def stale(self) -> str:
        """What has changed since the run that is shown: "data", "settings" or nothing."""
        return self.outcome.changes_since(self._file.survey(), self.seed) if self.outcome else ""

    def set_seed(self, seed: int | None) -> None:
        self.seed = seed
        self._file.set_local_value(_SEED_KEY, seed)
        self.run()

    def follow_settings(self) -> None:
        """New settings start a run. New data only make it stale: at a live center they never stop coming."""
        if self._settings_run != self._file.settings:
            self.run()

    def run(self) -> None:
        """Replaces any run under way, but waits for an errand."""
        self._settings_run = self._file.settings
        if self._on_errand:
            self._run_again = True
        else:
            self._start(complete=False)

    def run_errand(self, errand: Errand) -> None:
        if self._on_errand:
            self.errand_failed.emit("Another export is under way. Wait for it, or cancel it.")
        else:
            self._settings_run = self._file.settings
            self._start(complete=True, errand=errand)

    def cancel(self) -> None:
        if self.busy:
            self._worker.cancel()
            self._on_errand = self._run_again = False
            self.said.emit("Cancelled.")
            self.changed.emit()

    def shut_down(self) -> None:
        self._worker.shut_down()

    def _start(self, *, complete: bool, errand: Errand | None = None) -> None:
        file, seed = self._file, self.seed
        # The comparisons belong to the run on screen, even if more data have come in meanwhile.
        survey = self.outcome.survey if self.outcome and complete and not errand else None

        def work(progress: Progress) -> tuple[Outcome, str]:
            progress("Starting", 0)
            from perchwatch.ui.estimate.running import Runner

            self._runner = self._runner or Runner()
            outcome = self._runner.run(survey or file.survey(), seed, file.path, progress, complete=complete)
            return outcome, errand(outcome, progress) if errand else ""

        self._on_errand, self._run_again, self.interruption = errand is not None, False, ""
        self._worker.start(work)
        self.changed.emit()

    def _finished(self, done: tuple[Outcome, str]) -> None:
        self.outcome, line = done
        if line:
            self.said.emit(line)
        self._carry_on()

    def _failed(self, message: str) -> None:
        if self._on_errand:
            self.errand_failed.emit(message)
        else:
            self.interruption = message
        self._carry_on()

    def _carry_on(self) -> None:
        self._on_errand = False
        if self._run_again:
            self.run()
        elif self.outcome and not (self.outcome.complete or self.interruption or self.stale()):
            # Shown first: widgets are slow to make while a worker competes for the interpreter.
            self.changed.emit()
            self._start(complete=True)
        else:
            self.changed.emit()

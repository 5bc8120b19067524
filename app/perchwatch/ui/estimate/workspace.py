"""The Estimate workspace: from the data checks to the report."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QProgressBar,
    QScrollArea,
    QSpinBox,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from perchwatch.analysis.report.runs import json_object
from perchwatch.survey import PerchwatchError, Run, Settings
from perchwatch.survey.settings import parse_section, with_overrides
from perchwatch.survey.settings.relevance import applies
from perchwatch.ui.estimate.blocks import BlocksView
from perchwatch.ui.estimate.checks_view import ChecksView
from perchwatch.ui.estimate.file_commands import FILE_SHORTCUTS, FileCommands
from perchwatch.ui.estimate.runs_view import RunsView
from perchwatch.ui.estimate.session import Session
from perchwatch.ui.estimate.settings_form import SettingsForm
from perchwatch.ui.estimate.step_list import StepList
from perchwatch.ui.estimate.steps import CHOICE_TITLES, DESCRIPTIONS, STEPS, Outcome, Page, Step
from perchwatch.ui.shortcuts import Shortcut, bind_shortcuts
from perchwatch.ui.widgets import (
    Tone,
    button,
    plain_label,
    set_tone,
)
from perchwatch.ui.workspace import Host, Workspace

if TYPE_CHECKING:
    from perchwatch.analysis.estimate import Estimate

_FORM_WIDTH = 285
_SETTLING_MS = 150


class EstimateWorkspace(Workspace):
    shortcuts = (
        Shortcut("F5", "Run the estimate", "run"),
        Shortcut("Esc", "Cancel", "cancel"),
        Shortcut("Ctrl+Down / Ctrl+PgDown", "Next step", "move_by", (1,)),
        Shortcut("Ctrl+Up / Ctrl+PgUp", "Previous step", "move_by", (-1,)),
        Shortcut("Ctrl+S", "Save this run", "save_run"),
        *FILE_SHORTCUTS,
        Shortcut("Enter", "Open the record of a data check, or rename a saved run"),
    )

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._file = host.document.file
        self._shown: Outcome | None = None
        self.session = Session(host.document, self)
        self.files = FileCommands(self)
        self.steps = StepList([*(step.title for step in STEPS), "Saved runs"])
        self.checks, self.runs = ChecksView(), RunsView(host.document)
        self.forms: dict[str, SettingsForm] = {}
        self.views: dict[str, BlocksView] = {}
        self._pages = QStackedWidget()
        for step in STEPS:
            self._pages.addWidget(self._step_page(step))
        self._pages.addWidget(self.runs)
        self.forms["detection"].add_button("Take another season's &model…", self.files.take_detection_model)
        self.forms["trend"].add_button("&Choose a series file…", self.files.choose_series)
        self._add_season = self.forms["trend"].add_button("&Add this season to the series", self.files.add_season)
        self.forms["trend"].add_button("Save the series' &own report…", self.files.save_trend_report)
        self.banner = plain_label(wrap=True)
        self.banner.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)

        body, column = QHBoxLayout(), QVBoxLayout(self)
        body.addWidget(self.steps)
        body.addWidget(self._pages, 1)
        column.addLayout(self._toolbar())
        column.addWidget(self.banner)
        column.addLayout(body, 1)
        self.setTabOrder(self.steps, self.forms["checks"].fields["start"].editor)

        # Changes come in bursts, and a list must not be rebuilt from inside its own signal.
        self._settling = QTimer(self, singleShot=True, interval=_SETTLING_MS)
        self._settling.timeout.connect(self._catch_up)
        host.document.changed.connect(self._document_changed)
        self.steps.currentRowChanged.connect(self._pages.setCurrentIndex)
        self.steps.setCurrentRow(0)
        self.checks.record_wanted.connect(host.show_record)
        self.runs.restore_wanted.connect(self.restore)
        self.session.changed.connect(self._show_session)
        self.session.progressed.connect(self._show_progress)
        self.session.said.connect(host.say)
        self.session.errand_failed.connect(self.files.tell_failure)
        for view in self._all_views():
            view.export_folder = self._file.path.parent
            view.exported.connect(host.say)
        bind_shortcuts(self, [each for each in self.shortcuts if each not in FILE_SHORTCUTS])
        bind_shortcuts(self, FILE_SHORTCUTS, self.files)
        self._show_settings()

    def _step_page(self, step: Step) -> QWidget:
        form = SettingsForm(
            Settings, step.settings, self.change, descriptions=DESCRIPTIONS, choice_titles=CHOICE_TITLES
        )
        self.forms[step.name], self.views[step.name] = form, BlocksView()
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setWidget(form)
        scroll.setFixedWidth(_FORM_WIDTH)
        results, row = QVBoxLayout(), QHBoxLayout(page := QWidget())
        if step.name == "checks":
            results.addWidget(self.checks, 2)
        results.addWidget(self.views[step.name], 3)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(scroll)
        row.addLayout(results, 1)
        return page

    def _toolbar(self) -> QHBoxLayout:
        self.run_button, self.cancel_button = button("Run (F5)", self.run), button("Cancel (Esc)", self.cancel)
        self._progress, self._step_name = QProgressBar(textVisible=False), plain_label("", "muted")
        self._progress.setMaximumWidth(180)
        self._step_name.setMinimumWidth(1)
        seed = QSpinBox(minimum=-1, maximum=2**31 - 1, prefix="Seed ")
        seed.setSpecialValueText("Default seed")
        seed.setKeyboardTracking(False)
        seed.setValue(-1 if self.session.seed is None else self.session.seed)
        seed.valueChanged.connect(lambda value: self.session.set_seed(None if value < 0 else value))
        self.seed = seed
        self._need_result = [
            button("Save run", self.save_run),
            button("Export figures and tables…", self.files.save_exhibits),
            button("Save report…", self.files.save_report),
        ]
        row = QHBoxLayout()
        for widget in (self.run_button, self.cancel_button, self._progress):
            row.addWidget(widget)
        row.addWidget(self._step_name, 1)
        row.addWidget(seed)
        for widget in self._need_result:
            row.addWidget(widget)
        return row

    def _all_views(self) -> list[BlocksView]:
        return [*self.views.values(), self.runs.blocks]

    # What the window asks

    def activate(self) -> None:
        self.steps.setFocus()
        self._catch_up()

    def apply_theme(self) -> None:
        self._show_session()

    def shut_down(self) -> None:
        self._settling.stop()
        self.session.shut_down()
        self.files.shut_down()
        for view in self._all_views():
            view.shut_down()

    # What the user asks

    def show_step(self, name: str) -> None:
        self.steps.setCurrentRow([*(step.name for step in STEPS), "runs"].index(name))

    def move_by(self, rows: int) -> None:
        self.steps.setFocus()
        self.steps.setCurrentRow(min(max(self.steps.currentRow() + rows, 0), self.steps.count() - 1))

    def change(self, overrides: Mapping[str, Any], label: str = "") -> None:
        """Saves settings in the survey file, where Undo reaches them. The estimate follows."""
        settings = with_overrides(self._file.settings, overrides)
        if settings != self._file.settings:
            self._file.save(label or f"Change {', '.join(overrides)}", settings=settings)

    def run(self) -> None:
        if self.committed():
            self.session.run()

    def cancel(self) -> None:
        self.session.cancel()

    def save_run(self) -> None:
        if self.current_result():
            self.host.say(f"Saved as {self.runs.save_current()}. Rename or compare it under Saved runs.")

    def restore(self, run: Run) -> None:
        """Takes a saved run's seed and methods. Perches and protocol, which describe the data, stay as they are."""
        try:
            saved = parse_section(Settings, json_object(run.settings_json), run.name).to_plain()
            keys = [key for step in STEPS for key in step.settings]
            self.change({key: _at(saved, key) for key in keys}, f"Use the settings of {run.name}")
        except PerchwatchError as error:
            self.files.tell_failure(str(error))
        else:
            self.seed.setValue(run.seed)

    def committed(self) -> bool:
        """Applies what is still being typed, and shows the first entry that is refused."""
        for name, form in self.forms.items():
            if not form.commit():
                self.show_step(name)
                return False
        return True

    def current_result(self) -> "Estimate | None":
        outcome = self.session.outcome
        if outcome and outcome.result and not self.session.stale():
            return outcome.result
        self.host.say("There is no up-to-date estimate. Run it first (F5).")
        return None

    # Showing

    def _document_changed(self, keys: frozenset[tuple[str, str]]) -> None:
        if any(kind == "setting" for kind, _ in keys):
            self._show_settings()
        if not self._settling.isActive():
            self._settling.start()

    def _catch_up(self) -> None:
        if self.isVisible():
            self.session.follow_settings()
            self._show_session()

    def _show_settings(self) -> None:
        settings = self._file.settings
        for form in self.forms.values():
            form.show_settings(settings, lambda key: applies(key, settings))

    def _show_progress(self, step: str, fraction: float) -> None:
        self._step_name.setText(f"{step}…")
        self._progress.setValue(round(100 * fraction))

    def _show_session(self) -> None:
        session, outcome, stale = self.session, self.session.outcome, self.session.stale()
        if outcome and outcome is not self._shown:
            self._show_outcome(outcome)
        # Until the first run has read the file, asking for its runs would wait on that.
        if outcome or not session.busy:
            digest = outcome.digest if outcome and stale != "data" else None
            self.runs.show_runs(self._file.find(Run), outcome.run if outcome else None, digest)
        pages = [outcome.pages[step.name] if outcome else Page("waiting", "") for step in STEPS]
        saved = ("", f"{len(self.runs.runs) or 'none'} saved" if outcome else "")
        self.steps.show_rows([*((page.state, page.line) for page in pages), saved], stale=bool(stale))
        self.cancel_button.setEnabled(session.busy)
        self._progress.setVisible(session.busy)
        if not session.busy:
            self._step_name.clear()
        for each in (*self._need_result, self._add_season):
            each.setEnabled(bool(outcome and outcome.result))
        text, tone = _banner(session, stale)
        self.banner.setText(text)
        set_tone(self.banner, tone)

    def _show_outcome(self, outcome: Outcome) -> None:
        first, self._shown = self._shown is None, outcome
        self.checks.show_problems(outcome.problems)
        for name, page in outcome.pages.items():
            self.views[name].show_blocks(page.blocks)
        failed = [name for name, page in outcome.pages.items() if page.state == "failed"]
        if first and self.steps.currentRow() == 0 and self.steps.hasFocus():
            self.show_step(failed[0] if outcome.failure else "checks" if outcome.problems else "abundance")


def _at(plain: Mapping[str, Any], key: str) -> Any:
    first, _, rest = key.partition(".")
    return _at(plain[first], rest) if rest else plain.get(first)


def _banner(session: Session, stale: str) -> tuple[str, Tone]:
    outcome = session.outcome
    if session.interruption:
        return session.interruption, "danger"
    if outcome is None:
        return "Estimating…" if session.busy else "There is no estimate yet. Press F5 to run it.", "muted"
    if stale:
        remedy = "A new run is under way." if session.busy else "Press F5 to run it again."
        return f"Out of date: the {stale} have changed since this result was made. {remedy}", "warning"
    if outcome.result is None:
        return f"No estimate. {outcome.failure}", "danger"
    whales = outcome.result.abundance
    text = f"{whales.estimate:,.0f} whales (95% interval {whales.low:,.0f} to {whales.high:,.0f})."
    if not outcome.complete:
        text += f" The comparisons {'are under way' if session.busy else 'are not finished: press F5'}."
    return text, ""

"""Runs studies in the background and keeps them side by side."""

import time
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QProgressBar, QScrollArea, QVBoxLayout

from perchwatch.analysis.report import Block, Notes
from perchwatch.analysis.simulate import Scenario
from perchwatch.analysis.study import HoldoutCheck, Study, check_holdout, run_study
from perchwatch.analysis.study.exhibits import holdout_table, study_blocks
from perchwatch.ui.background import Progress, Worker
from perchwatch.ui.estimate.blocks import BlocksView
from perchwatch.ui.shortcuts import Shortcut, bind_shortcuts
from perchwatch.ui.study.scenario_form import ScenarioForm
from perchwatch.ui.widgets import button, plain_label
from perchwatch.ui.workspace import Host, Workspace

_FORM_WIDTH = 340
_INTRODUCTION = (
    "How precise would a season be, and can its interval be trusted? Describe one on the left and press F5. Perchwatch "
    "simulates many like it, runs the published and the full estimator on each, and compares them with the truth.",
    "To plan a survey, change the watch, the second perch's time or the recordings analysed, and run again: the "
    "studies stay side by side. The defaults make a season the size of the 2011 bowhead survey.",
    "With a survey open, F6 hides stretches of its watch and tests how well the full estimator predicts them.",
)


class StudyWorkspace(Workspace):
    shortcuts = (
        Shortcut("F5", "Run a study of this scenario", "run"),
        Shortcut("F6", "Hide stretches of the open survey and predict them", "check_survey"),
        Shortcut("Esc", "Cancel", "cancel"),
    )

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.studies: list[Study] = []
        """The newest first."""
        self.check: HoldoutCheck | None = None
        self._began = 0.0
        self.worker, self.form, self.view = Worker(self), ScenarioForm(), BlocksView()
        self.run_button = button("Run study (F5)", self.run)
        self.check_button = button("Test on this survey (F6)", self.check_survey)
        self.cancel_button = button("Cancel (Esc)", self.cancel)
        self.clear_button = button("Clear results", self.clear)
        self.bar, self.status = QProgressBar(textVisible=False), plain_label("", "muted")
        self.bar.setMaximumWidth(180)

        toolbar, body, column = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        for widget in (self.run_button, self.check_button, self.cancel_button, self.bar):
            toolbar.addWidget(widget)
        toolbar.addWidget(self.status, 1)
        toolbar.addWidget(button("Default scenario", partial(self.form.show_scenario, Scenario())))
        toolbar.addWidget(self.clear_button)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setWidget(self.form)
        scroll.setFixedWidth(_FORM_WIDTH)
        column.addLayout(toolbar)
        column.addLayout(body, 1)
        body.addWidget(scroll)
        body.addWidget(self.view, 1)

        self.worker.progressed.connect(self._show_progress)
        self.worker.finished.connect(self._keep)
        self.worker.failed.connect(self._show)
        self.worker.cancelled.connect(partial(self._show_state, "Cancelled."))
        self.view.exported.connect(host.say)
        bind_shortcuts(self, self.shortcuts)
        self._show()

    def activate(self) -> None:
        self._show_state(self.status.text())
        self.form.seasons.setFocus()

    def shut_down(self) -> None:
        self.worker.shut_down()
        self.view.shut_down()

    def run(self) -> None:
        scenario, seasons, seed = self.form.scenario(), self.form.seasons.value(), self.form.seed.value()
        self._start(lambda progress: run_study(scenario, seasons=seasons, seed=seed, progress=progress))

    def check_survey(self) -> None:
        if self.host.has_document:
            survey = self.host.document.file.survey()
            self._start(lambda progress: check_holdout(survey, progress=progress))
        else:
            self.host.say("Open a survey first.")

    def cancel(self) -> None:
        self.worker.cancel()

    def clear(self) -> None:
        self.studies, self.check = [], None
        self._show()

    def _start(self, work: Callable[[Progress], Study | HoldoutCheck]) -> None:
        # A second key press must not throw away minutes of work.
        if not self.worker.busy:
            self._began = time.monotonic()
            self.bar.reset()
            self.worker.start(work)
            self._show_state("Starting…")

    def _keep(self, result: Study | HoldoutCheck) -> None:
        if isinstance(result, Study):
            self.studies.insert(0, result)
        else:
            self.check = result
        self._show()

    def _show_progress(self, step: str, fraction: float) -> None:
        self.bar.setValue(round(100 * fraction))
        elapsed_s = time.monotonic() - self._began
        minutes = elapsed_s * (1 - fraction) / fraction / 60 if fraction > 0.02 and elapsed_s > 15 else None
        self.status.setText(step if minutes is None else f"{step}: about {max(1, round(minutes))} min left")

    def _show(self, failure: str = "") -> None:
        blocks: list[Block] = [holdout_table(self.check)] if self.check else []
        blocks += study_blocks(self.studies) if self.studies else []
        self.view.show_blocks([Notes([failure] if failure else [], warning=True), *(blocks or _INTRODUCTION)])
        self._show_state()

    def _show_state(self, status: str = "") -> None:
        busy = self.worker.busy
        self.status.setText(status)
        self.bar.setVisible(busy)
        self.run_button.setEnabled(not busy)
        self.check_button.setEnabled(not busy and self.host.has_document)
        self.cancel_button.setEnabled(busy)
        self.clear_button.setEnabled(not busy and bool(self.studies or self.check))

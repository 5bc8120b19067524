"""The matcher's screen: it lays out the parts, and turns keys and changes into calls on the desk."""

import time
from collections.abc import Callable
from datetime import UTC, datetime

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from perchwatch.analysis.matching import SeasonSoFar, Suggestions, season_so_far
from perchwatch.survey import Match, PerchwatchError, Rejection, Setup, Sighting, Watch
from perchwatch.survey.records import label_of
from perchwatch.ui.background import Progress
from perchwatch.ui.matcher import wording
from perchwatch.ui.matcher.controls import Controls
from perchwatch.ui.matcher.desk import NOTHING, Desk
from perchwatch.ui.matcher.dialogs import AcceptAllDialog, AskDialog, Form, GoToDialog, ReviewDialog
from perchwatch.ui.matcher.keys import RATING_KEYS, SHORTCUTS
from perchwatch.ui.matcher.lists import Lists
from perchwatch.ui.matcher.panels import PairCard, SeasonPanel, clipped_label
from perchwatch.ui.matcher.playhead import SPEEDS, next_step
from perchwatch.ui.matcher.plots import AbeamPlot, MatchMap
from perchwatch.ui.matcher.refresher import Refresher
from perchwatch.ui.matcher.scene import scene_at
from perchwatch.ui.matcher.timeline import Timeline
from perchwatch.ui.shortcuts import bind_shortcuts
from perchwatch.ui.widgets import plain_tooltip
from perchwatch.ui.workspace import Host, Workspace

_FRAME_MS, _LIVE_TICK_MS, _WEIGH_AFTER_MS = 16, 1000, 150
_MAGNIFICATIONS = (0.25, 0.5, 1, 2, 4, 8)
_PANEL_AGE_S = 300
_SIDE_WIDTH_DIGITS = 48
_BEARS_ON_MATCHING = {"setting", Setup.kind, Watch.kind, Sighting.kind, Match.kind, Rejection.kind}


class MatcherWorkspace(Workspace):
    shortcuts = SHORTCUTS

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.desk = desk = Desk(host.document.file)
        self._unread: set[tuple[str, str]] = set()
        self._ticked, self._shut, self._magnification = time.monotonic(), False, 1.0
        self.controls, self.timeline, self.lists = Controls(self), Timeline(desk), Lists(desk)
        self.map, self.abeam = MatchMap(desk), AbeamPlot(desk)
        self.card, self.panel = PairCard(desk, self.rate, self.reject, self.ask), SeasonPanel(desk)
        self.chain, self._legend = clipped_label(), clipped_label("muted")
        self._lay_out()

        self.suggester, self.adder = Refresher(self, desk.suggesting, 0.2), Refresher(self, self._adding_up, 2.0)
        self.suggester.finished.connect(self._take_suggestions)
        self.suggester.failed.connect(lambda message: self._take_suggestions(Suggestions(warnings=(message,))))
        self.adder.finished.connect(self.panel.show_season)
        self.adder.failed.connect(self.panel.figures.setText)
        self._ticker, self._redraw = QTimer(self, timerType=Qt.TimerType.PreciseTimer), QTimer(self, singleShot=True)
        self._weigh = QTimer(self, singleShot=True, interval=_WEIGH_AFTER_MS)
        self._weigh.timeout.connect(self._weigh_chain)
        self._ticker.timeout.connect(self._tick)
        self._redraw.timeout.connect(lambda: self.refresh(by_user=False))
        for plot in (self.map, self.abeam):
            plot.picked.connect(lambda sighting_id: self._do(desk.pick, sighting_id))
        self.timeline.sought.connect(lambda seconds: self._do(desk.seek, seconds))
        self.lists.changed.connect(self.refresh)
        host.document.changed.connect(self._file_changed)
        bind_shortcuts(self, (*RATING_KEYS, *SHORTCUTS))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.suggester.start_now()

    def _lay_out(self) -> None:
        self.chain.setFixedHeight(2 * self.chain.fontMetrics().lineSpacing() + 2)
        self.chain.setAlignment(Qt.AlignmentFlag.AlignTop)
        left, foot, side, body = QGridLayout(), QHBoxLayout(), QVBoxLayout(), QHBoxLayout()
        layout = QVBoxLayout(self)
        self.lists.sightings.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        foot.addWidget(self.lists.sightings, 1)
        foot.addWidget(self.panel)
        left.addWidget(self._legend, 0, 0, 1, 2)
        plots: list[tuple[QWidget, int]] = [(self.map, 11), (self.abeam, 9)]
        for column, (plot, stretch) in enumerate(plots):
            plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            left.addWidget(plot, 1, column)
            left.setColumnStretch(column, stretch)
        left.addWidget(self.chain, 2, 0, 1, 2)
        left.addLayout(foot, 3, 0, 1, 2)
        left.setRowStretch(1, 1)
        digit_px = self.fontMetrics().horizontalAdvance("0")
        self.panel.setFixedWidth(_SIDE_WIDTH_DIGITS * digit_px)
        for widget in (self.card, self.lists):
            widget.setFixedWidth(_SIDE_WIDTH_DIGITS * digit_px)
            side.addWidget(widget, 1)
        body.addLayout(left, 1)
        body.addLayout(side)
        layout.setContentsMargins(8, 4, 8, 4)
        layout.setSpacing(5)
        layout.addWidget(self.controls)
        layout.addWidget(self.timeline)
        layout.addLayout(body, 1)

    def activate(self) -> None:
        self.setFocus()
        self._file_changed(frozenset())
        self.refresh()

    def hideEvent(self, _event: QHideEvent) -> None:
        self._ticker.stop()

    def apply_theme(self) -> None:
        self.map.apply_theme()
        self.draw()

    def shut_down(self) -> None:
        if not self._shut:
            self._shut = True
            self.host.document.changed.disconnect(self._file_changed)
            for running in (self.suggester, self.adder):
                running.shut_down()
            for timer in (self._ticker, self._redraw, self._weigh):
                timer.stop()

    # Keeping up

    def _file_changed(self, keys: frozenset[tuple[str, str]]) -> None:
        """Out of sight, changes only pile up."""
        self._unread |= keys
        if not self.isVisible() or not self._unread or self._shut:
            return
        keys, self._unread, season = frozenset(self._unread), set(), self.desk.season
        answered = {question.id for question in season.questions.values() if question.answer}
        stepped_to = self.desk.catch_up(keys)
        for question in season.questions.values():
            if question.answer and question.id not in answered:
                self.host.say(f"{question.perch} answers on {label_of(question.sighting)}: {question.answer}")
        if {kind for kind, _ in keys} & _BEARS_ON_MATCHING:
            self.suggester.request()
        if stepped_to:
            self._do(self.desk.select, stepped_to)
        elif not self._redraw.isActive():
            self._redraw.start(0)

    def _take_suggestions(self, suggestions: Suggestions) -> None:
        before = self.desk.selection
        self.desk.take(suggestions)
        self.refresh(by_user=self.desk.selection != before)
        if self.panel.so_far:
            self.adder.request()
        else:
            self.adder.start_now()

    def _adding_up(self) -> Callable[[Progress], SeasonSoFar]:
        season, likely = self.desk.season, self.desk.acceptable(0.5)
        now = datetime.fromtimestamp(season.extent_s[1], UTC)
        return lambda progress: season_so_far(season.file.survey(), now, likely, progress=progress)

    def _tick(self) -> None:
        desk, now = self.desk, time.monotonic()
        elapsed_s, self._ticked = now - self._ticked, now
        if desk.playhead.mode == "playing":
            desk.playhead.advance(elapsed_s, desk.season.extent_s)
            if desk.playhead.mode == "paused":
                self.refresh()
        elif self.panel.so_far and desk.season.extent_s[1] - self.panel.so_far.now.timestamp() > _PANEL_AGE_S:
            self.adder.request()
        desk.follow()
        self.draw()

    def refresh(self, *, by_user: bool = True) -> None:
        """What the user did not do moves neither the lists nor the map's scale."""
        desk = self.desk
        self._redraw.stop()
        self.controls.refresh()
        self.timeline.update()
        self.card.refresh()
        self.lists.refresh(scroll=by_user or (desk.playhead.mode == "live" and not any(desk.selection)))
        if by_user:
            self.chain.setText(wording.chain_text(desk, with_facts=False))
        self._weigh.start()
        self._legend.setText(wording.legend(desk))
        if by_user:
            self.map.frame(scene_at(desk).selected, self._magnification)
        self.draw()
        interval_ms = {"playing": _FRAME_MS, "live": _LIVE_TICK_MS}.get(desk.playhead.mode)
        if interval_ms is None or not self.isVisible():
            self._ticker.stop()
        elif not self._ticker.isActive() or self._ticker.interval() != interval_ms:
            self._ticked = time.monotonic()
            self._ticker.start(interval_ms)

    def _weigh_chain(self) -> None:
        """The estimator's own reading of the chain is slow enough to wait until the next pair is on screen."""
        self.chain.setText(wording.chain_text(self.desk, with_facts=True))
        self.chain.setToolTip(plain_tooltip(self.chain.text()))

    def draw(self) -> None:
        scene = scene_at(self.desk)
        self.map.draw(scene)
        self.abeam.draw(scene, self.map.reach_m, self._magnification)
        self.controls.show_time()
        self.timeline.follow_playhead()

    # What the keys do

    def _do(self, action: Callable[..., str | None], *arguments: object) -> None:
        try:
            if said := action(*arguments):
                self.host.say(said)
        except PerchwatchError as error:
            self.host.say(str(error))
        self.refresh()

    def _open(self, dialog: Form) -> None:
        review = self.desk.review

        def acted(said: str) -> None:
            if self.desk.review != review:
                self.suggester.start_now()
            self._do(lambda: said)

        dialog.acted.connect(acted)
        dialog.open()

    def rate(self, index: int) -> None:
        if index < len(self.desk.ratings):
            self._do(self.desk.decide, self.desk.ratings[index])

    def reject(self) -> None:
        self._do(self.desk.decide, None)

    def withdraw(self) -> None:
        self._do(self.desk.withdraw)

    def step(self, direction: int) -> None:
        self._do(self.desk.step, direction)

    def step_sighting(self, primary: bool, direction: int) -> None:
        self._do(self.desk.step_sighting, primary, direction)

    def next_rival(self) -> None:
        self._do(self.desk.next_rival)

    def select_nothing(self) -> None:
        self.setFocus()
        self._do(self.desk.select, NOTHING)

    def open_sighting(self, side: int) -> None:
        if sighting_id := self.desk.selection[side]:
            self.host.show_record(Sighting.kind, sighting_id)

    def ask(self) -> None:
        if any(self.desk.selection):
            self._open(AskDialog(self, self.desk))
        else:
            self.host.say("Select the sighting to ask about first.")

    def accept_all(self) -> None:
        if self.desk.review:
            self.host.say("A review judges each pair by itself. End the pass (V) to accept in bulk.")
        else:
            self._open(AcceptAllDialog(self, self.desk))

    def review(self) -> None:
        self._open(ReviewDialog(self, self.desk))

    def go_to(self) -> None:
        self._open(GoToDialog(self, self.desk))

    def next_list(self) -> None:
        self.lists.next_list()

    def next_filter(self) -> None:
        self.lists.next_filter()

    def next_target(self) -> None:
        self.panel.next_target()

    def sign(self) -> None:
        self.controls.matcher.selectAll()
        self.controls.matcher.setFocus()

    def go_live(self) -> None:
        self._do(self.desk.go_live)

    def play(self) -> None:
        self._do(self.desk.playhead.play_or_pause, self.desk.season.extent_s)

    def change_speed(self, direction: int) -> None:
        self.desk.playhead.speed = next_step(SPEEDS, self.desk.playhead.speed, direction)
        self.draw()

    def change_span(self, direction: int) -> None:
        self._do(self.desk.change_span, direction)

    def shift_time(self, direction: int) -> None:
        self._do(self.desk.seek, self.desk.playhead.time_s + direction * self.desk.playhead.span_s / 4)

    def go_to_end(self, end: int) -> None:
        self._do(self.desk.seek, self.desk.season.extent_s[end] + self.desk.playhead.span_s / 2 * (end == 0))

    def zoom(self, direction: int) -> None:
        self._magnification = next_step(_MAGNIFICATIONS, self._magnification, direction)
        self.refresh()

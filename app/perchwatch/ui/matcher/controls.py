"""The bar above the plots: the time on show, replay, and who is matching."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDoubleSpinBox, QHBoxLayout, QLineEdit, QWidget

from perchwatch.ui.matcher import wording
from perchwatch.ui.matcher.panels import clipped_label, key_button
from perchwatch.ui.widgets import plain_label

if TYPE_CHECKING:
    from perchwatch.ui.matcher.workspace import MatcherWorkspace


class Controls(QWidget):
    def __init__(self, workspace: "MatcherWorkspace") -> None:
        super().__init__()
        self._desk = desk = workspace.desk
        self.time, self.progress = plain_label("", "heading"), clipped_label()
        # A label of fixed size changes its text without a new layout.
        self.time.ensurePolished()
        self.time.setFixedSize(self.time.fontMetrics().size(0, "00 May 00:00 – 00:00:00  "))
        self.progress.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.play, self.live = key_button("Play", workspace.play, "Space"), key_button("Live", workspace.go_live, "L")
        self.live.setCheckable(True)
        self.speed = QDoubleSpinBox(prefix="×", decimals=1, minimum=0.1, maximum=100_000)
        self.speed.setKeyboardTracking(False)
        self.speed.setToolTip("Replay speed (+ and −)")
        self.speed.valueChanged.connect(lambda speed: setattr(desk.playhead, "speed", speed))
        self.matcher = QLineEdit(placeholderText="Your name (M)")
        self.matcher.setMaximumWidth(130)
        self.matcher.editingFinished.connect(lambda: desk.verdicts.sign_as(self.matcher.text()))
        self.matcher.returnPressed.connect(workspace.setFocus)
        self.speed.editingFinished.connect(workspace.setFocus)
        for field in (self.speed, self.matcher):
            field.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        steps = [
            key_button("|◀", lambda: workspace.go_to_end(0), "To the season's start (Home)"),
            key_button("◀", lambda: workspace.shift_time(-1), "Earlier (Left)"),
            key_button("▶", lambda: workspace.shift_time(1), "Later (Right)"),
        ]
        for each in steps:
            each.setFixedWidth(34)
        self._accept_all = key_button("Accept all…", workspace.accept_all, "Ctrl+A")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.time, *steps, self.play, self.speed, self.live):
            layout.addWidget(widget)
        layout.addWidget(self.progress, 1)
        for widget in (self._accept_all, key_button("Review…", workspace.review, "V"), self.matcher):
            layout.addWidget(widget)

    def show_time(self) -> None:
        season, playhead = self._desk.season, self._desk.playhead
        self.time.setText(
            f"{wording.when(season, playhead.start_s, '%H:%M')} – {season.local(playhead.time_s):%H:%M:%S}"
        )
        self.play.setText("Pause" if playhead.mode == "playing" else "Play")
        self.live.setChecked(playhead.mode == "live")
        if not self.speed.hasFocus():
            self.speed.setValue(playhead.speed)

    def refresh(self) -> None:
        desk = self._desk
        review = f"{desk.review.name}{' (blind)' * desk.blind}: " if desk.review else ""
        self.progress.setText(review + wording.progress_text(desk))
        self._accept_all.setEnabled(not desk.review)
        if not self.matcher.hasFocus():
            self.matcher.setText(desk.verdicts.given_name)

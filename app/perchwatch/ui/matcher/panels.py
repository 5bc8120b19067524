"""The card for the selected pair, and the season so far."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from perchwatch.analysis.matching import SeasonSoFar
from perchwatch.ui.matcher import wording
from perchwatch.ui.matcher.desk import Desk
from perchwatch.ui.widgets import Tone, button, plain_label, without_mnemonic

WidgetT = TypeVar("WidgetT", bound=QWidget)
_TARGET_CVS = (0.02, 0.03, 0.04, 0.05, 0.075, 0.1, 0.15, 0.2)
_TARGET_KEY = "target_detection_cv"


def without_focus(widget: WidgetT, tip: str = "") -> WidgetT:
    """Leaves the keyboard to the workspace."""
    widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    widget.setToolTip(tip)
    return widget


def key_button(text: str, action: Callable[[], object], tip: str = "") -> QPushButton:
    return without_focus(button(without_mnemonic(text), action), tip)


def clipped_label(tone: Tone = "", *, wrap: bool = False) -> QLabel:
    """One whose text cannot widen the window."""
    label = plain_label("", tone, wrap=wrap)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return label


class PairCard(QFrame):
    def __init__(
        self, desk: Desk, rate: Callable[[int], None], reject: Callable[[], None], ask: Callable[[], None]
    ) -> None:
        super().__init__()
        self.setObjectName("card")
        self._desk, self._rate = desk, rate
        self.title, self.probability = clipped_label("heading"), plain_label("", "heading")
        self.standing, self.details = clipped_label("warning", wrap=True), clipped_label(wrap=True)
        self.details.setAlignment(Qt.AlignmentFlag.AlignTop)
        scroller = without_focus(QScrollArea(widgetResizable=True))
        scroller.setFrameShape(QFrame.Shape.NoFrame)
        scroller.setWidget(self.details)
        self.details.setAutoFillBackground(False)
        scroller.viewport().setAutoFillBackground(False)
        self._ratings: list[str] = []
        self._rating_buttons: list[QPushButton] = []
        self._rating_grid, top, foot = QGridLayout(), QHBoxLayout(), QHBoxLayout()
        self._reject, self._ask = key_button("0  no match", reject), key_button("?  ask perch", ask)
        top.addWidget(self.title, 1)
        top.addWidget(self.probability)
        foot.addWidget(self._reject)
        foot.addWidget(self._ask)
        layout = QVBoxLayout(self)
        layout.addLayout(top)
        layout.addWidget(self.standing)
        layout.addWidget(scroller, 1)
        layout.addLayout(self._rating_grid)
        layout.addLayout(foot)

    def refresh(self) -> None:
        desk = self._desk
        for label, text in zip((self.title, self.probability), wording.headline(desk), strict=True):
            label.setText(text)
        self.standing.setText(wording.standing_text(desk))
        self.standing.setVisible(bool(self.standing.text()))
        doubts = desk.suggestions.warnings if desk.suggestions else ()
        self.details.setText("\n".join([*wording.detail_lines(desk), *(f"\n⚠ {doubt}" for doubt in doubts)]))
        if desk.ratings != self._ratings:
            self._offer(desk.ratings)
        for each in (*self._rating_buttons, self._reject):
            each.setEnabled(all(desk.selection))
        self._ask.setEnabled(any(desk.selection))

    def _offer(self, ratings: list[str]) -> None:
        for old in self._rating_buttons:
            old.deleteLater()
        self._ratings = ratings
        self._rating_buttons = [
            key_button(f"{index + 1}  {rating or 'match'}", partial(self._rate, index))
            for index, rating in enumerate(ratings)
        ]
        for index, each in enumerate(self._rating_buttons):
            self._rating_grid.addWidget(each, *divmod(index, 3))


class SeasonPanel(QFrame):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.setObjectName("card")
        self.setMinimumHeight(8 * self.fontMetrics().lineSpacing() + 28)
        self._season = desk.season
        self.so_far: SeasonSoFar | None = None
        self._columns = [plain_label() for _ in range(3)]
        self._columns[0].setMaximumWidth(80)
        self.figures, self.outlook = clipped_label(wrap=True), clipped_label()
        self.figures.setText("Adding up the season…")
        self.figures.setToolTip("Likely suggestions that are undecided count as matches, each at its probability.")
        self.target = without_focus(QComboBox(), "The precision wanted for detection (P)")
        for cv in _TARGET_CVS:
            self.target.addItem(f"CV {100 * cv:g}%", cv)
        self.target.setCurrentIndex(max(0, self.target.findData(self._season.file.local_value(_TARGET_KEY, 0.05))))
        self.target.currentIndexChanged.connect(self._retarget)
        tallies, goal, layout = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        for column in self._columns:
            tallies.addWidget(column)
        goal.addWidget(plain_label("To reach"))
        goal.addWidget(self.target)
        goal.addWidget(self.outlook, 1)
        layout.addLayout(tallies)
        layout.addWidget(self.figures)
        layout.addLayout(goal)
        layout.addStretch()

    def show_season(self, so_far: SeasonSoFar) -> None:
        self.so_far = so_far
        headings = ("", wording.when(self._season, so_far.now.timestamp(), "to %H:%M"), "Season")
        for label, cells in zip(self._columns, zip(headings, *wording.tally_rows(so_far), strict=True), strict=True):
            label.setText("\n".join(cells))
        figures, outlook = wording.season_lines(so_far, self.target.currentData())
        self.figures.setText(figures)
        self.outlook.setText(outlook)

    def next_target(self) -> None:
        self.target.setCurrentIndex((self.target.currentIndex() + 1) % self.target.count())

    def _retarget(self) -> None:
        self._season.file.set_local_value(_TARGET_KEY, self.target.currentData())
        if self.so_far:
            self.show_season(self.so_far)

"""The steps down the left, each with a mark and a few words on how it stands."""

from collections.abc import Mapping

from PySide6.QtCore import QSize
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QListWidget

from perchwatch.ui.estimate.steps import STEPS, Page
from perchwatch.ui.theme import current_theme

_MARKS = {"done": "✓", "warning": "!", "failed": "✗", "waiting": "–"}


class StepList(QListWidget):
    """Its last row is the saved runs."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Steps")
        self.setStyleSheet("QListWidget::item { padding-left: 6px; }")
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("✓ 10,000 of 100,000 matched") + 8)
        self.setHorizontalScrollBarPolicy(self.horizontalScrollBarPolicy().ScrollBarAlwaysOff)
        self.addItems([""] * (len(STEPS) + 1))
        for row in range(self.count()):
            self.item(row).setSizeHint(QSize(0, round(3.2 * self.fontMetrics().height())))

    def show_pages(self, pages: Mapping[str, Page], saved_runs: int, *, stale: bool) -> None:
        theme = current_theme()
        colours = {"warning": theme.warning, "failed": theme.danger, "waiting": theme.muted, "done": theme.ink}
        for row, step in enumerate(STEPS):
            page = pages.get(step.name, Page("waiting", ""))
            self.item(row).setText(f"{step.title}\n{_MARKS[page.state]} {page.line}")
            self.item(row).setForeground(QColor(theme.muted if stale else colours[page.state]))
        self.item(len(STEPS)).setText(f"Saved runs\n{saved_runs or 'none'} saved")

"""The steps down the left, each with a mark and a few words on how it stands."""

from collections.abc import Sequence

from PySide6.QtCore import QSize
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QListWidget

from perchwatch.ui.theme import current_theme

_MARKS = {"done": "✓ ", "warning": "! ", "failed": "✗ ", "waiting": "– "}


class StepList(QListWidget):
    def __init__(self, titles: Sequence[str]) -> None:
        super().__init__()
        self._titles = titles
        self.setAccessibleName("Steps")
        self.setStyleSheet("QListWidget::item { padding-left: 6px; }")
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("✓ 10,000 of 100,000 matched") + 8)
        self.setHorizontalScrollBarPolicy(self.horizontalScrollBarPolicy().ScrollBarAlwaysOff)
        self.addItems(list(titles))
        for row in range(self.count()):
            self.item(row).setSizeHint(QSize(0, round(3.2 * self.fontMetrics().height())))

    def show_rows(self, rows: Sequence[tuple[str, str]], *, stale: bool) -> None:
        """Each step's state ("done", "warning", "failed", "waiting" or none) and its few words."""
        theme = current_theme()
        colours = {"warning": theme.warning, "failed": theme.danger, "waiting": theme.muted}
        for index, (title, (state, line)) in enumerate(zip(self._titles, rows, strict=True)):
            self.item(index).setText(f"{title}\n{_MARKS.get(state, '')}{line}")
            self.item(index).setForeground(QColor(theme.muted if stale and state else colours.get(state, theme.ink)))

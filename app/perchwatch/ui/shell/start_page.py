"""What a first start offers."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from perchwatch.ui.widgets import button, plain_label
from perchwatch_resources import resource_path


def application_icon() -> QIcon:
    return QIcon(str(resource_path("icons", "perchwatch.svg")))


class StartPage(QWidget):
    def __init__(self, choices: Sequence[tuple[str, str, Callable[[], object]]]) -> None:
        """Each choice is a button's text, what it is for, and what it does."""
        super().__init__()
        grid = QGridLayout(self)
        grid.setHorizontalSpacing(20)
        grid.setVerticalSpacing(12)
        icon = QLabel()
        icon.setPixmap(application_icon().pixmap(84))
        grid.addWidget(icon, 1, 1, 2, 1, Qt.AlignmentFlag.AlignRight)
        grid.addWidget(plain_label("Perchwatch", "title"), 1, 2, Qt.AlignmentFlag.AlignBottom)
        tagline = plain_label("Count migrating whales, from the first sighting to the abundance estimate.", "muted")
        grid.addWidget(tagline, 2, 2, Qt.AlignmentFlag.AlignTop)
        grid.setRowMinimumHeight(3, 14)
        for row, (title, purpose, action) in enumerate(choices, start=4):
            control = button(title, action)
            control.setMinimumSize(220, 44)
            control.setAutoDefault(True)
            grid.addWidget(control, row, 1)
            grid.addWidget(plain_label(purpose), row, 2)
            if self.focusProxy() is None:
                self.setFocusProxy(control)
        grid.setRowStretch(0, 2)
        grid.setRowStretch(grid.rowCount(), 3)
        for column in (0, 3):
            grid.setColumnStretch(column, 1)

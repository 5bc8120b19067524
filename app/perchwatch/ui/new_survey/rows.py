"""A small table of fields, which always has a spare row."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QLineEdit, QWidget

from perchwatch.ui.widgets import plain_label


class RowsEditor(QWidget):
    edited = Signal()

    def __init__(self, columns: Mapping[str, int], choices: Mapping[str, Sequence[str]] | None = None) -> None:
        """`columns` gives each heading its share of the width; `choices` makes some of them lists."""
        super().__init__()
        self._columns, self._choices = columns, choices or {}
        self.cells: list[list[QLineEdit | QComboBox]] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(3)
        # An unseen first stop, from which rows added later take their place in the order of Tab.
        self._anchor = QLineEdit(self)
        self._anchor.hide()
        for column, (heading, share) in enumerate(columns.items()):
            self._grid.addWidget(plain_label(heading, "muted"), 0, column)
            self._grid.setColumnStretch(column, share)

    def show_rows(self, rows: Sequence[Sequence[str]]) -> None:
        for cell in (cell for row in self.cells for cell in row):
            cell.hide()
            cell.deleteLater()
        self.cells = []
        for row in (*rows, [""] * len(self._columns)):
            self._add_row(row)

    def _add_row(self, texts: Sequence[str]) -> None:
        row: list[QLineEdit | QComboBox] = []
        for column, (heading, text) in enumerate(zip(self._columns, texts, strict=True)):
            cell: QLineEdit | QComboBox
            if heading in self._choices:
                cell = QComboBox()
                cell.addItems(self._choices[heading])
                cell.setCurrentText(text)
            else:
                cell = QLineEdit(text, cursorPosition=0)
                cell.setMinimumWidth(50)
                cell.textEdited.connect(self._after_edit)
            cell.setAccessibleName(heading)
            self._grid.addWidget(cell, len(self.cells) + 1, column)
            row.append(cell)
        for first, second in pairwise([self.cells[-1][-1] if self.cells else self._anchor, *row]):
            QWidget.setTabOrder(first, second)
        self.cells.append(row)

    def _after_edit(self) -> None:
        if self.rows()[-1][0]:
            self._add_row([""] * len(self._columns))
        self.edited.emit()

    def rows(self) -> list[list[str]]:
        return [[c.text() if isinstance(c, QLineEdit) else c.currentText() for c in row] for row in self.cells]

    def take_focus(self) -> None:
        self.cells[0][0].setFocus()

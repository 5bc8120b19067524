"""A dialog for a setting that is a table, such as the past perches."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from perchwatch.survey.text import name_key
from perchwatch.ui.estimate.setting_text import TableShape, bare
from perchwatch.ui.shortcuts import Shortcut, bind_shortcuts
from perchwatch.ui.widgets import button, plain_label


class TableDialog(QDialog):
    """`apply` is handed the new value, and answers with what is wrong in it; the dialog closes if nothing is."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        hint: str,
        shape: TableShape,
        rows: Sequence[Sequence[str]],
        apply: Callable[[Callable[[], Any]], str],
    ) -> None:
        super().__init__(parent)
        self._shape, self._apply = shape, apply
        self.setWindowTitle(title)
        self.resize(640, 420)
        self.table = QTableWidget(1, len(shape.columns))
        self.table.setHorizontalHeaderLabels(list(shape.columns))
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.itemChanged.connect(self._keep_a_spare_row)
        self.fill(rows)
        self.table.setCurrentCell(0, 0)
        self.error = plain_label("", "danger", wrap=True)
        if datetime in map(bare, shape.columns.values()):
            hint += " Write times as 2011-04-13 14:35."

        ok_cancel = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        ok_cancel.accepted.connect(self.accept)
        ok_cancel.rejected.connect(self.reject)
        buttons = QHBoxLayout()
        for each in (button("&Paste rows", self.paste), button("&Remove row", self.remove_rows)):
            each.setAutoDefault(False)
            buttons.addWidget(each)
        buttons.addWidget(ok_cancel, 1)
        column = QVBoxLayout(self)
        column.addWidget(plain_label(f"{hint} Type in the last row, or paste from a spreadsheet.", "muted", wrap=True))
        column.addWidget(self.table)
        column.addWidget(self.error)
        column.addLayout(buttons)
        bind_shortcuts(self, [Shortcut("Ctrl+V", "Paste rows", "paste")])

    def rows(self) -> list[list[str]]:
        table = self.table
        cells = [[table.item(row, column) for column in range(table.columnCount())] for row in range(table.rowCount())]
        return [[cell.text() if cell else "" for cell in row] for row in cells]

    def fill(self, rows: Sequence[Sequence[str]], top: int = 0, left: int = 0) -> None:
        self.table.setRowCount(max(self.table.rowCount(), top + len(rows) + 1))
        for row, cells in enumerate(rows, top):
            for column, text in enumerate(cells, left):
                self.table.setItem(row, column, QTableWidgetItem(text))

    def paste(self) -> None:
        """At the current cell. Under a row of headings, the columns may come in any order."""
        rows = [line.split("\t") for line in QGuiApplication.clipboard().text().splitlines() if line.strip()]
        top, left = max(self.table.currentRow(), 0), max(self.table.currentColumn(), 0)
        headings = [name_key(cell) for cell in rows[0]] if rows else []
        if len(set(headings) & set(self._shape.columns)) > 1:
            named = [dict(zip(headings, row, strict=False)) for row in rows[1:]]
            rows, left = [[row.get(name, "") for name in self._shape.columns] for row in named], 0
        if any(left + len(row) > self.table.columnCount() for row in rows):
            self.error.setText("What was copied has too many columns. Copy only these, or copy the headings too.")
        else:
            self.fill(rows, top, left)

    def remove_rows(self) -> None:
        for row in sorted({index.row() for index in self.table.selectedIndexes()}, reverse=True):
            self.table.removeRow(row)
        self._keep_a_spare_row()

    def accept(self) -> None:
        # Leaving the cell stores what is being typed in it.
        self.table.setCurrentCell(-1, -1)
        self.error.setText(self._apply(lambda: self._shape.value(self.rows())))
        if not self.error.text():
            super().accept()

    def _keep_a_spare_row(self) -> None:
        last = self.table.rowCount() - 1
        if last < 0 or any(self.table.item(last, column) for column in range(self.table.columnCount())):
            self.table.insertRow(last + 1)

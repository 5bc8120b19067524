"""A table that holds only the rows on screen, so that its length costs nothing."""

from collections.abc import Callable, Collection, Sequence

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtWidgets import QAbstractItemView, QApplication, QHBoxLayout, QScrollBar, QTableWidgetItem, QWidget

from perchwatch.ui.text_table import TextTable


class RowTable(QWidget):
    """Qt would ask a Python model for each cell's every role, and wait each time for any thread that is working."""

    clicked = Signal(int)

    def __init__(self, name: str, widths: Sequence[int]) -> None:
        super().__init__()
        self._count, self._selected = 0, frozenset[int]()
        self._cells: Callable[[int], Sequence[str]] = lambda _row: ()
        self._table, self._bar = TextTable([""] * (len(widths) + 1)), QScrollBar()
        table = self._table
        table.setAccessibleName(name)
        table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        table.setSelectionMode(QAbstractItemView.SelectionMode.MultiSelection)
        table.setWordWrap(False)
        table.setAutoScroll(False)
        table.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        table.verticalHeader().setMinimumSectionSize(1)
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        for column, characters in enumerate(widths):
            table.setColumnWidth(column, characters * self.fontMetrics().horizontalAdvance("0") + 10)
        table.viewport().installEventFilter(self)
        table.cellClicked.connect(lambda row, _column: self.clicked.emit(self._bar.value() + row))
        self._bar.valueChanged.connect(self._fill)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(table)
        layout.addWidget(self._bar)

    def show_rows(
        self, headings: Sequence[str], count: int, cells: Callable[[int], Sequence[str]], selected: Collection[int]
    ) -> None:
        self._count, self._cells, self._selected = count, cells, frozenset(selected)
        self._table.setHorizontalHeaderLabels(list(headings))
        self._fill()

    def scroll_to(self, row: int) -> None:
        self._bar.setValue(row - (self._bar.pageStep() - 1) // 2)

    @property
    def rows_on_screen(self) -> list[tuple[str, ...]]:
        return [tuple(self._cells(row)) for row in self._rows()]

    def _rows(self) -> range:
        return range(self._bar.value(), min(self._bar.value() + self._bar.pageStep(), self._count))

    def _fill(self) -> None:
        table = self._table
        self._bar.setPageStep(max(1, table.viewport().height() // table.verticalHeader().defaultSectionSize()))
        self._bar.setMaximum(max(0, self._count - self._bar.pageStep()))
        table.setRowCount(len(self._rows()))
        table.clearSelection()
        for line, row in enumerate(self._rows()):
            for column, text in enumerate(self._cells(row)):
                table.setItem(line, column, QTableWidgetItem(text))
            if row in self._selected:
                table.selectRow(line)

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._fill()
        return event.type() == QEvent.Type.Wheel and QApplication.sendEvent(self._bar, event)

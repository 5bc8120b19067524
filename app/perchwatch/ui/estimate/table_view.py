"""A report's table on screen, as tall as its rows: the page scrolls, not the table."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics, QResizeEvent
from PySide6.QtWidgets import QFrame

from perchwatch.analysis.report import Table
from perchwatch.ui.text_table import TextTable

ROWS_SHOWN = 150
_PADDING = 16
_LEAST_TEXT_WIDTH = 130


class TableView(TextTable):
    def __init__(self, table: Table) -> None:
        rows = table.text_rows()[:ROWS_SHOWN]
        super().__init__(table.headings, rows)
        self.setAccessibleName(table.title)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().setMinimumSectionSize(self.fontMetrics().height() + 5)
        bold = self.font()
        bold.setBold(True)
        measure = QFontMetrics(bold).horizontalAdvance
        self._widths = [max(map(measure, cells)) + _PADDING for cells in zip(table.headings, *rows, strict=True)]
        self._wraps = [not column.spec for column in table.columns]
        for column, wraps in enumerate(self._wraps):
            side = Qt.AlignmentFlag.AlignLeft if wraps else Qt.AlignmentFlag.AlignRight
            cells = [self.item(row, column) for row in range(len(rows))]
            for item in filter(None, (self.horizontalHeaderItem(column), *cells)):
                item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
                if item.row() in table.strong_rows:
                    item.setFont(bold)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._fit(self.width())

    def _fit(self, room: int) -> None:
        """Spare room is shared by all columns; a lack of it, by the long text columns, which wrap."""
        spare = room - sum(self._widths)
        give = [
            1 if spare >= 0 else max(width - _LEAST_TEXT_WIDTH, 0) * wraps
            for width, wraps in zip(self._widths, self._wraps, strict=True)
        ]
        each = max(spare / (sum(give) or 1), -1)
        widths = [int(width + each * share) for width, share in zip(self._widths, give, strict=True)]
        for column, width in enumerate(widths):
            self.setColumnWidth(column, width)
        self.resizeRowsToContents()
        bar = self.horizontalScrollBar().sizeHint().height() if sum(widths) > room else 0
        self.setFixedHeight(self.horizontalHeader().sizeHint().height() + self.verticalHeader().length() + bar)

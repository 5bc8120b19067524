"""The log's table: search, correction in place, history and deletion."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, QTimer, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from perchwatch.survey import Event, Watch
from perchwatch.ui.perch.book import Deletion, PerchBook
from perchwatch.ui.perch.fields import row_of, sized, yielding
from perchwatch.ui.perch.keys import Takes, takes
from perchwatch.ui.perch.log_model import COLUMNS, Logged, LogModel, history_rows
from perchwatch.ui.perch.panel import Panel
from perchwatch.ui.theme import current_theme
from perchwatch.ui.widgets import plain_label, plain_tooltip

Index = QModelIndex | QPersistentModelIndex
_NAMES = list(COLUMNS)
_WIDEST = ("S00000", "00:00:00", "Code", "S00000", "Size", "000.00.00.0", "00.00.00.0", "00,000 m")
_ROOT = QModelIndex()
_Role = Qt.ItemDataRole


class _Table(QAbstractTableModel):
    cell_typed = Signal(object, str, str)

    def __init__(self, log: LogModel, parent: QWidget) -> None:
        super().__init__(parent)
        self.log = log

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.log.records)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        return COLUMNS[_NAMES[section]] if role == 0 and orientation == Qt.Orientation.Horizontal else None

    def data(self, index: Index, role: int = 0) -> Any:
        if role not in (_Role.DisplayRole, _Role.EditRole, _Role.ToolTipRole, _Role.ForegroundRole):
            return None
        row, name = self.log.row(index.row()), _NAMES[index.column()]
        if role == _Role.ForegroundRole:
            return QColor(current_theme().warning) if row.advice and name in ("label", "notes") else None
        if role == _Role.ToolTipRole:
            return plain_tooltip(f"{row.cells.get(name, '')}\n{row.advice}".strip())
        return (row.cells if role == _Role.DisplayRole else row.editable).get(name, "")

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        editable = index.isValid() and _NAMES[index.column()] in self.log.row(index.row()).editable
        return flags | Qt.ItemFlag.ItemIsEditable if editable else flags

    def setData(self, index: Index, value: Any, role: int = _Role.EditRole) -> bool:
        if value != self.data(index, _Role.EditRole):
            self.cell_typed.emit(self.log.records[index.row()], _NAMES[index.column()], value)
        return True


class _CellEditor(QStyledItemDelegate):
    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        editor = QLineEdit(parent)
        editor.setProperty("owns_enter", True)
        spaced = _NAMES[index.column()] in ("bearing", "range")
        takes(editor, Takes.NOTES if _NAMES[index.column()] == "notes" else Takes.WORDS if spaced else Takes.WORD)
        return editor


class LogView(QWidget):
    """Its methods are the commands of LOG_KEYS."""

    opened = Signal(object)
    history_wanted = Signal(object)
    cell_typed = Signal(object, str, str)
    said = Signal(str, str)

    def __init__(self, book: PerchBook) -> None:
        super().__init__()
        self.log = LogModel(book)
        self._model = _Table(self.log, self)
        # Queued, since saving resets the table whose editor is still closing.
        self._model.cell_typed.connect(self.cell_typed, Qt.ConnectionType.QueuedConnection)
        self._doomed: Deletion | None = None
        self._behind = False
        self.search = QLineEdit(placeholderText="Search (F): number, word, date or time")
        takes(self.search, Takes.WORDS)
        self._typing = QTimer(self, singleShot=True, interval=200)
        self._typing.timeout.connect(self._search)
        self.search.textEdited.connect(self._typing.start)
        self.table = table = QTableView(showGrid=False, wordWrap=False)
        table.setAlternatingRowColors(True)
        table.setModel(self._model)
        table.setItemDelegate(editor := _CellEditor(table))
        editor.closeEditor.connect(self._catch_up, Qt.ConnectionType.QueuedConnection)
        table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        table.setEditTriggers(QAbstractItemView.EditTrigger.DoubleClicked)
        table.setTabKeyNavigation(False)
        table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        table.verticalHeader().hide()
        table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        table.verticalHeader().setDefaultSectionSize(24)
        table.horizontalHeader().setStretchLastSection(True)
        table.horizontalHeader().setHighlightSections(False)
        table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        table.verticalScrollBar().valueChanged.connect(self._scrolled)
        table.selectionModel().currentRowChanged.connect(self._moved)
        sized(table, 10)
        self._hint = plain_label(tone="muted")
        yielding(self._hint)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        column.addWidget(row_of([(self._hint, 3), (self.search, 2)]))
        column.addWidget(table)
        self.setFocusProxy(table)
        self._arrange()

    def reload(self, *, force: bool = False) -> None:
        """`force` is for when the same records read differently, as after a correction of the set-up."""
        if self.table.state() == QAbstractItemView.State.EditingState:
            self._behind = True
            return
        records = self.log.fetch()
        if records == self.log.records and not force:
            return
        chosen, column, top = (
            self.selected(),
            self.table.currentIndex().column(),
            self.table.verticalScrollBar().value(),
        )
        row = self.table.currentIndex().row()
        self._model.beginResetModel()
        self.log.reload(records)
        self._model.endResetModel()
        self._arrange()
        if chosen and records and self.table.hasFocus():
            row = next((i for i, each in enumerate(records) if each.id == chosen.id), min(row, len(records) - 1))
            self.table.setCurrentIndex(self._model.index(row, column))
        self.table.verticalScrollBar().setValue(top)

    def shut_down(self) -> None:
        self._typing.stop()

    def _catch_up(self) -> None:
        if self._behind:
            self._behind = False
            self.reload(force=True)

    def _arrange(self) -> None:
        table, records = self.table, self.log.records
        table.clearSpans()
        for row, record in enumerate(records):
            if isinstance(record, Watch | Event):
                table.setSpan(row, _NAMES.index("code"), 1, 7 if isinstance(record, Watch) else 3)
        table.ensurePolished()
        for column, widest in enumerate(_WIDEST):
            dated = _NAMES[column] == "time" and any(
                len(self.log.row(i).cells["time"]) > 8 for i in range(len(records))[-1:]
            )
            table.setColumnWidth(column, table.fontMetrics().horizontalAdvance("00-00 " * dated + widest) + 12)
        empty = "Nothing of this perch matches." if self.log.query else "Entries will be listed here."
        self._hint.setText("L log   Enter open   F2 edit cell   H history   Del delete" if records else empty)

    def _scrolled(self, position: int) -> None:
        if self.log.has_more and position and position >= self.table.verticalScrollBar().maximum() - 2:
            self.log.want_more()
            QTimer.singleShot(0, self, self.reload)

    def _search(self) -> None:
        self._typing.stop()
        self.log.search(self.search.text())
        self.reload(force=True)
        self.table.scrollToTop()

    def show_latest(self) -> None:
        if self.search.text():
            self.search.clear()
            self._search()
        self.table.clearSelection()
        self.table.scrollToTop()
        self._doomed = None

    def take_focus(self) -> None:
        self.table.setFocus()
        self.table.setCurrentIndex(self._model.index(0, 0))

    def selected(self) -> Logged | None:
        index = self.table.currentIndex()
        return self.log.records[index.row()] if index.isValid() else None

    def _moved(self, index: QModelIndex) -> None:
        self._doomed = None
        if index.isValid() and self.table.hasFocus():
            self.said.emit(self.log.row(index.row()).advice, "warning")

    def open_selected(self) -> None:
        if self.search.hasFocus():
            self._search()
            self.take_focus()
        elif record := self.selected():
            self.opened.emit(record)

    def edit_cell(self) -> None:
        index = self.table.currentIndex()
        if Qt.ItemFlag.ItemIsEditable in self._model.flags(index):
            self.table.edit(index)
        else:
            self.open_selected()

    def show_history(self) -> None:
        if record := self.selected():
            self.history_wanted.emit(record)

    def delete_selected(self) -> None:
        if not self.table.hasFocus() or (record := self.selected()) is None:
            return
        deletion = self.log.book.plan_deletion(record)
        if deletion.effects and deletion != self._doomed:
            self._doomed = deletion
            self.said.emit(f"Delete {deletion.name}? {deletion.effects} Del again deletes it.", "danger")
        else:
            self.log.book.delete(deletion)
            self.said.emit(f"Deleted {deletion.name}. Ctrl+Z brings it back.", "")


class HistoryPanel(Panel):
    def __init__(self, book: PerchBook, record: Logged) -> None:
        super().__init__(f"History of {book.name_of(record)}")
        for when, author, act, fields in history_rows(book, record):
            self.body.addWidget(plain_label(act, "heading", wrap=True))
            self.body.addWidget(plain_label(f"{when}  {author}", "muted"))
            self.body.addWidget(plain_label(fields, wrap=True))
        self.add_buttons({})

"""The log's table: search, correction in place, history and deletion."""

from PySide6.QtCore import QAbstractItemModel, QModelIndex, QPersistentModelIndex, Qt, QTimer, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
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
_TYPED_AS = Qt.ItemDataRole.UserRole


class _CellEditor(QStyledItemDelegate):
    """Hands what was typed to the form's rules. The cell changes only when the record has."""

    typed = Signal(int, str, str)

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        editor, name = QLineEdit(index.data(_TYPED_AS), parent), _NAMES[index.column()]
        editor.setProperty("owns_enter", True)
        takes(editor, {"notes": Takes.NOTES, "bearing": Takes.WORDS, "range": Takes.WORDS}.get(name, Takes.WORD))
        return editor

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        """The editor was made with its text."""

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if isinstance(editor, QLineEdit) and editor.text() != index.data(_TYPED_AS):
            self.typed.emit(index.row(), _NAMES[index.column()], editor.text())


class LogView(QWidget):
    """Its methods are the commands of LOG_KEYS."""

    opened = Signal(object)
    history_wanted = Signal(object)
    cell_typed = Signal(object, str, str)
    said = Signal(str, str)

    def __init__(self, book: PerchBook) -> None:
        super().__init__()
        self.log = LogModel(book)
        self._doomed: Deletion | None = None
        self._behind = False
        self.search = QLineEdit(placeholderText="Search (F): number, word, date or time")
        takes(self.search, Takes.WORDS)
        self._typing = QTimer(self, singleShot=True, interval=200)
        self._typing.timeout.connect(self._search)
        self.search.textEdited.connect(self._typing.start)
        self.table = table = QTableWidget(0, len(COLUMNS))
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setAlternatingRowColors(True)
        table.setHorizontalHeaderLabels(list(COLUMNS.values()))
        table.setItemDelegate(editor := _CellEditor(table))
        editor.typed.connect(lambda row, name, text: self.cell_typed.emit(self.log.records[row], name, text))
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

    def reload(self, *, force: bool = False) -> None:
        """`force` is for when the same records read differently, as after a correction of the set-up."""
        if self.table.state() == QAbstractItemView.State.EditingState:
            self._behind = True
            return
        table, chosen, row, column = self.table, self.selected(), self.table.currentRow(), self.table.currentColumn()
        added = self.log.reload(reword=force)
        records = self.log.records
        if added is None:
            table.clearSpans()
        for _ in range(added or 0):
            table.insertRow(0)
        table.setRowCount(len(records))
        for index in range(len(records) if added is None else added):
            self._fill(index)
        if added is None:
            self._fit()
            if chosen and records:
                row = next((i for i, each in enumerate(records) if each.id == chosen.id), min(row, len(records) - 1))
                table.setCurrentCell(row, column)

    def _fill(self, index: int) -> None:
        record, row = self.log.records[index], self.log.rows[index]
        for column, name in enumerate(_NAMES):
            item = QTableWidgetItem(text := row.cells.get(name, ""))
            if name in row.editable:
                item.setData(_TYPED_AS, row.editable[name])
            else:
                item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
            if row.advice and name in ("label", "notes"):
                item.setForeground(QColor(current_theme().warning))
            if len(text) > 14:
                item.setToolTip(plain_tooltip(text))
            self.table.setItem(index, column, item)
        if isinstance(record, Watch | Event):
            self.table.setSpan(index, _NAMES.index("code"), 1, 7 if isinstance(record, Watch) else 3)

    def shut_down(self) -> None:
        self._typing.stop()

    def _catch_up(self) -> None:
        if self._behind:
            self._behind = False
            self.reload(force=True)

    def _fit(self) -> None:
        table, records = self.table, self.log.records
        table.ensurePolished()
        times = (row.cells["time"] for row in self.log.rows)
        for column, widest in enumerate(_WIDEST):
            text = max((widest, *times), key=len) if _NAMES[column] == "time" else widest
            table.setColumnWidth(column, table.fontMetrics().horizontalAdvance(text) + 12)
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
        self.log.search("")
        self.table.setCurrentCell(-1, -1)
        self.table.scrollToTop()
        self._doomed = None

    def take_focus(self) -> None:
        self.table.setFocus()
        self.table.setCurrentCell(0, 0)

    def selected(self) -> Logged | None:
        row = self.table.currentRow()
        return self.log.records[row] if 0 <= row < len(self.log.records) else None

    def _moved(self, index: QModelIndex) -> None:
        self._doomed = None
        if 0 <= index.row() < len(self.log.rows) and self.table.hasFocus():
            self.said.emit(self.log.rows[index.row()].advice, "warning")

    def open_selected(self) -> None:
        if self.search.hasFocus():
            self._search()
            self.take_focus()
        elif record := self.selected():
            self.opened.emit(record)

    def edit_cell(self) -> None:
        index = self.table.currentIndex()
        if index.data(_TYPED_AS) is not None:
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

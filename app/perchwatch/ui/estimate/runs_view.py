"""Saved runs: a list to tick, and the ticked ones side by side."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QHeaderView, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from perchwatch.analysis.report.runs import comparison_blocks, json_object, number_at
from perchwatch.analysis.report.table import formatted
from perchwatch.survey import Run
from perchwatch.survey.records import new_id
from perchwatch.ui.document import Document
from perchwatch.ui.estimate.blocks import BlocksView
from perchwatch.ui.widgets import button

_EMPTY = "No run is saved yet. Save run (Ctrl+S) keeps the result with its settings in the survey file."


class RunsView(QWidget):
    restore_wanted = Signal(object)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._file = document.file
        self._current: Run | None = None
        self._digest: str | None = None
        self._unticked: set[str] = set()
        self.runs: list[Run] = []
        self.tree = QTreeWidget()
        self.tree.setRootIsDecorated(False)
        self.tree.setAccessibleName("Saved runs")
        self.tree.setHeaderLabels(["Run", "Saved", "Whales", "CV", "Data"])
        self.tree.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.tree.setEditTriggers(QTreeWidget.EditTrigger.NoEditTriggers)
        self.tree.itemActivated.connect(lambda _item: self.rename())
        self.tree.itemChanged.connect(self._edited)
        self.blocks = BlocksView()
        self._buttons = [
            button("&Rename", self.rename),
            button("&Use its settings", lambda: self.restore_wanted.emit(self._chosen())),
            button("&Delete", self.delete),
        ]
        side, top, column = QVBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        for each in self._buttons:
            side.addWidget(each)
        side.addStretch()
        top.addWidget(self.tree, 1)
        top.addLayout(side)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(top, 1)
        column.addWidget(self.blocks, 4)
        self._list([], None)

    def show_runs(self, saved: Iterable[Run], current: Run | None, digest: str | None) -> None:
        """`digest` is that of the data as they stand; None if it is not known."""
        saved = sorted(saved, key=lambda run: run.time)
        if current is not self._current:
            self._current = current
            self._compare()
        if (saved, digest) != (self.runs, self._digest):
            self._list(saved, digest)

    def _list(self, saved: list[Run], digest: str | None) -> None:
        chosen = self._chosen()
        self.runs, self._digest = saved, digest
        self.tree.clear()
        for run in self.runs:
            result = json_object(run.result_json)
            whales, cv = number_at(result, "abundance.estimate"), number_at(result, "abundance.cv")
            data = "" if self._digest is None else "as now" if run.digest == self._digest else "changed since"
            when = f"{run.time.astimezone():%Y-%m-%d %H:%M}"
            item = QTreeWidgetItem([run.name, when, formatted(whales, ",.0f"), formatted(cv, ".3f"), data])
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            item.setCheckState(0, Qt.CheckState.Unchecked if run.id in self._unticked else Qt.CheckState.Checked)
            self.tree.addTopLevelItem(item)
            if not self.tree.currentItem() or (chosen and run.id == chosen.id):
                self.tree.setCurrentItem(item)
        for each in self._buttons:
            each.setEnabled(bool(self.runs))
        self._compare()

    def save_current(self) -> str:
        """Returns the name that it was given."""
        assert self._current
        taken = {run.name for run in self._file.find(Run)}
        name = next(name for n in range(len(taken) + 1, 2 * len(taken) + 2) if (name := f"Run {n}") not in taken)
        self._file.save(f"Save {name}", [replace(self._current, id=new_id("run"), time=datetime.now(UTC), name=name)])
        return name

    def rename(self) -> None:
        if item := self.tree.currentItem():
            self.tree.editItem(item, 0)

    def delete(self) -> None:
        if run := self._chosen():
            self._file.save(f"Delete {run.name}", delete=[run])

    def _chosen(self) -> Run | None:
        item = self.tree.currentItem()
        return self.runs[self.tree.indexOfTopLevelItem(item)] if item else None

    def _edited(self, item: QTreeWidgetItem) -> None:
        run, name = self.runs[self.tree.indexOfTopLevelItem(item)], item.text(0).strip()
        self._unticked -= {run.id}
        if item.checkState(0) == Qt.CheckState.Unchecked:
            self._unticked.add(run.id)
        if name and name != run.name:
            self._file.save(f"Rename {run.name}", [replace(run, name=name)])
        self._compare()

    def _compare(self) -> None:
        shown = [run for run in self.runs if run.id not in self._unticked]
        if self._current and all(_recipe(run) != _recipe(self._current) for run in shown):
            shown.append(self._current)
        self.blocks.show_blocks([*([] if self.runs else [_EMPTY]), *(comparison_blocks(shown) if shown else [])])


def _recipe(run: Run) -> tuple[object, ...]:
    return run.digest, run.settings_json, run.seed, run.version

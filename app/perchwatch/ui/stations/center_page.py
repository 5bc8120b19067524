"""Stations, as the command center sees it."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QVBoxLayout, QWidget

from perchwatch.exchange.link.center import CenterLink
from perchwatch.exchange.merge.reconciler import Reconciler
from perchwatch.survey import Sighting
from perchwatch.ui.perch.typed_entry import TYPED_ENTRY_KEYS, TypedEntry
from perchwatch.ui.shortcuts import Shortcut, bind_shortcuts
from perchwatch.ui.stations.cards import Card, StickCard, note_label, refill, show_text
from perchwatch.ui.stations.link_card import LinkCard
from perchwatch.ui.stations.matters import Call, Matter, Standing, rule
from perchwatch.ui.stations.wording import sighting_text
from perchwatch.ui.text_table import TextTable
from perchwatch.ui.widgets import button, plain_label
from perchwatch.ui.workspace import Host


class MattersCard(Card):
    def __init__(self) -> None:
        super().__init__("")
        self._matters: tuple[Matter, ...] = ()
        self.table, self._facts = TextTable(), note_label()
        self.table.horizontalHeader().hide()
        self.table.currentCellChanged.connect(self._show_chosen)
        self._buttons = [button("", partial(self.choose, number)) for number in range(2)]
        for number in range(2):
            key = QShortcut(QKeySequence(str(number + 1)), self, autoRepeat=False)
            key.setContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            key.activated.connect(self._buttons[number].click)
        for widget in (self.heading, self.table, self._facts):
            self.column.addWidget(widget)
        self.add_row(*self._buttons)
        self.column.addStretch()
        self.column.setStretchFactor(self.table, 100)
        self.show_matters(())

    def show_matters(self, matters: tuple[Matter, ...]) -> None:
        questions = [matter.question for matter in matters]
        # The keys must go on answering the question that was being read.
        reading = self._chosen.question if self._chosen else None
        self._matters = matters
        self.heading.setText(f"To settle: {len(matters):,}" if matters else "Nothing to settle")
        refill(self.table, [""], [[question] for question in questions])
        if reading in questions:
            self.table.setCurrentCell(questions.index(reading), 0)
        for widget in (self.table, *self._buttons):
            widget.setHidden(not matters)
        self._show_chosen()

    @property
    def _chosen(self) -> Matter | None:
        row = self.table.currentRow()
        return self._matters[row] if 0 <= row < len(self._matters) else None

    def _show_chosen(self) -> None:
        if (matter := self._chosen) is None:
            hint = (
                "Radioed sightings that may repeat a perch's own, and edits that two stations made at once, come here."
            )
            show_text(self._facts, hint, "muted")
            return
        show_text(self._facts, "\n".join(fact[:200] for fact in matter.facts))
        for number, choice in enumerate(matter.choices):
            self._buttons[number].setText(f"{number + 1}  {choice.title}")

    def choose(self, number: int) -> None:
        if matter := self._chosen:
            matter.choices[number].act()
            self.show_matters(tuple(other for other in self._matters if other is not matter))


class CenterPage(QWidget):
    _own_keys = (
        Shortcut("Ctrl+R", "Type a radioed sighting", "type_call"),
        Shortcut("F2", "Type for the other perch", "next_perch"),
        Shortcut("Ctrl+L", "Start or stop listening", "switch_link"),
        Shortcut("Ctrl+K", "Go to the perches, where Enter makes a pairing code", "go_to_perches"),
        Shortcut("Ctrl+M", "Merge bundles", "merge"),
        Shortcut("Ctrl+B", "Write a bundle", "write_bundle"),
        Shortcut("Ctrl+T", "Go to what is to settle, where 1 and 2 answer", "go_to_matters"),
    )
    shortcuts = (*_own_keys, *TYPED_ENTRY_KEYS)

    def __init__(self, host: Host, reconciler: Reconciler, link: CenterLink) -> None:
        super().__init__()
        self._host, self._file = host, host.document.file
        self._calls: tuple[Call, ...] = ()
        self.perch = QComboBox()
        self.perch.setAccessibleName("Perch")
        self.perch.setStyleSheet("font-size: 13pt; font-weight: 700")
        self.perch.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.perch.addItems(self._file.settings.perch_names)
        self.entry = TypedEntry(host.document, self.perch.currentText())
        self.perch.textActivated.connect(self.entry.set_perch)
        self.calls = TextTable()
        self.calls.itemActivated.connect(self.correct_call)
        self.calls.currentCellChanged.connect(self._offer_for_call)
        self._correct, self._part = button("&Correct...", self.correct_call), button("&Not the same", self.part_call)
        self.link, self.stick, self.matters = (
            LinkCard(self._file, link),
            StickCard(self._file, reconciler),
            MattersCard(),
        )
        self._lay_out()
        bind_shortcuts(self, self._own_keys)

    def _lay_out(self) -> None:
        radio, listed = Card("Radioed by perch"), Card("Latest radioed")
        radio.add_row(radio.heading, self.perch, plain_label("F2 changes perch", "muted"), None)
        radio.column.addWidget(self.entry)
        listed.add_row(listed.heading, None, self._correct, self._part)
        listed.column.addWidget(self.calls)
        both = QHBoxLayout(self)
        for share, cards in ((11, (radio, listed)), (9, (self.link, self.stick, self.matters))):
            column = QVBoxLayout()
            for card in cards:
                column.addWidget(card, int(card is cards[-1]))
            both.addLayout(column, share)

    def activate(self) -> None:
        self.link.list_networks()
        self.show_link()
        self.type_call()

    def shut_down(self) -> None:
        self.stick.worker.shut_down()

    def show_link(self) -> None:
        self.link.show_link()

    def show_standing(self, standing: Standing) -> None:
        self._follow_perches()
        self.matters.show_matters(standing.matters)
        self._calls, zone = standing.calls, self._file.settings.zone
        rows = [[c.radioed.perch, c.radioed.label, c.state, sighting_text(c.radioed, zone)] for c in self._calls]
        refill(self.calls, ["Perch", "Number", "State", "As radioed"], rows)
        self._offer_for_call()

    def _follow_perches(self) -> None:
        names, chosen = self._file.settings.perch_names, self.perch.currentText()
        if names != tuple(self.perch.itemText(index) for index in range(self.perch.count())):
            self.perch.clear()
            self.perch.addItems(names)
            self.perch.setCurrentText(chosen)
            self.entry.set_perch(self.perch.currentText())

    @property
    def _call(self) -> Call | None:
        row = self.calls.currentRow()
        return self._calls[row] if 0 <= row < len(self._calls) else None

    def _offer_for_call(self) -> None:
        self._correct.setEnabled(self._call is not None)
        self._part.setEnabled(bool(self._call and self._call.own))

    def correct_call(self) -> None:
        if call := self._call:
            self._host.show_record(Sighting.kind, (call.own or call.radioed).id)

    def part_call(self) -> None:
        if (call := self._call) and call.own:
            rule(self._file, call.radioed, call.own, same=False)

    def type_call(self) -> None:
        self.entry.setFocus()

    def next_perch(self) -> None:
        self.perch.setCurrentIndex((self.perch.currentIndex() + 1) % self.perch.count())
        self.entry.set_perch(self.perch.currentText())

    def switch_link(self) -> None:
        self.link.switch()

    def go_to_perches(self) -> None:
        self.link.table.setFocus()

    def go_to_matters(self) -> None:
        self.matters.table.setFocus()

    def merge(self) -> None:
        self.stick.choose_sources()

    def write_bundle(self) -> None:
        self.stick.choose_target()

"""The list being worked through, and the table of sightings."""

from bisect import bisect_left

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QTabBar, QWidget

from perchwatch.ui.matcher import wording
from perchwatch.ui.matcher.desk import LISTS, Desk
from perchwatch.ui.matcher.panels import without_focus
from perchwatch.ui.matcher.row_table import RowTable
from perchwatch.ui.matcher.worklist import Item, item_for

_LEAST_PROBABILITIES = (0.1, 0.3, 0.5, 0.01)


class Lists(QWidget):
    """The widget is the list; its `sightings` table is laid out elsewhere."""

    changed = Signal()
    """The user has changed the desk."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self._items: list[Item] = []
        self._tabs = without_focus(QTabBar(expanding=False, drawBase=False), "Next list (T)")
        for name in LISTS:
            self._tabs.addTab(name)
        self._tabs.tabBarClicked.connect(self._show_list)
        self._least = without_focus(QComboBox(), "The least probability listed (F)")
        self._least.addItems([f"≥ {probability:g}" for probability in _LEAST_PROBABILITIES])
        self._least.currentIndexChanged.connect(self._filter)
        self.queue, self.sightings = RowTable("Pairs", (11, 19)), RowTable("Sightings", (8, 9, 11, 4, 8, 8))
        self.queue.clicked.connect(self._choose_item)
        self.sightings.clicked.connect(self._choose_sighting)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setVerticalSpacing(0)
        layout.addWidget(self._tabs, 0, 0)
        layout.addWidget(self._least, 0, 1)
        layout.addWidget(self.queue, 1, 0, 1, 2)
        layout.setColumnStretch(0, 1)

    def refresh(self, *, scroll: bool) -> None:
        """With `scroll`, both go to the selection, or to the time on show if that is elsewhere."""
        desk, season = self._desk, self._desk.season
        self._items = items = desk.items
        self._tabs.setCurrentIndex(LISTS.index(desk.list_name))
        here = item_for(season, desk.selection) if any(desk.selection) else Item(0, desk.selection)
        row = bisect_left(items, here)
        self.queue.show_rows(
            wording.ITEM_HEADINGS[desk.list_name],
            len(items),
            lambda row: wording.item_cells(desk, items[row]),
            [row] if items[row : row + 1] == [here] else [],
        )
        rows = [season.row_of(season.by_id[end]) for end in desk.selection if end]
        self.sightings.show_rows(
            wording.SIGHTING_HEADINGS,
            len(season.placed),
            lambda row: wording.sighting_cells(desk, season.placed[row]),
            rows,
        )
        if scroll:
            if not desk.playhead.shows(here.seconds):
                now = (desk.playhead.time_s,)
                row, rows = bisect_left(items, now), [bisect_left(season.placed, now)]
            self.queue.scroll_to(row)
            self.sightings.scroll_to(sum(rows) // len(rows))

    def next_list(self) -> None:
        self._show_list((LISTS.index(self._desk.list_name) + 1) % len(LISTS))

    def next_filter(self) -> None:
        self._least.setCurrentIndex((self._least.currentIndex() + 1) % self._least.count())

    def _show_list(self, index: int) -> None:
        if index >= 0:
            self._desk.list_name = LISTS[index]
            self.changed.emit()

    def _filter(self, index: int) -> None:
        self._desk.set_least_probability(_LEAST_PROBABILITIES[index])
        self.changed.emit()

    def _choose_item(self, row: int) -> None:
        self._desk.select(self._items[row].pair)
        self.changed.emit()

    def _choose_sighting(self, row: int) -> None:
        self._desk.pick(self._desk.season.placed[row].id, bring_into_view=True)
        self.changed.emit()

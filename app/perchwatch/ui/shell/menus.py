"""The window's menus, from one table that also gives the help its keys."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Literal, NamedTuple

from PySide6.QtCore import QUrl
from PySide6.QtGui import QAction, QActionGroup, QDesktopServices

from perchwatch.folders import user_folder
from perchwatch.ui.shortcuts import Shortcut
from perchwatch.ui.theme import current_theme, themes
from perchwatch.ui.widgets import tell, without_mnemonic
from perchwatch.version import __version__

if TYPE_CHECKING:
    from perchwatch.ui.shell.window import MainWindow

Needs = Literal["nothing", "survey", "center"]


class _Item(NamedTuple):
    title: str
    action: Callable[[], object]
    needs: Needs = "nothing"
    """An item that could show the other perch's data needs the center."""
    keys: str = ""


def _table(window: "MainWindow") -> dict[str, list[_Item | None]]:
    do = window.commands
    about = f"Perchwatch {__version__}\nWhale counts from ice or shore.\nFree software under the MIT licence."
    return {
        "&File": [
            _Item("&New survey...", do.new_survey, keys="Ctrl+N"),
            _Item("&Open...", do.open_survey, keys="Ctrl+O"),
            _Item("&Demo season", do.demo),
            _Item("&Practice watch", do.practise),
            None,
            _Item("Import a season &folder...", do.import_season),
            _Item("&Import a spreadsheet...", do.import_table, "center", "Ctrl+I"),
            None,
            _Item("&Export a season folder...", do.export_folder, "center"),
            _Item("Export a &workbook...", partial(do.export_as, ".xlsx", "Excel workbook (*.xlsx)"), "center"),
            _Item("Export a &map...", partial(do.export_as, ".geojson", "GeoJSON or KML (*.geojson *.kml)"), "center"),
            _Item(
                "Export capture &histories...", partial(do.export_as, ".inp", "MARK or RMark (*.inp *.txt)"), "center"
            ),
            None,
            _Item("&Restore from backup...", do.offer_restore),
            _Item("&Close survey", window.close_file, "survey"),
            _Item("&Quit", window.close, keys="Ctrl+Q"),
        ],
        "&Edit": [
            _Item("&Undo", window.undo, "survey", "Ctrl+Z"),
            _Item("&Redo", window.redo, "survey", "Ctrl+Shift+Z / Ctrl+Y"),
            None,
            _Item("Survey &settings...", do.edit_settings, "survey"),
        ],
        "&Station": [
            _Item("&This station is...", do.choose_role, "survey"),
            _Item("&Back up now", do.back_up_now, "survey"),
            _Item("Back up to a &second drive...", do.choose_second_drive, "survey"),
        ],
        "&View": [_Item("&Full screen", window.toggle_full_screen, keys="F11"), None],
        "&Help": [
            _Item("&Keys", window.show_keys, keys="F1"),
            _Item("Error &log", lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(user_folder("logs")))),
            _Item("&About", lambda: tell(window, "About Perchwatch", about)),
        ],
    }


class Menus:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self._needs: dict[QAction, Needs] = {}
        self.actions: dict[str, QAction] = {}
        """By title, without its mnemonic and dots."""
        self.shortcuts: list[Shortcut] = []
        menus = {}
        for title, items in _table(window).items():
            menus[title] = window.menuBar().addMenu(title)
            for item in items:
                if item:
                    menus[title].addAction(self._action(item))
                else:
                    menus[title].addSeparator()
        menus["&Edit"].aboutToShow.connect(self._name_undo_and_redo)
        group = QActionGroup(window)
        for theme in themes().values():
            action = self._action(_Item(theme.title, partial(window.set_theme, theme.name)))
            action.setCheckable(True)
            action.setChecked(theme is current_theme())
            menus["&View"].addAction(group.addAction(action))

    def _action(self, item: _Item) -> QAction:
        action, name = QAction(item.title, self._window), item.title.replace("&", "").rstrip(".")
        action.triggered.connect(lambda: item.action())
        if item.keys:
            self.shortcuts.append(Shortcut(item.keys, name))
            action.setShortcuts(self.shortcuts[-1].sequences)
        self._needs[action], self.actions[name] = item.needs, action
        return action

    def enable_for_station(self) -> None:
        opened = self._window.has_document
        met = {"nothing": True, "survey": opened, "center": opened and self._window.document.perch is None}
        for action, needs in self._needs.items():
            action.setEnabled(met[needs])

    def _name_undo_and_redo(self) -> None:
        file = self._window.document.file if self._window.has_document else None
        for verb, label in (("Undo", file and file.undo_label), ("Redo", file and file.redo_label)):
            self.actions[verb].setText(
                f"&{verb}: {without_mnemonic(label)}" if label else f"Nothing to &{verb.lower()}"
            )

"""The dialogs that set up a new survey and change an open one's settings."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args
from zoneinfo import available_timezones

from PySide6.QtCore import QSize, QStandardPaths, Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from perchwatch.survey import PerchwatchError, Settings
from perchwatch.survey.entry_fields import EntryError
from perchwatch.survey.entry_setup import SETUP_TITLES, read_setup_value
from perchwatch.survey.records import LINK_CODES
from perchwatch.survey.settings.sheet import FieldKind, shipped_protocols
from perchwatch.ui.background import message_for
from perchwatch.ui.document import Document
from perchwatch.ui.new_survey.model import (
    PROTOCOL_NUMBERS,
    SettingsText,
    change_settings,
    create_survey,
    settings_in,
    shipped_settings,
)
from perchwatch.ui.new_survey.rows import RowsEditor
from perchwatch.ui.new_survey.zone import local_zone
from perchwatch.ui.perch.fields import Field, row_of, scrolling
from perchwatch.ui.perch.station import UNITS, Station, names_in
from perchwatch.ui.widgets import SURVEY_FILES, button, choose_file, choose_new_file, plain_label

_FIELD_COLUMNS = {
    "Column": 4,
    "Caption": 4,
    "Kind": 2,
    "Categories, between commas": 10,
    "Least": 1,
    "Most": 1,
    "Note": 5,
}
_NORTHS = {"magnetic": "magnetic north", "true": "true north", "": "not stated"}
_DISTANCES = {"radial": "from the perch", "offshore": "straight out from the edge"}
_RANGE_METHODS = {"vertical": "vertical angle", "reticle": "reticles", "distance": "estimated distance"}
_CENTER = "the command center, or an analyst's"


def ask_new_survey(parent: QWidget) -> Path | None:
    """Makes a survey file, and returns where it is; None if the user cancels."""
    dialog = NewSurveyDialog(parent)
    dialog.exec()
    dialog.deleteLater()
    return dialog.created


def edit_survey_settings(parent: QWidget, document: Document) -> None:
    dialog = EditSettingsDialog(parent, document)
    dialog.exec()
    dialog.deleteLater()


class _SettingsDialog(QDialog):
    def __init__(self, parent: QWidget | None, title: str, verb: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.fields: dict[str, Field] = {}
        self.tables: dict[str, RowsEditor] = {}
        self.tabs, self.message = QTabWidget(), plain_label(tone="danger", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        go_ahead = buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.addWidget(self.tabs, 1)
        column.addWidget(row_of([(self.message, 1), (buttons, 0)]))
        self.resize(self.screen().availableSize().boundedTo(QSize(1040, 680)))
        self._add_page("&Survey")
        self._add_survey()
        self._add_protocol_pages()
        go_ahead.setDefault(True)

    def _add_page(self, title: str) -> None:
        page = QWidget()
        self._page = QVBoxLayout(page)
        self._page.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.tabs.addTab(scrolling(page), title)

    def _add_heading(self, heading: str, explanation: str = "") -> None:
        self._page.addSpacing(6)
        self._page.addWidget(
            row_of([(plain_label(heading, "heading"), 0), (plain_label(explanation, "muted", wrap=True), 1)])
        )

    def _field(self, name: str, caption: str, **options: Any) -> Field:
        self.fields[name] = Field(caption, point_size=11, **options)
        return self.fields[name]

    def _add_row(self, *widgets: QWidget) -> None:
        self._page.addWidget(row_of((widget, int(isinstance(widget, Field))) for widget in widgets))
        for widget in widgets:
            if (row := widget.parentWidget()) and (layout := row.layout()):
                layout.setAlignment(widget, Qt.AlignmentFlag.AlignBottom)

    def _add_table(self, name: str, columns: Mapping[str, int]) -> None:
        self.tables[name] = RowsEditor(columns, {"Kind": get_args(FieldKind)[::-1]})
        self._page.addWidget(self.tables[name])

    def _add_survey(self) -> None:
        self._add_row(
            self._field("name", "Name"),
            self._field("timezone", "Time zone", choices=sorted(available_timezones()), open_list=True),
            self._field("start", "Season's start, if known", hint="yyyy-mm-dd"),
            self._field("end", "Season's end, if known", hint="yyyy-mm-dd hh:mm"),
        )
        self._add_heading("Perches", "The first is the primary perch. Clear a name to remove its row.")
        self._add_table(
            "perches", {"Name": 1, "Eye height above the water, m": 1, "Latitude, north +": 1, "Longitude, east +": 1}
        )
        self._add_row(
            self._field("north", "Bearings are from", choices=_NORTHS),
            *(self._field(name, PROTOCOL_NUMBERS[name][0]) for name in list(PROTOCOL_NUMBERS)[:3]),
        )

    def _add_protocol_pages(self) -> None:
        self._add_page("&Protocol")
        self._add_row(
            self._field("distance", "Distance is", choices=_DISTANCES),
            *(self._field(name, PROTOCOL_NUMBERS[name][0]) for name in list(PROTOCOL_NUMBERS)[3:]),
        )
        self._add_heading("Qualifying watches", "A watch counts only if every one of these holds.")
        self._add_table(
            "qualifying", {"Condition": 3, "Values that qualify, between commas": 8, "Or least": 1, "and most": 1}
        )
        self._add_heading("Match ratings", "The papers give no probabilities: the shipped ones are our assumptions.")
        self._add_table("ratings", {"Rating": 1, "Probability that the match is right": 1})
        self._add_page("&Codes")
        self._add_heading(
            "Link codes", "Put each in your team's words, or clear it to withdraw it. Their rules are fixed."
        )
        for code in LINK_CODES:
            self._add_row(self._field(code, code))
        self._add_row(self._field("events", "Other events, between commas"))
        self._add_row(
            self._field("range_method", "Range is usually taken by", choices=_RANGE_METHODS),
            self._field("reminder_minutes", "Ask for fresh conditions after, minutes"),
        )
        self._add_page("&Data sheet")
        for name, heading in (("conditions", "Of each watch"), ("details", "Of each sighting")):
            self._add_heading(heading, "Add a field in the spare row, or clear its column to remove it.")
            self._add_table(name, _FIELD_COLUMNS)

    def show_settings(self, settings: Settings) -> None:
        self.origin = settings
        text = SettingsText.of(settings)
        for name, value in text.values.items():
            self.fields[name].set_text(value)
        for name, rows in text.tables.items():
            self.tables[name].show_rows(rows)

    def typed(self) -> SettingsText:
        values = {name: field.text() for name, field in self.fields.items()}
        return SettingsText(values, {name: table.rows() for name, table in self.tables.items()})

    def accept(self) -> None:
        try:
            self._save()
        except (PerchwatchError, OSError) as error:
            self._refuse(error)
        else:
            super().accept()

    def _save(self) -> None:
        raise NotImplementedError

    def _refuse(self, error: Exception) -> None:
        self.message.setText(" ".join(message_for(error).splitlines()[:2]))
        name = error.field if isinstance(error, EntryError) else ""
        if at_fault := self.fields.get(name) or self.tables.get(name):
            pages = (self.tabs.widget(index) for index in range(self.tabs.count()))
            self.tabs.setCurrentWidget(next(page for page in pages if page and page.isAncestorOf(at_fault)))
            at_fault.take_focus()


class EditSettingsDialog(_SettingsDialog):
    def __init__(self, parent: QWidget | None, document: Document) -> None:
        super().__init__(parent, "Survey settings", "Save")
        self._file = document.file
        self.show_settings(document.file.settings)

    def _add_survey(self) -> None:
        super()._add_survey()
        note = "A height or position changed here holds for the whole season. For a period, press J at the perch."
        self._page.addWidget(plain_label(note, "muted", wrap=True))

    def _save(self) -> None:
        change_settings(self._file, self.typed().applied_to(self.origin))


class NewSurveyDialog(_SettingsDialog):
    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent, "New survey", "Create")
        self.created: Path | None = None
        self._sources = {title: shipped_settings(title, local_zone()) for title in shipped_protocols()}
        self._folder = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation))
        self._folder = self._folder if self._folder.is_dir() else Path.home()
        self.show_settings(self._sources[self.fields["source"].text()])
        self.fields["name"].set_text("")
        self._offer_roles()
        self.fields["source"].edited.connect(self._start_from)
        self.tables["perches"].edited.connect(self._offer_roles)
        for name in ("name", "role"):
            self.fields[name].edited.connect(self._follow_role)
        self.fields["name"].take_focus()

    def _add_survey(self) -> None:
        self._add_row(
            self._field("source", "Protocol", choices=list(shipped_protocols())),
            button("Start from &another station's settings…", self._choose_source),
        )
        super()._add_survey()
        self._add_heading("This computer")
        self._add_row(
            self._field("role", "It is", choices=()),
            self._field("unit", "Angles are in", choices=UNITS),
            self._field("bearing_offset_deg", SETUP_TITLES["bearing_offset_deg"], hint="that north, or a bearing"),
        )
        self._add_row(self._field("observers", "Observers, between commas"))
        self._add_row(self._field("path", "Its survey file"), button("&Browse…", self._choose_path))

    def _start_from(self, source: str) -> None:
        """Another protocol leaves the name, the dates and the perches as typed."""
        typed = self.typed()
        self.show_settings(self._sources[source])
        if source in shipped_protocols():
            self.tables["perches"].show_rows(typed.tables["perches"][:-1])
            for name in ("name", "timezone", "start", "end"):
                self.fields[name].set_text(typed.values[name])
        self._offer_roles()

    def _choose_source(self) -> None:
        kinds = "Surveys and season settings (*.perch *.toml)"
        if path := choose_file(self, "Another station's survey file, or a season.toml", kinds):
            self.start_from_file(path)

    def start_from_file(self, path: Path) -> None:
        try:
            self._sources[source := f"As in {path.name}"] = settings_in(path)
        except (PerchwatchError, OSError) as error:
            self._refuse(error)
            return
        self.message.clear()
        self.fields["source"].set_text(source)
        self._start_from(source)

    def _offer_roles(self) -> None:
        role = self.fields["role"]
        assert isinstance(role.input, QComboBox)
        place, was_center = max(0, role.input.currentIndex()), role.input.currentText() == _CENTER
        names = filter(None, (row[0].strip() for row in self.tables["perches"].rows()))
        role.set_choices({**{name: f"the perch {name}" for name in names}, "": _CENTER})
        last = role.input.count() - 1
        role.input.setCurrentIndex(last if was_center and place else min(place, last))
        self._follow_role()

    def _follow_role(self) -> None:
        for name in ("unit", "bearing_offset_deg", "observers"):
            self.fields[name].setEnabled(bool(self.fields["role"].text()))
        self.fields["path"].input.setPlaceholderText(str(self._usual_path()))

    def _usual_path(self) -> Path:
        words = re.findall(r"\w+", f"{self.fields['name'].text()} {self.fields['role'].text() or 'center'}")
        return self._folder / f"{'-'.join(words).lower()[-80:] or 'survey'}.perch"

    def _choose_path(self) -> None:
        if path := choose_new_file(self, "Where to keep the survey", SURVEY_FILES, self._usual_path()):
            self.fields["path"].set_text(str(path))

    def _save(self) -> None:
        typed = self.typed()
        settings, values = typed.applied_to(self.origin), typed.values
        unit = next(unit for unit in UNITS if unit == values["unit"])
        station = Station(observers=", ".join(names_in(values["observers"])), unit=unit)
        circle_zero_deg = read_setup_value(values, "bearing_offset_deg", unit) if values["role"] else None
        path = self._folder / (values["path"].strip() or self._usual_path())
        path = path if path.suffix == ".perch" else Path(f"{path}.perch")
        create_survey(path, self.origin, settings, values["role"] or None, station, circle_zero_deg)
        self.created = path

"""The wizard's pages: the file, its columns, its codes, and the check before anything is written."""

from collections.abc import Callable, Iterable
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QHBoxLayout, QLineEdit, QVBoxLayout, QWizardPage

from perchwatch.exchange.importing import ImportPlan
from perchwatch.exchange.mapping import write_mapping
from perchwatch.exchange.mapping.mapping import TABLE_RECORDS, units_of
from perchwatch.exchange.tables import ReadOptions
from perchwatch.exchange.tables.writing import cell_text
from perchwatch.survey import PerchwatchError, Record, Settings
from perchwatch.survey.fields import field_specs
from perchwatch.survey.settings import parse_section, to_local
from perchwatch.survey.text import plural
from perchwatch.ui.background import Worker
from perchwatch.ui.importer.model import KEEP, LEAVE_OUT, ImportModel
from perchwatch.ui.text_table import TextTable
from perchwatch.ui.widgets import button, choose_file, choose_new_file, plain_label, set_tone

_TABLES = "Spreadsheets (*.csv *.tsv *.txt *.xlsx);;All files (*)"
_MAPPINGS = "Mappings (*.toml)"
_PREVIEW_ROWS = 50
_MOST_PROBLEMS = 500
_FROM_THE_FILE = "as the file shows"


def _choice(options: Iterable[str], current: str, chosen: Callable[[str], object]) -> QComboBox:
    box = QComboBox()
    box.addItems(list(options))
    box.setCurrentText(current)
    box.currentTextChanged.connect(chosen)
    return box


class FilePage(QWizardPage):
    def __init__(self, model: ImportModel) -> None:
        super().__init__(title="Choose the spreadsheet", subTitle="One table of sightings, watches, matches or calls.")
        self._model, self._read = model, False
        self.worker = Worker(self)
        self.worker.finished.connect(self._show_table)
        self.worker.failed.connect(self._show_fault)
        self._typing = QTimer(self, singleShot=True, interval=300)
        self._typing.timeout.connect(self._start_reading)
        self.path, self.saved, self.sheet, self.encoding, self.timezone = (QLineEdit() for _ in range(5))
        for field, hint in (
            (self.saved, "none: guess from the headings"),
            (self.sheet, "the one that fits"),
            (self.encoding, _FROM_THE_FILE),
            (self.timezone, "the season's"),
        ):
            field.setPlaceholderText(hint)
        self.decimal = _choice((_FROM_THE_FILE, ".", ","), "", self._edited)
        self.order = _choice((_FROM_THE_FILE, "dmy", "mdy"), "", self._edited)
        self.status, self.preview = plain_label(wrap=True), TextTable()
        form, options = QFormLayout(), QHBoxLayout()
        for title, field, kinds in (("Spreadsheet", self.path, _TABLES), ("Saved mapping", self.saved, _MAPPINGS)):
            row = QHBoxLayout()
            row.addWidget(field)
            row.addWidget(button("Choose...", partial(self._browse, field, title, kinds)))
            form.addRow(title, row)
        for title, control in (
            ("Sheet", self.sheet),
            ("Code page", self.encoding),
            ("Decimal mark", self.decimal),
            ("Date order", self.order),
            ("Time zone", self.timezone),
        ):
            options.addWidget(plain_label(title))
            options.addWidget(control, 1)
        for field in (self.path, self.saved, self.sheet, self.encoding, self.timezone):
            field.textChanged.connect(self._edited)
        column = QVBoxLayout(self)
        column.addLayout(form)
        column.addLayout(options)
        column.addWidget(self.status)
        column.addWidget(self.preview, 1)

    def isComplete(self) -> bool:
        return self._read

    def _browse(self, field: QLineEdit, title: str, kinds: str) -> None:
        if path := choose_file(self, title, kinds):
            field.setText(str(path))

    def _edited(self, _text: str) -> None:
        self.worker.cancel()
        self._read = False
        self.completeChanged.emit()
        self._typing.start()

    def _start_reading(self) -> None:
        path, saved, timezone = (field.text().strip() for field in (self.path, self.saved, self.timezone))
        typed = {"sheet": self.sheet.text(), "encoding": self.encoding.text()}
        typed |= {"decimal": self.decimal.currentText(), "date_order": self.order.currentText()}
        options = {key: text.strip() for key, text in typed.items() if text.strip() not in ("", _FROM_THE_FILE)}

        def read(_progress: object) -> ImportModel:
            # A fresh model, so that a reading since abandoned cannot overwrite a later one.
            fresh = self._model.emptied()
            fresh.read(Path(path), parse_section(ReadOptions, options, ""), Path(saved) if saved else None)
            fresh.change(timezone=timezone or fresh.mapping.timezone)
            return fresh

        if path:
            self.status.setText("Reading...")
            self.worker.start(read)

    def _show_table(self, fresh: ImportModel) -> None:
        self._model.take_over(fresh)
        table = fresh.table
        self.preview.show_rows(
            table.columns, list(zip(*(table.cells(c)[:_PREVIEW_ROWS] for c in table.columns), strict=True))
        )
        set_tone(self.status, "")
        self.status.setText(f"{plural(len(table), 'row')}, which look like {fresh.mapping.table}.")
        self._read = True
        self.completeChanged.emit()

    def _show_fault(self, message: str) -> None:
        self.preview.show_rows((), ())
        set_tone(self.status, "danger")
        self.status.setText(message)


class ColumnsPage(QWizardPage):
    def __init__(self, model: ImportModel) -> None:
        super().__init__(title="Say what each column is", subTitle="These are guesses: check each one, and its unit.")
        self._model, self._showing = model, False
        self.kind = _choice(TABLE_RECORDS, "", partial(self._edit, model.treat_as))
        self.perch = _choice(("", *model.perches), "", partial(self._edit, partial(model.set_constant, "perch")))
        self.code = _choice(("", "N"), "", partial(self._edit, partial(model.set_constant, "code")))
        restart = partial(self._edit, lambda text: model.change(ids_restart=text))
        self.restart = _choice(("never", "each perch", "each day"), "", restart)
        self.grid = TextTable()
        self.grid.setTabKeyNavigation(True)
        options, column = QHBoxLayout(), QVBoxLayout(self)
        for title, box in (
            ("The table holds", self.kind),
            ("Every row's perch", self.perch),
            ("Every row's code", self.code),
            ("Ids start again", self.restart),
        ):
            options.addWidget(plain_label(title))
            options.addWidget(box, 1)
        column.addLayout(options)
        column.addWidget(self.grid)

    def initializePage(self) -> None:
        model, headings = self._model, self._model.table.columns
        self.grid.show_rows(("Your column", "Is", "In", "Such as"), [(h, "", "", model.examples(h)) for h in headings])
        for row, heading in enumerate(headings):
            self.grid.setCellWidget(row, 1, _choice((), "", partial(self._edit, partial(model.set_use, heading))))
            self.grid.setCellWidget(row, 2, _choice((), "", partial(self._edit, partial(self._set_unit, heading))))
        self.grid.setColumnWidth(1, 230)
        self.grid.setColumnWidth(2, 190)
        self._show_mapping()

    def box(self, heading: str, column: int) -> QComboBox:
        found = self.grid.cellWidget(self._model.table.columns.index(heading), column)
        assert isinstance(found, QComboBox)
        return found

    def _set_unit(self, heading: str, unit: str) -> None:
        self._model.change(units={**self._model.mapping.units, self._model.use_of(heading): unit})

    def _edit(self, change: Callable[..., None], text: str) -> None:
        if not self._showing:
            change(text)
            self._show_mapping()

    def _show_mapping(self) -> None:
        model, mapping, self._showing = self._model, self._model.mapping, True
        self.kind.setCurrentText(mapping.table)
        self.restart.setCurrentText(mapping.ids_restart)
        self.restart.setEnabled("id" in mapping.columns)
        for field, box in (("perch", self.perch), ("code", self.code)):
            box.setEnabled(field in model.fields and field not in mapping.columns)
            box.setCurrentText(mapping.constants.get(field, ""))
        for heading in model.table.columns:
            use = model.use_of(heading)
            uses = list(dict.fromkeys([KEEP, LEAVE_OUT, *model.fields, use]))
            for column, options, current in ((1, uses, use), (2, list(units_of(use)), mapping.units.get(use, ""))):
                box = self.box(heading, column)
                if options != [box.itemText(index) for index in range(box.count())]:
                    box.clear()
                    box.addItems(options)
                box.setCurrentIndex(max(0, box.findText(current)))
                box.setEnabled(bool(options))
        self._showing = False


class CodesPage(QWizardPage):
    def __init__(self, model: ImportModel) -> None:
        super().__init__(title="Say what your codes mean", subTitle="A code left blank is imported as it is.")
        self._model = model
        self.grid = TextTable()
        self.grid.setTabKeyNavigation(True)
        QVBoxLayout(self).addWidget(self.grid)

    def initializePage(self) -> None:
        model, words = self._model, self._model.foreign_words()
        self.grid.show_rows(
            ("Field", "Your code", "Means", ""), [(field, theirs, "", "") for field, theirs, _ in words]
        )
        for row, (field, theirs, ours) in enumerate(words):
            current = model.mapping.codes.get(field, {}).get(theirs, "")
            self.grid.setCellWidget(row, 2, _choice(("", *ours), current, partial(model.set_code, field, theirs)))
        self.grid.setColumnWidth(2, 230)


class CheckPage(QWizardPage):
    def __init__(self, model: ImportModel, settings: Settings) -> None:
        super().__init__(title="Check, then import", subTitle="Nothing is written until you press Import.")
        self._model, self._zone, self._sound = model, settings.zone, False
        self.worker = Worker(self)
        self.worker.finished.connect(self._show_plan)
        self.worker.failed.connect(self.complain)
        self.verdict, self.records, self.problems = plain_label(wrap=True), TextTable(), TextTable()
        self.take_ours = QCheckBox("Where a record is in the survey already and differs, &take the table's values")
        self.take_ours.toggled.connect(self.initializePage)
        foot, column = QHBoxLayout(), QVBoxLayout(self)
        foot.addWidget(self.take_ours, 1)
        foot.addWidget(button("&Save the mapping...", self._save_mapping))
        for widget in (
            self.verdict,
            self.problems,
            plain_label("The first records, as they will be stored:"),
            self.records,
        ):
            column.addWidget(widget)
        column.addLayout(foot)

    def isComplete(self) -> bool:
        return self._sound

    def say(self, text: str, *, sound: bool = False) -> None:
        self._sound = sound
        set_tone(self.verdict, "heading")
        self.verdict.setText(text)
        self.completeChanged.emit()

    def complain(self, text: str) -> None:
        self.say(text)
        set_tone(self.verdict, "danger")

    def initializePage(self) -> None:
        self._model.update = self.take_ours.isChecked()
        self.say("Checking...")
        self.worker.start(lambda _progress: self._model.plan())

    def _show_plan(self, plan: ImportPlan) -> None:
        rows = [(p.severity, str(p.row or ""), f"{p.cause}. {p.remedy}") for p in plan.problems[:_MOST_PROBLEMS]]
        self.problems.show_rows(("", "Row", "Problem"), rows)
        self.problems.setVisible(bool(rows))
        self._show_records([*plan.added, *plan.updated][:_PREVIEW_ROWS])
        if errors := sum(problem.severity == "error" for problem in plan.problems):
            self.complain(f"{plural(errors, 'error')}. Go back and change the mapping, or correct the file.")
        else:
            counts = f"{len(plan.added):,} to add, {len(plan.updated):,} to update, {plan.already_held:,} there already"
            self.say(f"{counts}; {plural(len(plan.problems), 'warning')}.", sound=True)

    def _show_records(self, records: list[Record]) -> None:
        specs = field_specs(TABLE_RECORDS[self._model.mapping.table])
        names = ["id", *(spec.name for spec in specs), *dict.fromkeys(name for r in records for name in r.extra)]
        names = [name for name in names if any(record.value(name) is not None for record in records)]

        def shown(value: object) -> str:
            if isinstance(value, datetime):
                return str(to_local(value, self._zone))
            return value if isinstance(value, str) else cell_text(value)

        self.records.show_rows(names, [[shown(record.value(name)) for name in names] for record in records])

    def _save_mapping(self) -> None:
        if path := choose_new_file(self, "Save the mapping", _MAPPINGS, self._model.path.with_suffix(".toml")):
            try:
                write_mapping(self._model.mapping, path)
            except PerchwatchError as error:
                self.say(str(error), sound=self._sound)

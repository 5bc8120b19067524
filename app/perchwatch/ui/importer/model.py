"""A table on its way in: the mapping as edited so far, and what importing it would do. No Qt."""

from pathlib import Path
from typing import Any

from perchwatch.exchange.importing import ImportPlan, import_reading, plan_import
from perchwatch.exchange.mapping import TableMapping, guess_mapping, read_mapped, read_mapping, read_own_table
from perchwatch.exchange.mapping.guessing import fields_of, guess_codes, words_of
from perchwatch.exchange.mapping.mapping import TableName
from perchwatch.exchange.tables import ReadOptions, Table
from perchwatch.exchange.tables.numbers import is_missing
from perchwatch.store import SurveyFile
from perchwatch.survey import DataError
from perchwatch.survey.settings import parse_section
from perchwatch.survey.text import name_key

KEEP, LEAVE_OUT = "(keep under its own name)", "(leave out)"
_MOST_CODES = 60


class ImportModel:
    def __init__(self, file: SurveyFile) -> None:
        self._file = file
        self.path = Path()
        self.table = Table("", (), ())
        self.mapping = TableMapping(table="sightings")
        self.update = False

    @property
    def perches(self) -> tuple[str, ...]:
        return self._file.settings.perch_names

    @property
    def fields(self) -> list[str]:
        return fields_of(self.mapping.table, self._file.settings)

    def read(self, path: Path, options: ReadOptions, saved_mapping: Path | None = None) -> None:
        """Raises DataError if the file cannot be read as a table."""
        saved = read_mapping(saved_mapping) if saved_mapping else None
        if saved:
            options = saved.files.model_copy(update=options.model_dump(exclude_none=True))
        self.table, self.path = read_own_table(path, options, saved), path
        self.mapping = saved or guess_mapping(self.table, self._file.settings)
        self.change(files=options.to_plain())

    def emptied(self) -> "ImportModel":
        return ImportModel(self._file)

    def take_over(self, other: "ImportModel") -> None:
        self.path, self.table, self.mapping = other.path, other.table, other.mapping

    def change(self, **keys: Any) -> None:
        self.mapping = parse_section(TableMapping, {**self.mapping.to_plain(), **keys}, "The mapping")

    def treat_as(self, table: TableName) -> None:
        timezone, self.mapping = self.mapping.timezone, guess_mapping(self.table, self._file.settings, table)
        self.change(timezone=timezone)

    def use_of(self, heading: str) -> str:
        """The field that a heading fills, or KEEP or LEAVE_OUT."""
        key = name_key(heading)
        otherwise = LEAVE_OUT if key in map(name_key, self.mapping.leave_out) else KEEP
        return next((field for field, own in self.mapping.columns.items() if name_key(own) == key), otherwise)

    def set_use(self, heading: str, use: str) -> None:
        mapping, freed = self.mapping, (self.use_of(heading), use)
        columns, units, codes, constants = (
            {field: value for field, value in part.items() if field not in freed}
            for part in (mapping.columns, mapping.units, mapping.codes, mapping.constants)
        )
        if use not in (KEEP, LEAVE_OUT):
            columns[use], codes[use] = heading, guess_codes(use, self.table.cells(heading), self._file.settings)
        leave_out = [other for other in mapping.leave_out if other != heading] + [heading] * (use == LEAVE_OUT)
        self.change(columns=columns, units=units, codes=codes, constants=constants, leave_out=leave_out)

    def set_constant(self, field: str, value: str) -> None:
        constants = {**self.mapping.constants, field: value}
        self.change(constants={name: text for name, text in constants.items() if text})

    def examples(self, heading: str) -> str:
        return "  ·  ".join(list(dict.fromkeys(filter(None, self.table.cells(heading)[:200])))[:5])

    def foreign_words(self) -> list[tuple[str, str, tuple[str, ...]]]:
        """Each field, word in it that is not one of ours, and our words for that field."""
        found = []
        for field, heading in self.mapping.columns.items():
            if ours := words_of(field, self._file.settings):
                keys = set(map(name_key, ours))
                theirs = [
                    w for w in sorted(set(self.table.cells(heading))) if not is_missing(w) and name_key(w) not in keys
                ]
                found += [(field, word, ours) for word in theirs[:_MOST_CODES]]
        return found

    def set_code(self, field: str, theirs: str, ours: str) -> None:
        words = {**self.mapping.codes.get(field, {}), theirs: ours}
        self.change(codes={**self.mapping.codes, field: {own: word for own, word in words.items() if word}})

    def plan(self) -> ImportPlan:
        try:
            reading = read_mapped(self.table, self.mapping, self._file.survey())
        except DataError as error:
            return ImportPlan((), (), 0, error.problems)
        return plan_import(reading, self.path.name, self._file, update=self.update)

    def carry_out(self) -> ImportPlan:
        reading = read_mapped(self.table, self.mapping, self._file.survey())
        return import_reading(reading, self.path.name, self._file, update=self.update)

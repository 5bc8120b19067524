"""From tables to records."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from perchwatch.exchange.season_folder.layout import id_column, natural_ids
from perchwatch.exchange.tables import Table
from perchwatch.exchange.tables.numbers import is_missing
from perchwatch.survey import Problem, Record, Settings, Setup, Sighting, Survey, Watch
from perchwatch.survey.categories import known_words
from perchwatch.survey.fields import FieldSpec, field_specs
from perchwatch.survey.records import LINK_CODES, Decision
from perchwatch.survey.season import COLLECTIONS
from perchwatch.survey.text import as_number, name_key

_REFERENCES = ("link_to", "sighting_a", "sighting_b", "sighting")
_NUMBERS_OR_WORDS = ("confidence", "observers", "period")
_CATEGORIES = ("perch", "code", "visibility", "lead")


def _number_or_word(text: str) -> str:
    number = as_number(text)
    return "" if is_missing(text) else text if number is None else f"{number:.15g}"


class Reading:
    """Gathers a season table by table, with all that is wrong in them."""

    def __init__(self, settings: Settings, setups: Iterable[Setup] = (), known_ids: Iterable[str] = ()) -> None:
        """`known_ids` are sightings held elsewhere that these tables may name."""
        self.settings = settings
        self.problems: list[Problem] = []
        self.unread_ids: set[str] = set()
        """Sightings whose rows could not be read: what names them is not at fault as well."""
        self._records: dict[type[Record], list[Record]] = {Setup: list(setups)}
        self._rows: dict[tuple[str, str], tuple[str, int]] = {}
        self._ids = set(known_ids)

    def survey(self, source: str) -> Survey:
        collections: dict[str, Any] = {COLLECTIONS[kind]: records for kind, records in self._records.items()}
        return Survey(settings=self.settings, source=source, rows=self._rows, **collections)

    def add(self, record_type: type[Record], table: Table, zone: ZoneInfo | None = None) -> None:
        """Add sightings before the tables that name them. Raises DataError if a column that is needed is absent."""
        specs, id_name = field_specs(record_type), id_column(record_type)
        needed = [spec for spec in specs if spec.required or (record_type is Watch and spec.name == "end")]
        absent = [spec.name for spec in needed if not (spec.type is datetime and table.has_time(spec.name))]
        table.require(*(["id"] if id_name == "id" else []), *absent)
        given_ids = table.texts(id_name, required=id_name == "id") if id_name else [""] * len(table)
        if record_type is Sighting:
            self._ids.update(given_ids)
        columns = self._columns(record_type, table, zone or self.settings.zone)
        extras = {name: self._extra_column(name, table) for name in table.unread_columns()}

        faulty = {problem.row for problem in table.problems if problem.severity == "error"}
        sound = [index for index, number in enumerate(table.row_numbers) if number not in faulty]
        if record_type is Sighting:
            self.unread_ids |= set(given_ids) - {given_ids[index] for index in sound}
        rows = [{name: column[index] for name, column in columns.items()} for index in sound]
        ids = (given_ids[index] for index in sound) if id_name == "id" else natural_ids(record_type, rows)
        held = {record.id: record for record in self._records.setdefault(record_type, [])}
        for index, row, natural in zip(sound, rows, ids, strict=True):
            extra = {name: column[index] for name, column in extras.items() if column[index]}
            record = record_type(id=given_ids[index] or natural, extra=extra, **row)
            if record.id in held:
                self._complain_of_repeat(table, index, record, held[record.id])
            else:
                held[record.id] = record
                self._rows[record.kind, record.id] = (table.file, table.row_numbers[index])
        self._records[record_type] = list(held.values())
        self.problems += sorted(table.problems, key=lambda problem: problem.row or 0)

    def _complain_of_repeat(self, table: Table, index: int, record: Record, first: Record) -> None:
        file, row = self._rows[first.kind, first.id]
        place = f"row {row}" if file == table.file else f"{file}, row {row}"
        if isinstance(record, Decision) and isinstance(first, Decision):
            same = replace(record, sighting_a=first.sighting_a, sighting_b=first.sighting_b) == first
            cause = f"{record.sighting_a} and {record.sighting_b} are in {place} too"
            table.complain(
                index, f"{cause}, {'and count once' if same else 'with other details'}", "Remove one", warning=same
            )
        else:
            table.complain(index, f"the id {record.id!r} is in {place} too", f"Give each {record.kind} its own id")

    def _columns(self, record_type: type[Record], table: Table, zone: ZoneInfo) -> dict[str, list[Any]]:
        within, columns = self.settings.span, {}
        perches = (
            [name_key(name) for name in table.cells("perch")] if "perch" in record_type.__dataclass_fields__ else None
        )
        if record_type is Watch:
            columns["start"], columns["end"] = table.spans("start", "end", zone, within=within, groups=perches)
        for spec in field_specs(record_type):
            if spec.type is not datetime:
                columns[spec.name] = self._column(spec, table)
            elif spec.name not in columns:
                columns[spec.name] = table.times(spec.name, zone, required=spec.required, within=within, groups=perches)
        return columns

    def _column(self, spec: FieldSpec, table: Table) -> list[Any]:
        name, required = spec.name, spec.required
        if name not in table:
            return [spec.empty] * len(table)
        if spec.type is int:
            return table.integers(name, required=required)
        if spec.type is float:
            return (table.angles if name.endswith("_deg") else table.numbers)(name, required=required)
        if name in _REFERENCES:
            return self._references(table.texts(name, required=required))
        if name in _CATEGORIES:
            return table.words(name, self._vocabulary(name), required=required)
        if name in _NUMBERS_OR_WORDS:
            ratings = self.settings.protocol.ratings if name == "confidence" else ()
            spelling, texts = {name_key(rating): rating for rating in ratings}, table.values(name)
            tidied = {text: spelling.get(name_key(text)) or _number_or_word(text) for text in set(texts)}
            return [tidied[text] for text in texts]
        return table.texts(name, required=required)

    def _extra_column(self, name: str, table: Table) -> list[str]:
        if name_key(name) in ("latitude", "longitude") and any(
            " " in text or "°" in text for text in table.cells(name)
        ):
            return ["" if angle is None else repr(angle) for angle in table.angles(name)]
        spelling = {name_key(word): word for word in self._vocabulary(name)}
        values = table.values(name)
        return [spelling.get(name_key(text), text) for text in values] if spelling else values

    def _vocabulary(self, column: str) -> Iterable[str]:
        if column in ("perch", "code"):
            return self.settings.perch_names if column == "perch" else LINK_CODES
        return known_words(self.settings.protocol, column)

    def _references(self, texts: list[str]) -> list[str]:
        """Ids as their sightings spell them, where only the letter case differs and just one sighting fits."""
        by_key: dict[str, list[str]] = {}
        for known in self._ids if any(text and text not in self._ids for text in texts) else ():
            by_key.setdefault(known.casefold(), []).append(known)

        def spelled(text: str) -> str:
            fitting = by_key.get(text.casefold(), ())
            return fitting[0] if len(fitting) == 1 else "" if is_missing(text) else text

        return [text if text in self._ids else spelled(text) for text in texts]

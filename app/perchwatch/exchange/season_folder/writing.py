"""From a survey to a season folder that reads back as the same survey."""

from collections.abc import Sequence
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

from perchwatch.exchange.season_folder.layout import ALWAYS_WRITTEN, SETTINGS_FILE, TABLE_TYPES, id_column, natural_ids
from perchwatch.exchange.season_folder.settings_file import settings_text
from perchwatch.exchange.tables import find_table, write_csv, write_whole
from perchwatch.store.faults import explained
from perchwatch.survey import PerchwatchError, Record, Survey
from perchwatch.survey.fields import field_specs
from perchwatch.survey.season import COLLECTIONS
from perchwatch.survey.settings import to_local
from perchwatch.survey.text import name_key


def record_table(survey: Survey, record_type: type[Record]) -> tuple[list[str], list[list[Any]]]:
    """The column names and rows of one kind of record, in local time, less the columns that are all empty."""
    records: Sequence[Record] = getattr(survey, COLLECTIONS[record_type])
    specs, zone = field_specs(record_type), survey.settings.zone
    columns: dict[str, list[Any]] = {}
    ids, id_name = [record.id for record in records], id_column(record_type)
    if id_name == "id":
        columns[id_name] = ids
    for spec in specs:
        values = [getattr(record, spec.name) for record in records]
        if spec.required or spec.name in ALWAYS_WRITTEN.get(record_type, ()) or any(v != spec.empty for v in values):
            columns[spec.name] = [v and to_local(v, zone) for v in values] if spec.type is datetime else values
    spellings: dict[str, str] = {}
    for row, record in enumerate(records):
        for name, text in record.extra.items():
            if name_key(name) not in spellings:
                spellings[name_key(name)] = heading = f"own {name}" if name_key(name) in columns else name
                columns[heading] = [None] * len(records)
            columns[spellings[name_key(name)]][row] = text
    if id_name and id_name not in columns:
        rows = ({spec.name: getattr(record, spec.name) for spec in specs} for record in records)
        if list(natural_ids(record_type, rows)) != ids:
            columns[id_name] = ids
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def write_season_folder(survey: Survey, folder: str | PathLike[str], *, overwrite: bool = False) -> None:
    """Refuses a folder that holds a season already, unless told to `overwrite` it."""
    folder = Path(folder)
    with explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        old_tables = {kind: find_table(folder, COLLECTIONS[kind]) for kind in TABLE_TYPES}
        if not overwrite and (any(old_tables.values()) or (folder / SETTINGS_FILE).exists()):
            raise PerchwatchError(f"{folder} holds a season already. Choose an empty folder, or add --overwrite.")
        # The settings go last, so that a folder cut short by a fault cannot pass for a season.
        (folder / SETTINGS_FILE).unlink(missing_ok=True)
        for record_type, old in old_tables.items():
            if old:
                old.unlink()
            columns, rows = record_table(survey, record_type)
            if rows or record_type in ALWAYS_WRITTEN:
                write_csv(folder / f"{COLLECTIONS[record_type]}.csv", columns, rows)
        write_whole(folder / SETTINGS_FILE, settings_text(survey.settings, survey.setups).encode())

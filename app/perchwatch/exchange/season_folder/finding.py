"""Finding a season's settings and tables in a folder, or in an exported workbook."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from perchwatch.exchange.season_folder.layout import REQUIRED_TABLES, SETTINGS_FILE, TABLE_TYPES, is_workbook
from perchwatch.exchange.season_folder.reading import Reading
from perchwatch.exchange.season_folder.settings_file import read_settings_file
from perchwatch.exchange.tables import ReadOptions, Table, find_table, read_table
from perchwatch.exchange.tables.grid import sheet_titles
from perchwatch.survey import DataError, PerchwatchError, Record
from perchwatch.survey.fields import field_specs
from perchwatch.survey.season import COLLECTIONS
from perchwatch.survey.settings import with_overrides


def read_season_folder(folder: Path, overrides: Iterable[str] | Mapping[str, Any] = ()) -> Reading:
    """Reads every table that it can. Raises DataError if the settings, or a whole table, cannot be read."""
    sheets = [title.lower() for title in sheet_titles(folder)] if is_workbook(folder) else []
    if folder.is_dir():
        settings_path = next((f for f in folder.iterdir() if f.name.lower() == SETTINGS_FILE), folder / SETTINGS_FILE)
    elif SETTINGS_FILE in sheets:
        settings_path = folder
    else:
        raise PerchwatchError(
            f"{folder} is not a season folder or an exported workbook. Name the folder that holds {SETTINGS_FILE}; "
            "or, for one table of your own, use the window's import wizard or `perchwatch import --guess-mapping`."
        )
    found = read_settings_file(settings_path)
    reading = Reading(with_overrides(found.settings, overrides), found.setups)
    reading.problems += found.warnings
    whole = True
    for record_type in TABLE_TYPES:
        try:
            if (table := _table_of(record_type, folder, sheets, found.options)) is not None:
                reading.add(record_type, table)
        except DataError as error:
            reading.problems += error.problems
            whole = False
    if not whole:
        raise DataError(problem for problem in reading.problems if problem.severity == "error")
    return reading


def _table_of(record_type: type[Record], folder: Path, sheets: list[str], options: ReadOptions) -> Table | None:
    name, required = COLLECTIONS[record_type], record_type in REQUIRED_TABLES
    known = ["id", "date", *(spec.name for spec in field_specs(record_type))]
    if sheets:
        on_sheet = options.model_copy(update={"sheet": name})
        return read_table(folder, known, on_sheet) if name in sheets or required else None
    path = find_table(folder, name)
    return read_table(path or folder / f"{name}.csv", known, options) if path or required else None

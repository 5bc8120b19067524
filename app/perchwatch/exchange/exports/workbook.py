"""A season as an Excel workbook."""

import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from perchwatch.exchange.season_folder import record_table
from perchwatch.exchange.season_folder.layout import ALWAYS_WRITTEN, SETTINGS_FILE, TABLE_TYPES
from perchwatch.exchange.season_folder.settings_file import settings_text
from perchwatch.survey import PerchwatchError, Run, Survey
from perchwatch.survey.season import COLLECTIONS

_LONGEST_CELL, _MOST_ROWS = 32_767, 1_048_575
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f]")


def workbook_bytes(survey: Survey) -> bytes:
    """A sheet for each table and one for the settings. Saved runs are too long for a cell, and are left out."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    tables = {COLLECTIONS[kind]: (kind, *record_table(survey, kind)) for kind in TABLE_TYPES if kind is not Run}
    for name, (_, _, rows) in tables.items():
        if len(rows) > _MOST_ROWS or any(isinstance(c, str) and len(c) > _LONGEST_CELL for row in rows for c in row):
            raise PerchwatchError(f"The {name} have more rows, or longer text, than Excel holds. Export a folder.")
    for name, (kind, columns, rows) in tables.items():
        if rows or kind in ALWAYS_WRITTEN:
            _add_sheet(book, name, [columns, *rows])
    _add_sheet(book, SETTINGS_FILE, [[line] for line in settings_text(survey.settings, survey.setups).split("\n")])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _add_sheet(book: Any, title: str, rows: Iterable[Sequence[Any]]) -> None:
    from openpyxl.cell import WriteOnlyCell

    def cell(value: Any) -> Any:
        if isinstance(value, datetime) and (value.tzinfo or value.microsecond):
            # Excel's times have no offset, and stop at the millisecond.
            value = value.isoformat()
        if not isinstance(value, str):
            return value
        if not value:
            return None
        text = WriteOnlyCell(sheet, _CONTROLS.sub(lambda found: f"_x{ord(found[0]):04X}_", value))
        # openpyxl takes text that begins with = for a formula, and so would Excel once the cell was edited.
        text.data_type = "s"
        if value[0] in "=+-@":
            text.quotePrefix = True
        return text

    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for letter in "ABCDEFGHIJKL":
        sheet.column_dimensions[letter].width = 20
    for row in rows:
        sheet.append([cell(value) for value in row])

"""From a CSV, TSV or xlsx file to rows of text, before any meaning is put on them."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from perchwatch.exchange.tables.decoding import decode, file_error, read_bytes
from perchwatch.exchange.tables.options import ReadOptions
from perchwatch.survey.errors import DataError, Problem
from perchwatch.survey.limits import MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS
from perchwatch.survey.text import name_key

HEAD_ROWS = 40
"""How far down a header is looked for."""
Row = tuple[int, list[str]]
"""A row's number, as a spreadsheet shows it, and its cells."""

_DELIMITERS = ",;\t|"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Grid:
    rows: list[Row]
    """Cells are stripped, and empty rows and empty ends of rows are left out."""
    delimiter: str
    """Empty for a workbook."""
    problems: list[Problem]


def read_grid(path: Path, options: ReadOptions, known_in: Callable[[list[str]], int]) -> Grid:
    """`known_in` counts the column names that the caller knows in a row: it picks the delimiter and the sheet."""
    content = read_bytes(path)
    if content.startswith(_OLD_EXCEL):
        raise file_error(path, "this is an old-style or password-protected workbook", "Save it as xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        return _read_workbook(content, path, options.sheet, known_in)
    text, problems = decode(content, path, options.encoding)
    if declared := re.match(r'"?sep=(.)"?\s*?(?=[\r\n])', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _fitness(text[:100_000], candidate, known_in))
    return Grid(_tidied(_split(text, delimiter, path), path), delimiter, problems)


def _reader(text: str, delimiter: str, *, strict: bool = False) -> Any:
    csv.field_size_limit(MAX_FILE_BYTES)
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _fitness(text: str, delimiter: str, known_in: Callable[[list[str]], int]) -> tuple[int, int, int]:
    rows = list(islice(filter(None, _reader(text, delimiter)), HEAD_ROWS))
    widths = Counter(len(row) for row in rows if len(row) > 1)
    width, alike = widths.most_common(1)[0] if widths else (0, 0)
    return max(map(known_in, rows), default=0), alike, width


def _split(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    # Spaces after a closing quote are harmless; any other slip in quoting could swallow whole rows.
    text = re.sub(rf'(?<!")" +(?={re.escape(delimiter)}|\r|\n|\Z)', '"', text) if _padded(text, delimiter) else text
    number = 0
    try:
        for number, cells in enumerate(_reader(text.replace("\r\r\n", "\r\n"), delimiter, strict=True), start=1):
            yield number, cells
    except csv.Error:
        remedy = 'Close the quotation, and write a quotation mark inside one as ""'
        raise file_error(path, "a quotation mark opens a cell and does not close it", remedy, number + 1) from None


def _padded(text: str, delimiter: str) -> bool:
    if '" ' not in text:
        return False
    try:
        for _ in _reader(text, delimiter, strict=True):
            pass
    except csv.Error:
        return True
    return False


def _tidied(rows: Iterable[Row], path: Path) -> list[Row]:
    kept = []
    for number, raw in rows:
        # macOS writes an accent as a character of its own, which would make two names of one.
        cells = [(cell if cell.isascii() else unicodedata.normalize("NFC", cell)).strip() for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_COLUMNS or number > MAX_ROWS:
            cause = f"the table is beyond the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS} columns"
            raise file_error(path, cause, "Check that it is the right file, and that it holds one season", number)
        if cells:
            kept.append((number, cells))
    return kept


def sheet_titles(path: Path) -> list[str]:
    with _opened_workbook(read_bytes(path), path) as book:
        return list(book.sheetnames)


def _read_workbook(content: bytes, path: Path, sheet: str | None, known_in: Callable[[list[str]], int]) -> Grid:
    with _opened_workbook(content, path) as book:
        for each in book.worksheets:
            # Some programs state a sheet's extent wrongly, which would cut it short.
            each.reset_dimensions()
        return Grid(_tidied(_sheet_rows(_choose_sheet(book.worksheets, path, sheet, known_in)), path), "", [])


@contextmanager
def _opened_workbook(content: bytes, path: Path) -> Iterator[Any]:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > 5 * MAX_FILE_BYTES:
                raise file_error(path, "the workbook unpacks to more than the limit", "Save the one table as CSV")
        with warnings.catch_warnings(action="ignore"):
            yield load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except DataError:
        raise
    except Exception as error:
        # openpyxl lets through whatever its zip and XML parsers raise.
        raise file_error(path, f"the workbook cannot be read ({error})", "Save it again as xlsx or CSV") from None


def _choose_sheet(sheets: list[Any], path: Path, name: str | None, known_in: Callable[[list[str]], int]) -> Any:
    if name is None:
        heads = [list(islice(_sheet_rows(sheet), HEAD_ROWS)) for sheet in sheets]
        scores = [max((known_in(cells) for _, cells in head if any(cells)), default=-1) for head in heads]
        found = [sheet for sheet, score in zip(sheets, scores, strict=True) if score == max(scores)]
        cause = "several sheets could hold the table"
    else:
        found = [sheet for sheet in sheets if name_key(sheet.title) == name_key(name)]
        cause = f"there is no sheet {name!r}"
    if len(found) != 1:
        titles = ", ".join(repr(sheet.title) for sheet in found or sheets)
        raise file_error(path, cause, f"Name one of {titles} as sheet under [files], or join them in one sheet")
    return found[0]


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        yield number, [_cell_text(value) for value in values]


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from looking like a thousands mark.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", f"{value!r}".removesuffix(".0"))
    # Workbooks hold control characters as _x000D_ and the like.
    return "" if value is None else re.sub("_x(00[01][0-9A-F])_", lambda found: chr(int(found[1], 16)), str(value))

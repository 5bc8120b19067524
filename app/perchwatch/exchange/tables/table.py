"""A user's table: its header found, and its columns read as text, numbers, angles or times."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta, tzinfo
from functools import cached_property, partial
from pathlib import Path
from typing import TypeVar

from perchwatch.exchange.tables import numbers, times
from perchwatch.exchange.tables.decoding import file_error
from perchwatch.exchange.tables.grid import HEAD_ROWS, Row, read_grid
from perchwatch.exchange.tables.numbers import CellError, is_missing
from perchwatch.exchange.tables.options import ReadOptions
from perchwatch.exchange.tables.writing import unguarded
from perchwatch.survey.errors import DataError, Problem
from perchwatch.survey.text import name_key, nearest

T = TypeVar("T")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_DECIMAL_HOURS = ("decimal_hours", "hours", "hour")


class Table:
    """Columns are named in any letter case. A cell that cannot be read comes back as None, and joins `problems`."""

    def __init__(
        self,
        file: str,
        columns: Sequence[str],
        rows: Sequence[Row],
        options: ReadOptions | None = None,
        delimiter: str = ",",
    ) -> None:
        self.file, self.columns, self.delimiter = file, tuple(columns), delimiter
        self.options = options or ReadOptions()
        self.row_numbers = [number for number, _ in rows]
        self.problems: list[Problem] = []
        self._rows = [cells for _, cells in rows]
        self._index = {name_key(name): index for index, name in enumerate(columns)}
        self._used: set[int] = set()

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, column: str) -> bool:
        return name_key(column) in self._index

    def with_columns(self, columns: Mapping[str, Sequence[str]]) -> "Table":
        """Other cells in the same rows, with the problems found so far."""
        rows = [(number, list(cells)) for number, *cells in zip(self.row_numbers, *columns.values(), strict=True)]
        table = Table(self.file, list(columns), rows, self.options, self.delimiter)
        table.problems += self.problems
        return table

    def unread_copy(self) -> "Table":
        return self.with_columns({name: self._cells_at(index) for index, name in enumerate(self.columns)})

    def complain(self, index: int | None, cause: str, remedy: str, *, warning: bool = False) -> None:
        """Adds a problem with the row at `index`, or with the whole table."""
        row = None if index is None else self.row_numbers[index]
        problem = Problem(file=self.file, row=row, cause=cause, remedy=remedy, check="table")
        self.problems.append(replace(problem, severity="warning") if warning else problem)

    def require(self, *columns: str) -> None:
        """Raises DataError, naming each of the columns that is absent."""
        absent = [column for column in columns if column not in self]
        spare = [name for name in self.columns if name_key(name) not in map(name_key, columns)]
        for column in absent:
            hint = f"; the nearest here is {nearest(column, spare)!r}" if spare else ""
            self.complain(None, f"there is no column {column!r}{hint}", "Add the column, or correct its heading")
        if absent:
            raise DataError(self.problems)

    def cells(self, column: str) -> list[str]:
        """A column as it stands; all empty if it is absent."""
        index = self._index.get(name_key(column))
        if index is None:
            return [""] * len(self)
        self._used.add(index)
        return self._cells_at(index)

    def _cells_at(self, index: int) -> list[str]:
        return [cells[index] if index < len(cells) else "" for cells in self._rows]

    def unread_columns(self) -> list[str]:
        return [name for index, name in enumerate(self.columns) if index not in self._used]

    def texts(self, column: str, *, required: bool = False) -> list[str]:
        return [text or "" for text in self._convert(column, self._as_typed, required, blank=lambda text: not text)]

    def _as_typed(self, text: str) -> str:
        # A workbook's cells say whether they are text, and need no apostrophe.
        return unguarded(text) if self.delimiter else text

    def words(self, column: str, known: Iterable[str] = (), *, required: bool = False) -> list[str]:
        """Categories, spelled as in `known` where they differ only in case or spacing. NA and its like are blank."""
        spelling = {name_key(word): word for word in known}

        def blank(text: str) -> bool:
            return is_missing(text) and text.lower() != "none" and name_key(text) not in spelling

        found = self._convert(column, lambda text: spelling.get(name_key(text), self._as_typed(text)), required, blank)
        return [word or "" for word in found]

    def values(self, column: str) -> list[str]:
        """A column of unknown meaning, as text; but one that holds only numbers has its decimal commas made points."""
        texts = self.texts(column)
        if any("," in text for text in texts) and self._mark(texts) == ",":
            try:
                return [t if is_missing(t) else f"{numbers.parse_number(t, ','):.15g}" for t in texts]
            except CellError:
                pass
        return texts

    def numbers(self, column: str, *, required: bool = False) -> list[float | None]:
        return self._numeric(column, partial(numbers.parse_number, comma_plausible=self.delimiter == ";"), required)

    def integers(self, column: str, *, required: bool = False) -> list[int | None]:
        found = self.numbers(column, required=required)
        for index, number in enumerate(found):
            if number is not None and (number % 1 or abs(number) > 2**53):
                self.complain(index, f"{column} {number:g} is not a whole number", "Correct it")
                found[index] = None
        return [None if number is None else int(number) for number in found]

    def angles(self, column: str, *, required: bool = False) -> list[float | None]:
        """Degrees, from decimal degrees or degrees, minutes and seconds. South and west are negative."""
        return self._numeric(column, numbers.parse_angle, required)

    def _numeric(self, column: str, parse: Callable[[str, str | None], float], required: bool) -> list[float | None]:
        texts = self.cells(column)
        plain = numbers.plain_numbers(texts, self._point_is_decimal)
        if plain is not None and not (required and None in plain):
            return plain
        # A column headed distance_m may well say "1200 m".
        unit = re.compile(rf"(?<=\d)\s*{re.escape(name_key(column).rpartition('_')[2])}$", re.IGNORECASE)
        mark = self._mark([unit.sub("", text) for text in texts])
        return self._convert(column, lambda text: parse(unit.sub("", text), mark), required)

    def has_time(self, column: str) -> bool:
        return self._time_columns(column)[0] in self

    def times(
        self,
        column: str,
        zone: tzinfo,
        *,
        required: bool = False,
        within: tuple[datetime, datetime] | None = None,
        groups: Sequence[Hashable] | None = None,
    ) -> list[datetime | None]:
        """Moments in UTC, from one column or from separate date and time columns.

        `within` is the season, which may settle day against month. Rows of one of `groups`, such as a perch, are taken
        to be in time order, which may settle the repeated hour.
        """
        return self._localised([column], [self._moments(column, required, within)], zone, groups)[0]

    def spans(
        self,
        start: str,
        end: str,
        zone: tzinfo,
        *,
        within: tuple[datetime, datetime] | None = None,
        groups: Sequence[Hashable] | None = None,
    ) -> list[list[datetime | None]]:
        """Starts and ends, like `times`. With one date for both, an end before its start is on the next day."""
        starts, ends = self._moments(start, True, within, end), self._moments(end, False, within, start)
        clock, day = self._time_columns(end)
        if day and day == self._time_columns(start)[1]:
            for index, (first, last, text) in enumerate(zip(starts, ends, self.cells(clock), strict=True)):
                if first and last and times.is_time_of_day(text, True) and last.replace(tzinfo=first.tzinfo) < first:
                    ends[index] = last + timedelta(days=1)
        return self._localised([start, end], [starts, ends], zone, groups)

    def _time_columns(self, column: str) -> tuple[str, str | None]:
        clocks = [column, f"{column}_time", f"time_{column}", *(f"{column}_{name}" for name in _DECIMAL_HOURS)]
        if column == "time":
            clocks += ["datetime", "date_time", "timestamp", *_DECIMAL_HOURS]
        days = (f"{column}_date", f"date_{column}", "date", "start_date")
        return next((name for name in clocks if name in self), column), next((d for d in days if d in self), None)

    def _moments(
        self, column: str, required: bool, within: tuple[datetime, datetime] | None, *siblings: str
    ) -> list[datetime | None]:
        clock, day = self._time_columns(column)
        texts = self.cells(clock)
        if (plain := times.iso_times(texts)) is not None:
            return plain
        # Beside full times, a column named date is the user's own, and is kept.
        split = day and any(times.is_time_of_day(text, True) for text in texts)
        dates: Sequence[str | None] = self.cells(day) if day and split else [None] * len(self)
        related = [name for each in (column, *siblings) for name in self._time_columns(each) if name and name in self]
        evidence = {text for name in related for text in self._cells_at(self._index[name_key(name)])}
        orders = [self.options.date_order] if self.options.date_order else times.date_orders(evidence, within)
        unit = "hour" if clock.endswith(_DECIMAL_HOURS) else times.clock_unit(texts)
        pairs = iter([date for text, date in zip(texts, dates, strict=True) if not is_missing(text)])
        return self._convert(clock, lambda text: times.parse_time(text, next(pairs), orders, unit), required)

    def _localised(
        self, names: list[str], columns: list[list[datetime | None]], zone: tzinfo, groups: Sequence[Hashable] | None
    ) -> list[list[datetime | None]]:
        width = len(columns)
        in_row_order = [moment for row in zip(*columns, strict=True) for moment in row]
        each_group = [group for group in groups or [None] * len(self) for _ in range(width)]
        settled: list[datetime | None] = []
        for place, moment in enumerate(times.localise(in_row_order, zone, each_group)):
            if isinstance(moment, CellError):
                cause = f"{names[place % width]} {in_row_order[place]} {moment.cause}"
                self.complain(place // width, cause, moment.remedy)
            settled.append(None if isinstance(moment, CellError) else moment)
        return [settled[offset::width] for offset in range(width)]

    @cached_property
    def _point_is_decimal(self) -> bool:
        """True if the table leaves no doubt of it, without a look at each column."""
        if self.options.decimal:
            return self.options.decimal == "."
        return self.delimiter != ";" and not any("," in "".join(cells) for cells in self._rows)

    @cached_property
    def _table_marks(self) -> set[str]:
        return numbers.decimal_marks(cell for cells in self._rows for cell in cells)

    def _mark(self, texts: Sequence[str]) -> str | None:
        if self.options.decimal:
            return self.options.decimal
        if not any("," in text or "." in text for text in texts):
            return None
        marks = numbers.decimal_marks(texts)
        if not marks:
            # Where commas part the cells, a point is a decimal point whatever some quoted cell holds.
            plain = self.delimiter == "," and not any("," in text for text in texts)
            marks = {"."} if plain and self._table_marks != {","} else self._table_marks
        return next(iter(marks)) if len(marks) == 1 else None

    def _convert(
        self, column: str, parse: Callable[[str], T], required: bool, blank: Callable[[str], bool] = is_missing
    ) -> list[T | None]:
        parsed: list[T | None] = []
        for index, text in enumerate(self.cells(column)):
            value = None
            if not blank(text):
                try:
                    value = parse(text)
                except CellError as error:
                    self.complain(index, f"{column} {text[:60]!r} {error.cause}", error.remedy)
            elif required:
                self.complain(index, f"{column} is empty", "Fill it in, or remove the row")
            parsed.append(value)
        return parsed


def read_table(path: Path, known: Iterable[str] = (), options: ReadOptions | None = None) -> Table:
    """Reads a CSV, TSV or xlsx file. The header is the row with most of the `known` names, or the first full one."""
    options, keys = options or ReadOptions(), set(map(name_key, known))

    def known_in(cells: list[str]) -> int:
        return len(keys.intersection(name_key(cell.lstrip("#")) for cell in cells))

    grid = read_grid(path, options, known_in)
    if not grid.rows:
        raise file_error(path, "the file is empty", "Give it a row of column headings, or remove it")
    head = [cells for _, cells in grid.rows[:HEAD_ROWS]]
    if max(map(known_in, head)) > 1:
        top = max(range(len(head)), key=lambda index: known_in(head[index]))
    else:
        filled = [sum(map(bool, cells)) for cells in head]
        top = next(index for index, count in enumerate(filled) if count > 0.6 * max(filled))
    header_number, header = grid.rows[top]
    rows = [(number, cells) for number, cells in grid.rows[top + 1 :] if cells != header]
    names = [unguarded(name.lstrip("# ") if name_key(name.lstrip("#")) in keys else name) for name in header]
    file = path.name if options.sheet is None else f"{path.name}, sheet {options.sheet}"
    table = Table(file, [name or f"column {n}" for n, name in enumerate(names, 1)], rows, options, grid.delimiter)
    table.problems += grid.problems
    seen = set()
    for name in table.columns:
        if name_key(name) in seen:
            raise file_error(path, f"two columns are headed {name!r}", "Rename or remove one", header_number)
        seen.add(name_key(name))
    for index, (_, cells) in enumerate(rows):
        if len(cells) > len(header):
            cause = f"the row has {len(cells)} cells, and the header {len(header)}"
            table.complain(index, cause, "Head every column, and put quotation marks around text with a comma in it")
    return table


def find_table(folder: Path, stem: str) -> Path | None:
    """The folder's file of that name, in any letter case and any of the formats."""
    found = sorted(p for p in folder.iterdir() if p.stem.lower() == stem and p.suffix.lower() in TABLE_SUFFIXES)
    if len(found) > 1:
        raise file_error(found[0], f"{found[1].name} is in the same folder", "Keep the one that is current")
    return found[0] if found else None

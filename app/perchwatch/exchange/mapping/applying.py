"""A user's own table, put into our columns, words and units."""

from collections import Counter
from zoneinfo import ZoneInfo

from perchwatch.exchange.mapping.mapping import TABLE_RECORDS, TableMapping, units_of
from perchwatch.exchange.season_folder import Reading
from perchwatch.exchange.tables import Table
from perchwatch.exchange.tables.numbers import CellError, is_missing
from perchwatch.survey import Survey
from perchwatch.survey.text import name_key


def read_mapped(source: Table, mapping: TableMapping, held: Survey) -> Reading:
    """Reads a table as records for the survey `held`. Raises DataError if a column that is needed is absent."""
    reading = Reading(held.settings, known_ids=held.sighting_by_id)
    zone = ZoneInfo(mapping.timezone) if mapping.timezone else held.settings.zone
    table = _translated(source.unread_copy(), mapping)
    if mapping.table == "sightings" and ("id" not in table or mapping.ids_restart != "never"):
        table = _with_unique_ids(table, mapping, zone, held)
    reading.add(TABLE_RECORDS[mapping.table], table, zone)
    return reading


def _translated(source: Table, mapping: TableMapping) -> Table:
    source.require(*mapping.columns.values())
    columns = {field: _column(source, field, heading, mapping) for field, heading in mapping.columns.items()}
    columns |= {field: [value] * len(source) for field, value in mapping.constants.items()}
    taken, dropped = set(map(name_key, columns)), set(map(name_key, mapping.leave_out))
    for heading in source.unread_columns():
        if name_key(heading) not in dropped:
            columns[f"own {heading}" if name_key(heading) in taken else heading] = source.cells(heading)
    return source.with_columns(columns)


def _column(source: Table, field: str, heading: str, mapping: TableMapping) -> list[str]:
    if unit := mapping.units.get(field):
        convert, cells = units_of(field)[unit], []
        for index, number in enumerate((source.angles if field.endswith("_deg") else source.numbers)(heading)):
            try:
                # With an exponent, no decimal mark can be mistaken for a thousands mark.
                cells.append("" if number is None else f"{convert(number):.12e}")
            except CellError as error:
                source.complain(index, f"{heading} {number} {error.cause}", error.remedy)
                cells.append("")
        return cells
    codes = {name_key(theirs): ours for theirs, ours in mapping.codes.get(field, {}).items()}
    return [codes.get(name_key(cell), cell) for cell in source.cells(heading)] if codes else source.cells(heading)


def _with_unique_ids(table: Table, mapping: TableMapping, zone: ZoneInfo, held: Survey) -> Table:
    # Whatever is wrong in these columns is reported when the records are read.
    scratch = table.unread_copy()
    perches = scratch.words("perch", held.settings.perch_names)
    times = scratch.times("time", zone, within=held.settings.span, groups=perches)
    days = [f"{time.astimezone(zone):%Y%m%d}" if time else "" for time in times]
    columns = {name: table.cells(name) for name in table.columns}
    if "id" not in table:
        seen: Counter[str] = Counter()
        columns["id"] = []
        for perch, day, time in zip(perches, days, times, strict=True):
            name = f"{perch}-{day}-{time.astimezone(zone):%H%M%S}" if time else perch
            seen[name] += 1
            columns["id"].append(name if seen[name] == 1 else f"{name}-{seen[name]}")
    else:
        daily = mapping.ids_restart == "each day"
        prefixes = [f"{perch}-{day}-" if daily else f"{perch}-" for perch, day in zip(perches, days, strict=True)]
        for name in (name for name in columns if name_key(name) in ("id", "link_to")):
            pairs = zip(prefixes, columns[name], strict=True)
            columns[name] = ["" if is_missing(cell) else prefix + cell for prefix, cell in pairs]
    return table.with_columns(columns)

"""A first mapping for a table, from its headings and values. A person confirms it before it is used."""

from collections.abc import Iterable
from pathlib import Path

from perchwatch.exchange.mapping.mapping import TABLE_RECORDS, Restart, TableMapping, TableName, units_of
from perchwatch.exchange.tables import ReadOptions, Table, read_table
from perchwatch.exchange.tables.numbers import is_missing
from perchwatch.survey import Settings
from perchwatch.survey.categories import known_words
from perchwatch.survey.fields import field_specs
from perchwatch.survey.records import LINK_CODES
from perchwatch.survey.text import name_key

_SYNONYMS = {
    "id": "sighting sighting_id sighting_no sighting_number sight_no no no. # number record rec seq",
    "perch": "station site platform position post location",
    "date": "day",
    "time": "datetime date_time timestamp local_time time_seen sighting_time clock hhmm",
    "start": "begin from on start_time begin_time time_on watch_start",
    "end": "stop to until off finish end_time stop_time time_off watch_end",
    "end_date": "stop_date",
    "code": "link_code linkcode type sighting_code sighting_type class status",
    "link_to": "link linked_to links_to previous resight_of duplicate_of parent",
    "group_size": "size group pod_size podsize pod count whales n_whales number_of_whales groupsize n",
    "calves": "calf n_calves number_of_calves",
    "bearing_deg": "bearing azimuth horizontal horizontal_angle horiz hz ha h_angle angle",
    "vertical_deg": "vertical vertical_angle zenith zenith_angle vert va v_angle depression dip",
    "reticle": "reticles ret",
    "distance_m": "distance dist range",
    "behaviour": "behavior beh activity",
    "swim_direction": "direction heading travel_direction swim_dir",
    "markings": "marks scars",
    "operator": "theodolite_operator observer obs",
    "notes": "note comment comments remarks",
    "visibility": "vis viz",
    "lead": "lead_condition lead_cond",
    "observers": "n_observers number_of_observers no_observers nobs",
    "team": "names crew",
    "beaufort": "bft beauf sea_state wind_force",
    "sighting_a": "a first id_1 id1 id_a sighting_1 primary",
    "sighting_b": "b second id_2 id2 id_b sighting_2 secondary",
    "confidence": "rating quality probability certainty",
    "offshore_m": "offshore offshore_distance distance",
    "offshore_low_m": "offshore_low low lower lcl",
    "offshore_high_m": "offshore_high high upper ucl",
    "period": "sample block",
    "latitude": "lat",
    "longitude": "lon long lng",
}
_UNIT_WORDS = {
    **dict.fromkeys(("m", "meters", "metres"), "m"),
    **dict.fromkeys(("deg", "degrees", "°", "dms"), "degrees"),
    **dict.fromkeys(("gon", "grad", "grads"), "gon"),
    **dict.fromkeys(("nm", "nmi"), "nmi"),
    **dict.fromkeys(("ft", "feet"), "ft"),
    **dict.fromkeys(("mi", "miles"), "mi"),
    **dict.fromkeys(("rad", "radians"), "radians"),
    **{unit: unit for unit in ("km", "yd", "mil", "ddd.mmss")},
}
_CODE_WORDS = {"new": "N", "conditional": "C", "cond": "C", "roll": "R", "duplicate": "X", "dup": "X"}
_OURS_ONLY = ("entered_from", "decided_by", "decided_at", "decided_how", "suggested_probability")


def fields_of(table: TableName, settings: Settings) -> list[str]:
    """What a heading can be mapped to."""
    own = [spec.name for spec in field_specs(TABLE_RECORDS[table]) if spec.name not in _OURS_ONLY]
    more = {
        "sightings": ["id", "date"],
        "watches": ["date", "end_date", *settings.protocol.qualifying],
        "matches": [],
        "acoustic": ["date", "latitude", "longitude"],
    }
    return list(dict.fromkeys([*more[table][:2], *own, *more[table]]))


def words_of(field: str, settings: Settings) -> tuple[str, ...]:
    """Our words for a field that holds categories."""
    fixed = {"perch": settings.perch_names, "code": LINK_CODES, "confidence": tuple(settings.protocol.ratings)}
    return tuple(dict.fromkeys(fixed.get(field) or known_words(settings.protocol, field)))


def read_own_table(path: Path, options: ReadOptions | None = None, mapping: TableMapping | None = None) -> Table:
    usual = [name for field, synonyms in _SYNONYMS.items() for name in (field, *synonyms.split())]
    # Single letters are as likely to be codes in a row of data as headings.
    known = [name for name in usual if len(name) > 2 and name not in ("primary", "secondary")]
    return read_table(path, [*known, "id", *(mapping.columns.values() if mapping else ())], options)


def guess_mapping(table: Table, settings: Settings, name: TableName | None = None) -> TableMapping:
    if name is None:
        name = max(TABLE_RECORDS, key=lambda each: _likeness(each, table, settings))
    columns = _guess_columns(table.columns, fields_of(name, settings))
    units = {field: unit for field, heading in columns.items() if (unit := _guess_unit(field, heading))}
    codes = {field: guess_codes(field, table.cells(heading), settings) for field, heading in columns.items()}
    return TableMapping(
        table=name,
        files=table.options,
        columns=columns,
        units=units,
        codes={field: words for field, words in codes.items() if words},
        ids_restart=_guess_restart(table, columns),
    )


def _likeness(name: TableName, table: Table, settings: Settings) -> float:
    found = _guess_columns(table.columns, fields_of(name, settings))
    needed = [spec.name for spec in field_specs(TABLE_RECORDS[name]) if spec.required]
    return len(found) + sum(field in found for field in needed) / len(needed) + 2 * (name in table.file.lower())


def _split_unit(heading: str) -> tuple[str, str | None]:
    stem, _, last = name_key(heading).rpartition("_")
    return (stem, _UNIT_WORDS[last]) if stem and last in _UNIT_WORDS else (name_key(heading), None)


def _guess_columns(headings: Iterable[str], fields: list[str]) -> dict[str, str]:
    free = list(headings)
    columns: dict[str, str] = {}
    names = {field: [name_key(field), *_SYNONYMS.get(field, "").split()] for field in fields}
    # Every field's likeliest name is tried before any field's next likeliest.
    for rank in range(max(map(len, names.values()))):
        for field in fields:
            wanted = names[field][rank : rank + 1] if field not in columns else []
            if heading := next((h for h in free if {name_key(h), _split_unit(h)[0]}.intersection(wanted)), None):
                columns[field] = heading
                free.remove(heading)
    return {field: columns[field] for field in fields if field in columns}


def _guess_unit(field: str, heading: str) -> str | None:
    stem, unit = _split_unit(heading)
    if field == "vertical_deg" and stem in ("depression", "dip"):
        return "degrees below level"
    return unit if unit in list(units_of(field))[1:] else None


def guess_codes(field: str, cells: Iterable[str], settings: Settings) -> dict[str, str]:
    """Our word for each of theirs that is a name or abbreviation of just one of ours."""
    ours, codes = words_of(field, settings), {}
    for theirs in sorted(set(cells)) if ours else ():
        key = name_key(theirs)
        if is_missing(theirs) or key in map(name_key, ours):
            continue
        fitting = [word for word in ours if _abbreviates(key, name_key(word))]
        if field == "code":
            fitting = [_CODE_WORDS[key]] if key in _CODE_WORDS else []
        if len(fitting) == 1:
            codes[theirs] = fitting[0]
    return codes


def _abbreviates(theirs: str, ours: str) -> bool:
    initials = "".join(part[:1] for part in ours.split("_"))
    return ours.startswith(theirs) or theirs == initials or theirs.startswith(f"{ours}_")


def _guess_restart(table: Table, columns: dict[str, str]) -> Restart:
    ids, perches, days = (table.cells(columns.get(field, "")) for field in ("id", "perch", "date"))
    if "id" not in columns or len(set(ids)) == len(ids):
        return "never"
    if len(set(zip(ids, perches, strict=True))) == len(ids):
        return "each perch"
    return "each day" if len(set(zip(ids, perches, days, strict=True))) == len(ids) else "never"

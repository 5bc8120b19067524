"""How one of a user's own tables lines up with ours, and the file that this is saved in."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Literal, Self

import tomli_w
from pydantic import Field, model_validator

from perchwatch.exchange.tables import ReadOptions, read_toml, write_whole
from perchwatch.exchange.tables.numbers import CellError
from perchwatch.survey import AcousticLocation, Match, Record, Sighting, Watch
from perchwatch.survey.angles import DEGREES_PER_GON, AngleError, parse_angle
from perchwatch.survey.settings import Section, parse_section
from perchwatch.survey.settings.season import ZoneKey

TableName = Literal["sightings", "watches", "matches", "acoustic"]
Restart = Literal["never", "each perch", "each day"]
TABLE_RECORDS: dict[TableName, type[Record]] = {
    "sightings": Sighting,
    "watches": Watch,
    "matches": Match,
    "acoustic": AcousticLocation,
}


def _from_packed(angle: float) -> float:
    """DDD.MMSS, as many theodolites show an angle."""
    try:
        return parse_angle(f"{angle:.7f}", "dms")
    except AngleError:
        raise CellError("is not an angle in ddd.mmss", "Correct it, or choose another unit") from None


Conversion = Callable[[float], float]
_LENGTHS: dict[str, Conversion] = {
    "m": float,
    "km": lambda km: km * 1000,
    "nmi": lambda miles: miles * 1852,
    "mi": lambda miles: miles * 1609.344,
    "yd": lambda yards: yards * 0.9144,
    "ft": lambda feet: feet * 0.3048,
}
_ANGLES: dict[str, Conversion] = {
    "degrees": float,
    "ddd.mmss": _from_packed,
    "gon": lambda gon: gon * DEGREES_PER_GON,
    "mil": lambda mil: mil * 360 / 6400,
    "radians": math.degrees,
}
_VERTICALS = {**_ANGLES, "degrees below level": lambda dip: 90 + dip, "degrees above level": lambda rise: 90 - rise}


def units_of(field: str) -> dict[str, Conversion]:
    """The units that a field may come in, ours first."""
    if field == "vertical_deg":
        return _VERTICALS
    return _ANGLES if field.endswith("_deg") else _LENGTHS if field.endswith("_m") else {}


class TableMapping(Section):
    """Headings that it does not mention are kept under their own names."""

    format: Literal[1] = 1
    table: TableName
    timezone: ZoneKey | None = None
    """The zone of the table's times, if it is not the season's."""
    ids_restart: Restart = "never"
    """Ids that restart are made unique with the perch's name, and the date."""
    files: ReadOptions = Field(default_factory=ReadOptions)
    columns: dict[str, str] = {}
    """Their heading, by our field."""
    constants: dict[str, str] = {}
    """One value for every row, by our field."""
    units: dict[str, str] = {}
    codes: dict[str, dict[str, str]] = {}
    """Our word by theirs, by our field."""
    leave_out: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _known_units(self) -> Self:
        for field, unit in self.units.items():
            if unit not in units_of(field):
                raise ValueError(
                    f"{field} cannot be in {unit!r}; its units are {', '.join(units_of(field)) or 'fixed'}"
                )
        return self


def read_mapping(path: Path) -> TableMapping:
    return parse_section(TableMapping, read_toml(path)[0], path.name)


def write_mapping(mapping: TableMapping, path: Path) -> None:
    write_whole(path, tomli_w.dumps({key: value for key, value in mapping.to_plain().items() if value}).encode())

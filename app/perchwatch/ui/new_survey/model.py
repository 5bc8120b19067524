"""A season's settings as the text of a form, and the file that they make."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from perchwatch.store import SurveyFile
from perchwatch.store.station_keys import PERCH_KEY
from perchwatch.survey import DataError, Draft, Event, Settings, Setup, Sighting, Survey, Watch
from perchwatch.survey.entry_fields import EntryError, moment_text, number_text, read_count, read_moment, read_number
from perchwatch.survey.entry_setup import BEGINNING, read_setup_value
from perchwatch.survey.records import LINK_CODES, new_id
from perchwatch.survey.settings import Perch, parse_section
from perchwatch.survey.settings.protocol import Bounds
from perchwatch.survey.settings.sheet import SheetField, shipped_protocols
from perchwatch.survey.text import name_key
from perchwatch.ui.perch.station import Station

Rows = list[list[str]]
PROTOCOL_NUMBERS = {
    "declination_deg": ("Its declination, ° east", -180, 180),
    "offshore_bearing_deg": ("Straight offshore, °", 0, 360),
    "travel_bearing_deg": ("The migration's heading, °", 0, 360),
    "swim_speed_kmh": ("Usual swimming speed, km/h", 0.1, 50),
    "truncation_m": ("Visual range, m", 1, 100_000),
    "refraction": ("Refraction coefficient", -4.9, 0.999),
    "reticle_rad": ("One reticle, radians", 1e-5, 0.09),
}
"""Each one's title and limits."""


def shipped_settings(title: str, timezone: str, perches: Sequence[str] = ("south", "north")) -> Settings:
    listed = [{"name": name, "primary": name == perches[0]} for name in perches]
    return Settings.model_validate({"timezone": timezone, "perch": listed, **shipped_protocols()[title]})


def settings_in(path: Path) -> Settings:
    """Of another station's survey file, or of a season.toml."""
    if path.suffix.lower() == ".toml":
        from perchwatch.exchange.season_folder import read_settings_file

        return read_settings_file(path).settings
    with SurveyFile(path, read_only=True) as file:
        return file.settings


def _joined(words: Iterable[object]) -> str:
    texts = list(map(str, words))
    return "; ".join(texts) + ";" if any("," in text for text in texts) else ", ".join(texts)


def _split(text: str) -> list[str]:
    return list(dict.fromkeys(filter(None, (word.strip() for word in text.split(";" if ";" in text else ",")))))


def _field_row(field: SheetField) -> list[str]:
    limits = map(number_text, (field.min, field.max))
    return [field.name, field.label, field.kind, _joined(field.choices), *limits, field.note]


def _rule_row(column: str, rule: Any) -> list[str]:
    if isinstance(rule, Bounds):
        return [column, "", number_text(rule.min), number_text(rule.max)]
    return [column, _joined(rule), "", ""]


@dataclass
class SettingsText:
    """An EntryError names a key of `values` or of `tables`. A table's row with no name is ignored."""

    values: dict[str, str]
    tables: dict[str, Rows]

    @classmethod
    def of(cls, settings: Settings) -> "SettingsText":
        protocol, sheet = settings.protocol, settings.protocol.data_sheet()
        values = {
            "name": settings.name,
            "timezone": settings.timezone,
            "start": moment_text(settings.start, settings.zone),
            "end": moment_text(settings.end, settings.zone),
            "north": protocol.north or "",
            "distance": protocol.distance,
            **{name: number_text(getattr(protocol, name)) for name in PROTOCOL_NUMBERS},
            **{code: sheet.codes.get(code, "") for code in LINK_CODES},
            "range_method": sheet.range_method,
            "reminder_minutes": str(sheet.reminder_minutes),
            "events": _joined(sheet.events),
        }
        tables = {
            "perches": [[p.name, *map(number_text, (p.height_m, p.latitude, p.longitude))] for p in settings.perch],
            "qualifying": [_rule_row(column, rule) for column, rule in protocol.qualifying.items()],
            "ratings": [[rating, number_text(chance)] for rating, chance in protocol.ratings.items()],
            "conditions": [_field_row(field) for field in sheet.conditions],
            "details": [_field_row(field) for field in sheet.details],
        }
        return cls(values, tables)

    def applied_to(self, settings: Settings) -> Settings:
        """Only what was edited is changed, so that nothing else can conflict with another station's settings."""
        shown, plain = SettingsText.of(settings), settings.to_plain()
        values = {name: text.strip() for name, text in self.values.items()}

        def edited(*names: str) -> bool:
            return any(
                self._rows(n) != shown._rows(n) if n in self.tables else values[n] != shown.values[n] for n in names
            )

        if not values["name"]:
            raise EntryError("name", "Give the survey a name.")
        plain |= {"name": values["name"], "timezone": values["timezone"]}
        zone = self._checked("timezone", {"timezone": values["timezone"], "perch": plain["perch"]}).zone
        for name in ("start", "end"):
            if edited(name, "timezone"):
                if values[name] and not values[name][:4].isdecimal():
                    raise EntryError(name, f"Type the season's {name} as a date, like 2031-04-10.")
                plain[name] = read_moment(name, values[name], zone, datetime.now(UTC)) if values[name] else None
        self._checked("end", plain)
        protocol = plain["protocol"]
        protocol |= {"north": values["north"] or None, "distance": values["distance"]}
        for name, (title, low, high) in PROTOCOL_NUMBERS.items():
            if edited(name):
                protocol[name] = read_number(values, name, title, low, high)
                if protocol[name] is None:
                    raise EntryError(name, f"{title}: type a number.")
        if edited("perches"):
            plain["perch"] = self._read_rows("perches", self._perch)
            if not plain["perch"]:
                raise EntryError("perches", "Name at least one perch.")
            plain["perch"][0]["primary"] = True
        for name, read in (("qualifying", self._rule), ("ratings", self._rating)):
            if edited(name):
                protocol[name] = dict(self._read_rows(name, read))
        if edited(*LINK_CODES, "range_method", "reminder_minutes", "events", "conditions", "details"):
            protocol["sheet"] = self._sheet(values)
        return self._checked("", plain)

    @staticmethod
    def _checked(field: str, plain: dict[str, Any]) -> Settings:
        try:
            return parse_section(Settings, plain, "")
        except DataError as error:
            raise EntryError(field, str(error.problems[0])) from None

    def _rows(self, table: str) -> Rows:
        return [[cell.strip() for cell in row] for row in self.tables[table] if row[0].strip()]

    def _read_rows(self, table: str, read: Callable[..., Any]) -> list[Any]:
        found, names = [], set()
        for row in self._rows(table):
            try:
                if name_key(row[0]) in names:
                    raise EntryError("", "it is there twice. Rename or clear one.")
                names.add(name_key(row[0]))
                found.append(read(*row))
            except EntryError as error:
                raise EntryError(table, f"{row[0]}: {error}") from None
        return found

    @staticmethod
    def _perch(name: str, *place: str) -> dict[str, Any]:
        typed = dict(zip(("height_m", "latitude", "longitude"), place, strict=True))
        if bool(typed["latitude"]) != bool(typed["longitude"]):
            raise EntryError("", "give both latitude and longitude, or neither.")
        return {"name": name, **{key: read_setup_value(typed, key) for key in typed}}

    @staticmethod
    def _limits(low: str, high: str) -> dict[str, float | None]:
        least = read_number({"": low}, "", "Least", None, None)
        return {"min": least, "max": read_number({"": high}, "", "Most", least, None)}

    def _rule(self, column: str, allowed: str, low: str, high: str) -> tuple[str, Any]:
        if bool(allowed) == bool(low or high):
            raise EntryError("", "give either the values that qualify, or their limits.")
        return column, _split(allowed) or self._limits(low, high)

    @staticmethod
    def _rating(rating: str, chance: str) -> tuple[str, float]:
        if (probability := read_number({"": chance}, "", "Probability", 0, 1)) is None:
            raise EntryError("", "give the probability that such a match is right.")
        return rating, probability

    def _field(self, name: str, label: str, kind: str, choices: str, low: str, high: str, note: str) -> dict[str, Any]:
        if kind == "category" and not choices:
            raise EntryError("", "list its categories, between commas.")
        described = {"name": name, "label": label, "note": note, **self._limits(low, high)}
        return {**described, "kind": "category" if choices else kind, "choices": _split(choices)}

    def _sheet(self, values: dict[str, str]) -> dict[str, Any]:
        if not values["N"]:
            raise EntryError("N", "Every protocol needs the code N. Give its meaning.")
        return {
            "codes": {code: values[code] for code in LINK_CODES if values[code]},
            "range_method": values["range_method"],
            "reminder_minutes": read_count(values, "reminder_minutes", "Reminder", 1, 1440) or 60,
            "events": _split(values["events"]) or ["note"],
            **{name: self._read_rows(name, self._field) for name in ("conditions", "details")},
        }


def create_survey(
    path: Path, origin: Settings, settings: Settings, perch: str | None, station: Station, circle_zero_deg: float | None
) -> None:
    """Makes the file in two acts: what every station starts from, then what this one typed.

    So of two stations that each measured only their own perch, both measurements win when their files merge.
    """
    if perch is not None and next(each for each in settings.perch if each.name == perch).height_m is None:
        raise EntryError("perches", f"Give the eye height of {perch}: every distance depends on it.")
    known = {each.name: each for each in origin.perch}
    unmeasured = tuple(
        known.get(each.name, Perch(name=each.name)).model_copy(update={"primary": each.primary})
        for each in settings.perch
    )
    common = origin.model_copy(update={"perch": unmeasured})
    with SurveyFile.create(path, Survey(settings=common)) as file:
        zeroed = []
        if perch is not None:
            file.set_local_value(PERCH_KEY, perch)
            station.store(file)
            if circle_zero_deg:
                zeroed = [Setup(id=new_id(), perch=perch, start=BEGINNING, bearing_offset_deg=circle_zero_deg)]
        file.save("Set up this station", zeroed, settings=settings, undoable=False)


def change_settings(file: SurveyFile, settings: Settings) -> None:
    for name in set(file.settings.perch_names) - set(settings.perch_names):
        in_use = any(file.count(kind, perch=name) for kind in (Watch, Sighting, Draft, Event, Setup))
        if in_use or name == file.local_value(PERCH_KEY):
            raise EntryError("perches", f"The perch {name} is in use, so it cannot be renamed or removed. Put it back.")
    file.save("Change the survey's settings", settings=settings)

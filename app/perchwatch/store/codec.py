"""Records and settings as the plain fields that the change log holds."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from typing import Any, ClassVar

from perchwatch.store.changes import DELETED, Change
from perchwatch.survey.errors import PerchwatchError
from perchwatch.survey.fields import field_specs
from perchwatch.survey.limits import FIRST_YEAR, LAST_YEAR
from perchwatch.survey.records import Record, utc_text
from perchwatch.survey.season import COLLECTIONS
from perchwatch.survey.settings import Section, Settings, parse_section

EXTRA_PREFIX = "extra."
_LARGEST_INTEGER = 2**63 - 1


@dataclass(frozen=True, slots=True, kw_only=True)
class Setting(Record):
    """One key of the settings, such as effort.k or perch.south, so that stations' edits merge key by key."""

    kind: ClassVar[str] = "setting"
    order_by: ClassVar[str] = "id"

    value_json: str


TABLES: dict[type[Record], str] = {**COLLECTIONS, Setting: "settings"}
RECORD_TYPES: dict[str, type[Record]] = {record_type.kind: record_type for record_type in TABLES}


class ChangeError(PerchwatchError):
    """A change that no Perchwatch of this format could have written."""


def encode(record: Record) -> dict[str, Any]:
    """A record's fields, less the blank ones. Each extra column is a field of its own."""
    plain = {}
    for spec in field_specs(type(record)):
        value = getattr(record, spec.name)
        if value != spec.empty:
            plain[spec.name] = utc_text(value) if spec.type is datetime else spec.type(value)
    plain.update((EXTRA_PREFIX + name, str(text)) for name, text in record.extra.items() if text != "")
    return plain


def extra_of(plain: Mapping[str, Any]) -> dict[str, str]:
    return {name[len(EXTRA_PREFIX) :]: text for name, text in plain.items() if name.startswith(EXTRA_PREFIX) and text}


def settings_to_records(settings: Settings) -> list[Setting]:
    plain = settings.to_plain()
    keys = {f"perch.{perch['name']}": perch for perch in plain.pop("perch")}
    for name, value in plain.items():
        if isinstance(getattr(settings, name), Section):
            keys.update((f"{name}.{key}", inner) for key, inner in value.items())
        else:
            keys[name] = value
    return [Setting(id=key, value_json=json.dumps(value, ensure_ascii=False)) for key, value in keys.items()]


def settings_from_records(records: Iterable[Setting], file: str) -> Settings:
    plain: dict[str, Any] = {"perch": []}
    for record in records:
        section, dot, key = record.id.partition(".")
        try:
            value = json.loads(record.value_json)
            if section == "perch":
                plain["perch"].append(value)
            elif dot:
                plain.setdefault(section, {})[key] = value
            else:
                plain[section] = value
        except (ValueError, TypeError, RecursionError):
            raise ChangeError(f"{file}: the setting {record.id!r} is damaged. Restore a backup.") from None
    return parse_section(Settings, plain, file)


def change_to_plain(change: Change) -> dict[str, Any]:
    """A change as JSON values, for a bundle or the station link."""
    return {**asdict(change), "follows": list(change.follows)}


def change_from_plain(plain: Any) -> Change:
    """The inverse of `change_to_plain`, for input that may be anything. Raises ChangeError."""
    if not isinstance(plain, dict) or set(plain) != {field.name for field in fields(Change)}:
        raise _malformed("has missing or unknown parts")
    if not isinstance(plain["follows"], list):
        raise _malformed("has a part of the wrong type")
    change = Change(**{**plain, "follows": tuple(plain["follows"])})
    check_change(change)
    return change


def check_change(change: Change) -> None:
    """Raises ChangeError unless the change can be stored and folded into a record."""
    texts = (change.id, change.station, change.time, change.author, change.act, change.label, change.kind)
    if not (
        all(_fits(text, str) for text in (*texts, change.record, *change.follows))
        and all(_fits(number, int) and 0 < number < 2**53 for number in (change.sequence, change.revision))
        and all(change_id.split() == [change_id] for change_id in (change.id, *change.follows))
        and isinstance(change.fields, Mapping)
    ):
        raise _malformed("has a part of the wrong type")
    if change.kind not in RECORD_TYPES:
        raise _malformed(f"is to an unknown kind of record, {change.kind[:40]!r}")
    check_fields(RECORD_TYPES[change.kind], change.record, change.fields)


def check_fields(record_type: type[Record], record_id: str, plain: Mapping[str, Any]) -> None:
    specs = {spec.name: spec for spec in field_specs(record_type)}
    for name, value in plain.items():
        if name in specs:
            sound = not specs[name].required if value is None else _fits(value, specs[name].type)
        elif name == DELETED:
            sound = isinstance(value, bool)
        else:
            sound = _fits(name, str) and name.startswith(EXTRA_PREFIX) and (value is None or _fits(value, str))
        if not sound:
            raise ChangeError(
                f"The {record_type.kind} {record_id[:40]!r} cannot have {name[:40]!r} = {value!r:.60}. "
                "Correct the value; if it came from another station, run the same Perchwatch at both."
            )


def _fits(value: Any, expected: type) -> bool:
    try:
        if expected is datetime:
            time = datetime.fromisoformat(value)
            return FIRST_YEAR <= time.year <= LAST_YEAR and utc_text(time) == value
        if expected is str:
            # A lone surrogate is a str that SQLite cannot hold.
            return isinstance(value, str) and (value.isascii() or bool(value.encode()))
        if type(value) is int:
            return abs(value) <= _LARGEST_INTEGER
        return expected is float and type(value) is float and math.isfinite(value)
    except (TypeError, ValueError):
        return False


def _malformed(fault: str) -> ChangeError:
    return ChangeError(f"A change {fault}. Its source is damaged or from a newer Perchwatch: update, or copy it again.")

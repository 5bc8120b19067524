"""Settings as the text that a form shows and takes back. pydantic does the checking."""

import re
import types
import typing
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from perchwatch.survey import PerchwatchError
from perchwatch.survey.settings import to_local


def field_at(model: type[BaseModel], key: str) -> FieldInfo:
    first, _, rest = key.partition(".")
    field = model.model_fields[first]
    return field_at(bare(field.annotation), rest) if rest else field


def bare(annotation: Any) -> Any:
    """A type without its Annotated notes and its "or None"."""
    if typing.get_origin(annotation) in (typing.Annotated, typing.Union, types.UnionType):
        return bare(typing.get_args(annotation)[0])
    return annotation


def as_text(value: Any, zone: ZoneInfo | None = None) -> str:
    if isinstance(value, tuple):
        return ("; " if value and isinstance(value[0], tuple) else ", ").join(as_text(each, zone) for each in value)
    if isinstance(value, datetime):
        local = to_local(value, zone) if zone and value.tzinfo else value
        return local.isoformat(" ", "auto" if local.second or local.microsecond else "minutes")
    return "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def from_text(text: str, annotation: Any) -> Any:
    """None for an empty text, which puts a setting back to its default; but an empty list stays a list."""
    kind = bare(annotation)
    if typing.get_origin(kind) is not tuple:
        return text.strip() or None
    item = bare(typing.get_args(kind)[0])
    parts = re.split({str: "[,+]"}.get(item, ";" if typing.get_origin(item) is tuple else "[, ]"), text)
    return [from_text(part, item) for part in parts if part.strip()]


@dataclass(frozen=True)
class TableShape:
    """A setting that is edited as rows: a list of sections, or names with a value each."""

    columns: dict[str, Any]
    """The type of each."""
    named: bool

    @classmethod
    def of(cls, annotation: Any) -> "TableShape | None":
        origin, arguments = typing.get_origin(bare(annotation)), typing.get_args(bare(annotation))
        if origin is dict:
            return cls({"name": str, "value": arguments[1]}, named=True)
        if origin is tuple and hasattr(arguments[0], "model_fields"):
            return cls({name: field.annotation for name, field in arguments[0].model_fields.items()}, named=False)
        return None

    def rows(self, value: Any, zone: ZoneInfo | None) -> list[list[str]]:
        rows = value.items() if self.named else [[getattr(each, name) for name in self.columns] for each in value]
        return [[as_text(cell, zone) for cell in row] for row in rows]

    def value(self, rows: Sequence[Sequence[str]]) -> Any:
        """Empty rows and cells are passed over."""
        filled = [
            {name: from_text(text, kind) for (name, kind), text in zip(self.columns.items(), row, strict=True)}
            for row in rows
            if any(text.strip() for text in row)
        ]
        if not self.named:
            return [{name: cell for name, cell in row.items() if cell is not None} for row in filled]
        named = {row["name"]: row["value"] for row in filled}
        if None in named or len(named) < len(filled):
            raise PerchwatchError("Give each row a name of its own.")
        return named

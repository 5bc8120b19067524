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
        return ", ".join(as_text(each, zone) for each in value)
    if isinstance(value, datetime):
        local = to_local(value, zone) if zone and value.tzinfo else value
        return local.isoformat(" ", "auto" if local.second or local.microsecond else "minutes")
    return "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def from_text(text: str, annotation: Any) -> Any:
    """None for an empty text, which puts a setting back to its default; but an empty list stays a list."""
    kind = bare(annotation)
    if typing.get_origin(kind) is not tuple:
        return text.strip() or None
    parts = re.split(r",|\s\+\s" if typing.get_args(kind)[0] is str else "[, ]", text)
    return [part.strip() for part in parts if part.strip()]


@dataclass(frozen=True)
class TableShape:
    """A setting that is edited as rows: a list of sections, or values under one or two names."""

    columns: dict[str, Any]
    """The type of each."""
    names: int = 0
    """How many of the first columns are names that lead to the value in the last."""

    @classmethod
    def of(cls, annotation: Any) -> "TableShape | None":
        origin, arguments = typing.get_origin(bare(annotation)), typing.get_args(bare(annotation))
        if origin is dict and typing.get_origin(arguments[1]) is dict:
            return cls({"name": str, "other name": str, "value": typing.get_args(arguments[1])[1]}, names=2)
        if origin is dict:
            return cls({"name": str, "value": arguments[1]}, names=1)
        if origin is tuple and hasattr(arguments[0], "model_fields"):
            return cls({name: field.annotation for name, field in arguments[0].model_fields.items()})
        return None

    def rows(self, value: Any, zone: ZoneInfo | None) -> list[list[str]]:
        rows: list[Sequence[Any]]
        if self.names == 2:
            rows = [(name, *pair) for name, inner in value.items() for pair in inner.items()]
        else:
            rows = [*value.items()] if self.names else [[getattr(each, c) for c in self.columns] for each in value]
        return [[as_text(cell, zone) for cell in row] for row in rows]

    def value(self, rows: Sequence[Sequence[str]]) -> Any:
        """Empty rows and cells are passed over."""
        filled = [
            {name: from_text(text, kind) for (name, kind), text in zip(self.columns.items(), row, strict=True)}
            for row in rows
            if any(text.strip() for text in row)
        ]
        if not self.names:
            return [{name: cell for name, cell in row.items() if cell is not None} for row in filled]
        named: dict[str, Any] = {}
        for row in filled:
            *outer, name, cell = row.values()
            within = named.setdefault(outer[0], {}) if outer else named
            if None in (*outer, name) or name in within:
                raise PerchwatchError("Give each row a name of its own.")
            within[name] = cell
        return named

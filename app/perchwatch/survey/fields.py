"""The fields of each kind of record and their types, for the code that stores or exchanges any kind."""

import dataclasses
import typing
from collections.abc import Hashable
from functools import cache
from types import NoneType
from typing import Any, NamedTuple

from perchwatch.survey.records import Record


class FieldSpec(NamedTuple):
    name: str
    type: type
    """One of str, int, float and datetime."""
    required: bool
    empty: Any
    """The value of a field that was left blank."""


def field_specs(record_type: type[Record]) -> tuple[FieldSpec, ...]:
    """Every field but `id` and `extra`, in order."""
    return _specs(typing.cast(Hashable, record_type))


@cache
def _specs(record_type: Any) -> tuple[FieldSpec, ...]:
    specs = []
    for field in dataclasses.fields(record_type):
        if field.name not in ("id", "extra"):
            (base,) = [option for option in typing.get_args(field.type) or (field.type,) if option is not NoneType]
            required = field.default is dataclasses.MISSING
            specs.append(FieldSpec(field.name, typing.cast(type, base), required, None if required else field.default))
    return tuple(specs)

"""What a user can tell the reader when a file does not say it."""

import codecs
from typing import Literal

from pydantic import Field, field_validator

from perchwatch.survey.settings import Section


class ReadOptions(Section):
    """The `[files]` table of a settings file. Each key is needed only if the reader asks for it."""

    encoding: str | None = Field(default=None, description="The code page of text that is not Unicode, such as cp1252")
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark")
    date_order: Literal["dmy", "mdy"] | None = Field(default=None, description="Day first or month first")
    sheet: str | None = Field(default=None, description="The sheet of a workbook")

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                "a".encode(codecs.lookup(name).name)
        except (LookupError, ValueError):
            raise ValueError("no such text encoding; cp1252 is the usual Windows one") from None
        return name

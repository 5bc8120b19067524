"""Angles as people type them and instruments show them."""

import re
import unicodedata
from typing import Literal, NamedTuple

from perchwatch.survey.errors import PerchwatchError

AngleUnit = Literal["dms", "degrees", "gon"]
VerticalZero = Literal["zenith", "horizon", "depression"]
"""What the vertical circle reads when level: 90; 0 and rising upwards; 0 and rising downwards."""

DEGREES_PER_GON = 0.9
_EXAMPLES = {"dms": "90.14.05", "degrees": "90.2347", "gon": "100.2608"}
_LONGEST = 40

_NUMBER = r"([0-9]{1,3}(?:[.,][0-9]*)?|[.,][0-9]+)"
_SIXTIETHS = r"([0-9]{1,2}(?:[.,][0-9]+)?)"
_MARKED = re.compile(rf"{_NUMBER} ?(?:(g|gon|grad)|°|d|deg)")
_DOTTED = re.compile(rf"([0-9]{{1,3}})[.,]([0-9]{{1,2}})[.,]{_SIXTIETHS}")
_SEPARATED = re.compile(rf"([0-9]{{1,3}})(?: ?[°d:-] ?| ){_SIXTIETHS}(?:(?: ?['m:-] ?| ){_SIXTIETHS} ?[\"s]?| ?['m])?")
_PACKED = re.compile(r"([0-9]{1,3})([0-9]{2})([0-9]{2})")
_POINTED = re.compile(r"([0-9]{1,3})[.,]([0-9]{2})(?:([0-9]{2})([0-9]*))?")
_PLAIN_SIGNS = str.maketrans("′’´″”º˚*−", "'''\"\"°°°-")


class AngleError(PerchwatchError):
    """Text that is no angle."""


def parse_angle(text: str, unit: AngleUnit = "degrees") -> float:
    """Degrees from any usual way of writing an angle. `unit` decides only what a bare number is.

    >>> parse_angle("90 14 06"), parse_angle("90.1406", "dms"), parse_angle("90.235"), parse_angle("100g")
    (90.235, 90.235, 90.235, 90.0)
    """
    plain = " ".join(unicodedata.normalize("NFKC", text.translate(_PLAIN_SIGNS)).lower().replace("''", '"').split())
    sign = -1 if plain.startswith("-") else 1
    size = _unsigned(plain[1:].lstrip() if plain[:1] in "+-" else plain, unit) if len(plain) <= _LONGEST else None
    if size is None:
        raise AngleError(f"{text.strip()[:_LONGEST]!r} is not an angle. Type it like {_EXAMPLES[unit]}.")
    return sign * size


def _unsigned(text: str, unit: AngleUnit) -> float | None:
    if marked := _MARKED.fullmatch(text):
        return _decimal(marked[1]) * (DEGREES_PER_GON if marked[2] else 1)
    if parts := _DOTTED.fullmatch(text) or _SEPARATED.fullmatch(text):
        if parts[3] and not parts[2].isdigit():
            return None
        return from_dms(int(parts[1]), _decimal(parts[2]), _decimal(parts[3] or "0"))
    if unit != "dms":
        return _decimal(text) * (DEGREES_PER_GON if unit == "gon" else 1) if re.fullmatch(_NUMBER, text) else None
    if re.fullmatch(r"[0-9]{1,3}([.,]0*)?", text):
        return _decimal(text)
    if packed := _PACKED.fullmatch(text):
        return from_dms(*map(int, packed.groups()))
    if pointed := _POINTED.fullmatch(text):
        return from_dms(int(pointed[1]), int(pointed[2]), float(f"{pointed[3] or 0}.{pointed[4] or 0}"))
    if re.fullmatch(_NUMBER, text):
        raise AngleError(f"{text} could be read two ways. Give minutes and seconds two digits each, or type {text}d.")
    return None


def _decimal(text: str) -> float:
    return float(text.replace(",", "."))


def from_dms(degrees: int, minutes: float, seconds: float) -> float:
    if minutes >= 60 or seconds >= 60:
        raise AngleError(f"{degrees}° {minutes:g}′ {seconds:g}″ is not an angle: minutes and seconds stay under 60.")
    return (degrees * 3600 + minutes * 60 + seconds) / 3600


def format_angle(degrees: float, unit: AngleUnit, *, marked: bool = False) -> str:
    """Text that `parse_angle` reads back under the same unit or, if `marked`, under any."""
    if unit != "dms":
        number = f"{degrees / (DEGREES_PER_GON if unit == 'gon' else 1):z.5f}".rstrip("0").rstrip(".")
        return number + (("g" if unit == "gon" else "°") if marked else "")
    minutes, tenths = divmod(round(abs(degrees) * 36_000), 600)
    sign = "-" if degrees < 0 and (minutes or tenths) else ""
    return f"{sign}{minutes // 60}.{minutes % 60:02}.{tenths / 10:04.1f}".removesuffix(".0")


class Circles(NamedTuple):
    """How a station's theodolite shows its angles."""

    unit: AngleUnit = "dms"
    vertical_zero: VerticalZero = "zenith"

    def zenith_deg(self, reading_deg: float) -> float:
        """The zenith angle of a reading of the vertical circle."""
        zenith = reading_deg
        if self.vertical_zero != "zenith" and abs(reading_deg) <= 360:
            signed = reading_deg - 360 if reading_deg > 180 else reading_deg
            zenith = 90 - signed if self.vertical_zero == "horizon" else 90 + signed
        if not 45 <= zenith <= 180:
            raise AngleError(
                f"A vertical angle of {format_angle(reading_deg, self.unit)} is nowhere near the water: level reads "
                f"{format_angle(self.reading_deg(90), self.unit)}. Check it, the telescope's face and the set-up."
            )
        return zenith

    def reading_deg(self, zenith_deg: float) -> float:
        return {"zenith": zenith_deg, "horizon": 90 - zenith_deg, "depression": zenith_deg - 90}[self.vertical_zero]

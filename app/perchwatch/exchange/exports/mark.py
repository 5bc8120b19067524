"""Capture histories as Program MARK and RMark read them.

MARK counts animals and takes no weights, so each history is repeated in proportion to its weight, as in the appendix
of Givens et al. (2011). Coefficients are then unchanged, and standard errors too small by the root of the factor.
"""

import re
import textwrap
import unicodedata
from collections.abc import Sequence

from perchwatch.survey.captures import CaptureTable

_LARGEST_FACTOR = 200
_LONGEST_NAME = 10
_RESERVED = ("ch", "freq", "time", "age", "cohort", "group", "c", "p")
"""RMark's own columns and design variables."""


def _factor(weights: Sequence[float]) -> int:
    """The least that makes every weight a whole number; failing that, a large one, after which they are rounded."""
    distinct = set(weights)
    whole = (n for n in range(1, _LARGEST_FACTOR) if all(abs(w * n - round(w * n)) < 1e-6 for w in distinct))
    return next(whole, _LARGEST_FACTOR)


def _short_names(names: Sequence[str]) -> list[str]:
    short: list[str] = []
    for name in names:
        plain = re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", name))[:_LONGEST_NAME].lower()
        short.append(plain if plain[:1].isalpha() and plain not in (*short, *_RESERVED) else f"cov{len(short) + 1}")
    return short


def _rows(table: CaptureTable) -> list[list[str]]:
    factor = _factor(table.weights)
    rows = zip(table.histories, table.weights, table.covariates, strict=True)
    counted = ((history, round(weight * factor), values) for history, weight, values in rows)
    return [[history, str(count), *(f"{value:.6g}" for value in values)] for history, count, values in counted if count]


def inp_bytes(table: CaptureTable) -> bytes:
    """For MARK, and for RMark's convert.inp. MARK takes lines of at most 240 characters."""
    factor = _factor(table.weights)
    notes = [
        "Huggins closed captures. Two occasions: the primary perch, then the other. One group. Set c equal to p.",
        f"Frequencies are weights times {factor}: multiply standard errors by {factor**0.5:.4f}.",
        f"Covariates: {' '.join(_short_names(table.covariate_names)) or 'none'}",
    ]
    lines = [f"/* {line} */" for note in notes for line in textwrap.wrap(note, 200)]
    lines += [line for row in _rows(table) for line in textwrap.wrap(" ".join(row) + ";", 240, break_on_hyphens=False)]
    return "".join(f"{line}\r\n" for line in lines).encode("ascii")


def chdata_bytes(table: CaptureTable) -> bytes:
    """For RMark's import.chdata: tab-separated, with a header that begins with ch."""
    rows = [["ch", "freq", *_short_names(table.covariate_names)], *_rows(table)]
    return "".join("\t".join(row) + "\n" for row in rows).encode("ascii")

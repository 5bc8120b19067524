"""What lets a reader check an estimate: what it left out, the data's doubts, its settings and its fingerprint."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from perchwatch.analysis.estimate import Estimate, LeftOut
from perchwatch.analysis.report import Block, Column, Facts, Table
from perchwatch.survey import Problem
from perchwatch.survey.settings.relevance import applies

_STEPS = {"count": "The count", "detection": "The detection fit", "availability": "Availability"}


def left_out_blocks(left_out: Iterable[LeftOut]) -> list[Block]:
    rows = [(_STEPS[each.step], each.what, each.reason, each.number) for each in left_out]
    columns = [Column("Left out of"), Column("What"), Column("Why"), Column("Number", ",d")]
    caption = "Each is counted under the first rule that removed it."
    return [Table("left-out", "What was left out, and why", columns, rows, caption)] if rows else []


def check_blocks(problems: Sequence[Problem]) -> list[Block]:
    if not problems:
        return ["The data checks found nothing wrong or doubtful."]
    by_check: dict[str, list[Problem]] = defaultdict(list)
    for problem in problems:
        by_check[problem.check].append(problem)
    return [
        Table(
            "data-checks",
            "What the data checks found",
            [Column("Check"), Column("Kind"), Column("Cases", ",d"), Column("The first case")],
            [(check_title(check), found[0].severity, len(found), found[0].cause) for check, found in by_check.items()],
            "The command “perchwatch check” lists every case.",
        )
    ]


def check_title(check: str) -> str:
    return check.replace("-", " ").replace("_", " ").capitalize()


def provenance_blocks(result: Estimate) -> list[Block]:
    plain = result.settings.to_plain()
    facts = [
        ("Perchwatch version", result.version),
        ("Seed", str(result.seed)),
        ("Data digest (SHA-256)", result.digest),
    ]
    return [
        Facts(facts),
        Table(
            "settings",
            "Settings",
            [Column("Key"), Column("Value")],
            [(key, text) for key, text in setting_texts(plain).items() if applies(key, result.settings)],
            "The same data, settings, seed and version give the same estimate. Keys that the chosen methods do not "
            "read are left out.",
        ),
    ]


def setting_texts(plain: Mapping[str, Any]) -> dict[str, str]:
    """Settings by their dotted keys, as a reader would write their values."""
    texts = {}
    for key, value in plain.items():
        if isinstance(value, dict):
            texts |= {f"{key}.{inner}": _text(each) for inner, each in value.items()}
        else:
            texts[key] = _text(value)
    return texts


def _text(value: Any) -> str:
    if isinstance(value, dict):
        named = (f"{key}: {_text(each)}" for key, each in value.items())
        return ("; " if any(isinstance(each, list | dict) for each in value.values()) else ", ").join(named) or "none"
    if isinstance(value, list):
        return ("; " if any(isinstance(each, list | dict) for each in value) else ", ").join(
            map(_text, value)
        ) or "none"
    return (value or "none") if isinstance(value, str) else json.dumps(value).removesuffix(".0")

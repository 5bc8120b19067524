"""Settings and checks as a reader sees them."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from perchwatch.survey import Problem


def by_check(problems: Iterable[Problem]) -> dict[str, list[Problem]]:
    """Problems under the title of their check, in the order that they come."""
    groups: dict[str, list[Problem]] = {}
    for problem in problems:
        groups.setdefault(problem.check.replace("-", " ").capitalize(), []).append(problem)
    return groups


def setting_texts(plain: Mapping[str, Any]) -> dict[str, str]:
    """Settings by their dotted keys, less the empty ones."""
    texts: dict[str, str] = {}
    for key, value in plain.items():
        if isinstance(value, dict):
            texts |= {f"{key}.{inner}": _text(each) for inner, each in value.items()}
        else:
            texts[key] = _text(value)
    return {key: text for key, text in texts.items() if text}


def _text(value: Any) -> str:
    if not isinstance(value, dict | list):
        return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")
    named = value.items() if isinstance(value, dict) else [(None, each) for each in value]
    joint = "; " if any(isinstance(each, list | dict) for _, each in named) else ", "
    return joint.join(f"{name}: {_text(each)}" if name else _text(each) for name, each in named)

"""The words that a column may hold."""

from perchwatch.survey.settings.protocol import Bounds, Protocol
from perchwatch.survey.text import as_number, name_key

_STANDARD = {
    "visibility": ("excellent", "very good", "good", "fair", "poor", "unacceptable"),
    "lead": ("continuous", "patchy", "wide open", "closed", "unknown"),
}


def known_words(protocol: Protocol, column: str) -> tuple[str, ...]:
    """The categories of a column, in the protocol's spelling; none if it holds numbers or free text."""
    key = name_key(column)
    rule = next((rule for name, rule in protocol.qualifying.items() if name_key(name) == key), ())
    if isinstance(rule, Bounds) or any(as_number(value) is not None for value in rule):
        return ()
    return (*_STANDARD.get(key, ()), *map(str, rule))

"""The words that a column may hold."""

from perchwatch.survey.settings.protocol import Bounds, Protocol
from perchwatch.survey.settings.sheet import WATCH_ATTRIBUTES
from perchwatch.survey.text import as_number, name_key


def known_words(protocol: Protocol, column: str) -> tuple[str, ...]:
    """The categories of a column, in the protocol's spelling; none if it holds numbers or free text."""
    key = name_key(column)
    rule = next((rule for name, rule in protocol.qualifying.items() if name_key(name) == key), ())
    if isinstance(rule, Bounds) or any(as_number(value) is not None for value in rule):
        return ()
    conditions = protocol.data_sheet().conditions
    # An import need not keep to the sheet's categories, except where the estimate reads them.
    if not rule and key not in WATCH_ATTRIBUTES:
        return ()
    return (*next((field.choices for field in conditions if name_key(field.name) == key), ()), *map(str, rule))

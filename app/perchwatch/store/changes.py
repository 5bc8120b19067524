"""The change log's entries, and how any set of them folds into one state.

A change sets some fields of one record. Its revision is one more than the highest that its station had seen for that
record, so an edit always outranks what it edited. The highest revision wins, then the station, then the change's id:
no clock takes part, and the order in which changes arrive does not matter.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

DELETED = "deleted"
"""The field that is true while a record is deleted. Its other fields stay, for history and undo."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Change:
    id: str
    station: str
    sequence: int
    """Its number among its station's changes."""
    time: str
    """UTC by its station's clock; shown, never compared."""
    author: str
    act: str
    """Shared by the changes that were saved together."""
    label: str
    """The act as the user would name it."""
    kind: str
    record: str
    revision: int
    follows: tuple[str, ...]
    """The latest changes to the record that its station had seen."""
    fields: Mapping[str, Any]


@dataclass(frozen=True, slots=True, kw_only=True)
class Conflict:
    """Two stations set one field differently, neither having seen the other's edit."""

    kind: str
    record: str
    field: str
    winner: Change
    loser: Change

    @property
    def kept(self) -> Any:
        return self.winner.fields[self.field]

    @property
    def overruled(self) -> Any:
        """The losing value; for an edit overruled by a deletion, False."""
        return self.loser.fields.get(self.field, False)


def in_order(changes: Iterable[Change]) -> list[Change]:
    return sorted(changes, key=lambda change: (change.revision, change.station, change.id))


def fold(changes: Iterable[Change]) -> dict[str, Any]:
    """The fields of one record after all its changes."""
    state: dict[str, Any] = {}
    for change in in_order(changes):
        state.update(change.fields)
    return state


def latest(changes: Sequence[Change]) -> tuple[str, ...]:
    """The ids of the changes to one record that no other has followed."""
    followed = {earlier for change in changes for earlier in change.follows}
    return tuple(sorted(change.id for change in changes if change.id not in followed))


def conflicts_in(changes: Iterable[Change]) -> list[Conflict]:
    """The unsettled conflicts of one record. Setting the field again, with both edits in sight, settles one."""
    ordered = in_order(changes)
    creations = [change for change in ordered if not change.follows]
    seen_by: dict[str, set[str]] = {}
    for change in ordered:
        # Stations that made the same record from the same source have, in effect, seen each other's creation.
        twins = set() if change.follows else {other.id for other in creations if other.fields == change.fields}
        seen_by[change.id] = twins.union(change.follows, *(seen_by.get(earlier, ()) for earlier in change.follows))
    deleted = bool(fold(ordered).get(DELETED))
    conflicts = []
    for field in [DELETED] if deleted else sorted({name for change in ordered for name in change.fields}):
        winner = next(change for change in reversed(ordered) if field in change.fields)
        rivals = [change for change in ordered if deleted or field in change.fields]
        for rival in rivals:
            overtaken = any(rival.id in seen_by[other.id] for other in rivals if other.revision > rival.revision)
            if not overtaken and rival.fields.get(field) != winner.fields[field]:
                conflicts.append(
                    Conflict(kind=rival.kind, record=rival.record, field=field, winner=winner, loser=rival)
                )
    return conflicts

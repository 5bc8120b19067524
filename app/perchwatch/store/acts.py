"""Turning what a user did into changes, and the undo stack that remembers it."""

import secrets
import sqlite3
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from typing import Any

from perchwatch.store import log
from perchwatch.store.changes import DELETED, Change, fold, latest
from perchwatch.store.codec import RECORD_TYPES, check_fields, encode
from perchwatch.store.log import RecordKey
from perchwatch.survey.records import Record, utc_text

# Undone steps are always the stack's top. Asked for by their flag, they would be sought through the whole season's.
_UNDONE = "position > coalesce((select position from undo where not undone order by position desc limit 1), 0)"


class Act:
    """Changes that are saved, and undone, together. It lives inside one transaction."""

    def __init__(self, connection: sqlite3.Connection, station: str, author: str, label: str) -> None:
        self.id = secrets.token_hex(8)
        self.label = label
        self._connection, self._station, self._author = connection, station, author
        self._histories: dict[RecordKey, list[Change]] = {}
        self._fields: dict[RecordKey, dict[str, Any]] = {}

    def _history(self, key: RecordKey) -> list[Change]:
        if key not in self._histories:
            self._histories[key] = log.history(self._connection, key)
        return self._histories[key]

    def set_fields(self, key: RecordKey, fields: Mapping[str, Any]) -> None:
        """Writes the fields even if they hold these values already, which is how a conflict is settled."""
        check_fields(RECORD_TYPES[key[0]], key[1], fields)
        self._fields[key] = dict(fields)

    def put(self, record: Record) -> None:
        """Creates the record, or changes just the fields in which it differs."""
        key = (record.kind, record.id)
        before, after = fold(self._history(key)), encode(record)
        changed = {name: after.get(name) for name in {**before, **after} if before.get(name) != after.get(name)}
        changed.pop(DELETED, None)
        if before.get(DELETED):
            changed[DELETED] = False
        self.set_fields(key, changed)

    def delete(self, key: RecordKey) -> None:
        state = fold(self._history(key))
        self.set_fields(key, {DELETED: True} if state and not state.get(DELETED) else {})

    def revert(self, act_id: str) -> None:
        """Gives each field that an act changed the value that it had just before."""
        for change in log.select_changes(self._connection, "act = ?", (act_id,)):
            key = (change.kind, change.record)
            history = self._history(key)
            before = fold(history[: history.index(change)])
            earlier = {DELETED: False, **before}
            self.set_fields(key, {name: earlier.get(name) for name in change.fields} if before else {DELETED: True})

    def changes(self) -> list[Change]:
        last = "select coalesce(max(sequence), 0) from changes where station = ?"
        sequence = self._connection.execute(last, (self._station,)).fetchone()[0]
        time = utc_text(datetime.now(UTC))
        changed = [(key, fields) for key, fields in self._fields.items() if fields]
        return [
            Change(
                id=f"{self.id}-{number}",
                station=self._station,
                sequence=sequence + number,
                time=time,
                author=self._author,
                act=self.id,
                label=self.label,
                kind=key[0],
                record=key[1],
                revision=1 + max((change.revision for change in self._history(key)), default=0),
                follows=latest(self._history(key)),
                fields=fields,
            )
            for number, (key, fields) in enumerate(changed, start=1)
        ]


def push_undo(connection: sqlite3.Connection, act: Act) -> None:
    connection.execute(f"delete from undo where {_UNDONE}")
    connection.execute("insert into undo (act, label, undone) values (?, ?, 0)", (act.id, act.label))


def next_step(connection: sqlite3.Connection, *, redo: bool) -> tuple[int, str, str] | None:
    """The stack position, the act to revert and the label of the next undo or redo."""
    where = f"{_UNDONE} order by position" if redo else "not undone order by position desc"
    return connection.execute(f"select position, act, label from undo where {where} limit 1").fetchone()


def step_taken(connection: sqlite3.Connection, position: int, by: Act) -> None:
    # Redo is the undoing of the undo, so the entry now points at the act that has just been made.
    connection.execute("update undo set act = ?, undone = not undone where position = ?", (by.id, position))


def keys_of(changes: Iterable[Change]) -> frozenset[RecordKey]:
    return frozenset((change.kind, change.record) for change in changes)

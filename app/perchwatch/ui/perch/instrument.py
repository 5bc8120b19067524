"""The theodolite, as the window sees it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Qt, Signal

from perchwatch.exchange.theodolite import Connection, Reading, Theodolite, TheodoliteError

Answer = Callable[[Reading | TheodoliteError], None]


class Instrument(QObject):
    changed = Signal()
    _arrived = Signal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.connection: Connection | None = None
        self.fault = ""
        """Why the port, or the latest reading, failed."""
        self._theodolite: Theodolite | None = None
        self._arrived.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def use(self, connection: Connection | None) -> None:
        if connection != self.connection:
            if self._theodolite:
                self._theodolite.close()
            self.connection, self.fault = connection, ""
            self._theodolite = Theodolite(connection, partial(self._arrived.emit, None)) if connection else None
            self.changed.emit()

    def read(self, answer: Answer) -> None:
        """`answer` is called later, on the window's thread."""
        if self._theodolite:
            self._theodolite.read(partial(self._arrived.emit, answer))

    def _deliver(self, answer: Answer | None, outcome: Reading | TheodoliteError | str) -> None:
        if self._theodolite:
            self.fault = "" if isinstance(outcome, Reading) else str(outcome)
            if answer and not isinstance(outcome, str):
                answer(outcome)
            self.changed.emit()

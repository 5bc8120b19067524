"""Measures how long the window's thread goes without turning its event loop."""

import time

from PySide6.QtCore import QEventLoop, QTimer


class Heartbeat:
    """`pauses` holds (seconds, CPU seconds of the whole process, `doing()`) for each gap between beats."""

    def __init__(self, doing=lambda: ""):
        self.pauses, self._doing = [], doing
        self._timer = QTimer(interval=10)
        self._timer.timeout.connect(self._beat)

    def __enter__(self):
        self._last = time.perf_counter(), time.process_time()
        self._timer.start()
        return self

    def __exit__(self, *_error):
        self._timer.stop()

    def _beat(self):
        now = time.perf_counter(), time.process_time()
        self.pauses.append((now[0] - self._last[0], now[1] - self._last[1], self._doing()))
        self._last = now


def wait_until(condition, seconds=120):
    """Unlike QTest's waits, a real event loop lets go of the interpreter, so that workers run at full speed."""
    deadline, loop = time.monotonic() + seconds, QEventLoop()
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        QTimer.singleShot(15, loop.quit)
        loop.exec()

"""Keeping an open survey safe: rolling backups, and a way out when its disk fails."""

import time
from pathlib import Path

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

from perchwatch.store import StorageError, SurveyFile
from perchwatch.store.backups import back_up, backups_of
from perchwatch.ui.background import Worker
from perchwatch.ui.document import Document
from perchwatch.ui.shell.alarms import Alarms
from perchwatch.ui.widgets import SURVEY_FILES, choose_new_file, tell

BACKUP_INTERVAL_S = 10 * 60
SECOND_FOLDER_KEY = "backup_folder"
_CLOCK_JUMP_S = 60
_TICK_MS = 15_000


def back_up_everywhere(path: Path, second_folder: str | None) -> list[str]:
    """Returns what went wrong. One place failing does not stop the other."""
    faults = []
    for folder in [None, Path(second_folder)] if second_folder else [None]:
        try:
            # A folder made anew where a drive used to be mounted would be no second drive.
            if folder and not folder.is_dir():
                raise StorageError(f"The folder {folder} is not there. Reconnect its drive, or choose another.")
            back_up(path, folder)
        except StorageError as error:
            faults.append(str(error))
    return faults


class Safekeeping(QObject):
    def __init__(self, document: Document, alarms: Alarms, window: QWidget) -> None:
        super().__init__(window)
        self._file: SurveyFile = document.file
        self._alarms, self._window = alarms, window
        self._unsaved = not backups_of(self._file.path)
        self._backed_up_at = -float("inf")
        self._clock_offset_s = time.time() - time.monotonic()
        self._worker = Worker(self)
        self._worker.finished.connect(self._backup_done)
        self._worker.failed.connect(lambda message: self._backup_done([message]))
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self.tick)
        self._timer.start()
        document.changed.connect(self._changed)

    def _changed(self) -> None:
        self._unsaved = True
        if fault := self._file.fault:
            text = f"NOT SAVED TO DISK. {fault} Go on working: entries are kept in memory until you do."
            self._alarms.sound("disk", text, {"S&ave elsewhere...": self.save_elsewhere, "&Try again": self.try_again})
        else:
            self._alarms.clear("disk")

    def tick(self) -> None:
        self._watch_the_clock()
        if self._unsaved and time.monotonic() - self._backed_up_at >= BACKUP_INTERVAL_S:
            self.back_up_now()

    def _watch_the_clock(self) -> None:
        offset_s = time.time() - time.monotonic()
        jump_s, self._clock_offset_s = offset_s - self._clock_offset_s, offset_s
        if abs(jump_s) > _CLOCK_JUMP_S:
            how = "forward, or the computer slept," if jump_s > 0 else "back"
            self._alarms.sound(
                "clock",
                f"The clock jumped {how} by {abs(jump_s) / 60:,.0f} min, to {time.strftime('%Y-%m-%d %H:%M')}. "
                "Nothing is lost. If it is or was wrong, set it, and add a clock correction for that period.",
            )

    def back_up_now(self) -> None:
        if not self._worker.busy and not self._file.fault:
            self._unsaved, self._backed_up_at = False, time.monotonic()
            path, second_folder = self._file.path, self._file.local_value(SECOND_FOLDER_KEY)
            self._worker.start(lambda _progress: back_up_everywhere(path, second_folder))

    def _backup_done(self, faults: list[str]) -> None:
        if faults:
            self._unsaved = True
            self._alarms.sound("backup", f"The backup failed. {' '.join(faults)}")
        else:
            self._alarms.clear("backup")

    def try_again(self) -> None:
        self._move_to(self._file.path)

    def save_elsewhere(self) -> None:
        suggestion = Path.home() / self._file.path.name
        if path := choose_new_file(self._window, "Save the survey to another drive", SURVEY_FILES, suggestion):
            self._move_to(path)

    def _move_to(self, path: Path) -> None:
        try:
            self._file.move_to(path)
        except StorageError as error:
            tell(self._window, "Still not saved", str(error), error=True)

    def shut_down(self, *, back_up: bool) -> None:
        self._timer.stop()
        self._worker.shut_down()
        if back_up and self._unsaved and not self._file.fault:
            back_up_everywhere(self._file.path, self._file.local_value(SECOND_FOLDER_KEY))
        for name in ("disk", "backup", "clock"):
            self._alarms.clear(name)
        self.deleteLater()

"""What the window remembers between starts."""

from pathlib import Path

from PySide6.QtCore import QSettings

from perchwatch.folders import user_folder


class Preferences(QSettings):
    def __init__(self) -> None:
        super().__init__(str(user_folder() / "preferences.ini"), QSettings.Format.IniFormat)

    def text(self, key: str, default: str = "") -> str:
        return str(self.value(key, default))

    @property
    def last_file(self) -> Path | None:
        return Path(name) if (name := self.text("file")) else None

    @property
    def last_folder(self) -> Path:
        return self.last_file.parent if self.last_file else Path.home()

    def remember(self, key: str, value: object) -> None:
        """Written at once: a flat battery gives no chance to save on the way out."""
        self.setValue(key, value)
        self.sync()

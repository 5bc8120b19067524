"""Adding a result to a series file, from any workspace."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from perchwatch.exchange.series_file import AlreadyInSeriesError, Entry, add_to_series
from perchwatch.survey import PerchwatchError
from perchwatch.ui.background import message_for
from perchwatch.ui.widgets import confirm, tell


def choose_series_file(parent: QWidget, suggestion: Path) -> Path | None:
    """An existing file or a new one. Nothing is overwritten, so nothing is asked."""
    title, options = "Choose a series file, or name a new one", QFileDialog.Option.DontConfirmOverwrite
    name, _ = QFileDialog.getSaveFileName(parent, title, str(suggestion), "Series (*.csv)", options=options)
    return Path(name if Path(name).suffix else f"{name}.csv") if name else None


def add_after_asking(parent: QWidget, path: Path, entry: Entry) -> bool:
    """Asks before replacing a year's figures, and tells of any failure. True if the series now has the entry."""
    try:
        try:
            add_to_series(path, entry)
        except AlreadyInSeriesError as error:
            if not confirm(parent, "Replace that year?", str(error), "Replace"):
                return False
            add_to_series(path, entry, replace=True)
    except (PerchwatchError, OSError) as error:
        tell(parent, "Not added", message_for(error), error=True)
        return False
    return True

"""Where Perchwatch keeps what belongs to the user rather than to a survey."""

import os
from pathlib import Path

import platformdirs


def user_folder(*parts: str) -> Path:
    """A folder for preferences, logs or demonstration files, made if need be. PERCHWATCH_HOME moves them all."""
    root = os.environ.get("PERCHWATCH_HOME") or platformdirs.user_data_dir("Perchwatch", appauthor=False)
    folder = Path(root).joinpath(*parts)
    folder.mkdir(parents=True, exist_ok=True)
    return folder

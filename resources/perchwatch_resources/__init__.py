"""Files that Perchwatch ships: protocols, published tables, icons, themes and report templates."""

from pathlib import Path


def resource_path(*parts: str) -> Path:
    """Where a shipped file or folder is, in a checkout, a wheel or a frozen bundle."""
    return Path(__file__).parent.joinpath(*parts)

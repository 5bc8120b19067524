"""Reading an aerial folder, and writing its maps and settings."""

from perchwatch.exchange.aerial.folder import load_aerial, save_aerial_settings
from perchwatch.exchange.aerial.geojson import write_geojson

__all__ = ["load_aerial", "save_aerial_settings", "write_geojson"]

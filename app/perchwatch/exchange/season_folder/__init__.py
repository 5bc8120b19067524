"""A season as a folder of plain files: season.toml and one table for each kind of record."""

from perchwatch.exchange.season_folder.finding import read_season_folder
from perchwatch.exchange.season_folder.reading import Reading
from perchwatch.exchange.season_folder.settings_file import read_settings_file
from perchwatch.exchange.season_folder.writing import record_table, write_season_folder

__all__ = ["Reading", "read_season_folder", "read_settings_file", "record_table", "write_season_folder"]

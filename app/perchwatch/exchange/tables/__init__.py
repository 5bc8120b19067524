"""The one reader of users' tables and settings files, and the one writer of tables."""

from perchwatch.exchange.tables.decoding import read_toml
from perchwatch.exchange.tables.options import ReadOptions
from perchwatch.exchange.tables.table import Table, find_table, read_table
from perchwatch.exchange.tables.writing import csv_text, write_csv, write_whole

__all__ = ["ReadOptions", "Table", "csv_text", "find_table", "read_table", "read_toml", "write_csv", "write_whole"]

"""The survey file: change log, tables, migrations and backups."""

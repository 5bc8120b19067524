"""`perchwatch import`."""

from pathlib import Path

import click

from perchwatch.cli.common import warn_briefly
from perchwatch.survey import PerchwatchError

_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command("import")
@click.argument("folder", type=click.Path(path_type=Path))
@click.argument("file", type=_FILE)
@click.option("--update", is_flag=True, help="Where the folder and the file differ, take the folder's values.")
@click.option("--mapping", metavar="MAP.toml", type=_FILE, help="Read one table in your own headings, codes and units.")
@click.option("--guess-mapping", metavar="MAP.toml", type=_FILE, help="Write a guess at that mapping; import nothing.")
def command(folder: Path, file: Path, update: bool, mapping: Path | None, guess_mapping: Path | None) -> None:
    """Read a season folder into a survey file, all or nothing.

    FOLDER may also be an exported workbook or, with a mapping, one CSV, TSV or xlsx table.
    """
    from perchwatch.exchange.importing import import_folder, import_table

    if guess_mapping:
        _write_guess(folder, file, guess_mapping)
        return
    plan = import_table(folder, file, mapping, update=update) if mapping else import_folder(folder, file, update=update)
    warn_briefly(plan.problems)
    click.echo(plan.summary())


def _write_guess(table: Path, file: Path, target: Path) -> None:
    from perchwatch.exchange.mapping import guess_mapping, read_own_table, write_mapping
    from perchwatch.store import SurveyFile

    if target.exists():
        raise PerchwatchError(f"{target} exists already. Choose another name, or use it with --mapping.")
    with SurveyFile(file, read_only=True) as opened:
        write_mapping(guess_mapping(read_own_table(table), opened.settings), target)
    click.echo(f"Wrote {target}. Check it, then import with --mapping.")

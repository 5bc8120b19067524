"""`perchwatch import`."""

from pathlib import Path

import click

from perchwatch.cli.common import warn_briefly


@click.command("import")
@click.argument("folder", type=click.Path(path_type=Path))
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--update", is_flag=True, help="Where the folder and the file differ, take the folder's values.")
def command(folder: Path, file: Path, update: bool) -> None:
    """Read a season folder into a survey file, all or nothing."""
    from perchwatch.exchange.importing import import_folder

    plan = import_folder(folder, file, update=update)
    warn_briefly(plan.problems)
    click.echo(plan.summary())

"""`perchwatch merge`."""

from pathlib import Path

import click

from perchwatch.cli.common import warn

_MOST_WARNINGS = 20


@click.command("merge")
@click.argument("file", type=click.Path(path_type=Path))
@click.argument("others", metavar="OTHER...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--same-season", is_flag=True, help="Merge even if the season's name, dates, perches or zone differ.")
def command(file: Path, others: tuple[Path, ...], same_season: bool) -> None:
    """Merge other stations' bundles or survey files into FILE.

    It is all or nothing, the order does not matter, and merging again adds nothing.
    """
    from perchwatch.exchange.merge import OtherSeasonError, merge

    try:
        result = merge(file, others, same_season=same_season)
    except OtherSeasonError as error:
        raise click.ClickException(f"{error} If it really is the same season, add --same-season.") from error
    click.echo(result.summary())
    warn(result.warnings[:_MOST_WARNINGS])
    if result.warnings:
        count = f"{len(result.warnings):,} in all. " if len(result.warnings) > _MOST_WARNINGS else ""
        click.echo(f"{count}To settle them, open {file} in the window and go to Stations.", err=True)

"""`perchwatch export`."""

from pathlib import Path

import click


@click.command("export")
@click.argument("file", type=click.Path(path_type=Path))
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--overwrite", is_flag=True, help="Replace a season that is in the folder already.")
def command(file: Path, folder: Path, overwrite: bool) -> None:
    """Write a season folder that imports to the same survey."""
    from perchwatch.exchange.season_folder import write_season_folder
    from perchwatch.store import SurveyFile

    with SurveyFile(file, read_only=True) as opened:
        survey = opened.survey()
    write_season_folder(survey, folder, overwrite=overwrite)
    click.echo(f"Wrote {len(survey.sightings):,} sightings and {len(survey.watches):,} watches to {folder}.")

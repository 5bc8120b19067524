"""`perchwatch trend`: Cooke's model and the rate of increase."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from perchstat import EstimationError
from perchwatch.cli.common import json_option, load_checked, print_json, progress_on_stderr, report_option, warn
from perchwatch.cli.reports import figures_option, write_report
from perchwatch.survey import PerchwatchError

if TYPE_CHECKING:
    from perchwatch.analysis.series import SeriesResult
    from perchwatch.exchange.tables import ReadOptions


@click.command("trend")
@click.argument("path", metavar="SERIES.csv", required=False, type=click.Path(path_type=Path))
@json_option
@report_option
@figures_option
@click.option(
    "--published", is_flag=True, help="Join the published bowhead series, or analyse it alone if no file is named."
)
@click.option(
    "--add",
    "season",
    metavar="SOURCE",
    type=click.Path(path_type=Path),
    help="First estimate this survey file or season folder and add it to SERIES.csv, which is made if need be.",
)
@click.option("--replace", is_flag=True, help="Let --add replace the figures that the series has for that year.")
@click.option(
    "--fit", "fit_years", metavar="YEAR", type=int, multiple=True, help="Also fit this year's independent estimates."
)
@click.option("--encoding", help="The file's code page, if the reader asks for it.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The file's decimal mark, if the reader asks for it.")
def command(
    path: Path | None,
    as_json: bool,
    report: Path | None,
    figures: Path | None,
    published: bool,
    season: Path | None,
    replace: bool,
    fit_years: tuple[int, ...],
    encoding: str | None,
    decimal: str | None,
) -> None:
    """Estimate the rate of increase from a series of N4 and P4."""
    if path is None and (season or not published):
        raise click.UsageError("Name a series file" + ("." if season else ", or use --published."))

    from perchwatch.analysis.report.trend import trend_report
    from perchwatch.analysis.series import Series, estimate_trend, published_series
    from perchwatch.exchange.series_file import read_series
    from perchwatch.exchange.tables import ReadOptions
    from perchwatch.survey.settings import parse_section

    options = parse_section(ReadOptions, {"encoding": encoding, "decimal": decimal}, "--encoding")
    series, names = (published_series(), ["Published bowhead series"]) if published else (Series(), [])
    if path:
        if season:
            _add(season, path, replace, options)
        series = series.updated(read_series(path, options))
        names.append(path.name)
    try:
        result = estimate_trend(series, fit_years=fit_years)
    except EstimationError as error:
        if season and not (as_json or report or figures):
            warn([f"No trend yet. {error}"])
            return
        raise EstimationError(f"{names[-1]}: {error}") from None
    warn(result.warnings)
    if as_json:
        print_json(result.to_json())
    else:
        click.echo(_summary(result))
    if report or figures:
        write_report(trend_report(result, " and ".join(names)), report, figures)


def _add(season: Path, path: Path, replace: bool, options: "ReadOptions") -> None:
    from perchwatch.analysis.estimate import estimate
    from perchwatch.analysis.series import series_year
    from perchwatch.exchange.series_file import AlreadyInSeriesError, add_to_series

    survey = load_checked(season)
    with progress_on_stderr() as progress:
        result = estimate(survey, progress=progress, also=["n4"])
    warn(result.warnings)
    row = series_year(result)
    try:
        changed = add_to_series(path, row, replace=replace, options=options)
    except AlreadyInSeriesError as error:
        raise PerchwatchError(f"{error} Use --replace to put this season's in their place ({row}).") from None
    click.echo(f"{'Added to' if changed else 'Already in'} {path.name}: {row}", err=True)


def _summary(result: "SeriesResult") -> str:
    from perchwatch.analysis.report.trend import trend_facts, year_tables

    facts = "\n".join(f"{name}: {value}" for name, value in trend_facts(result).pairs)
    text = "\n\n".join([facts, *(table.text() for table in year_tables(result))])
    # A typographic minus is no number to the programs that read a terminal's text.
    return text.replace("−", "-")

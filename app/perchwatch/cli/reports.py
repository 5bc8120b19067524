"""Reports from the command line."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from perchwatch.cli.common import progress_on_stderr

if TYPE_CHECKING:
    from perchwatch.analysis.estimate import Estimate
    from perchwatch.analysis.report import Report
    from perchwatch.survey import Survey

figures_option = click.option(
    "--figures",
    metavar="FOLDER",
    type=click.Path(file_okay=False, path_type=Path),
    help="Also write the report's figures (SVG and PNG) and tables (CSV), each alone.",
)


def write_report(report: "Report", path: Path | None, figures: Path | None = None) -> None:
    """Does what --report and --figures ask."""
    from perchwatch.exchange.report_files import save_exhibits, save_report

    with progress_on_stderr() as progress:
        if path:
            save_report(report, path, progress)
        if figures:
            save_exhibits(report, figures, progress)
    for written in filter(None, (path, figures)):
        click.echo(f"Wrote {written}", err=True)


def write_season_report(
    result: "Estimate", survey: "Survey", source: Path, path: Path | None, figures: Path | None = None
) -> None:
    """`source` is the survey file or season folder. The report is complete if `result` has every addition."""
    from perchwatch.analysis.report.season import season_report
    from perchwatch.exchange.series_file import named_series
    from perchwatch.survey.checks import check_survey

    series = named_series(survey.settings.trend.series, source)
    write_report(season_report(result, series=series, problems=check_survey(survey)), path, figures)

"""`perchwatch estimate`: the main job."""

import json
import typing
from contextlib import suppress
from pathlib import Path

import click

from perchwatch.cli.common import (
    json_option,
    load_checked,
    print_json,
    progress_on_stderr,
    report_option,
    set_option,
    source_argument,
    warn,
)
from perchwatch.cli.reports import figures_option, write_season_report
from perchwatch.survey import DataError, PerchwatchError, Survey
from perchwatch.survey.settings.methods import Addition
from perchwatch.survey.settings.relevance import applies


@click.command("estimate")
@source_argument
@json_option
@report_option
@figures_option
@click.option("--seed", type=click.IntRange(min=0), metavar="N", help="Seed of the bootstraps; fixed by default.")
@set_option
@click.option(
    "--also",
    multiple=True,
    type=click.Choice([*typing.get_args(Addition), "all"]),
    help="Add the full or the 2005 estimator, N4, the seven chain treatments, the sensitivity analyses, or the "
    "smoothing criterion against k.",
)
@click.option(
    "--detection-from",
    metavar="OTHER.json",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Use the detection model in another season's --json output.",
)
def command(
    source: Path,
    as_json: bool,
    report: Path | None,
    figures: Path | None,
    seed: int | None,
    overrides: tuple[str, ...],
    also: tuple[str, ...],
    detection_from: Path | None,
) -> None:
    """Estimate abundance from a survey file or season folder."""
    from perchwatch.analysis.estimate import DEFAULT_SEED, estimate

    if report:
        from perchwatch.exchange.report_files import check_report_path

        check_report_path(report)
    survey = load_checked(source, overrides)
    if detection_from:
        survey = _with_saved_detection(survey, detection_from)
    keys = (text.partition("=")[0].strip() for text in overrides)
    warn(f"--set {key} has no effect with the methods chosen." for key in keys if not applies(key, survey.settings))
    asked_for = {*also, *survey.settings.abundance.also}
    also = ("all",) if report or figures else also
    with progress_on_stderr() as progress:
        result = estimate(survey, seed=DEFAULT_SEED if seed is None else seed, progress=progress, also=also)
    warn(result.warnings)
    warn(f"Nothing for '{name}'. {reason}" for name, reason in result.not_computed.items() if asked_for & {name, "all"})
    if as_json:
        print_json(result.to_json())
    else:
        click.echo(result.summary())
    if report or figures:
        write_season_report(result, survey, source, report, figures)


def _with_saved_detection(survey: Survey, path: Path) -> Survey:
    from perchwatch.analysis.estimate import detection_overrides

    # From bytes, json also reads the UTF-16 that PowerShell's redirection writes.
    with suppress(ValueError, RecursionError, DataError):
        if overrides := detection_overrides(json.loads(path.read_bytes())):
            return survey.with_settings(overrides)
    raise PerchwatchError(
        f"{path}: this holds no detection model. Save one with `perchwatch estimate SEASON --json > {path.name}`."
    )

"""`perchwatch suggest`."""

from pathlib import Path

import click

from perchwatch.cli.common import load_checked, progress_on_stderr, set_option, source_argument, warn


@click.command("suggest")
@source_argument
@click.option(
    "--min-probability", type=click.FloatRange(0, 1), default=0.005, show_default=True, help="Leave out weaker pairs."
)
@click.option("--reasons", is_flag=True, help="Add a column that says why.")
@set_option
def command(source: Path, min_probability: float, reasons: bool, overrides: tuple[str, ...]) -> None:
    """Propose matches as CSV, leaving out chains already matched and pairs already rejected."""
    from perchwatch.analysis.matching import suggest
    from perchwatch.exchange.tables import csv_text

    survey = load_checked(source, overrides)
    with progress_on_stderr() as progress:
        found = suggest(survey, progress=progress)
    warn(found.warnings)
    columns = ["sighting_a", "sighting_b", "probability", *["reason"] * reasons]
    rows = (
        [pair.sighting_a, pair.sighting_b, round(pair.probability, 4), *(["; ".join(pair.reasons)] if reasons else [])]
        for pair in found.pairs
        if not pair.probability < min_probability
    )
    click.echo(csv_text(columns, rows), nl=False)

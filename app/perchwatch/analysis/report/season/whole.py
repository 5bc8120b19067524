"""The season's report, section by section."""

from collections.abc import Sequence

from perchwatch.analysis.estimate import Estimate
from perchwatch.analysis.report import Block, Notes, Report, Section
from perchwatch.analysis.report.season import abundance, record
from perchwatch.analysis.report.season.availability import availability_blocks
from perchwatch.analysis.report.season.count import chain_blocks, count_blocks
from perchwatch.analysis.report.season.detection import detection_blocks
from perchwatch.analysis.report.season.effort import effort_blocks, knots_figure
from perchwatch.analysis.report.season.series import series_blocks
from perchwatch.analysis.series import Series
from perchwatch.survey import Problem
from perchwatch.survey.text import plural

_SOURCES = (
    "Chains and detection: Givens et al. (2011), IWC Scientific Committee paper SC/63/BRG1.",
    "Acoustic availability, the effort correction and the variance: Givens et al. (2013), Estimate of 2011 abundance "
    "of the Bering-Chukchi-Beaufort Seas bowhead whale population.",
    "Predicted P4 and the shifted gamma model: Givens et al. (2021), Journal of Cetacean Research and Management 22.",
    "The day-by-day method, Cooke's model and the trend: Zeh and Punt (2005), Journal of Cetacean Research and "
    "Management 7: 169–175.",
)


def season_report(
    result: Estimate, *, series: Series | None = None, problems: Sequence[Problem] | None = None
) -> Report:
    """The report of an estimate, complete if it was made with `also="all"`.

    The trend shows the season within `series`. `problems` are the findings of the data checks.
    """
    inputs, settings, detection = result.inputs, result.settings, result.detection
    chains = chain_blocks(detection.histories, inputs, settings) if detection.fitted else []
    sections: dict[str, list[Block]] = {
        "The estimate": [
            abundance.headline(result),
            _in_words(result, problems),
            Notes(result.warnings, warning=True),
            *abundance.estimator_table(result),
            abundance.factor_table(result),
        ],
        "Watch and count": count_blocks(inputs, settings),
        "Chains": chains,
        "Detection": detection_blocks(detection),
        "Availability": [
            *availability_blocks(result.availability, inputs, settings),
            *knots_figure(result.knots, "availability", settings),
        ],
        "Effort": [
            *effort_blocks(result.effort, result.on_watch.contributions, inputs, settings),
            *knots_figure(result.knots, "effort", settings),
            *abundance.missing(result, "knots"),
        ],
        "Sensitivity": [
            *(abundance.chain_treatment_blocks(result) if detection.fitted else []),
            *abundance.sensitivity_blocks(result),
        ],
        "Other estimators": abundance.other_estimator_blocks(result),
        "Trend": series_blocks(result, series or Series(), settings),
        "What was left out": [
            *(record.left_out_blocks(result.left_out) or ["Nothing was left out."]),
            *([] if problems is None else record.check_blocks(problems)),
        ],
        "Assumptions": [Notes(result.assumptions)],
        "Sources of the methods": [Notes(_SOURCES)],
        "Settings and provenance": record.provenance_blocks(result),
    }
    return Report(settings.name, "Abundance estimate", [Section(*each) for each in sections.items() if each[1]])


def _in_words(result: Estimate, problems: Sequence[Problem] | None) -> str:
    inputs, clock, settings = result.inputs, result.inputs.clock, result.settings
    first, last = clock.local_time(0), clock.local_time(clock.season_hours - 1e-6)
    beyond = result.availability.method != "none"
    text = (
        f"From {first.day} {first:%B %Y} to {last.day} {last:%B %Y}, perch {settings.primary.name} counted "
        f"{plural(inputs.whales, 'whale')} in {inputs.qualifying_hours:,.0f} hours of qualifying watch. Allowing for "
        f"whales that were missed{', that passed beyond range' if beyond else ''} or that passed while nobody watched, "
        f"an estimated {result.abundance.estimate:,.0f} passed"
        f"{'' if beyond else f' within {settings.protocol.truncation_m:,.0f} m'} in that time."
    )
    tables = [table for table in (result.chain_treatments, result.sensitivity) if table is not None]
    others = [each for table in tables for each in table["estimate"].dropna()]
    if len(others) > 1:
        text += f" The other choices tried under “Sensitivity” give from {min(others):,.0f} to {max(others):,.0f}."
    if problems:
        text += f" The data checks raised {plural(len(problems), 'point')}, listed under “What was left out”."
    return text

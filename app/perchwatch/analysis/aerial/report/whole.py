"""The aerial report's sections, in order."""

from collections.abc import Callable

from perchstat import EstimationError
from perchwatch.analysis.aerial.report import abundance, detection
from perchwatch.analysis.aerial.result import AerialResult
from perchwatch.analysis.aerial.series import aerial_trend
from perchwatch.analysis.report import Block, Column, Facts, Notes, Report, Section, Table
from perchwatch.analysis.report.trend import trend_blocks, year_tables
from perchwatch.analysis.report.wording import setting_texts
from perchwatch.survey import PerchwatchError
from perchwatch.survey.series import Series
from perchwatch.version import __version__

_NO_SERIES = Series()
_ASSUMPTIONS = (
    "The estimate is of the whales inside the study area during the survey. Any outside it are not counted.",
    "Whales did not move between transects in a way that follows the order in which those were flown.",
    "Distances, group sizes and species are recorded without error, and groups do not react to the aircraft.",
    "p(0) holds for every aircraft that it is applied to.",
    "A group is as available as one whale in its activity: its members dive together.",
    "The design-based estimate needs each stratum to be covered evenly. The surface does not, but it needs counts on "
    "neighbouring segments to be independent once it is fitted.",
    "The interval takes the smoothing and the choice of models as known.",
)


def aerial_report(result: AerialResult, series: Series = _NO_SERIES) -> Report:
    """The report of ``perchwatch aerial``. The estimate is plotted in ``series``, and in any published one."""
    sections = [Section(title, blocks) for title, blocks in section_blocks(result, series).items() if blocks]
    return Report(result.survey.settings.name or "Aerial survey", "Aerial line-transect estimate", sections)


def section_blocks(result: AerialResult, series: Series) -> dict[str, list[Block]]:
    """By title. A section for which the result has nothing is empty."""
    sections: dict[str, Callable[[AerialResult], list[Block]]] = {
        "Abundance": abundance.abundance_blocks,
        "Effort and sightings": abundance.effort_blocks,
        "Detection": detection.detection_blocks,
        "Camera trials": detection.camera_blocks,
        "Availability": detection.availability_blocks,
        "Density surface": abundance.surface_blocks,
        "Candidate surfaces": abundance.candidate_blocks,
        "Design-based estimate": abundance.design_blocks,
        "Series": lambda result: _series_blocks(result, series),
        "Assumptions and settings": _record_blocks,
    }
    return {title: blocks(result) for title, blocks in sections.items()}


def summary(result: AerialResult) -> str:
    """The main tables, for a terminal."""
    blocks: list[Block] = []
    if result.abundance:
        blocks += [abundance.estimates_table(result), abundance.totals_table(result)]
        blocks += [block for block in detection.detection_blocks(result) if isinstance(block, Table)][:1]
    blocks += abundance.design_blocks(result) + abundance.candidate_blocks(result)
    if result.camera:
        camera = detection.camera_blocks(result)
        blocks += [camera[0], camera[-1]]
    texts = [result.survey.settings.name] if result.survey.settings.name else []
    for block in blocks:
        if isinstance(block, Table):
            texts.append(block.text())
        elif isinstance(block, Facts):
            texts.append("\n".join(["Camera trials", *(f"  {name}: {value}" for name, value in block.pairs)]))
    return "\n\n".join(texts).replace("−", "-")


def _series_blocks(result: AerialResult, series: Series) -> list[Block]:
    if not result.abundance:
        return []
    try:
        trend = aerial_trend(result, series)
    except (PerchwatchError, EstimationError) as error:
        return [f"The series cannot be plotted. {error}"]
    if trend is None:
        return []
    return [
        "This estimate is shown beside the series, and does not enter its trend.",
        *(block for block in trend_blocks(trend) if not isinstance(block, Facts)),
        year_tables(trend)[-1],
    ]


def _record_blocks(result: AerialResult) -> list[Block]:
    plain = result.survey.settings.to_plain()
    named = {
        kind: {item.pop("name"): {key: value for key, value in item.items() if value != []} for item in plain[kind]}
        for kind in ("aircraft", "activity")
    }
    unused = {
        "camera": not result.camera,
        "units": result.survey.observations is None,
        "filter": result.survey.flights is None,
    }
    texts = setting_texts({key: value for key, value in (plain | named).items() if not unused.get(key)})
    facts = [("Perchwatch version", __version__), ("Data digest (SHA-256)", result.survey.digest)]
    if result.inputs and result.inputs.area.projection:
        facts.append(("Projection", result.inputs.area.projection.definition))
    caption = "The same data, settings and version give the same estimate."
    return [
        *([Notes(_ASSUMPTIONS)] if result.inputs else []),
        Facts(facts),
        Table("settings", "Settings", [Column("Key"), Column("Value")], list(texts.items()), caption),
    ]

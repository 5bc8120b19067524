"""The workspace's pages: what each says of itself in the list, and what it shows when it has nothing."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from perchwatch.analysis.report import Block, Notes
from perchwatch.survey.text import plural
from perchwatch.ui.aerial.session import Outcome
from perchwatch.ui.estimate.steps import Page

if TYPE_CHECKING:
    from perchwatch.analysis.aerial import AerialResult

_LINES_OF_A_FAILURE = 40
_NEEDS_FLIGHTS = "This needs flights.csv, or ready-made segments and observations, in the folder."
_NO_SURFACE = "No density surface is fitted. It needs positions, a study area, and a smooth other than None."


@dataclass(frozen=True)
class _Spec:
    line: Callable[["AerialResult"], object]
    """A few words for the list. Asked only if the page has something to show."""
    empty: str = _NEEDS_FLIGHTS


def _availabilities(result: "AerialResult") -> str:
    found = [each.probability for aircraft in result.aircraft for each in aircraft.platform.availability.values()]
    return " to ".join(dict.fromkeys(f"{bound(found):.2f}" for bound in (min, max)))


PAGES: Mapping[str, _Spec] = {
    "Abundance": _Spec(lambda r: r.abundance and f"{r.abundance.estimate:,.0f} whales"),
    "Effort and sightings": _Spec(lambda r: r.inputs and plural(len(r.inputs.counted), "sighting")),
    "Detection": _Spec(lambda r: "mean p " + ", ".join(f"{each.selection.chosen.mean_p:.2f}" for each in r.aircraft)),
    "Camera trials": _Spec(
        lambda r: r.camera and f"p(0) {r.camera.model.p0:.3f}",
        "To estimate p(0) from a camera, put its detections.csv in the folder and press F5.",
    ),
    "Availability": _Spec(_availabilities),
    "Density surface": _Spec(
        lambda r: r.surface and f"{r.surface.counted.surface.fit.deviance_explained:.0%} of deviance", _NO_SURFACE
    ),
    "Candidate surfaces": _Spec(lambda r: f"{len(r.candidates)} compared", _NO_SURFACE),
    "Design-based estimate": _Spec(lambda r: r.design_based and f"{r.design_based.estimate:,.0f} whales"),
    "Series": _Spec(lambda r: r.year, "Name a series file, or add this estimate to one, to see them plotted together."),
    "Assumptions and settings": _Spec(lambda r: f"data {r.survey.digest[:8]}"),
}


def pages_of(outcome: Outcome, *, busy: bool, cancelled: bool) -> dict[str, Page]:
    pages, result = {}, outcome.result
    for title, spec in PAGES.items():
        blocks: list[Block] = list(outcome.blocks.get(title, ()))
        if title == "Abundance" and outcome.failure:
            lines = outcome.failure.splitlines()
            more = [f"… and {len(lines) - _LINES_OF_A_FAILURE:,} more."] if len(lines) > _LINES_OF_A_FAILURE else []
            blocks = [
                "Put this right, here or in the folder, then press F5.",
                Notes(lines[:_LINES_OF_A_FAILURE] + more),
                *blocks,
            ]
            pages[title] = Page("failed", "no estimate", blocks)
        elif blocks and result and (line := spec.line(result)):
            doubtful = title == "Abundance" and result.warnings
            pages[title] = Page("warning" if doubtful else "done", str(line), blocks)
        elif busy:
            pages[title] = Page("waiting", "", ["Working…", *blocks])
        elif cancelled or outcome.failure:
            pages[title] = Page("waiting", "", ["The run stopped before this. Press F5 to run it again.", *blocks])
        else:
            pages[title] = Page("waiting", "none", [spec.empty, *blocks])
    return pages

"""One run of the steps, into their pages. It touches no widget, and is imported on the worker: its imports are slow."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from perchstat import EstimationError
from perchwatch.analysis.estimate import ADDITIONS, DEFAULT_SEED, Estimate, StepCache, Steps, estimate
from perchwatch.analysis.report import Block, Facts, Notes
from perchwatch.analysis.report.runs import run_of
from perchwatch.analysis.report.season import abundance
from perchwatch.analysis.report.season.availability import availability_blocks
from perchwatch.analysis.report.season.count import chain_blocks, count_blocks
from perchwatch.analysis.report.season.detection import detection_blocks
from perchwatch.analysis.report.season.effort import effort_blocks, knots_figure
from perchwatch.analysis.report.season.record import left_out_blocks
from perchwatch.analysis.report.season.series import series_blocks
from perchwatch.analysis.report.table import formatted
from perchwatch.exchange.series_file import named_series
from perchwatch.survey import PerchwatchError, Problem, Survey
from perchwatch.survey.checks import check_survey
from perchwatch.survey.text import plural
from perchwatch.ui.background import message_for
from perchwatch.ui.estimate.steps import STEPS, Outcome, Page

Progress = Callable[[str, float], None]
_MEND = "The methods' settings are at the left of each step, and a change runs the estimate again."


class Runner:
    """Remembers what it has computed, so that a run repeats only the steps that a change affects."""

    def __init__(self) -> None:
        self._cache = StepCache()

    def run(self, survey: Survey, seed: int | None, source: Path, progress: Progress, *, complete: bool) -> Outcome:
        """Stops at the first step that fails. Unless `complete`, leaves out the slow comparisons."""
        steps = Steps(survey, seed=DEFAULT_SEED if seed is None else seed, progress=progress, cache=self._cache)
        settings = survey.settings
        data = settings.timezone, settings.start, settings.end, settings.protocol, settings.perch, survey.drafts
        problems = steps.step("Checking the data", (steps.digest(), data), lambda: check_survey(survey), keep=2)
        builders = {
            "checks": lambda: _checks(steps, problems),
            "chains": lambda: _chains(steps),
            "detection": lambda: _detection(steps),
            "availability": lambda: _availability(steps),
            "effort": lambda: _effort(steps),
        }
        pages, result, failure = {}, None, ""
        try:
            for name, build in builders.items():
                pages[name] = build()
            name, also = "abundance", ADDITIONS if complete else ("n4",)
            result = estimate(survey, seed=steps.seed, progress=progress, cache=self._cache, also=also)
        except (EstimationError, PerchwatchError) as error:
            title = next(step.title for step in STEPS if step.name == name)
            failure = f"{title}: {error}"
            waiting = Page("waiting", "not reached", [f"This step waits for {title}, which failed."])
            pages = (
                {step.name: waiting for step in STEPS} | pages | {name: Page("failed", "failed", [str(error), _MEND])}
            )
        else:
            pages = _with_comparisons(pages, result) | {"abundance": _abundance(result)}

        try:
            series = named_series(settings.trend.series, source)
            pages["trend"] = _trend(series_blocks(result, series, settings))
        except (PerchwatchError, OSError) as error:
            pages["trend"] = Page("failed", "series not read", [Notes([message_for(error)], warning=True)])
        return Outcome(
            survey=survey,
            seed=seed,
            digest=steps.digest(),
            problems=problems,
            pages=pages,
            result=result,
            run=run_of(result, "Current result") if result else None,
            source=source,
            failure=failure,
            complete=complete or result is None,
        )


def _page(line: str, warnings: Sequence[str], blocks: Sequence[Block]) -> Page:
    return Page("warning" if warnings else "done", line, [Notes(warnings, warning=True), *blocks])


def _checks(steps: Steps, problems: Sequence[Problem]) -> Page:
    if errors := sum(problem.severity == "error" for problem in problems):
        raise PerchwatchError(f"{plural(errors, 'error')} must be corrected first. Open each from the list.")
    inputs = steps.recorded()
    page = _page("nothing found", inputs.warnings, count_blocks(inputs, steps.settings))
    return replace(page, state="warning", line=plural(len(problems), "warning")) if problems else page


def _chains(steps: Steps) -> Page:
    histories = steps.histories()
    line = f"{histories.matched.sum():,} of {len(histories.table):,} matched"
    return _page(line, (), chain_blocks(histories, steps.inputs(), steps.settings))


def _detection(steps: Steps) -> Page:
    detection = steps.detection()
    return _page(f"mean {formatted(detection.mean, '.3f')}", detection.warnings, detection_blocks(detection))


def _availability(steps: Steps) -> Page:
    availability = steps.availability()
    line = f"P4 {availability.p4.estimate:.3f}" if availability.p4 else "no correction"
    return _page(line, availability.warnings, availability_blocks(availability, steps.recorded(), steps.settings))


def _effort(steps: Steps) -> Page:
    effort = steps.effort()
    blocks = effort_blocks(effort, steps.on_watch().contributions, steps.recorded(), steps.settings)
    return _page(f"{effort.proportion:.1%} on watch", effort.warnings, blocks)


def _abundance(result: Estimate) -> Page:
    blocks = [
        abundance.headline(result),
        Notes(result.warnings, warning=True),
        *abundance.estimator_table(result),
        abundance.factor_table(result),
        *abundance.sensitivity_blocks(result),
        *abundance.other_estimator_blocks(result),
        "The estimate assumes:",
        Notes(result.assumptions),
    ]
    line = f"{result.abundance.estimate:,.0f}, CV {result.abundance.cv:.3f}"
    return Page("warning" if result.warnings else "done", line, blocks)


def _with_comparisons(pages: dict[str, Page], result: Estimate) -> dict[str, Page]:
    def left_out(step: str) -> list[Block]:
        return left_out_blocks(each for each in result.left_out if each.step == step)

    more = {
        "checks": left_out("count"),
        "chains": [*left_out("detection"), *abundance.chain_treatment_blocks(result)],
        "availability": [*left_out("availability"), *knots_figure(result.knots, "availability", result.settings)],
        "effort": [*knots_figure(result.knots, "effort", result.settings), *abundance.missing(result, "knots")],
    }
    return {name: replace(page, blocks=[*page.blocks, *more.get(name, ())]) for name, page in pages.items()}


def _trend(blocks: Sequence[Block]) -> Page:
    rate = next((block.pairs[0][1] for block in blocks if isinstance(block, Facts)), None)
    if rate is None:
        return Page("waiting", "no trend", blocks)
    doubted = any(isinstance(block, Notes) and block.lines for block in blocks)
    return Page("warning" if doubted else "done", f"{rate} a year", blocks)

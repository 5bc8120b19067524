"""From a survey to its abundance estimate."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from perchstat import EstimationError
from perchwatch.analysis.estimate import account, additions
from perchwatch.analysis.estimate.cache import StepCache
from perchwatch.analysis.estimate.result import Estimate
from perchwatch.analysis.estimate.steps import DEFAULT_SEED, Progress, Steps
from perchwatch.survey import PerchwatchError, Survey
from perchwatch.version import __version__

# Each addition's field in the result, and the function that computes it.
_ADDITIONS: dict[str, tuple[str, Callable[[Steps], Any]]] = {
    "full": ("full", Steps.full),
    "2005": ("daily", additions.by_days),
    "n4": ("n4", additions.n4),
    "chains": ("chain_treatments", additions.chain_treatments),
    "sensitivity": ("sensitivity", additions.sensitivity),
    "knots": ("knots", additions.knots),
}
ADDITIONS = tuple(_ADDITIONS)
_IMPRECISE_CV = 0.5
_MANY_UNLOCATED = 0.1


def estimate(
    survey: Survey,
    *,
    seed: int = DEFAULT_SEED,
    progress: Progress | None = None,
    cache: StepCache | None = None,
    also: Iterable[str] = (),
) -> Estimate:
    """Estimates a season's abundance by the methods that its settings name.

    `also` adds to those of ``abundance.also``: "full" and "2005" (the other estimators), "n4", "chains" (the seven
    treatments side by side), "sensitivity", "knots" (the smoothing criterion against k), or "all". One that fails is
    explained in `Estimate.not_computed`. With a `cache`, only the steps that a change affects run again.
    `progress` is called with a step's name and the fraction done; it cancels by raising.
    """
    settings, steps = survey.settings, Steps(survey, seed=seed, progress=progress, cache=cache)
    wanted = {*([also] if isinstance(also, str) else also), *settings.abundance.also}
    if unknown := wanted - {*ADDITIONS, "all"}:
        raise PerchwatchError(f"An estimate has no addition {min(unknown)!r}. Choose from {', '.join(ADDITIONS)}.")
    published = steps.abundance()
    inputs, detection, availability = steps.inputs(), steps.detection(), steps.availability()
    if not availability.smooth:
        wanted.add("n4")  # it is there for the taking

    added, not_computed, headline = {}, {}, published
    for name, (field, compute) in _ADDITIONS.items():
        if name == settings.abundance.estimator:
            added[field] = compute(steps)
            headline = added[field].abundance
        elif wanted & {name, "all"}:
            try:
                added[field] = compute(steps)
            except (EstimationError, PerchwatchError) as error:
                not_computed[name] = str(error)

    groups = inputs.counted.assign(
        detection=detection.probabilities,
        availability=availability.probabilities(inputs.counted["hours"]),
        contribution=steps.on_watch().contributions,
    )
    warnings = [*inputs.warnings, *detection.warnings, *availability.warnings, *steps.effort().warnings]
    warnings += added["full"].warnings if "full" in added else ()
    if (unlocated := groups["whales"][~inputs.located].sum() / inputs.whales) > _MANY_UNLOCATED:
        warnings.append(
            f"{unlocated:.0%} of the counted whales have no distance and so no correction for detection, which makes "
            "the published estimate too low. Check the readings and the perch's height, or use the full estimator."
        )
    if not settings.effort.bootstrap:
        warnings.append("With effort.bootstrap = 0, the published estimator's interval leaves out the effort's error.")
    if headline.cv > _IMPRECISE_CV:
        warnings.append(f"With a CV of {headline.cv:.2f}, the estimate says little: see each factor's share of it.")
    return Estimate(
        abundance=headline,
        published=published,
        factors=account.factors(steps),
        inputs=inputs,
        groups=groups,
        detection=detection,
        availability=availability,
        mean_availability=float(np.average(groups["availability"], weights=groups["whales"])),
        on_watch=steps.on_watch(),
        effort=steps.effort(),
        **added,
        not_computed=not_computed,
        left_out=account.left_out(steps),
        assumptions=(*account.assumptions(steps), *(added["full"].assumptions if "full" in added else ())),
        warnings=tuple(dict.fromkeys(warnings)),
        settings=settings,
        seed=seed,
        version=__version__,
        digest=steps.digest(),
        timings=steps.timings,
    )

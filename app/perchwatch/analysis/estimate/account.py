"""An estimate's account of itself: its factors, what it left out, and what it assumes."""

import math
from dataclasses import dataclass

import numpy as np

from perchstat.perch import horvitz_thompson
from perchwatch.analysis.estimate.steps import Steps

_DETECTION_ASSUMPTIONS = {
    "removal": "The second perch knew of the primary's whales, and saw the rest as well as the primary would have.",
    "2011": "Whales were as easy to see as in the 2011 bowhead survey, at the same distance, group size and lead.",
    "1985": "Whales were as easy to see as in the bowhead surveys of 1978 to 1985, whose table's errors are taken to "
    "be fully correlated.",
    "given": "Whales were as easy to see as in the season that gave the detection model.",
}
_AVAILABILITY_ASSUMPTIONS = {
    "acoustic": "At every distance, the located calls are in proportion to the whales, and each is independent.",
    "distances": "The measured distances are a fair sample of the whales', and one P4 holds all season.",
    "given": "The given P4 holds all season, and its error is independent of the count's.",
    "regression": "P4 follows the past seasons' line against the perch's latitude, with their scatter about it.",
    "cooke": "This season's P4 is one more draw from those of the past seasons.",
    "none": "Whales beyond range are not estimated: either there are none, or the result is N4.",
}


@dataclass(frozen=True)
class Factor:
    """One step from whales counted to whales estimated. The first has no multiplier: it is the count."""

    name: str
    multiplier: float | None
    se: float | None
    total: float
    variance_share: float
    """Of the variance of log abundance. The count's share is the chance of which groups were seen."""


@dataclass(frozen=True)
class LeftOut:
    step: str
    """One of "count", "detection" and "availability"."""
    what: str
    reason: str
    number: int


def factors(steps: Steps) -> tuple[Factor, ...]:
    inputs, on_watch, effort, availability = steps.recorded(), steps.on_watch(), steps.effort(), steps.availability()
    seen = on_watch.total
    if availability.smooth:
        seen = horvitz_thompson(inputs.counted["whales"], steps.detection().logits).total
    rows = [("Missed within range", seen / inputs.whales, math.sqrt(max(on_watch.v2_detection, 0)) / on_watch.total)]
    if availability.smooth:
        cv = math.sqrt(max(on_watch.v2_availability, 0)) / on_watch.total
        rows.append(("Passed beyond range", on_watch.total / seen, cv))
    elif per_p4 := availability.multiplier:
        rows.append(("Passed beyond range", per_p4.estimate, per_p4.cv))
    rows.append(("Passed while nobody watched", effort.multiplier, effort.multiplier_se / effort.multiplier))
    rows += [(each.name, each.factor, each.se / each.factor) for each in steps.settings.correction]

    variances = np.log1p([max(on_watch.v1, 0) / on_watch.total**2, *(cv**2 for _, _, cv in rows)])
    first, *shares = (variances / (variances.sum() or 1)).tolist()
    table = [Factor("Counted", None, None, inputs.whales, first)]
    for (name, multiplier, cv), share in zip(rows, shares, strict=True):
        table.append(Factor(name, multiplier, multiplier * cv, table[-1].total * multiplier, share))
    return tuple(table)


def left_out(steps: Steps) -> tuple[LeftOut, ...]:
    detection, locations = steps.detection(), steps.availability().locations
    parts = [
        ("count", "groups", steps.recorded().left_out),
        ("detection", "chains", detection.histories.left_out if detection.fitted else {}),
        ("availability", "locations", locations.left_out if locations else {}),
    ]
    return tuple(
        LeftOut(step, what, reason, number) for step, what, counts in parts for reason, number in counts.items()
    )


def assumptions(steps: Steps) -> tuple[str, ...]:
    settings, inputs, detection = steps.settings, steps.recorded(), steps.detection()
    protocol = settings.protocol
    stated = [
        "Each whale passes once. Those that passed before the season's start or after its end are not estimated.",
        "A New sighting is a group not counted before, and group sizes are as recorded.",
        _DETECTION_ASSUMPTIONS.get(
            detection.method,
            "The perches saw whales independently, and groups alike in the detection model's terms were equally easy "
            "to see. Hidden differences make the estimate too low.",
        ),
    ]
    if detection.fitted and (inputs.matches["probability"] < 1).any():
        ratings = ", ".join(f"{name} {probability:g}" for name, probability in protocol.ratings.items())
        stated.append(
            f"A match is right with the probability of its rating ({ratings}). The papers give no values: these are "
            "editable assumptions (protocol.ratings)."
        )
    elif detection.fitted:
        stated.append("Every match is right, and none was missed.")
    if detection.fitted and settings.detection.chains.startswith("whale"):
        stated.append("The whales of one group count as independent in the detection model's standard errors.")
    if (inputs.counted["code"] == "C").any():
        stated.append("For the published estimator, half of the Conditional sightings are new whales.")
    if not inputs.located.all():
        stated.append(
            "For the published estimator, unlocated groups were within range and sure to be seen: it errs low."
        )
    stated += [
        _AVAILABILITY_ASSUMPTIONS[settings.availability.method],
        "The passage rate changes smoothly, and is no different when nobody watches.",
    ]
    if settings.effort.family == "shifted-gamma":
        stated.append("The gamma model's shift is taken out again, down to zero, before the passage rate is summed.")
    if settings.abundance.estimator == "2005":
        stated.append("In the 2005 method, a day's unwatched hours are like its watched ones, or its neighbours'.")
    return (*stated, "The errors of the on-watch total, the effort correction and any other factor are independent.")

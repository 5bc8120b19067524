"""What can be computed beside the published estimate: N4, the older method, and the side-by-side tables."""

import math
from dataclasses import dataclass

import pandas as pd

from perchstat import EstimationError
from perchstat.perch import CHAIN_TREATMENTS, Quantity, daily_total, horvitz_thompson, independent_product
from perchstat.perch.availability import location_weights
from perchstat.smooth import criterion_against_k
from perchwatch.analysis.estimate.steps import Steps
from perchwatch.survey import PerchwatchError

_SHORTER_RANGE = 0.75  # 3 km of 4, as in 2010
_COLUMNS = ["analysis", "chains", "matched", "weight", "terms", "mean_detection", "estimate", "change", "problem"]


@dataclass(frozen=True, eq=False)
class DailyEstimate:
    """The 2005 method: N4 summed day by day, over one P4. `days` is as in `perchstat.perch.DailyTotal`."""

    n4: Quantity
    p4: Quantity | None
    abundance: Quantity
    days: pd.DataFrame


def n4(steps: Steps) -> Quantity:
    """The estimate with no correction for availability."""
    if steps.availability().smooth:
        steps = steps.varied({"availability.method": "none"}, "Estimating N4")
    return steps.abundance(divided_by_p4=False)


def by_days(steps: Steps) -> DailyEstimate:
    inputs, detection, availability = steps.recorded(), steps.detection(), steps.availability()
    groups, p4 = inputs.counted, availability.p4
    if availability.smooth:
        # The smooth's P4 may lack a standard error; this method cannot do without.
        p4 = steps.varied({"availability.method": "distances"}, "Estimating P4").availability().p4
    within_range = horvitz_thompson(groups["whales"], detection.logits)
    edges, least_hours = inputs.clock.day_edges(), steps.settings.effort.min_day_hours
    daily = daily_total(groups["hours"], within_range.contributions, inputs.primary_watches, edges, least_hours)
    # The jackknife holds detection fixed, so the model's own error joins it as a factor.
    model_error = Quantity(1.0, math.sqrt(within_range.v2) / within_range.total)
    factors = [daily.total, model_error, *steps.corrections()]
    abundance = independent_product([*factors, p4.reciprocal()] if p4 else factors)
    return DailyEstimate(independent_product(factors), p4, abundance, daily.days)


def chain_treatments(steps: Steps) -> pd.DataFrame:
    if not steps.detection().fitted:
        raise PerchwatchError("The chain treatments make no difference to a detection model from elsewhere.")
    variants: dict[str, dict[str, object]] = {name: {"detection.chains": name} for name in CHAIN_TREATMENTS}
    return _side_by_side(steps, variants, "Comparing the chain treatments")


def sensitivity(steps: Steps) -> pd.DataFrame:
    """The estimate under each change that applies to this season. The detection model keeps its terms."""
    settings, detection = steps.settings, steps.detection()
    options, rules = settings.abundance, settings.detection
    range_m = options.shorter_range_m or _shorter_range_m(steps)
    variants: dict[str, dict[str, object]] = {"as estimated": {}}
    if settings.availability.method in ("acoustic", "distances"):
        variants[f"range {range_m:,.0f} m"] = {"protocol.truncation_m": range_m}
    if detection.fitted:
        variants[f"detection fitted within {range_m:,.0f} m"] = {"detection.max_distance_m": range_m}
        if options.doubtful_periods:
            periods = [period.to_plain() for period in (*rules.leave_out, *options.doubtful_periods)]
            variants["detection fitted without the doubtful periods"] = {"detection.leave_out": periods}
        variants[f"edge weights {'off' if rules.edge_weights else 'on'}"] = {
            "detection.edge_weights": not rules.edge_weights
        }
        if any(match.confidence for match in steps.survey.matches) and settings.protocol.ratings:
            variants["every rating certain"] = {"protocol.ratings": dict.fromkeys(settings.protocol.ratings, 1.0)}
    if detection.selection:
        chosen = {"detection.method": "fit", "detection.terms": list(detection.terms)}
        variants = {name: change and change | chosen for name, change in variants.items()}
    return _side_by_side(steps, variants, "Testing sensitivity")


def _shorter_range_m(steps: Steps) -> float:
    """Three quarters of the range; where hardly a whale was seen beyond that, what holds nine groups in ten."""
    distances_m, range_m = steps.recorded().counted["distance_m"], _SHORTER_RANGE * steps.settings.protocol.truncation_m
    if distances_m.quantile(0.99) < range_m:
        return max(100.0, round(float(distances_m.quantile(0.9)), -2))
    return range_m


def knots(steps: Steps) -> dict[str, pd.DataFrame]:
    """The smoothing criterion against k, for passage and for acoustic availability."""
    effort, availability = steps.effort(), steps.availability()

    def compute() -> dict[str, pd.DataFrame]:
        tables = {"effort": effort.criterion_against_k(steps.progress)}
        if availability.smooth:
            calls, range_m = steps.locations().acoustic, steps.settings.protocol.truncation_m
            tables["availability"] = criterion_against_k(
                calls["hours"],
                calls["offshore_m"] <= range_m,
                family="quasibinomial",
                weights=location_weights(calls, range_m),
                progress=steps.progress,
            )
        return tables

    return steps.step("Trying basis sizes", (effort, availability), compute)


def _side_by_side(steps: Steps, variants: dict[str, dict[str, object]], name: str) -> pd.DataFrame:
    """Point estimates only: a bootstrap for each would take longer than all the rest."""
    rows: list[dict[str, object]] = []
    baseline = steps.abundance().estimate
    for label, overrides in variants.items():
        try:
            varied = steps.varied({**overrides, "effort.bootstrap": 0}, name)
            detection, estimate = varied.detection(), varied.abundance().estimate
        except (EstimationError, PerchwatchError) as error:
            rows.append({"analysis": label, "terms": "", "problem": str(error)})
            continue
        histories = detection.histories
        rows.append(
            {
                "analysis": label,
                "chains": len(histories.table),
                "matched": histories.matched.sum(),
                "weight": histories.table["weight"].sum(),
                "terms": " + ".join(detection.terms),
                "mean_detection": detection.mean,
                "estimate": estimate,
                "change": estimate / baseline - 1,
                "problem": "",
            }
        )
    return pd.DataFrame(rows, columns=_COLUMNS)

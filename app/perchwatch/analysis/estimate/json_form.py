"""An estimate as JSON values. The keys are public: add to them, and never rename one."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from perchstat.perch import Quantity
from perchwatch.analysis.estimate.availability import Availability
from perchwatch.analysis.estimate.detection import Detection

if TYPE_CHECKING:
    from perchwatch.analysis.estimate.result import Estimate


def json_form(result: "Estimate") -> dict[str, Any]:
    inputs, effort, on_watch, clock = result.inputs, result.effort, result.on_watch, result.inputs.clock
    form = {
        "name": result.settings.name,
        "season": {"start": clock.local_time(0).isoformat(), "end": clock.end.astimezone(clock.zone).isoformat()},
        "counts": {
            "groups": len(inputs.counted),
            "whales": inputs.whales,
            "unlocated_groups": (~inputs.located).sum(),
            "season_hours": clock.season_hours,
            "qualifying_hours": inputs.qualifying_hours,
            "two_perch_hours": inputs.two_perch_hours,
        },
        "detection": _detection(result.detection),
        "availability": {"mean": result.mean_availability, **_availability(result.availability)},
        "effort": {
            "family": effort.family,
            "blocks": len(effort.blocks),
            "edf": effort.fit.edf,
            "scale": effort.fit.scale,
            "shift": effort.shift,
            "deviance_explained": effort.fit.deviance_explained,
            "proportion": effort.proportion,
            "multiplier": effort.multiplier,
            "multiplier_se": effort.multiplier_se,
        },
        "abundance": {
            "estimator": result.settings.abundance.estimator,
            "on_watch": on_watch.total,
            "v1": on_watch.v1,
            "v2": on_watch.v2,
            **_quantity(result.abundance),
        },
        "published": result.published,
        "factors": [asdict(factor) for factor in result.factors],
    }
    added = {
        "n4": result.n4,
        "full": result.full and result.full.summary(),
        "daily": result.daily and {**_quantity(result.daily.abundance), **_without(vars(result.daily), "abundance")},
        "chain_treatments": result.chain_treatments,
        "sensitivity": result.sensitivity,
        "knots": result.knots,
        "not_computed": result.not_computed or None,
    }
    provenance = {
        "left_out": [asdict(each) for each in result.left_out],
        "assumptions": result.assumptions,
        "warnings": result.warnings,
        "settings": result.settings.to_plain(),
        "seed": result.seed,
        "version": result.version,
        "digest": result.digest,
    }
    return _plain(form | {key: value for key, value in added.items() if value is not None} | provenance)


def detection_overrides(saved: Any) -> dict[str, Any] | None:
    """The settings that apply the detection model of another estimate's `to_json()`; None if it holds none."""
    model = saved.get("detection") if isinstance(saved, dict) else None
    if not isinstance(model, dict) or not {"coefficients", "covariance"} <= model.keys():
        return None
    if model.get("method") == "1985":
        return {"detection.method": "1985"}
    given = {"method": "given", "levels": model.get("levels", {})} | {
        k: model[k] for k in ("coefficients", "covariance")
    }
    return {f"detection.{key}": value for key, value in given.items()}


def _detection(detection: Detection) -> dict[str, Any]:
    model, histories = detection.model, detection.histories
    form = {
        "method": detection.method,
        "terms": detection.terms,
        "chains": len(histories.table),
        "matched": histories.matched.sum(),
        "weight": histories.table["weight"].sum(),
        "matched_weight": histories.table["weight"][histories.matched].sum(),
        "coefficients": dict(zip(model.names, model.coefficients, strict=True)),
        "se": dict(zip(model.names, model.standard_errors, strict=True)),
        "covariance": pd.DataFrame(model.covariance, model.names, model.names).to_dict(),
        "levels": model.design.levels,
        "log_likelihood": model.log_likelihood,
        "aicc": model.aicc,
        "mean": detection.mean,
    }
    if detection.selection:
        form["selection"] = detection.selection.table
    if detection.goodness:
        form["goodness_of_fit"] = _without(vars(detection.goodness), "warnings")
    return form


def _availability(availability: Availability) -> dict[str, Any]:
    form: dict[str, Any] = {"method": availability.method}
    if locations := availability.locations:
        form["locations"] = len(locations.acoustic if availability.method == "acoustic" else locations.table)
        form["sources"] = {name: {"p4": p4.estimate, "se": p4.se} for name, p4 in availability.sources.items()}
    if availability.smooth:
        form["edf"] = availability.smooth.edf
    if availability.p4:
        form |= {"p4": availability.p4.estimate, "p4_se": availability.p4.se}
    if fit := availability.regression:
        names = "position", "se_mean", "se_prediction", "new_se", "intercept", "slope", "r_squared", "cooks_distances"
        form["regression"] = {name: getattr(fit, name) for name in (*names, "p_value")}
    if model := availability.cooke:
        form["cooke"] = {"mean_p4": model.mean_p4, "process_sd": model.process_sd}
    return form


def _quantity(quantity: Quantity) -> dict[str, float]:
    return {name: getattr(quantity, name) for name in ("estimate", "se", "cv", "low", "high")}


def _without(fields: Mapping[str, Any], name: str) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if key != name}


def _plain(value: Any) -> Any:
    if isinstance(value, Quantity):
        value = _quantity(value)
    elif isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

"""How a season is analysed. Each default is the bowhead survey's."""

import re
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from perchwatch.survey.limits import MAX_REPLICATES
from perchwatch.survey.settings.base import Section

ChainTreatment = Literal[
    "group-first", "group-unweighted", "group-mode", "whale-deconstruct", "whale-mode", "whale-mean", "whale-max"
]
Addition = Literal["full", "2005", "n4", "chains", "sensitivity", "knots"]


def _year_as_name(value: Any) -> Any:
    return str(value) if isinstance(value, int) else value


def _as_list(value: Any) -> Any:
    """Lets a list be written as its one item, or as "a, b" or "a + b"."""
    if isinstance(value, str | int):
        return [word.strip() for word in re.split("[,+]", str(value)) if word.strip()]
    return value


YearAsName = BeforeValidator(_year_as_name)
AsList = BeforeValidator(_as_list)
Latitude = Annotated[float, Field(ge=-90, le=90, description="Degrees north.")]
Longitude = Annotated[float, Field(ge=-180, le=360, description="Degrees east.")]
Knots = Annotated[int, Field(ge=3, le=200, description="Knots of the smooth: the most it can bend.")]


class Period(Section):
    start: datetime = Field(description="Local time, unless it has an offset.")
    end: datetime = Field(description="The first moment after the period.")


class DetectionSettings(Section):
    method: Annotated[Literal["fit", "select", "removal", "2011", "1985", "given"], YearAsName] = Field(
        default="fit",
        description="Fit the terms, select among them by AICc, or fit them as a removal design; or use the published "
        "2011 model, the 1978-85 table, or given coefficients.",
    )
    chains: ChainTreatment = Field(
        default="whale-mode", description="How a chain whose group sizes disagree is counted."
    )
    terms: Annotated[tuple[str, ...], AsList] = Field(
        default=("distance_km", "single", "lead"),
        max_length=30,
        description="Covariates: distance_km, distance_band, single, lead, limited_visibility, heavy_passage, perch, "
        "operator, any column, or an interaction a:b.",
    )
    interactions: bool = Field(default=True, description="Let selection try every two-way interaction of the terms.")
    edge_weights: bool = Field(
        default=False,
        description="Weight an unmatched chain by the share of its matching window that the other perch watched.",
    )
    edge_window_min: float = Field(
        default=15, gt=0, le=240, description="The matching window reaches this many minutes before and after a chain."
    )
    min_operator_records: int = Field(
        default=0, ge=0, description="Leave out the chains of operators with fewer sightings than this (10 in 2010)."
    )
    max_distance_m: float | None = Field(default=None, gt=0, description="Fit only the chains within this distance.")
    leave_out: tuple[Period, ...] = Field(default=(), description="Periods whose chains are left out of the fit.")
    coefficients: dict[str, float] = Field(default={}, description="A given model's coefficients, on the logit scale.")
    covariance: dict[str, dict[str, float]] = Field(
        default={}, description="Their covariances, by both names. A pair given in neither order is zero."
    )
    levels: dict[str, tuple[str, ...]] = Field(
        default={}, description="The levels it knows of each factor, reference first."
    )


class Position(Section):
    latitude: Latitude
    longitude: Longitude


class Recorder(Position):
    start: datetime | None = Field(default=None, description="When it joined the array, if not from the beginning.")
    end: datetime | None = Field(default=None, description="When it stopped, if before the end.")


class PastSeason(Section):
    year: int = Field(description="The season.")
    p4: float = Field(gt=0, le=1, description="The share of whales that passed within range.")
    se: float = Field(gt=0, description="Its standard error.")


class PastPerch(PastSeason):
    latitude: Latitude


class AvailabilitySettings(Section):
    method: Literal["acoustic", "distances", "given", "regression", "cooke", "none"] = Field(
        default="acoustic",
        description="A smooth of the acoustic locations; one P4 from acoustic or aerial distances; a given P4; P4 "
        "predicted from the perch's latitude or by Cooke's model; or no correction.",
    )
    k: Knots = 20
    p4: float | None = Field(
        default=None, gt=0, le=1, description="The given share of whales that passed within range."
    )
    se: float | None = Field(default=None, ge=0, description="The given P4's standard error.")
    resample: Literal["block", "moving-block", "day"] = Field(
        default="block",
        description="What the bootstrap of acoustic P4 draws: sampling periods, runs of days, or single days.",
    )
    block_days: int = Field(default=3, ge=1, le=60, description="The length of a moving block.")
    bootstrap: int = Field(
        default=2000, ge=2, le=MAX_REPLICATES, description="Replicates for the standard error of P4."
    )
    recorders: tuple[Recorder, ...] = Field(default=(), description="The acoustic array, for raw positions.")
    ice_edge: tuple[Position, ...] = Field(
        default=(), description="Two points on the ice edge; without them, the array's axis."
    )
    endfire_deg: float = Field(default=30, ge=0, lt=90, description="The half-angle of the zones off the array's ends.")
    max_bearing_error_deg: float = Field(
        default=22.5, gt=0, description="The widest 95% bearing error of a usable position."
    )
    cap_m: float = Field(default=20_000, gt=0, description="Raw positions farther offshore are set to this distance.")
    past_perches: tuple[PastPerch, ...] = Field(
        default=(), description="Earlier seasons, for the regression on latitude."
    )
    new_se: float | None = Field(
        default=None,
        gt=0,
        description="The regression weights this season as a past one with this error; else their median.",
    )
    past_seasons: tuple[PastSeason, ...] = Field(
        default=(), description="Earlier values of P4 for Cooke's model; without them, the published bowhead series."
    )


class EffortSettings(Section):
    family: Literal["quasipoisson", "shifted-gamma"] = Field(
        default="quasipoisson",
        description="The passage rate's model: quasi-Poisson as in 2011, shifted gamma as in 2019.",
    )
    block_hours: float = Field(
        default=12, ge=1, le=24 * 30, description="The length of the blocks that the rate is fitted to."
    )
    k: Knots = 20
    bootstrap: int = Field(
        default=2000,
        ge=0,
        le=MAX_REPLICATES,
        description="Replicates for the correction's standard error; 0 leaves it out.",
    )
    shift: float | None = Field(
        default=None,
        gt=0,
        description="Whales per hour added for the gamma model; else chosen by the deviance explained.",
    )
    min_day_hours: float = Field(
        default=2, gt=0, le=24, description="In the 2005 method, a day with less watch than this is interpolated."
    )


class AbundanceSettings(Section):
    estimator: Annotated[Literal["published", "full", "2005"], YearAsName] = Field(
        default="published",
        description="The headline: the 2011 and 2019 papers' estimator, the full one, or the older N4/P4.",
    )
    also: Annotated[tuple[Annotated[Addition, YearAsName], ...], AsList] = Field(
        default=(), description="What else to compute: full, 2005, n4, chains, sensitivity, knots."
    )
    shorter_range_m: float | None = Field(
        default=None, gt=0, description="The range that the sensitivity analysis tries; else three quarters of it."
    )
    doubtful_periods: tuple[Period, ...] = Field(
        default=(), description="Periods that the sensitivity analysis leaves out of the detection fit."
    )


class TrendSettings(Section):
    series: str = Field(default="", description="A series file (CSV) to show this season in.")
    published: bool | None = Field(
        default=None,
        description="Join the published bowhead series; if unset, only when the perch is near Point Barrow.",
    )
    fit_years: tuple[int, ...] = Field(default=(), description="Years whose independent estimates are fitted too.")


class CorrectionFactor(Section):
    """An independent multiplier, such as night passage."""

    name: str = Field(description="What it corrects for.")
    factor: float = Field(gt=0, description="The estimate is multiplied by this.")
    se: float = Field(default=0, ge=0, description="Its standard error.")

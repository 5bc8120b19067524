"""aerial.toml."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from perchwatch.survey.settings.base import Section
from perchwatch.survey.settings.methods import AsList
from perchwatch.survey.text import name_key

SETTINGS_FILE = "aerial.toml"
CAMERA = "camera"
FARTHEST_SIGHTING_KM = 40.0
KM_PER_UNIT = {"km": 1.0, "m": 0.001, "nmi": 1.852}
KM2_PER_UNIT = {"km2": 1.0, "m2": 1e-6, "ha": 0.01, "nmi2": 1.852**2}


def _in_km(distance: float) -> float:
    if distance > FARTHEST_SIGHTING_KM:
        raise ValueError(f"must be in kilometres and at most {FARTHEST_SIGHTING_KM:g}; this looks like metres")
    return distance


Words = Annotated[tuple[str, ...], AsList, Field(max_length=20)]
StripKm = Annotated[float, AfterValidator(_in_km)]
KeyChoice = Literal["hazard-rate", "half-normal", "select"]
Smooth = Literal["soap", "thin-plate", "tensor"]
Family = Literal["tweedie", "negative-binomial"]
Length = Literal["km", "m", "nmi"]


class Filter(Section):
    max_beaufort: float | None = Field(
        default=None, ge=0, le=12, description="Leave out effort and sightings in rougher sea."
    )
    max_sighting_altitude_m: float | None = Field(
        default=None, gt=0, description="Leave out sightings made from higher up."
    )
    primary_observers_only: bool = Field(default=True, description="Leave out sightings whose primary_observer is 0.")
    effort_modes: Words = Field(
        default=("transect", "aggregation"), min_length=1, description="Modes that count as effort."
    )
    detection_modes: Words = Field(
        default=("search",), description="Modes whose sightings only shape the detection function."
    )
    off_modes: Words = Field(default=("circling", "deadhead"), description="Modes that are not used.")


class Aircraft(Section):
    name: str = Field(min_length=1, description="As in the aircraft column.")
    left_km: StripKm = Field(default=0.0, ge=0, description="The blind strip beside the track.")
    width_km: StripKm | None = Field(
        default=None, gt=0, description="From the blind strip's edge outwards. Empty reaches the farthest sighting."
    )
    key: KeyChoice = Field(default="select", description="The detection function's shape, or select it by AIC.")
    terms: Words = Field(
        default=(), description="Covariates of its scale: sky, beaufort, group_size, single or any column."
    )
    candidate_terms: Words = Field(default=(), description="Covariates to add if they lower the AIC.")
    adjustments: Literal[0, 1, 2, 3, "select"] = Field(default=0, description="Cosine terms, or select up to 2 by AIC.")
    p0: float | None = Field(
        default=None, gt=0, le=1, description="The chance of seeing a surfaced group on the track line."
    )
    p0_se: float = Field(default=0.0, ge=0, le=1, description="Its standard error.")
    p0_from: str | None = Field(
        default=None, description="Take p0 and its error from 'camera' or another aircraft instead."
    )
    time_in_view_s: float | None = Field(
        default=None, ge=0, le=3600, description="Empty takes it from field_of_view.csv, or else from width and speed."
    )
    time_in_view_se_s: float = Field(default=0.0, ge=0, le=3600, description="Its standard error.")
    speed_kmh: float | None = Field(
        default=None, gt=0, le=1000, description="Survey speed, if no time in view is given."
    )


class Minutes(Section):
    mean: float = Field(gt=0, le=1440, description="Minutes.")
    sd: float = Field(default=0.0, ge=0, le=1440, description="The standard deviation of the timed intervals.")
    n: int = Field(default=1, ge=1, le=10**9, description="How many intervals were timed.")


class Activity(Section):
    name: str = Field(min_length=1, description="As in the activity column.")
    surface_min: Minutes = Field(description="Time at the surface.")
    dive_min: Minutes = Field(description="Time below.")


class Surface(Section):
    smooth: Literal["auto", Smooth, "none"] = Field(
        default="auto", description="Auto is a soap film given a boundary, and a thin plate given only a grid."
    )
    family: Family = Field(default="tweedie", description="The distribution of the counts.")
    by_activity: bool = Field(default=True, description="Give each activity its own departure from a shared surface.")
    k: int | None = Field(default=None, ge=4, le=300, description="Basis size. Empty takes the smooth's usual one.")
    knot_spacing_km: float | None = Field(
        default=None, gt=0, description="Between soap-film knots. Empty places about 100."
    )
    pooled_activity: str | None = Field(
        default=None,
        description="A single surface takes this activity's availability. Empty takes the mix of the whales seen.",
    )


class Variance(Section):
    availability: Literal["published", "weighted"] = Field(
        default="published", description="Add each activity's squared CV whole, or weighted by its share of the whales."
    )


class Camera(Section):
    recapture_terms: Words = Field(default=(), description="Covariates of p0, besides distance.")
    key: KeyChoice = Field(default="select", description="The shape of the observers' detection function.")
    terms: Words = Field(default=(), description="Covariates of its scale.")
    select_terms: bool = Field(default=True, description="Fill an empty list of terms from the file's columns, by AIC.")
    width_km: StripKm | None = Field(default=None, gt=0, description="Empty reaches the farthest detection.")


class Trend(Section):
    series: str = Field(default="", description="A series CSV to plot the estimate in, relative to the folder.")
    published: bool | None = Field(
        default=None,
        description="Plot it in the published bowhead series. Automatic does if the area reaches Point Barrow.",
    )


class Units(Section):
    """Of ready-made tables' columns whose names do not give one."""

    distance: Length = Field(default="km", description="Of distance.")
    effort: Length = Field(default="km", description="Of Effort.")
    coordinates: Length = Field(default="km", description="Of x and y.")
    area: Literal["km2", "m2", "ha", "nmi2"] = Field(default="km2", description="Of Area.")


class AerialSettings(Section):
    """How an aerial survey is analysed."""

    format: Literal[1] = 1
    name: str = Field(default="", description="The title of the report.")
    year: int | None = Field(
        default=None, ge=1800, le=2500, description="For the series. Empty takes the first flight's."
    )
    projection: str | None = Field(
        default=None, description="A PROJ string or EPSG code. Empty centres one on the area."
    )
    segment_km: float = Field(default=10.0, ge=0.1, le=1000, description="The length of a segment.")
    cell_km: float = Field(default=10.0, ge=0.01, le=1000, description="Between the centres of grid cells.")
    filter: Filter = Field(default_factory=Filter)
    aircraft: tuple[Aircraft, ...] = ()
    activity: tuple[Activity, ...] = ()
    surface: Surface = Field(default_factory=Surface)
    variance: Variance = Field(default_factory=Variance)
    camera: Camera = Field(default_factory=Camera)
    trend: Trend = Field(default_factory=Trend)
    units: Units = Field(default_factory=Units)

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        for kind, items in (("aircraft", self.aircraft), ("activity", self.activity)):
            for name, count in Counter(name_key(item.name) for item in items).items():
                if count > 1:
                    raise ValueError(f"There are {count} [[{kind}]] tables named {name!r}")
        lenders = [CAMERA, *(aircraft.name for aircraft in self.aircraft if aircraft.p0_from in (None, CAMERA))]
        for aircraft in self.aircraft:
            if aircraft.p0_from is not None and aircraft.p0_from not in lenders:
                raise ValueError(f"p0_from of {aircraft.name} is {aircraft.p0_from!r}, not one of {', '.join(lenders)}")
        activities = [activity.name for activity in self.activity]
        if (pooled := self.surface.pooled_activity) is not None and pooled not in activities:
            raise ValueError(f"surface.pooled_activity is {pooled!r}, not an [[activity]] ({', '.join(activities)})")
        return self

"""The field protocol. Each default is the bowhead survey's."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from perchwatch.survey.records import Watch
from perchwatch.survey.settings.base import Section
from perchwatch.survey.text import as_number, name_key

Probability = Annotated[float, Field(ge=0, le=1)]


class Bounds(Section):
    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is above max")
        return self


def _rule_form(rule: Any) -> str:
    return "<range>" if isinstance(rule, dict | Bounds) else "<values>"


Rule = Annotated[
    Annotated[tuple[str | int | float, ...], Tag("<values>")] | Annotated[Bounds, Tag("<range>")],
    Discriminator(_rule_form),
]


def meets(rule: tuple[str | int | float, ...] | Bounds, value: Any) -> bool:
    """Whether a watch's value passes a qualifying rule. A blank passes none."""
    if value is None:
        return False
    if isinstance(rule, Bounds):
        number = as_number(value)
        return (
            number is not None and (rule.min is None or number >= rule.min) and (rule.max is None or number <= rule.max)
        )
    if (number := as_number(value)) is not None:
        return any(as_number(allowed) == number for allowed in rule)
    return any(name_key(str(allowed)) == name_key(str(value)) for allowed in rule)


class Protocol(Section):
    offshore_bearing_deg: float = Field(default=315, ge=0, le=360)
    travel_bearing_deg: float = Field(default=45, ge=0, le=360)
    swim_speed_kmh: float = Field(default=4, gt=0, le=50)
    distance: Literal["radial", "offshore"] = "radial"
    truncation_m: float = Field(default=4000, gt=0, le=100_000)
    refraction: float = Field(default=0.13, gt=-5, lt=1)
    reticle_rad: float = Field(default=0.00497, gt=0, lt=0.1)
    qualifying: dict[str, Rule] = {
        "visibility": ("excellent", "very good", "good", "fair"),
        "lead": ("continuous", "patchy", "wide open"),
    }
    ratings: dict[str, Probability] = {"excellent": 0.98, "good": 0.9, "adequate": 0.75}
    """The chance that a match of each rating is right. The papers give none: these are our assumptions."""

    def qualifies(self, watch: Watch) -> bool:
        return all(meets(rule, watch.value(column)) for column, rule in self.qualifying.items())

    def match_probability(self, confidence: str) -> float | None:
        """The probability that a match's confidence stands for, or None if it is neither a rating nor one."""
        if not confidence:
            return 1.0
        for rating, probability in self.ratings.items():
            if name_key(rating) == name_key(confidence):
                return probability
        number = as_number(confidence)
        return number if number is not None and 0 <= number <= 1 else None

"""A simulated season just long enough for every step of an estimate, with settings that make it quick."""

from functools import cache

from perchwatch.analysis.simulate import simulate_season

PAST_PERCHES = [
    {"year": 1990, "latitude": 71.30, "p4": 0.9, "se": 0.03},
    {"year": 1995, "latitude": 71.35, "p4": 0.72, "se": 0.06},
    {"year": 2000, "latitude": 71.39, "p4": 0.65, "se": 0.05},
    {"year": 2005, "latitude": 71.42, "p4": 0.5, "se": 0.08},
]


@cache
def short_season():
    quick = {"effort.bootstrap": 12, "effort.k": 5, "effort.block_hours": 6, "availability.bootstrap": 20}
    survey = simulate_season(seed=3, whales=900, days=4, two_perch_share=0.9).survey
    return survey.with_settings({**quick, "availability.k": 5, "detection.terms": ["distance_km"]})

"""Scores suggestions against a season's own matches."""

from dataclasses import dataclass, replace

import numpy as np

from perchwatch.analysis.matching import suggest

BIN_EDGES = (0.05, 0.2, 0.5, 0.8, 0.95)


@dataclass
class Score:
    probabilities: np.ndarray
    right: np.ndarray
    matches: int

    @property
    def f1(self):
        chosen = self.probabilities > 0.5
        return 2 * self.right[chosen].sum() / (chosen.sum() + self.matches)

    def calibration(self):
        """For each band of probability: the pairs in it, their mean probability and the share that are right."""
        bands = np.digitize(self.probabilities, BIN_EDGES)
        chosen = [bands == band for band in np.unique(bands)]
        return [(int(each.sum()), self.probabilities[each].mean(), self.right[each].mean()) for each in chosen]

    def __add__(self, other):
        probabilities, right = np.r_[self.probabilities, other.probabilities], np.r_[self.right, other.right]
        return Score(probabilities, right, self.matches + other.matches)


def score(survey, suggestions=None):
    """How well the suggestions made without the survey's matches recover its matched pairs of link chains."""
    suggestions = suggestions or suggest(replace(survey, matches=()))

    def chains(pair):
        return frozenset(map(first_of_chain, (pair.sighting_a, pair.sighting_b)))

    def first_of_chain(sighting_id):
        earlier = survey.sighting_by_id[sighting_id].link_to
        return first_of_chain(earlier) if earlier else sighting_id

    matched = set(map(chains, survey.matches))
    right = np.array([chains(pair) in matched for pair in suggestions.pairs], dtype=bool)
    return Score(np.array([pair.probability for pair in suggestions.pairs]), right, len(matched))


def with_readings_changed(survey, change, perch=None):
    """`change` takes a located sighting, of one perch or of any, and returns the fields to replace."""
    return replace(
        survey,
        sightings=[
            replace(each, **change(each)) if each.bearing_deg is not None and perch in (None, each.perch) else each
            for each in survey.sightings
        ],
    )


def with_rough_readings(survey, seed):
    """Ten times the simulator's theodolite errors, and more."""
    rng = np.random.default_rng(seed)

    def shake(sighting):
        bearing = (sighting.bearing_deg + rng.normal(0, 1)) % 360
        return {"bearing_deg": bearing, "vertical_deg": sighting.vertical_deg + rng.normal(0, 0.02)}

    return with_readings_changed(survey, shake)

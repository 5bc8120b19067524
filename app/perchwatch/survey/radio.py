"""Which radioed sightings are the same as a perch's own records.

A radioed sighting stands in for the perch's record until that arrives. Times are compared as the perch logged them.
"""

import json
import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import lru_cache
from operator import attrgetter

from perchwatch.survey.errors import Problem
from perchwatch.survey.geometry import turn_deg
from perchwatch.survey.records import Sighting, label_of
from perchwatch.survey.season import Survey

RADIO = "radio"
"""`Sighting.entered_from` of a radioed sighting."""
SPOKEN_LABEL = "radio_label"
"""The extra column of a radioed sighting that holds its label as spoken."""
RULINGS = "radio_rulings"
"""The extra column of a perch's own sighting that holds, as JSON, whether each radioed one was ruled to be the same.

It is not on the radioed sighting because that gets retired, and an edit to a retired record cannot be redone.
"""

_AGREEING = (timedelta(seconds=90), 2.0)
"""How far the time and bearing may differ under one label: both are often rounded over the radio."""
_IDENTICAL = (timedelta(seconds=2), 0.1)
_NEAR = (timedelta(minutes=3), 10.0)
_MOST_CANDIDATES = 5
_time_of = attrgetter("time")


@dataclass(frozen=True)
class UnclearPair:
    """A radioed sighting that may repeat one of some records, the likeliest first. All are counted meanwhile."""

    radioed: Sighting
    candidates: tuple[Sighting, ...]


@dataclass(frozen=True)
class RadioPairs:
    replaced: Mapping[str, Sighting]
    """The perch's own record, by the id of the radioed sighting that it replaces."""
    unclear: tuple[UnclearPair, ...]
    waiting: tuple[Sighting, ...]
    """Radioed sightings that nothing from their perch resembles."""


def spoken_label(sighting: Sighting) -> str:
    return sighting.value(SPOKEN_LABEL) or ""


@lru_cache(maxsize=1 << 17)
def label_key(label: str) -> str:
    """What tells one perch's labels apart: S209, s 209, 209 and S00209 are one."""
    bare = re.sub(r"[\W_]", "", label_of(label).casefold())
    return re.sub(r"^\D*0*(?=\d)", "", bare)


def ruled(own: Sighting, radioed: Sighting, *, same: bool) -> Sighting:
    """The perch's own record, with a person's ruling on a radioed sighting."""
    rulings = json.dumps({**_rulings(own), radioed.id: same}, ensure_ascii=False, sort_keys=True)
    return replace(own, extra={**own.extra, RULINGS: rulings})


def _rulings(own: Sighting) -> dict[str, bool]:
    if RULINGS in own.extra:
        with suppress(ValueError, AttributeError, RecursionError):
            return {radioed_id: same is True for radioed_id, same in json.loads(own.extra[RULINGS]).items()}
    return {}


def _within(radioed: Sighting, own: Sighting, limits: tuple[timedelta, float]) -> bool:
    if abs(radioed.time - own.time) > limits[0]:
        return False
    if radioed.bearing_deg is None or own.bearing_deg is None:
        return limits is not _IDENTICAL
    return abs(turn_deg(radioed.bearing_deg, own.bearing_deg)) <= limits[1]


class _OwnRecords:
    """Sightings logged at the perches, found by label and by time."""

    def __init__(self, sightings: Iterable[Sighting]) -> None:
        self.by_id = {sighting.id: sighting for sighting in sightings if sighting.entered_from != RADIO}
        self._in_time_order = sorted(self.by_id.values(), key=attrgetter("time", "id"))
        self._by_label: dict[tuple[str, str], list[Sighting]] = defaultdict(list)
        self.ruled_same: dict[str, Sighting] = {}
        for sighting in self._in_time_order:
            self._by_label[sighting.perch, label_key(sighting.id)].append(sighting)
            if sighting.extra:
                self.ruled_same.update(
                    (radioed_id, sighting) for radioed_id, same in _rulings(sighting).items() if same
                )

    def namesakes(self, radioed: Sighting) -> list[Sighting]:
        named = self._by_label.get((radioed.perch, label_key(spoken_label(radioed))), ())
        return [own for own in named if radioed.id not in _rulings(own)]

    def near(self, radioed: Sighting) -> list[Sighting]:
        first = bisect_left(self._in_time_order, radioed.time - _NEAR[0], key=_time_of)
        last = bisect_right(self._in_time_order, radioed.time + _NEAR[0], key=_time_of)
        around = (own for own in self._in_time_order[first:last] if own.perch == radioed.perch)
        return [own for own in around if _within(radioed, own, _NEAR) and radioed.id not in _rulings(own)]

    def fitting(self, radioed: Sighting) -> list[Sighting]:
        if spoken_label(radioed):
            return [own for own in self.namesakes(radioed) if _within(radioed, own, _AGREEING)]
        return [own for own in self.near(radioed) if _within(radioed, own, _IDENTICAL)]


def pair_radioed(sightings: Iterable[Sighting], withdrawn: Iterable[Sighting] = ()) -> RadioPairs:
    """Pairs radioed sightings with the perches' own. One that its perch has since deleted is replaced all the same."""
    sightings = list(sightings)
    radioed = sorted((s for s in sightings if s.entered_from == RADIO), key=attrgetter("time", "id"))
    if not radioed:
        return RadioPairs({}, (), ())
    standing, deleted = _OwnRecords(sightings), _OwnRecords(withdrawn)
    replaced = {}
    for sighting in radioed:
        if own := standing.ruled_same.get(sighting.id) or deleted.ruled_same.get(sighting.id):
            replaced[sighting.id] = own
        elif fitting := standing.fitting(sighting):
            if len(fitting) == 1:
                replaced[sighting.id] = fitting[0]
        elif not standing.namesakes(sighting) and (fitting := deleted.fitting(sighting)):
            replaced[sighting.id] = min(fitting, key=attrgetter("id"))

    taken = {own.id for own in replaced.values()}
    unclear, waiting = [], []
    for sighting in (s for s in radioed if s.id not in replaced):
        named = standing.namesakes(sighting)
        others = [own for own in standing.near(sighting) if own not in named and own.id not in taken]
        ranked = sorted((own not in named, abs(own.time - sighting.time), own.id) for own in (*named, *others))
        if ranked:
            candidates = tuple(standing.by_id[own_id] for *_, own_id in ranked[:_MOST_CANDIDATES])
            unclear.append(UnclearPair(sighting, candidates))
        else:
            waiting.append(sighting)
    return RadioPairs(replaced, tuple(unclear), tuple(waiting))


def radio_problems(survey: Survey) -> list[Problem]:
    """Warnings of every radioed sighting that is, or may be, counted twice."""
    problems = []
    for sighting, cause, remedy in _doubts(survey):
        key = (sighting.kind, sighting.id)
        file, row = survey.rows.get(key, (survey.source, None))
        cause = f"the radioed sighting {sighting.label} of perch {sighting.perch} {cause}"
        problems.append(
            Problem(severity="warning", check="radio", cause=cause, remedy=remedy, file=file, row=row, record=key)
        )
    return problems


def _doubts(survey: Survey) -> Iterator[tuple[Sighting, str, str]]:
    pairs = pair_radioed(survey.sightings)
    for radioed_id, own in pairs.replaced.items():
        cause = f"repeats the perch's own {own.label}, and both are counted"
        yield survey.sighting_by_id[radioed_id], cause, "Open the survey file in the window, which reconciles them"
    for pair in pairs.unclear:
        names = " or ".join(own.label for own in pair.candidates)
        cause = f"may repeat the perch's own {names}, and until that is settled both are counted"
        yield pair.radioed, cause, "Say whether they are the same, under Stations"
    logged = [sighting for sighting in survey.sightings if sighting.entered_from != RADIO] if pairs.waiting else []
    logged_until = {own.perch: own.time for own in logged}
    ruled_on = {radioed_id for own in logged for radioed_id in _rulings(own)}
    typed: dict[tuple[str, str], Sighting] = {}
    for sighting in pairs.waiting:
        key = (sighting.perch, label_key(spoken_label(sighting)))
        if key in typed and _within(sighting, typed[key], _AGREEING if key[1] else _IDENTICAL):
            yield sighting, "was typed twice, and both are counted", "Delete one"
        elif sighting.time < logged_until.get(sighting.perch, sighting.time) and sighting.id not in ruled_on:
            cause = "is not in the perch's own log, which runs past its time, so it may be misheard and counted twice"
            yield sighting, cause, "Correct its label or time, or delete it"
        typed[key] = sighting

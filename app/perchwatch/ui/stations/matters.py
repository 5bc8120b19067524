"""What a person at the command center has to settle, and how the radioed sightings stand."""

from collections.abc import Callable, Set
from dataclasses import dataclass
from functools import partial

from perchwatch.exchange.merge.conflicts import conflicts_after, open_conflicts, source_text, subject_text, value_text
from perchwatch.exchange.merge.reconciler import Reconciler
from perchwatch.store import Conflict, SurveyFile
from perchwatch.store.log import RecordKey
from perchwatch.survey import PerchwatchError, Sighting
from perchwatch.survey.radio import ruled
from perchwatch.ui.stations.wording import sighting_text

_CALLS_SHOWN = 100


@dataclass(frozen=True)
class Choice:
    title: str
    act: Callable[[], object]


@dataclass(frozen=True)
class Matter:
    question: str
    facts: tuple[str, str]
    choices: tuple[Choice, Choice]


@dataclass(frozen=True)
class Call:
    """A radioed sighting, and the perch's own record if that has replaced it."""

    radioed: Sighting
    state: str
    own: Sighting | None = None


@dataclass(frozen=True)
class Standing:
    matters: tuple[Matter, ...] = ()
    calls: tuple[Call, ...] = ()
    """The latest, newest first."""
    conflicts: list[Conflict] | None = None
    """None until the log has been searched."""


def reconcile_and_review(reconciler: Reconciler, before: Standing, changed: Set[RecordKey]) -> Standing:
    reconciler.take()
    file, (pairs, entered) = reconciler.file, reconciler.radioed()
    matters = [_pair_matter(file, pair.radioed, pair.candidates[0]) for pair in pairs.unclear]
    known = before.conflicts
    conflicts = open_conflicts(file, reconciler) if known is None else conflicts_after(reconciler, known, changed)
    matters += (_conflict_matter(file, conflict) for conflict in conflicts)
    calls = [
        *(Call(entered[radioed], f"replaced by {own.label}", own) for radioed, own in pairs.replaced.items()),
        *(Call(pair.radioed, "to settle") for pair in pairs.unclear),
        *(Call(radioed, "not in its log yet") for radioed in pairs.waiting),
    ]
    calls.sort(key=lambda call: (call.radioed.time, call.radioed.id), reverse=True)
    return Standing(tuple(matters), tuple(calls[:_CALLS_SHOWN]), conflicts)


def rule(file: SurveyFile, radioed: Sighting, own: Sighting, *, same: bool) -> None:
    """Saves a person's ruling. Reconciling does the rest, and takes it back if the ruling is undone."""
    if (current := file.get(Sighting, own.id)) is None:
        raise PerchwatchError(f"Perch {own.perch} has deleted {own.label}. If that was a slip, enter it again there.")
    label = f"Rule that the radioed {radioed.label} is {'' if same else 'not '}the perch's {own.label}"
    file.save(label, [ruled(current, radioed, same=same)])


def _pair_matter(file: SurveyFile, radioed: Sighting, own: Sighting) -> Matter:
    zone = file.settings.zone
    return Matter(
        f"Is the radioed {radioed.label} the same sighting as {own.label} in the log of {own.perch}?",
        (f"Radioed: {sighting_text(radioed, zone)}", f"Logged: {sighting_text(own, zone)}"),
        (
            Choice("The same: count it once", partial(rule, file, radioed, own, same=True)),
            Choice("Different: count both", partial(rule, file, radioed, own, same=False)),
        ),
    )


def _conflict_matter(file: SurveyFile, conflict: Conflict) -> Matter:
    kept, overruled = (value_text(conflict, value, file.settings) for value in (conflict.kept, conflict.overruled))
    return Matter(
        f"Two stations differ on {subject_text(conflict)}. Which is right?",
        (
            f"1, in use: {kept}, from {source_text(conflict.winner)}",
            f"2: {overruled}, from {source_text(conflict.loser)}",
        ),
        (
            Choice("Keep the first", partial(file.settle, conflict, conflict.kept)),
            Choice("Take the second", partial(file.settle, conflict, conflict.overruled)),
        ),
    )

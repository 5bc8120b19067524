"""Stepwise choice of the detection model by AICc."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from perchstat.errors import EstimationError
from perchstat.perch.design import split_terms
from perchstat.perch.detection import DetectionModel, complete_histories, fit_detection
from perchstat.perch.histories import Histories

AS_GOOD_AICC = 2.0

_Term = tuple[str, ...]
_Terms = frozenset[_Term]


@dataclass(frozen=True, eq=False)
class Selection:
    """The chosen model, and every one tried, best first.

    `table` has ``terms``, ``parameters``, ``log_likelihood``, ``aicc``, ``delta`` and ``chosen``. `failed` names the
    models that could not be fitted.
    """

    model: DetectionModel
    terms: tuple[str, ...]
    table: pd.DataFrame
    failed: tuple[str, ...]


def select_detection(
    histories: Histories,
    candidates: Sequence[str],
    *,
    interactions: bool = True,
    progress: Callable[[str, float], None] | None = None,
) -> Selection:
    """Adds or drops one term at a time while AICc falls, then takes the simplest model within 2 of the lowest.

    Givens et al. 2011 (SC/63/BRG1). An interaction enters only after its parts. With `interactions`, every pair of
    candidates is one too. All models are fitted to the histories that have every candidate.
    """
    histories = complete_histories(histories, candidates)
    named = split_terms(candidates, histories.table.columns)
    variables = list(dict.fromkeys(itertools.chain(*named)))
    parts = [part for term in named for size in range(len(term)) for part in itertools.combinations(term, size + 1)]
    pairs = itertools.combinations(variables, 2) if interactions else ()
    pool = sorted(dict.fromkeys(tuple(sorted(term, key=variables.index)) for term in (*parts, *pairs)), key=len)
    fitted: dict[_Terms, DetectionModel] = {frozenset(): fit_detection(histories)}
    failed: set[_Terms] = set()

    def written(terms: _Terms) -> tuple[str, ...]:
        return tuple(":".join(term) for term in pool if term in terms)

    def aicc(terms: _Terms) -> float:
        return fitted[terms].aicc or math.inf

    def explore(centre: _Terms) -> None:
        for terms in _neighbours(centre, pool):
            if terms in fitted or terms in failed:
                continue
            if progress:
                progress("Selecting the detection model", len(fitted) / (len(fitted) + 2 * len(pool)))
            try:
                fitted[terms] = fit_detection(histories, written(terms))
            except EstimationError:
                failed.add(terms)

    explored: set[_Terms] = set()
    while True:
        best = min(fitted, key=aicc)
        as_good = (terms for terms in fitted if aicc(terms) <= aicc(best) + AS_GOOD_AICC)
        chosen = min(as_good, key=lambda terms: (len(fitted[terms].names), len(terms), aicc(terms)))
        centre = next((terms for terms in (best, chosen) if terms not in explored), None)
        if centre is None:
            break
        explore(centre)
        explored.add(centre)

    def formula(terms: _Terms) -> str:
        return " + ".join(written(terms)) or "intercept only"

    rows = [
        (formula(terms), len(model.names), model.log_likelihood, aicc(terms), aicc(terms) - aicc(best), terms == chosen)
        for terms, model in sorted(fitted.items(), key=lambda item: aicc(item[0]))
    ]
    table = pd.DataFrame(rows, columns=["terms", "parameters", "log_likelihood", "aicc", "delta", "chosen"])
    return Selection(fitted[chosen], written(chosen), table, tuple(sorted(map(formula, failed))))


def _neighbours(terms: _Terms, pool: list[_Term]) -> Iterator[_Terms]:
    """The models one term away in which every interaction still has its parts."""
    for term in pool:
        changed = terms ^ {term}
        parts = (part for each in changed if len(each) > 1 for part in itertools.combinations(each, len(each) - 1))
        if all(part in changed for part in parts):
            yield changed

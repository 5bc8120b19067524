"""Model matrices for the aerial detection models, and the choice between models by AIC."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np
import pandas as pd

from perchstat.aerial.curves import Floats
from perchstat.errors import EstimationError
from perchstat.perch.covariates import covariate, covariate_names
from perchstat.perch.design import Design, factor_levels, split_terms

_AIC_MARGIN = 2.0
_FEW_IN_LEVEL = 10


def build_design(table: pd.DataFrame, terms: Iterable[str]) -> tuple[Design, list[str]]:
    """The design of ``terms``, with what is doubtful about it. Refuses one that the rows cannot identify."""
    split = split_terms(terms, table.columns)
    variables = list(dict.fromkeys(variable for term in split for variable in term))
    levels, doubts = {}, []
    for variable in variables:
        if variable not in covariate_names(table):
            raise EstimationError(
                f"The term '{variable}' is not a column of the sightings, which have "
                f"{', '.join(sorted(covariate_names(table)))}. Correct the term, or add the column."
            )
        values = covariate(table, variable)
        if values.nunique() < 2:
            raise EstimationError(
                f"'{variable}' does not vary among the sightings, so it has no effect to fit. Drop it."
            )
        if gaps := int(values.isna().sum()):
            doubts.append(f"'{variable}' is empty for {gaps} of {len(values)} sightings, which take its average.")
        if known := factor_levels(values):
            levels[variable] = tuple(known)
            if rare := [level for level in known if (values == level).sum() < _FEW_IN_LEVEL]:
                doubts.append(
                    f"'{variable}' has fewer than {_FEW_IN_LEVEL} sightings at {', '.join(rare)}, so its effect is "
                    "poorly known. Merge levels, or drop the term."
                )
    design = Design.from_terms(split, levels)
    matrix = design.matrix(table)
    if np.ptp(matrix[:, 1:], axis=0).min(initial=1) == 0 or np.linalg.cond(matrix @ standardiser(matrix)) > 1e7:
        raise EstimationError(
            f"The effects of {', '.join(variables)} cannot be told apart in these sightings. Drop one of the terms."
        )
    return design, doubts


def standardiser(matrix: Floats) -> Floats:
    """T such that ``matrix @ T`` has centred columns of unit spread after its intercept; coefficients map back by T."""
    spread = np.concatenate([[1.0], matrix[:, 1:].std(axis=0)])
    transform = np.diag(1 / spread)
    transform[0, 1:] = -matrix[:, 1:].mean(axis=0) / spread[1:]
    return transform


class Fitted(Protocol):
    @property
    def aic(self) -> float: ...
    @property
    def parameters(self) -> Floats: ...


ModelT = TypeVar("ModelT", bound=Fitted)


@dataclass(frozen=True)
class Selection(Generic[ModelT]):
    """The model chosen, every model fitted (best AIC first), and why each of the others could not be."""

    chosen: ModelT
    fitted: tuple[ModelT, ...]
    failures: tuple[str, ...]


class Search(Generic[ModelT]):
    """Collects fits, then takes the simplest within 2 of the lowest AIC."""

    def __init__(self) -> None:
        self._fitted: list[ModelT] = []
        self._failures: list[EstimationError] = []

    def attempt(self, fit: Callable[[Sequence[str]], ModelT], terms: Sequence[str]) -> ModelT | None:
        try:
            self._fitted.append(fit(terms))
        except EstimationError as error:
            self._failures.append(error)
            return None
        return self._fitted[-1]

    def forward(self, fit: Callable[[Sequence[str]], ModelT], terms: Sequence[str], candidates: Sequence[str]) -> None:
        """Adds one candidate at a time to ``terms``, for as long as that lowers the AIC."""
        best, held = self.attempt(fit, terms), list(terms)
        while best is not None:
            tried = {term: self.attempt(fit, [*held, term]) for term in candidates if term not in held}
            better = {term: model for term, model in tried.items() if model and model.aic < best.aic}
            if not better:
                return
            held.append(min(better, key=lambda term: better[term].aic))
            best = better[held[-1]]

    def selection(self) -> Selection[ModelT]:
        if not self._fitted:
            raise self._failures[0]
        ranked = sorted(self._fitted, key=lambda model: model.aic)
        close = [model for model in ranked if model.aic < ranked[0].aic + _AIC_MARGIN]
        chosen = min(close, key=lambda model: len(model.parameters))
        return Selection(chosen, tuple(ranked), tuple(dict.fromkeys(map(str, self._failures))))

"""The two published models of the passage rate: quasi-Poisson (2011 survey) and shifted gamma (2019 survey)."""

from dataclasses import dataclass

import numpy as np

from perchstat.errors import EstimationError
from perchstat.perch.passage_blocks import PassageBlocks
from perchstat.smooth.arrays import Array, Progress
from perchstat.smooth.curve import CurveFit, fit_curve

SMOOTH_FAMILIES = {"quasipoisson": "quasipoisson", "shifted-gamma": "gamma"}
_FEWEST_BLOCKS = 5
# The shifts that are tried, as powers of two times the mean rate.
_SHIFT_POWERS = np.arange(-8.0, 3.0)


@dataclass(frozen=True, eq=False)
class PassageModel:
    """A smooth of the blocks' rates plus `shift`, which is zero for the quasi-Poisson family."""

    blocks: PassageBlocks
    family: str
    shift: float
    fit: CurveFit
    warnings: tuple[str, ...]

    def rates(self, matrix: Array, coefficients: Array) -> Array:
        """Whales an hour, one row for each row of coefficients. The shift is taken out again, down to zero."""
        rates = np.exp(np.minimum(coefficients @ matrix.T, 300))
        return np.maximum(rates - self.shift, 0) if self.shift else rates

    def simulate(self, replicates: int, rng: np.random.Generator) -> Array:
        """Responses with the fitted mean and variance."""
        mean, dispersion = self.fit.fitted, max(self.fit.scale, 1e-9) / self.blocks.watched_hours
        size = (replicates, len(mean))
        if self.family == "quasipoisson":
            return rng.poisson(mean / dispersion, size) * dispersion
        # A block watched for a moment has so small a shape that its draws can round to zero.
        return np.maximum(rng.gamma(1 / dispersion, mean * dispersion, size), 1e-12 * mean)


def fit_passage(
    blocks: PassageBlocks, family: str, k: int, shift: float | None, progress: Progress | None
) -> PassageModel:
    """Without a `shift`, the shifted gamma model takes the one that explains the most deviance."""
    if family not in SMOOTH_FAMILIES:
        raise EstimationError(f"There is no passage model {family!r}. Choose {' or '.join(SMOOTH_FAMILIES)}.")
    if not blocks.whales.any():
        raise EstimationError(
            "No whale was counted during a qualifying watch, so there is no passage to model. "
            "Check the season's dates, protocol.qualifying and protocol.truncation_m."
        )
    if len(blocks) < _FEWEST_BLOCKS:
        raise EstimationError(
            f"The passage model needs {_FEWEST_BLOCKS} blocks with a qualifying watch, and there are only "
            f"{len(blocks)}. Shorten effort.block_hours, or wait for more watches."
        )
    warnings = []
    if len(blocks) < k:
        fewer = max(3, len(blocks) // 2)
        warnings.append(
            f"Only {len(blocks)} blocks have a qualifying watch, fewer than the {k} knots of effort.k, so the passage "
            f"model uses {fewer}. Set effort.k, or shorten effort.block_hours, to choose for yourself."
        )
        k = fewer

    if family == "quasipoisson":
        shift = 0.0
    elif shift is None:
        shift, at_edge = _best_shift(blocks, k, progress)
        if at_edge:
            warnings.append(
                f"The explained deviance has no peak among the shifts tried, so the passage model uses the last, "
                f"{shift:.3g} whales an hour. Compare the estimate with that of effort.family = quasipoisson."
            )
    elif not 0 <= shift < np.inf or blocks.rate_per_hour.min() + shift <= 0:
        raise EstimationError(f"A shift of {shift} does not suit a gamma model. Give one above zero, or leave it out.")
    try:
        fit = _smooth(blocks, family, k, shift)
    except EstimationError as error:
        raise EstimationError(f"The passage model failed. {error} The setting is effort.k.") from error
    warnings += [f"Passage model: {doubt.removesuffix('.')} (effort.k)." for doubt in fit.warnings]
    return PassageModel(blocks, family, shift, fit, tuple(warnings))


def _smooth(blocks: PassageBlocks, family: str, k: int, shift: float) -> CurveFit:
    response = blocks.rate_per_hour + shift
    return fit_curve(blocks.midpoint_hours, response, family=SMOOTH_FAMILIES[family], weights=blocks.watched_hours, k=k)


def _best_shift(blocks: PassageBlocks, k: int, progress: Progress | None) -> tuple[float, bool]:
    """The best of a coarse grid, refined to 4%, and whether it lies at the end of the grid.

    The explained deviance jumps where the choice of smoothing does, which would mislead a search by slopes.
    """
    mean_rate = blocks.whales.sum() / blocks.watched_hours.sum()
    refinements = (1 / 2, 1 / 4, 1 / 8, 1 / 16)
    explained: dict[float, float] = {}

    def best_of(powers: Array) -> float:
        for power in powers:
            if progress:
                progress("Choosing the shift", len(explained) / (len(_SHIFT_POWERS) + 2 * len(refinements)))
            try:
                explained[power] = _smooth(blocks, "shifted-gamma", k, mean_rate * 2**power).deviance_explained
            except EstimationError:
                explained[power] = -np.inf
        return max(explained, key=explained.__getitem__)

    lowest, highest = _SHIFT_POWERS[[0, -1]]
    best = best_of(_SHIFT_POWERS)
    for step in refinements:
        best = best_of(np.clip([best - step, best + step], lowest, highest))
    return float(mean_rate * 2**best), best in (lowest, highest)

"""The correction for unwatched time: the share of the season's passage that fell within qualifying watches."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from perchstat.errors import EstimationError
from perchstat.perch.passage_blocks import PassageBlocks, WatchedTime
from perchstat.perch.passage_model import SMOOTH_FAMILIES, PassageModel, fit_passage
from perchstat.smooth.arrays import Array, Progress
from perchstat.smooth.bootstrap import bootstrap_coefficients
from perchstat.smooth.curve import CurveFit, criterion_against_k

if TYPE_CHECKING:
    import pandas as pd

_PLOTTED_REPLICATES = 10
_PLOTTED_POINTS = 400
_CURVES_AT_ONCE = 100
# A curve has run away if, beyond the watches, it climbs to this many times its peak between them.
_RUNAWAY = 2.0
_DOUBTFUL_SHARE_BEYOND_WATCHES = 0.1


@dataclass(frozen=True, eq=False)
class EffortEstimate:
    """The effort proportion E with the model behind it. Rates are whales an hour, with any shift taken out."""

    proportion: float
    multiplier_se: float
    """The standard error of 1/E; zero if the bootstrap was skipped."""
    blocks: PassageBlocks
    family: str
    shift: float
    fit: CurveFit
    curve_hours: Array = field(repr=False)
    curve_rates: Array = field(repr=False)
    bootstrap_rates: Array = field(repr=False)
    """The first ten replicates at `curve_hours`, one in each row."""
    bootstrap_proportions: Array = field(repr=False)
    warnings: tuple[str, ...]

    @property
    def multiplier(self) -> float:
        return 1 / self.proportion

    def criterion_against_k(self, progress: Progress | None = None) -> "pd.DataFrame":
        """The passage model refitted, with the same shift, for k = 5, 10, … 40."""
        blocks = self.blocks
        return criterion_against_k(
            blocks.midpoint_hours,
            blocks.rate_per_hour + self.shift,
            family=SMOOTH_FAMILIES[self.family],
            weights=blocks.watched_hours,
            progress=progress,
        )


def estimate_effort(
    group_hours: ArrayLike,
    contributions: ArrayLike,
    watch_hours: ArrayLike,
    season_hours: tuple[float, float],
    *,
    block_hours: float = 12,
    k: int = 20,
    family: str = "quasipoisson",
    shift: float | None = None,
    replicates: int = 2000,
    seed: int | np.random.Generator = 0,
    progress: Progress | None = None,
) -> EffortEstimate:
    """Estimates E = ∫watches f / ∫season f for a smooth passage rate f (Givens et al. 2013, section 3.4).

    Assumes that whales pass no differently when nobody watches, and that the rate changes smoothly.

    Each counted group has a time and a Horvitz-Thompson contribution. `watch_hours` has a start and an end for each
    qualifying watch. `family` is ``quasipoisson`` or ``shifted-gamma`` (Givens et al. 2021). `replicates` is the size
    of the parametric bootstrap, and zero skips it.

    >>> watches = [(day * 24, day * 24 + 12) for day in range(30)]
    >>> hours = np.concatenate([start + np.arange(0, 12, 1 + start % 5) for start, _ in watches])
    >>> round(estimate_effort(hours, np.ones_like(hours), watches, (0, 720), replicates=0).proportion, 2)
    0.5
    """
    if replicates < 0 or replicates == 1:
        raise EstimationError("The bootstrap needs at least 2 replicates. Raise effort.bootstrap, or skip it with 0.")
    watched = WatchedTime(watch_hours, season_hours)
    model = fit_passage(watched.blocks(group_hours, contributions, block_hours), family, k, shift, progress)
    passage = _SeasonPassage(model, watched)
    best = model.fit.coefficients[None]
    proportion = float(passage.proportions(best)[0])
    if not proportion > 0:
        raise EstimationError(
            "With its shift taken out, the passage curve is zero throughout the watches. "
            "Use a smaller shift, or effort.family = quasipoisson."
        )

    draws = _bootstrap(model, replicates, np.random.default_rng(seed), progress)
    proportions = passage.proportions(draws)
    usable = proportions > 0
    multiplier_se, bootstrap_warnings = _multiplier_se(proportions[usable], replicates)
    curve_hours = np.linspace(watched.season_start, watched.season_end, _PLOTTED_POINTS)
    curves = model.rates(passage.matrix(curve_hours), np.vstack([best, draws[usable][:_PLOTTED_REPLICATES]]))
    return EffortEstimate(
        proportion=proportion,
        multiplier_se=multiplier_se,
        blocks=model.blocks,
        family=family,
        shift=model.shift,
        fit=model.fit,
        curve_hours=curve_hours,
        curve_rates=curves[0],
        bootstrap_rates=curves[1:],
        bootstrap_proportions=proportions[usable],
        warnings=(*model.warnings, *passage.warnings, *bootstrap_warnings),
    )


class _SeasonPassage:
    """Integrates passage curves over the watches and the season, holding them level at an end where they run away."""

    def __init__(self, model: PassageModel, watched: WatchedTime) -> None:
        self._model = model
        self._limits = [-np.inf, np.inf]
        self.warnings: list[str] = []
        nodes, self._watch_weights, self._season_weights = watched.simpson_rule()
        rates = model.rates(self.matrix(nodes), model.fit.coefficients)
        first, last = watched.starts[0], watched.ends[-1]
        peak = rates[(nodes >= first) & (nodes <= last)].max()
        ends = [(first, nodes < first, "before the first watch"), (last, nodes > last, "after the last watch")]
        for side, (hour, beyond, where) in enumerate(ends):
            if np.any(rates[beyond] > _RUNAWAY * peak):
                self._limits[side] = hour
                self.warnings.append(
                    f"The passage curve runs away {where}, to more than twice its peak, so it is held level there. "
                    "That part of the estimate is a guess: set the season's start and end nearer to the watches."
                )
        self._at_nodes = self.matrix(nodes)
        whales = model.rates(self._at_nodes, model.fit.coefficients) * self._season_weights
        outside = whales[(nodes < first) | (nodes > last)].sum()
        if outside > _DOUBTFUL_SHARE_BEYOND_WATCHES * whales.sum():
            self.warnings.append(
                f"{outside / whales.sum():.0%} of the estimated passage lies before the first watch or after the last, "
                "where the curve is extrapolated. Check the season's start and end."
            )

    def matrix(self, hours: Array) -> Array:
        return self._model.fit.matrix(np.clip(hours, self._limits[0], self._limits[1]))

    def proportions(self, coefficients: Array) -> Array:
        """E for each row of coefficients; zero for a curve that is zero throughout."""
        proportions = np.zeros(len(coefficients))
        for start in range(0, len(coefficients), _CURVES_AT_ONCE):
            rates = self._model.rates(self._at_nodes, coefficients[start : start + _CURVES_AT_ONCE])
            season = np.maximum(rates @ self._season_weights, 1e-300)
            proportions[start : start + _CURVES_AT_ONCE] = rates @ self._watch_weights / season
        return np.minimum(proportions, 1)


def _bootstrap(model: PassageModel, replicates: int, rng: np.random.Generator, progress: Progress | None) -> Array:
    def advance(fraction: float) -> None:
        if progress:
            progress("Bootstrapping the passage model", fraction)

    response = model.blocks.rate_per_hour + model.shift
    return bootstrap_coefficients(model.fit, response, model.simulate(replicates, rng), rng, advance)


def _multiplier_se(proportions: Array, replicates: int) -> tuple[float, list[str]]:
    """The replicates' standard deviation of 1/E, unless a few wild ones would decide it."""
    if not replicates:
        return 0.0, []
    failed, warnings = replicates - len(proportions), []
    if failed > replicates / 2 or len(proportions) < 2:
        raise EstimationError(
            f"{failed} of the {replicates} bootstrap replicates of the passage model could not be fitted: too few "
            "blocks have whales. Lower effort.k, or lengthen effort.block_hours."
        )
    if failed > replicates / 100:
        warnings.append(
            f"{failed} of the {replicates} bootstrap replicates of the passage model could not be fitted and are left "
            "out, so its uncertainty may be understated. Lower effort.k, or lengthen effort.block_hours."
        )
    multipliers = 1 / np.maximum(proportions, 1e-100)
    deviation = float(multipliers.std(ddof=1))
    central = float(np.ptp(np.quantile(multipliers, [0.025, 0.975]))) / 3.92
    if deviation > 2 * central + 1e-9:
        warnings.append(
            f"A few bootstrap passage curves run away where nobody watched, and would make the standard error of the "
            f"effort multiplier {deviation:.3g}. It is taken from the central 95% of the replicates instead: "
            f"{central:.3g}. Lower effort.k, or set the season's start and end nearer to the watches."
        )
        return central, warnings
    return deviation, warnings

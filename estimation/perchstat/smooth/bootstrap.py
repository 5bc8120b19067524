"""Wood's (2006, pp. 202–203) bootstrap of a curve, which carries the uncertainty of its smoothing."""

from collections.abc import Callable

import numpy as np

from perchstat.smooth.arrays import Array
from perchstat.smooth.curve import CurveFit

# Enough to spread numpy's overhead, and few enough to stay in cache and to report progress often.
_BATCH = 250


def bootstrap_coefficients(
    fit: CurveFit, response: Array, simulated: Array, rng: np.random.Generator, advance: Callable[[float], None]
) -> Array:
    """One row of coefficients for each row of `simulated` responses that could be fitted.

    Each simulated response chooses a smoothing parameter; the real `response` is refitted with it, and the coefficients
    are drawn from that fit's posterior. `advance` is told the fraction done.
    """
    model = fit._model
    noise = rng.standard_normal((len(simulated), len(fit.coefficients)))
    draws = np.full_like(noise, np.nan)
    for start in range(0, len(simulated), _BATCH):
        advance(start / len(simulated))
        smoothing = model.choose_smoothing(simulated[start : start + _BATCH])
        chosen = np.flatnonzero(np.isfinite(smoothing))
        if chosen.size:
            coefficients, root = model.refit(response, smoothing[chosen], fit.coefficients)
            draws[start + chosen] = coefficients + (root @ noise[start + chosen, :, None])[..., 0]
    return draws[np.isfinite(draws).all(axis=1)]

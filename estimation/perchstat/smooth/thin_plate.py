"""Thin plate regression splines of one or two covariates (Wood 2003), with a second-derivative penalty."""

from dataclasses import dataclass, replace

import numpy as np

from perchstat.errors import EstimationError
from perchstat.smooth.arrays import Array
from perchstat.smooth.linear_algebra import dominant_eigenpairs, null_space

MAX_KNOTS = 2000
_ROWS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class ThinPlate:
    """The wiggly functions come first, then the constant and the linear ones. Points have one row each."""

    centre: Array
    knots: Array
    knot_weights: Array
    column_scale: Array
    penalties: tuple[Array, ...]

    def matrix(self, points: Array) -> Array:
        centred = points - self.centre
        radial = _radial_sums(centred, self.knots, self.knot_weights)
        return np.hstack([radial, _polynomials(centred)]) / self.column_scale


def thin_plate(points: Array, k: int) -> ThinPlate:
    """The best basis of `k` functions for these points, each with a root mean square of one over them."""
    flat_count = points.shape[1] + 1
    centre = points.mean(axis=0)
    centred = points - centre
    knots = np.unique(centred)[:, None] if points.shape[1] == 1 else np.unique(centred, axis=0)
    if k <= flat_count:
        raise EstimationError(f"A thin plate spline needs k of at least {flat_count + 1}, not {k}. Raise k.")
    if k > min(len(knots), MAX_KNOTS):
        raise EstimationError(
            f"A smooth with k = {k} needs as many distinct points, and {min(len(knots), MAX_KNOTS)} are available. "
            "Lower k."
        )
    if np.linalg.matrix_rank(knots - knots[0]) < points.shape[1]:
        raise EstimationError("All the points lie on one straight line, so no surface can be fitted to them.")
    if len(knots) > MAX_KNOTS:
        knots = knots[np.linspace(0, len(knots) - 1, MAX_KNOTS).round().astype(int)]

    if points.shape[1] == 1:
        values, vectors = dominant_eigenpairs(lambda block: _radial_sums(knots, knots, block), len(knots), k)
    else:
        values, vectors = dominant_eigenpairs(_plane_kernel(knots, knots).__matmul__, len(knots), k)
    # Reversed, so that the constraints are absorbed into the last eigenvectors: see gcv.starting_smoothing.
    free = null_space((_polynomials(knots).T @ vectors)[:, ::-1])[::-1, ::-1]
    penalty = np.zeros((k, k))
    penalty[:-flat_count, :-flat_count] = free.T @ (values[:, None] * free)

    unscaled = ThinPlate(centre, knots, vectors @ free, np.ones(k), ())
    scale = np.sqrt(np.mean(unscaled.matrix(points) ** 2, axis=0))
    return replace(unscaled, column_scale=scale, penalties=(penalty / np.outer(scale, scale),))


def _polynomials(points: Array) -> Array:
    return np.column_stack([np.ones(len(points)), points])


def _radial_sums(points: Array, knots: Array, knot_weights: Array) -> Array:
    """Σⱼ η(|point − knotⱼ|) × weightⱼ, for each column of weights."""
    if knots.shape[1] == 2:
        return _plane_kernel(points, knots) @ knot_weights
    # On a line η is r³/12, a cubic between knots: running sums of the weights' moments replace the big matrix.
    x = points[:, :1]
    knots_below = np.searchsorted(knots[:, 0], x[:, 0])
    total = np.zeros((len(x), knot_weights.shape[1]))
    for power, binomial in enumerate((1, -3, 3, -1)):
        moments = np.zeros((len(knots) + 1, knot_weights.shape[1]))
        np.cumsum(knots**power * knot_weights, axis=0, out=moments[1:])
        total *= x
        total += (binomial / 12 * (2 * moments - moments[-1]))[knots_below]
    return total


def _plane_kernel(points: Array, knots: Array) -> Array:
    """r² log r / 8π between every point and knot, a few rows at a time so that the work stays in cache."""
    kernel = np.empty((len(points), len(knots)))
    knot_x, knot_y = knots.T.copy()
    for start in range(0, len(points), _ROWS_AT_ONCE):
        rows = points[start : start + _ROWS_AT_ONCE]
        squared = (rows[:, :1] - knot_x) ** 2 + (rows[:, 1:] - knot_y) ** 2
        kernel[start : start + _ROWS_AT_ONCE] = squared * np.log(np.maximum(squared, 1e-300)) / (16 * np.pi)
    return kernel

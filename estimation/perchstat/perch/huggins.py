"""The weighted Huggins likelihood for two perches, and its maximum.

Given that it was seen at all, a group was seen from the primary perch only, the second only, or both, with odds
e^a : e^b : e^(a+b), where a and b are the perches' logits of detection. That is a multinomial logit model, whose log
likelihood is concave. With a = b it is a logistic regression of "matched" with offset -log 2.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_MOST_STEPS = 60
_CERTAIN_LOGIT = 15.0


class UnboundedError(ArithmeticError):
    """The likelihood has no maximum: the coefficient of `column` runs off to infinity."""

    def __init__(self, column: int) -> None:
        self.column = column


@dataclass(frozen=True, eq=False)
class Maximum:
    coefficients: Array
    covariance: Array
    log_likelihood: float


def history_log_probabilities(primary_logit: Array, second_logit: Array) -> Array:
    """Columns: primary only, second only, both."""
    odds = np.column_stack([primary_logit, second_logit, primary_logit + second_logit])
    return odds - np.logaddexp.reduce(odds, axis=1, keepdims=True)


def maximise(primary: Array, second: Array, outcome: NDArray[np.intp], weights: Array, *, removal: bool) -> Maximum:
    """Newton's method on the two perches' model matrices. `outcome` is 0 (primary only), 1 (second only) or 2 (both).

    In a removal design the second perch is told of the primary's whales, so outcomes 0 and 2 cannot be told apart;
    the expected information then stands in for the Hessian. Otherwise the two are equal.
    """
    scale = np.sqrt(np.mean(primary**2 + second**2, axis=0) / 2)  # metres and indicators condition alike
    primary, second = primary / scale, second / scale
    rows = np.arange(len(outcome))
    features = np.stack([primary, second, primary + second], axis=1)

    def evaluate(beta: Array) -> tuple[float, Array, Array]:
        log_p = history_log_probabilities(primary @ beta, second @ beta)
        p = np.exp(log_p)
        scores = features - np.einsum("nk,nkd->nd", p, features)[:, None]
        observed = outcome
        if removal:
            log_first = np.logaddexp(log_p[:, 0], log_p[:, 2])
            within = np.exp(log_p[:, ::2] - log_first[:, None])
            scores = np.stack([np.einsum("nk,nkd->nd", within, scores[:, ::2]), scores[:, 1]], axis=1)
            log_p = np.column_stack([log_first, log_p[:, 1]])
            p, observed = np.exp(log_p), outcome % 2
        root = (scores * np.sqrt(weights[:, None] * p)[:, :, None]).reshape(-1, len(beta))
        return float(weights @ log_p[rows, observed]), weights @ scores[rows, observed], root.T @ root

    beta = np.zeros(primary.shape[1])
    value, gradient, information = evaluate(beta)
    for _ in range(_MOST_STEPS):
        step = np.linalg.lstsq(information, gradient, rcond=1e-14)[0]
        if np.abs(step).max() < 1e-8:
            break
        step /= max(1.0, np.abs(features @ step).max() / 5)
        while (trial := evaluate(beta + step))[0] < value - 1e-9 * abs(value):
            step /= 2
        beta = beta + step
        value, gradient, information = trial
    eigenvalues, directions = np.linalg.eigh(information)
    if eigenvalues[0] < np.exp(-_CERTAIN_LOGIT) * weights.mean() or np.abs(step).max() > 1e-4:
        runaway = np.abs(directions[:, 0])
        # A runaway reference level moves the intercept too; naming the covariate is the more useful.
        raise UnboundedError(int(runaway[1:].argmax()) + 1 if runaway[1:].max(initial=0) > 0.1 else 0)
    covariance = (directions / eigenvalues) @ directions.T
    return Maximum(beta / scale, covariance / np.outer(scale, scale), value)

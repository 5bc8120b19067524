import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from perchstat import EstimationError
from perchstat.smooth import reml
from perchstat.smooth.counts import NegativeBinomial, Tweedie
from perchstat.smooth.diagnostics import basis_size_index, quantile_residuals
from perchstat.smooth.reml_score import RemlProblem


def small_problem(family_type):
    """Two overlapping penalties, one coefficient with a known prior, and a free intercept."""
    rng = np.random.default_rng(1)
    matrix = np.column_stack([np.ones(300), rng.normal(size=(300, 7))])
    counts = rng.negative_binomial(1, 1 / (1 + np.exp(matrix @ rng.normal(0, 0.4, 8)))).astype(float)
    stiffness = np.array([[0, 1, 2, 3, 4, 0, 0, 0], [0, 0, 0, 2, 1, 5, 1, 0]], dtype=float)
    return RemlProblem(matrix, counts, rng.normal(0, 0.2, 300), family_type, stiffness, np.eye(8)[7])


@pytest.mark.parametrize("family_type", [Tweedie, NegativeBinomial])
def test_the_scores_derivatives_match_differences(family_type):
    problem = small_problem(family_type)
    parameters = np.array([2.0, 3.0, -0.7, 0.4])[: 2 + len(family_type.LIMITS)]
    gradient, hessian, drift = problem.derivatives(problem.evaluate(parameters))
    for index, step in enumerate(1e-3 * np.eye(len(parameters))):
        above, below = problem.evaluate(parameters + step), problem.evaluate(parameters - step)
        assert gradient[index] == approx((above.score - below.score) / 2e-3, rel=1e-4)
        assert drift[index] == approx((above.coefficients - below.coefficients) / 2e-3, abs=1e-5)
        bend = (problem.derivatives(above)[0] - problem.derivatives(below)[0]) / 2e-3
        assert hessian[index] == approx(bend, rel=0.02, abs=0.02)


def test_a_search_that_does_not_converge_is_refused(monkeypatch):
    monkeypatch.setattr(reml, "_MAX_ITERATIONS", 1)
    with pytest.raises(EstimationError, match="did not converge"):
        reml.fit_reml(small_problem(Tweedie), lambda fraction: None)


@pytest.mark.parametrize(("power", "scale", "mean"), [(1.2, 2.5, 0.7), (1.45, 0.5, 6.0), (1.3, 0.01, 400.0)])
def test_the_tweedie_density_has_its_mass_moments_and_distribution(power, scale, mean):
    family = Tweedie(power, scale)
    spread = np.sqrt(scale * mean**power)
    amounts = np.linspace(max(mean - 9 * spread, 1e-9) ** 0.25, (mean + 20 * spread) ** 0.25, 401) ** 4
    density = np.exp([family.log_likelihood(np.array([amount]), np.array([mean])) for amount in amounts])
    nothing = np.exp(family.log_likelihood(np.zeros(1), np.array([mean])))
    moments = [integrate.simpson(density * amounts**order, x=amounts) for order in range(3)]
    assert moments == approx([1 - nothing, mean, mean**2 + spread**2], rel=1e-5)
    middle = np.searchsorted(amounts, mean)
    up_to = nothing + integrate.simpson(density[: middle + 1], x=amounts[: middle + 1])
    assert family.cumulative_probabilities(amounts[[middle]], np.array([mean]))[1] == approx(up_to, rel=1e-4)


def test_the_negative_binomial_is_scipys():
    counts, mean, family = np.array([0.0, 1, 4, 30]), np.array([0.2, 3, 4, 9]), NegativeBinomial(0.4)
    reference = stats.nbinom(0.4, 0.4 / (0.4 + mean))
    assert family.log_likelihood(counts, mean) == approx(reference.logpmf(counts).sum())
    below, at_most = family.cumulative_probabilities(counts, mean)
    assert (below, at_most) == (approx(reference.cdf(counts - 1)), approx(reference.cdf(counts)))


def test_quantile_residuals_tell_the_right_family_from_a_wrong_one():
    rng, mean = np.random.default_rng(2), np.full(800, 3.0)
    counts = rng.negative_binomial(0.5, 0.5 / 3.5, 800).astype(float)
    residuals, p_value = quantile_residuals(NegativeBinomial(0.5), counts, mean, rng)
    assert p_value == approx(stats.kstest(residuals, "norm", method="asymp").pvalue)
    assert p_value > 0.01 > quantile_residuals(NegativeBinomial(5), counts, mean, rng)[1]


def test_the_basis_size_index_sees_a_missed_pattern():
    rng = np.random.default_rng(3)
    points, noise, groups = rng.random((400, 2)), rng.normal(size=400), np.zeros(400, dtype=int)
    assert basis_size_index(points, groups, noise, rng)[0] == approx(1, abs=0.1)
    index, p_value = basis_size_index(points, groups, noise + 1.5 * np.sin(12 * points[:, 0]), rng)
    assert index < 0.7
    assert p_value < 0.01

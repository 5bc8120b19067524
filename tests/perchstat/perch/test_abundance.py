import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from perchstat.perch import DetectionModel, Logits, Quantity, horvitz_thompson, independent_product
from perchstat.perch.covariance_sum import _factorise


def models(groups, detection_variance, availability_variance, covariates=3, seed=0):
    rng = np.random.default_rng(seed)

    def logits(matrix, variance, applies=None):
        root = rng.normal(size=(matrix.shape[1],) * 2)
        covariance = root @ root.T
        covariance *= variance / np.mean(np.sum((matrix @ covariance) * matrix, axis=1))
        return Logits(matrix, rng.normal(0.3, 0.3, matrix.shape[1]), covariance, applies)

    located = rng.random(groups) > 0.1
    x = np.column_stack([np.ones(groups), rng.random(groups) < 0.3, rng.normal(size=(groups, covariates - 2))])[located]
    z = np.cos(np.outer(rng.uniform(0, np.pi, groups), np.arange(8)))
    return rng.choice([0.5, 1, 2, 3], groups), logits(x, detection_variance, located), logits(z, availability_variance)


def pair_by_pair(counts, detection, availability):
    x = np.zeros((len(counts), detection.matrix.shape[1]))
    x[detection.applies] = detection.matrix
    z = availability.matrix
    phi, psi = x @ detection.covariance @ x.T, z @ availability.covariance @ z.T
    a = np.exp(-x @ detection.coefficients - phi.diagonal() / 2) * detection.applies
    b = np.exp(-z @ availability.coefficients - psi.diagonal() / 2)
    cov = (
        np.outer(a, a) * -np.expm1(-phi) * (1 + np.add.outer(b, b))
        + np.outer(b, b) * -np.expm1(-psi) * (1 + np.add.outer(a, a))
        + np.outer(a * b, a * b) * -np.expm1(-phi - psi)
    )
    theta = (1 + a) * (1 + b)
    return counts @ theta, counts**2 @ (theta**2 - theta - cov.diagonal()), counts @ cov @ counts


@pytest.mark.parametrize(
    ("phi", "psi", "covariates"),
    [(1e-8, 1e-8, 3), (0.02, 0.05, 3), (0.5, 0.3, 4), (3, 0.1, 3), (0.1, 4, 3), (12, 0.1, 3), (0.3, 0.1, 12)],
)
def test_the_linear_sum_equals_the_sum_over_all_pairs(phi, psi, covariates):
    inputs = models(600, phi, psi, covariates)
    total = horvitz_thompson(*inputs)
    assert [total.total, total.v1, total.v2] == pytest.approx(pair_by_pair(*inputs), rel=1e-8)
    assert total.v2_detection + total.v2_availability == pytest.approx(total.v2)


def test_a_logit_with_an_enormous_variance_overflows_nothing():
    matrix = np.array([[1, 0], [1, 1], [1, -1]], dtype=float)
    total = horvitz_thompson([1, 1, 1], Logits(matrix, np.zeros(2), np.diag([0.01, 1e6])))
    assert total.total == pytest.approx(3 + np.exp(-0.005))


def test_many_groups_need_few_columns_and_no_square_matrix():
    counts, detection, _ = models(20_000, 0.02, 0.02)
    factor, _, summed_directly = _factorise(detection.matrix @ np.linalg.cholesky(detection.covariance))
    assert len(factor) < 60
    assert not summed_directly.any()
    tracemalloc.start()
    horvitz_thompson(counts, detection)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 20_000**2 * 8 / 10


def test_the_total_and_its_variance_are_unbiased():
    """The case in which the 2011 paper's equation 19, as printed, is 7% low."""
    mu, eta, phi, psi = 0.2, 0.4, 0.09, 0.16
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    weights = np.outer(weights, weights).ravel() / (2 * np.pi)
    one = np.ones((1, 1))
    singles = [
        horvitz_thompson([1], Logits(one, np.array([mu + m]), one * phi), Logits(one, np.array([eta + e]), one * psi))
        for m in nodes * np.sqrt(phi)
        for e in nodes * np.sqrt(psi)
    ]
    theta, v1, v2 = (np.array([getattr(each, name) for each in singles]) for name in ("total", "v1", "v2"))
    true_theta = (1 + np.exp(-mu)) * (1 + np.exp(-eta))
    assert weights @ theta == pytest.approx(true_theta, rel=1e-9)
    assert weights @ v2 == pytest.approx(weights @ (theta - true_theta) ** 2, rel=1e-7)
    assert weights @ v1 == pytest.approx(true_theta**2 - true_theta, rel=1e-7)


def test_moose_agree_with_the_sightability_package(shared_data):
    expected = json.loads((shared_data / "moose" / "expected.json").read_text())
    groups = pd.read_csv(shared_data / "moose" / "groups.csv")
    model = DetectionModel.given(expected["coefficients"], expected["covariance"])
    total = horvitz_thompson(groups["group_size"], Logits(model.matrix(groups), model.coefficients, model.covariance))
    assert [total.total, total.v1, total.v2] == pytest.approx(
        [expected[key] for key in ("total", "v1", "v2")], rel=1e-6
    )


def test_the_2019_papers_parts_give_its_cv_and_its_variance_its_interval():
    effort, p4 = 0.599, Quantity(0.5713, 0.1263)
    parts = [Quantity(12_505 * effort * p4.estimate, 171.73), Quantity(1 / effort, 0.0337), p4.reciprocal()]
    abundance = independent_product(parts)
    assert (round(abundance.estimate), round(abundance.se), round(abundance.cv, 3)) == (12_505, 2824, 0.226)
    printed = Quantity(12_505, 2854.17)
    # The paper's estimate is rounded to a whale, which can move a limit by one.
    assert [printed.low, printed.high] == pytest.approx([7994, 19_560], abs=1)


def test_the_2011_papers_variance_gives_its_interval():
    printed = Quantity(16_892, 975.40)
    assert [printed.low, printed.high] == pytest.approx([15_074, 18_928], rel=1e-3)

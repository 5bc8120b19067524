from dataclasses import replace

import numpy as np
import pytest

from perchstat.perch.full.latent import Component, Process, Rows, _score, fit_process


def process_of(values, precisions, components, marked=None):
    bins = np.arange(len(values))
    rows = Rows(bins, np.zeros(len(bins), bool) if marked is None else marked, np.full((len(bins), 1), 10.0))
    return Process(components, 2.0, len(bins), rows, values, precisions)


def test_the_score_is_the_gradient_of_the_evidence():
    rng = np.random.default_rng(1)
    components = (Component("smooth", 1, 30), Component("rough", 0.4, 5, marked_only=True), Component("white", 0.2))
    process = process_of(rng.normal(size=40), rng.uniform(1, 9, 40), components, rng.random(40) < 0.5)
    inverse, evidence = process.inverse()
    gradient, _ = _score(process, process.pair_index(process.rows, process.rows), inverse, inverse @ process.values)
    numerical = []
    for index, component in enumerate(components):
        for name in ("sd", "hours"):
            moved = replace(component, **{name: getattr(component, name) * np.exp(1e-6)})
            changed = replace(process, components=(*components[:index], moved, *components[index + 1 :]))
            numerical.append((changed.inverse()[1] - evidence) / 1e-6)
    assert gradient == pytest.approx(numerical, abs=1e-3)


@pytest.mark.parametrize(("sd", "hours"), [(0.3, 4), (0.9, 20)])
def test_it_reads_the_scales_from_the_counts_and_keeps_their_total(sd, hours):
    rng = np.random.default_rng(2)
    lags = 2.0 * np.abs(np.subtract.outer(np.arange(400), np.arange(400)))
    counts = rng.poisson(np.exp(3 + sd * np.linalg.cholesky(np.exp(-lags / hours)) @ rng.normal(size=400)))

    def poisson(mean, variance):
        expected = np.exp(mean + variance / 2)
        return counts - expected, expected

    start = process_of(np.log(counts + 0.5), counts + 0.5, (Component("rough", 0.4, 12),))
    fitted = fit_process(start, poisson, lambda _: None)
    assert fitted.converged
    assert fitted.components[0].sd == pytest.approx(sd, rel=0.25)
    assert fitted.components[0].hours == pytest.approx(hours, rel=0.5)
    posterior, _ = fitted.predict(fitted.rows)
    assert np.exp(posterior.mean + posterior.covariance.diagonal() / 2).sum() == pytest.approx(counts.sum(), rel=1e-3)

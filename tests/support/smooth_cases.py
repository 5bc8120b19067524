"""Simulated data for the GAM engine, with what mgcv makes of it.

The data and mgcv's outputs are recorded together in smooth_cases.json, so that tests need neither R nor a particular
random number generator. To remake the file: ``python -m tests.support.smooth_cases``.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from tests.support.mgcv_runner import run_mgcv

RECORD = Path(__file__).with_suffix(".json")
# A bay whose two arms are parted by a thin spit, with an island in the southern arm.
SHORE = np.array([(0, 0), (100, 0), (100, 28), (30, 28), (30, 32), (100, 32), (100, 60), (0, 60), (0, 0)], dtype=float)
ISLAND = np.array([(50, 10), (62, 10), (62, 18), (50, 18), (50, 10)], dtype=float)
KNOTS = np.array([(x, y) for x in (10, 24, 40, 70, 88) for y in (7, 21, 39, 53)], dtype=float)

_CURVE = """
new <- data.frame(x = c(min(d$x) - 30, mean(d$x), max(d$x) + 30))
fit <- gam(y ~ s(x, k = {k}), family = {family}, weights = w, data = d)
say("smoothing", fit$sp / fit$smooth[[1]]$S.scale)
say("edf", sum(fit$edf)); say("scale", fit$sig2); say("gcv", fit$gcv.ubre); say("explained", summary(fit)$dev.expl)
at <- predict(fit, new, se.fit = TRUE)
say("new_x", new$x); say("new_link", at$fit); say("new_se", at$se.fit)
"""
_SURFACE = """
bnd <- list(bnd = list(as.list(shore), as.list(island)))
fit <- gam(whales ~ {term} + offset(log(seen_km2)), family = {family}, data = d, method = "REML", knots = {knots})
grid$seen_km2 <- 1
X <- predict(fit, grid, type = "lpmatrix")
whales <- grid$area_km2 * exp(drop(X %*% coef(fit)))
slope <- drop(whales %*% X)
say("abundance", sum(whales)); say("cv", sqrt(drop(slope %*% fit$Vp %*% slope)) / sum(whales))
say("edf", sum(fit$edf)); say("scale", fit$sig2); say("theta", fit$family$getTheta(TRUE)); say("reml", fit$gcv.ubre)
say("explained", summary(fit)$dev.expl); say("k_index", k.check(fit)[1, 3])
"""
_CURVE_FAMILIES = {"quasipoisson": "quasipoisson", "quasibinomial": "quasibinomial", "gamma": "Gamma(log)"}
_SURFACE_TERMS = {
    "thin-plate": "s(x_km, y_km, k = 25)",
    "tensor": 'te(x_km, y_km, k = 5, bs = "ts")',
    "soap": 's(x_km, y_km, k = c(12, 12), bs = "so", xt = bnd)',
}
SURFACE_K = {"thin-plate": 25, "tensor": 5, "soap": 12}


@cache
def recorded():
    return json.loads(RECORD.read_text())


def passage_blocks(rng):
    """A season of twelve-hour blocks: one to four pulses, bursts that last a block or two, and uneven watch."""
    count = rng.integers(30, 90)
    hours = 6 + 12.0 * np.arange(count)
    rate = 0.03 + sum(
        rng.uniform(0.2, 1) * np.exp(-(((hours / hours[-1] - rng.uniform(0.15, 0.85)) / rng.uniform(0.04, 0.3)) ** 2))
        for _ in range(rng.integers(1, 5))
    )
    bursts = np.convolve(rng.normal(0, rng.uniform(0, 0.4), count + 1), [1, 1], mode="valid")
    rate *= np.exp(rng.uniform(0.5, 3) + bursts) / rate.mean()
    watched = np.minimum(12, rng.uniform(0.5, 18, count)).round(1)
    blocks = pd.DataFrame({"x": hours, "y": (3 * rng.poisson(rate * watched / 3) / watched).round(2), "w": watched})
    return blocks[rng.random(count) > 0.12]


def _curve_in_mgcv(table, family, k):
    return run_mgcv(_CURVE.format(k=k, family=_CURVE_FAMILIES[family]), d=table)


def is_water(x, y):
    return ~((x > 29) & (abs(y - 30) < 3)) & ~((abs(x - 56) < 7) & (abs(y - 14) < 5))


def bay_density(x, y):
    """Whales per km²: crowded up the northern arm, and scarce just across the spit."""
    return 0.25 * np.exp(np.clip(x - 30, 0, None) / 35 * np.sign(y - 30) + 0.7 * np.sin(x / 11) * np.cos(y / 9))


def bay_grid():
    x, y = np.mgrid[2:100:4, 2:60:4].reshape(2, -1).astype(float)
    return pd.DataFrame({"x_km": x, "y_km": y, "area_km2": 16.0})[is_water(x, y)].reset_index(drop=True)


def bay_segments(rng, count=420):
    x, y = rng.uniform((1, 1), (99, 59), (count, 2)).round(1).T
    seen = rng.uniform(2, 5, count).round(1)
    groups = rng.poisson(bay_density(x, y) * seen / 2)
    whales = groups + rng.negative_binomial(np.maximum(groups, 1), 0.5) * (groups > 0)
    return pd.DataFrame({"x_km": x, "y_km": y, "seen_km2": seen, "whales": whales})[is_water(x, y)]


def _plain(outputs):
    return {name: values.tolist() if len(values) > 1 else values.item() for name, values in outputs.items()}


def _record():
    rng = np.random.default_rng(7)
    blocks = passage_blocks(rng)
    hours = np.sort(rng.uniform(0, 300, 260)).round(1)
    within = (rng.random(260) < 0.55 + 0.35 * np.sin(hours / 30)).astype(int)
    cases = {
        "quasipoisson": ("quasipoisson", blocks),
        "gamma": ("gamma", blocks.assign(y=blocks.y + 0.5)),
        "quasibinomial": (
            "quasibinomial",
            pd.DataFrame({"x": hours, "y": within, "w": np.maximum(rng.integers(0, 6, 260), 0.1) / 10}),
        ),
        # In these the score's lowest minimum is not the one that mgcv stops at.
        **{f"two minima {seed}": ("quasipoisson", passage_blocks(np.random.default_rng(seed))) for seed in (4, 21, 42)},
    }
    curves = {
        name: {"family": family, "data": table.to_dict("list"), "mgcv": _plain(_curve_in_mgcv(table, family, 20))}
        for name, (family, table) in cases.items()
    }
    segments = bay_segments(rng)
    places = {"shore": SHORE, "island": ISLAND, "knots": KNOTS}
    tables = {name: pd.DataFrame(points, columns=["x_km", "y_km"]) for name, points in places.items()}
    surfaces = {}
    for smooth, term in _SURFACE_TERMS.items():
        for family, in_r in (("tweedie", "tw()"), ("negative-binomial", "nb()")):
            code = _SURFACE.format(term=term, family=in_r, knots="knots" if smooth == "soap" else "NULL")
            surfaces[f"{smooth} {family}"] = _plain(run_mgcv(code, d=segments, grid=bay_grid(), **tables))
    record = {"curves": curves, "segments": segments.to_dict("list"), "surfaces": surfaces}
    RECORD.write_text(json.dumps(record, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    _record()

"""Fits the 2019 bowhead density surfaces with perchstat and with mgcv, on one core each.

Both sides build the basis, fit by REML, and sum the grid with its CV; neither is timed while it starts or reads files.
Targets: 5 times faster on single surfaces and 20 times on the hierarchical one, within 2 GB. mgcv needs a quarter of an
hour or more for that one, so it runs only when it is named.
"""

import argparse
import json
import resource
import sys
import time
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from perchstat.aerial.surface import fit_surface
from tests.support.mgcv_runner import run_mgcv

SEGMENTED = Path(__file__).resolve().parents[3] / "shared" / "data" / "aerial-bowhead-2019" / "segmented"
MODELS = {
    "thin_plate_tweedie": ("thin-plate", "tweedie"),
    "tensor_tweedie": ("tensor", "tweedie"),
    "tensor_negative_binomial": ("tensor", "negative-binomial"),
    "soap_tweedie": ("soap", "tweedie"),
    "soap_negative_binomial": ("soap", "negative-binomial"),
    "hierarchical_soap_tweedie": ("hierarchical-soap", "tweedie"),
}
IN_R = """
bnd <- list(bnd = list(as.list(boundary)))
if (!is.null(segments$activity)) grid <- merge(grid, data.frame(activity = factor(levels(segments$activity))))
grid$seen_km2 <- 1
timed({{
  fit <- gam(whales {formula} + offset(log(seen_km2)), data = segments, family = {family}, method = "REML",
             knots = {knots})
  X <- predict(fit, grid, type = "lpmatrix")
  whales <- grid$area_km2 * exp(drop(X %*% coef(fit)))
  slope <- drop(whales %*% X)
  say("result", c(sum(whales), sqrt(drop(slope %*% fit$Vp %*% slope)) / sum(whales), sum(fit$edf)))
}})
"""


def show(side, cpu_s, wall_s, estimate, cv, edf):
    print(
        f"  {side:10}{cpu_s:8.2f} s CPU{wall_s:9.2f} s wall{estimate:10,.0f} whales  CV {cv:.4f}  edf {edf:.2f}",
        flush=True,
    )


def compare(name, folder):
    smooth, family = MODELS[name]
    files = {"segments": "by_activity" if smooth == "hierarchical-soap" else "pooled"}
    files |= {table: table for table in ("grid", "boundary", "knots")}
    tables = {table: pd.read_csv(folder / f"{file}.csv") for table, file in files.items()}
    print(name, flush=True)

    cpu_s, wall_s = time.process_time(), time.perf_counter()
    surface = fit_surface(
        tables["segments"], smooth=smooth, family=family, boundary=[tables["boundary"]], knots=tables["knots"]
    )
    abundance = surface.abundance(tables["grid"])
    cpu_s, wall_s = time.process_time() - cpu_s, time.perf_counter() - wall_s
    show("perchstat", cpu_s, wall_s, abundance.estimate, abundance.cv, surface.fit.edf)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"  perchstat's process has peaked at {peak_mb:.0f} MB", flush=True)

    code = IN_R.format(
        formula=json.loads((folder / "expected-surfaces.json").read_text())[name]["formula"],
        family="tw()" if family == "tweedie" else "nb()",
        knots="knots" if "soap" in smooth else "NULL",
    )
    theirs = run_mgcv(code, **tables)
    (their_cpu_s,), (their_wall_s,) = theirs["cpu_s"], theirs["wall_s"]
    show("mgcv", their_cpu_s, their_wall_s, *theirs["result"])
    print(f"  {their_cpu_s / cpu_s:.1f} times faster by CPU time, {their_wall_s / wall_s:.1f} by wall time", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS)[:-1])
    parser.add_argument("--data", type=Path, default=SEGMENTED, help="the folder of segment tables")
    options = parser.parse_args()
    if not options.data.is_dir():
        parser.error(f"{options.data} is missing: name the folder of segment tables with --data")
    with threadpool_limits(1):
        for name in options.models:
            compare(name, options.data)


if __name__ == "__main__":
    main()

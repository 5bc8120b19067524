"""Runs R code with mgcv, for the benchmarks and for remaking the recorded outputs."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

_PREAMBLE = """
suppressMessages(library(mgcv))
say <- function(name, values) cat(name, sprintf("%.12g", values), "\\n")
timed <- function(work) {
  taken <- system.time(work)
  say("cpu_s", taken[["user.self"]] + taken[["sys.self"]])
  say("wall_s", taken[["elapsed"]])
}
"""


def run_mgcv(code, **tables):
    """Each table becomes an R data frame of its name. Returns the arrays that the code passed to say(name, values)."""
    if not shutil.which("Rscript"):
        raise SystemExit("This needs R with mgcv. On Debian: apt-get install r-base-core r-cran-mgcv")
    with tempfile.TemporaryDirectory() as folder:
        script = _PREAMBLE
        for name, table in tables.items():
            table.to_csv(Path(folder, f"{name}.csv"), index=False)
            script += f'{name} <- read.csv("{name}.csv", stringsAsFactors = TRUE)\n'
        Path(folder, "script.R").write_text(script + code)
        one_core = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        output = subprocess.run(
            ["Rscript", "script.R"], cwd=folder, env=one_core, check=True, stdout=subprocess.PIPE, text=True
        ).stdout
    return {name: np.array(values, dtype=float) for name, *values in map(str.split, output.splitlines())}

"""Counts how often GCV stops at the same smoothing as mgcv's, on simulated passage blocks. Every third set is gamma."""

import argparse

import numpy as np
import pandas as pd

from perchstat.smooth import fit_curve
from tests.support.mgcv_runner import run_mgcv
from tests.support.smooth_cases import passage_blocks

IN_R = """
for (d in split(sets, sets$set)) {
  fit <- gam(y ~ s(x, k = 20), family = if (d$gamma[1]) Gamma(log) else quasipoisson, weights = w, data = d)
  say(d$set[1], c(sum(fit$edf), fitted(fit)))
}
"""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=300)
    rng, sets = np.random.default_rng(1), []
    for number in range(parser.parse_args().sets):
        blocks, gamma = passage_blocks(rng), int(number % 3 == 2)
        sets.append(blocks.assign(set=number, gamma=gamma, y=blocks.y + gamma * blocks.y.mean() / 4))
    theirs, agreed = run_mgcv(IN_R, sets=pd.concat(sets)), 0
    for number, blocks in enumerate(sets):
        fit = fit_curve(blocks.x, blocks.y, weights=blocks.w, family="gamma" if blocks.gamma.any() else "quasipoisson")
        edf, *fitted = theirs[str(number)]
        # mgcv keeps means above 2e-16.
        if abs(fit.edf - edf) < 0.1 and np.allclose(fit.fitted, fitted, rtol=0.005, atol=1e-9):
            agreed += 1
        else:
            print(f"Set {number}: edf {fit.edf:.2f}, against mgcv's {edf:.2f}")
    print(f"{agreed} of {len(sets)} sets agree with mgcv: edf within 0.1 and every fitted rate within 0.5%")


if __name__ == "__main__":
    main()

"""The estimate, how it is made up, and how it stands against the other estimators and choices."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from perchstat.perch.full import FullEstimate
from perchwatch.analysis.estimate import DailyEstimate, Estimate, Inputs
from perchwatch.analysis.estimate.summary import ESTIMATOR_NAMES
from perchwatch.analysis.report import Block, Column, Facts, Figure, Table, style
from perchwatch.analysis.report.season.timeline import date_axis, shade_watches

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

ADDITION_TITLES = {
    "full": "The full estimator",
    "2005": "The 2005 method",
    "n4": "N4",
    "chains": "The comparison of chain treatments",
    "sensitivity": "The sensitivity analysis",
    "knots": "The choice of knots",
}


def headline(result: Estimate) -> Facts:
    abundance = result.abundance
    pairs = [
        ("Whales within range" if result.availability.method == "none" else "Whales", f"{abundance.estimate:,.0f}"),
        ("95% interval", f"{abundance.low:,.0f} to {abundance.high:,.0f}"),
        ("CV", f"{abundance.cv:.3f}"),
    ]
    return Facts(pairs, headline=True)


def estimator_table(result: Estimate) -> list[Block]:
    found = {
        ESTIMATOR_NAMES["published"]: result.published,
        ESTIMATOR_NAMES["full"]: result.full and result.full.abundance,
        ESTIMATOR_NAMES["2005"]: result.daily and result.daily.abundance,
        "Within range only (N4)": result.availability.p4 and result.n4,
    }
    rows = [(name, q.estimate, q.se, q.cv, q.low, q.high) for name, q in found.items() if q]
    chosen = ESTIMATOR_NAMES[result.settings.abundance.estimator]
    caption = "The headline is in bold. The published estimator is that of Givens et al. (2013, 2021)."
    if result.full:
        caption += (
            " The full estimator goes beyond the papers: it also uses the second perch, corrects unlocated groups "
            "and allows for bursts of passage."
        )
    columns = [Column("Estimator"), Column("Whales", ",.0f"), Column("SE", ",.0f"), Column("CV", ".3f")]
    columns += [Column("95% low", ",.0f"), Column("95% high", ",.0f")]
    table = Table("estimates", "Estimates", columns, rows, caption, [[row[0] for row in rows].index(chosen)])
    return [table, *missing(result, "full", "2005", "n4")]


def factor_table(result: Estimate) -> Table:
    columns = [Column("Step"), Column("Factor", ".3f"), Column("SE", ".3f"), Column("Whales", ",.0f")]
    rows = [(f.name, f.multiplier, f.se, f.total, f.variance_share) for f in result.factors]
    return Table(
        "factors",
        "From whales counted to whales estimated",
        [*columns, Column("Share of variance", ".0%")],
        [*rows, ("Estimated", result.published.estimate / result.inputs.whales, None, result.published.estimate, 1.0)],
        "By the published estimator. Each factor multiplies the line above. The count's share of the variance is the "
        "chance of which groups were seen.",
        [len(rows)],
    )


def missing(result: Estimate, *additions: str) -> list[Block]:
    """Says why each of these was not computed, if it was asked for and failed."""
    return [
        f"{ADDITION_TITLES[name]} is not given. {result.not_computed[name]}"
        for name in additions
        if name in result.not_computed
    ]


def chain_treatment_blocks(result: Estimate) -> list[Block]:
    if result.chain_treatments is None:
        return missing(result, "chains")
    caption = (
        "The whole published estimate under each way of reconciling a chain's group sizes. The one used is in bold."
    )
    return _side_by_side(
        "chain-treatments",
        "Chain treatments side by side",
        result.chain_treatments,
        result.settings.detection.chains,
        caption,
    )


def sensitivity_blocks(result: Estimate) -> list[Block]:
    if result.sensitivity is None or len(result.sensitivity) < 2:
        return missing(result, "sensitivity")
    caption = "The published estimate with one choice changed at a time. The detection model keeps its terms."
    return _side_by_side("sensitivity", "Sensitivity", result.sensitivity, "as estimated", caption)


def _side_by_side(name: str, title: str, table: pd.DataFrame, used: str, caption: str) -> list[Block]:
    columns = {
        "analysis": Column("Analysis"),
        "terms": Column("Terms"),
        "chains": Column("Histories", ",.0f"),
        "matched": Column("Matched", ",.0f"),
        "mean_detection": Column("Mean detection", ".3f"),
        "estimate": Column("Whales", ",.0f"),
        "change": Column("Change", "+.1%"),
    }
    failed = table["problem"] != ""
    if table["terms"][~failed].nunique() < 2:
        del columns["terms"]
    rows = list(table[list(columns)].itertuples(index=False, name=None))
    return [
        Table(name, title, list(columns.values()), rows, caption, np.flatnonzero(table["analysis"] == used).tolist()),
        *(f"No estimate for “{row.analysis}”. {row.problem}" for row in table[failed].itertuples()),
    ]


def other_estimator_blocks(result: Estimate) -> list[Block]:
    """The workings of the full estimator and of the 2005 method, where they were computed."""
    blocks = _full_blocks(result.full, result.inputs) if result.full else []
    if result.daily:
        caption = (
            "Whales within range on each day. Hatched days had too little watch and are interpolated. "
            "The method's error comes from a jackknife by day."
        )
        draw = partial(_draw_days, result.daily, result.inputs)
        blocks.append(Figure("daily-estimates", "Daily estimates of the 2005 method", draw, caption, 2.0))
    return blocks


def _full_blocks(full: FullEstimate, inputs: Inputs) -> list[Block]:
    totals = {
        "Different whales logged within range": full.seen,
        "With those missed within range": full.within_range,
        "With those beyond range": full.on_watch,
        "With those that passed in the gaps": full.on_watch + full.in_gaps,
        "With the season's own factors": full.abundance.estimate,
    }
    before = [None, *totals.values()]
    steps = [
        (name, total / earlier if earlier else None, total)
        for (name, total), earlier in zip(totals.items(), before, strict=False)
        if earlier is None or not np.isclose(total, earlier)
    ]
    shares = sorted(full.variance_shares.items(), key=lambda share: -share[1])
    return [
        Table(
            "full-steps",
            "The full estimator, step by step",
            [Column("Step"), Column("Factor", ".3f"), Column("Whales", ",.0f")],
            steps,
            "Watched hours are taken as counted, and only the gaps are predicted.",
            [len(steps) - 1],
        ),
        Table(
            "full-variance",
            "Sources of the full estimator's variance",
            [Column("Source"), Column("Share of variance", ".1%")],
            [(name[:1].upper() + name[1:], share) for name, share in shares],
        ),
        Figure(
            "full-passage-rate",
            "Passage rate in the full estimator",
            partial(_draw_full, full, inputs),
            f"With its pointwise 95% band. Bursts last about {full.burst_hours:.1f} hours, and the log rate varies "
            f"about its trend with a standard deviation of {full.burstiness:.2f}. Shading marks qualifying watch.",
            2.4,
        ),
    ]


def _draw_full(full: FullEstimate, inputs: Inputs, canvas: "Canvas") -> None:
    axes, curve = canvas.subplots(), full.curve
    shade_watches(axes, inputs.primary_watches)
    axes.fill_between(curve["hours"], curve["low"], curve["high"], color=style.ORANGE, alpha=0.3, linewidth=0)
    axes.plot(curve["hours"], curve["rate"], color=style.INK, linewidth=0.8)
    axes.set(ylabel="Whales an hour", ylim=(0, min(1.05 * curve["high"].max(), 2 * curve["rate"].max())))
    date_axis(axes, inputs.clock)


def _draw_days(daily: DailyEstimate, inputs: Inputs, canvas: "Canvas") -> None:
    axes = canvas.subplots()
    for interpolated, days in daily.days.groupby("interpolated"):
        look: dict[str, Any] = {"facecolor": style.GREY, "hatch": "////"} if interpolated else {"facecolor": style.BLUE}
        widths = days["end_hours"] - days["start_hours"]
        axes.bar(days["start_hours"], days["estimate"], widths, align="edge", edgecolor=style.PAPER, lw=0.6, **look)
    axes.set_ylabel("Whales")
    date_axis(axes, inputs.clock)

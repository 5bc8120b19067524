"""An estimate as plain text, for a biologist at a terminal."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from perchstat.perch import Quantity
from perchwatch.survey.text import plural

if TYPE_CHECKING:
    from perchwatch.analysis.estimate.result import Estimate

_WIDTH = 100
_MODELS_SHOWN = 8
ESTIMATOR_NAMES = {"published": "Published estimator", "full": "Full estimator", "2005": "2005 method, day by day"}
_BORROWED = {"2011": "the published 2011 model", "1985": "the 1978-85 table", "given": "a given model"}
_P4_ORIGINS = {
    "acoustic": "from the acoustic locations",
    "distances": "from measured distances",
    "given": "as given",
    "regression": "predicted from the perch's latitude",
    "cooke": "from past seasons by Cooke's model",
}


def summary(result: "Estimate") -> str:
    parts = [_headline, _factors, _count, _detection, _availability, _effort, _days, _comparisons, _left_out]
    blocks = ["\n".join(part(result)) for part in parts]
    return "\n\n".join(
        [*filter(None, blocks), f"Perchwatch {result.version}, seed {result.seed}, data {result.digest[:12]}"]
    )


def _interval(quantity: Quantity) -> str:
    return f"{quantity.estimate:,.0f} (95% interval {quantity.low:,.0f} to {quantity.high:,.0f}; CV {quantity.cv:.1%})"


def _sentence(text: str) -> str:
    return textwrap.fill(text, _WIDTH, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)


def _table(rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """The first column ranged left and the others right."""
    rows = list(rows)
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        yield "  ".join(["", name.ljust(first), *map(str.rjust, cells, others)]).rstrip()


def _headline(result: "Estimate") -> Iterator[str]:
    clock, chosen = result.inputs.clock, result.settings.abundance.estimator
    first, last = clock.local_time(0), clock.local_time(clock.season_hours - 1e-6)
    yield f"{result.settings.name}: {first.day} {first:%B %Y} to {last.day} {last:%B %Y}"
    yield ""
    within = " within range" if result.availability.method == "none" else ""
    yield f"Whales{within}: {_interval(result.abundance)}"
    others = {name: each.abundance for name, each in (("full", result.full), ("2005", result.daily)) if each}
    if others:
        for name, quantity in {"published": result.published, **others}.items():
            yield f"  {ESTIMATOR_NAMES[name]}: {'as above' if name == chosen else _interval(quantity)}"
    if result.n4 and result.availability.p4:
        yield f"  Within range (N4): {_interval(result.n4)}"


def _factors(result: "Estimate") -> Iterator[str]:
    by = "" if result.settings.abundance.estimator == "published" else ", by the published estimator"
    yield f"From whales counted to whales estimated{by}"
    rows = [("", "Factor", "SE", "Whales", "Share of variance")]
    for each in result.factors:
        factor = ("", "") if each.multiplier is None else (f"x {each.multiplier:.3f}", f"{each.se:.3f}")
        rows.append((each.name, *factor, f"{each.total:,.0f}", f"{each.variance_share:.0%}"))
    yield from _table(rows)


def _count(result: "Estimate") -> Iterator[str]:
    inputs, season_hours = result.inputs, result.inputs.clock.season_hours
    unlocated = int((~inputs.located).sum())
    yield "Count"
    yield _sentence(
        f"{plural(inputs.whales, 'whale')} in {plural(len(inputs.counted), 'group')}"
        f"{f' ({unlocated:,} unlocated)' if unlocated else ''} from perch {result.settings.primary.name}, in "
        f"{inputs.qualifying_hours:,.1f} hours of qualifying watch: {inputs.qualifying_hours / season_hours:.0%} of "
        f"the season's {season_hours:,.1f}."
    )


def _detection(result: "Estimate") -> Iterator[str]:
    detection, model, histories = result.detection, result.detection.model, result.detection.histories
    yield "Detection"
    mean = "No counted group is located." if math.isnan(detection.mean) else f"Mean probability {detection.mean:.3f}."
    if detection.fitted:
        how = {"select": "Selected by AICc and fitted", "removal": "Fitted as a removal design"}
        origin = (
            f"{how.get(detection.method, 'Fitted')} to {plural(len(histories.table), 'chain')} "
            f"({result.settings.detection.chains}), {histories.matched.sum():,} of them matched, in "
            f"{result.inputs.two_perch_hours:,.1f} hours of two-perch time."
        )
    else:
        origin = f"From {_BORROWED[detection.method]}."
    goodness = detection.goodness
    tested = f" Goodness of fit: p = {goodness.p_value:.2g}." if goodness and goodness.degrees_of_freedom else ""
    yield _sentence(f"{mean} {origin}{tested}")
    if detection.method != "1985":
        values = zip(model.names, model.coefficients, model.standard_errors, strict=True)
        yield from _table([("", "Logit", "SE"), *((name, f"{value:.3f}", f"{se:.3f}") for name, value, se in values)])
    if detection.selection:
        models = detection.selection.table
        shown = models[(models.index < _MODELS_SHOWN) | models["chosen"]].itertuples()
        rows = [(m.terms, str(m.parameters), f"{m.delta:.1f}", "chosen" if m.chosen else "") for m in shown]
        yield ""
        yield from _table([(f"Best of {len(models)} models", "Coefficients", "AICc above best", ""), *rows])


def _availability(result: "Estimate") -> Iterator[str]:
    availability, p4 = result.availability, result.availability.p4
    yield "Availability"
    range_m = f"{result.settings.protocol.truncation_m:,.0f} m"
    if p4 is None:
        yield _sentence(f"No correction for whales beyond {range_m}.")
    elif availability.smooth and availability.locations:
        yield _sentence(
            f"Mean {result.mean_availability:.3f}, from a smooth ({availability.smooth.edf:.1f} degrees of freedom) of "
            f"{len(availability.locations.acoustic):,} acoustic locations, {p4.estimate:.1%} of them within {range_m}."
        )
    else:
        text = f"P4 {p4.estimate:.3f} (SE {p4.se:.3f}) within {range_m}, {_P4_ORIGINS[availability.method]}"
        sources = "; ".join(
            f"{name} {each.estimate:.3f} (SE {each.se:.3f})" for name, each in availability.sources.items()
        )
        text += f": {sources}." if len(availability.sources) > 1 else "."
        if fit := availability.regression:
            text += (
                f" R-squared {fit.r_squared:.2f}; the line's own SE is {fit.se_mean:.3f}; the largest Cook's distance "
                f"is {fit.cooks_distances.max():.2f}."
            )
        yield _sentence(text)


def _effort(result: "Estimate") -> Iterator[str]:
    effort, options = result.effort, result.settings.effort
    model = f"gamma smooth, shifted by {effort.shift:.3g} whales an hour," if effort.shift else "quasi-Poisson smooth"
    yield "Effort"
    yield _sentence(
        f"{effort.proportion:.1%} of the whales passed during qualifying watch, by a {model} of {len(effort.blocks)} "
        f"blocks of {options.block_hours:g} hours ({effort.fit.edf:.1f} degrees of freedom; "
        f"{options.bootstrap:,} bootstrap replicates)."
    )


def _days(result: "Estimate") -> Iterator[str]:
    if daily := result.daily:
        over_p4 = f", divided by a P4 of {daily.p4.estimate:.3f} (SE {daily.p4.se:.3f})" if daily.p4 else ""
        yield ESTIMATOR_NAMES["2005"]
        yield _sentence(
            f"N4 {daily.n4.estimate:,.0f} (SE {daily.n4.se:,.0f}) from {plural(len(daily.days), 'day')}, "
            f"{daily.days['interpolated'].sum()} of them interpolated{over_p4}."
        )


def _comparisons(result: "Estimate") -> Iterator[str]:
    blocks = []
    for title, table in (("Chain treatments", result.chain_treatments), ("Sensitivity", result.sensitivity)):
        if table is not None:
            blocks.append([title, *_side_by_side(table)])
    for name, table in (result.knots or {}).items():
        rows = [(str(row.k), f"{row.gcv:.5g}", f"{row.edf:.1f}") for row in table.itertuples()]
        blocks.append([f"Knots for {name}", *_table([("k", "GCV", "Degrees of freedom"), *rows])])
    if blocks:
        yield "\n\n".join("\n".join(block) for block in blocks)


def _side_by_side(table: pd.DataFrame) -> Iterator[str]:
    rows = [("", "Chains", "Matched", "Detection", "Whales", "Change")]
    for row in table[table["problem"] == ""].itertuples():
        counts = f"{row.chains:,.0f}", f"{row.matched:,.0f}"
        rows.append((row.analysis, *counts, f"{row.mean_detection:.3f}", f"{row.estimate:,.0f}", f"{row.change:+z.1%}"))
    yield from _table(rows)
    for row in table[table["problem"] != ""].itertuples():
        yield _sentence(f"{row.analysis}: {row.problem}")


def _left_out(result: "Estimate") -> Iterator[str]:
    if result.left_out:
        yield "Left out"
        width = max(len(f"{each.number:,}") for each in result.left_out)
        for each in result.left_out:
            what = each.what.removesuffix("s") if each.number == 1 else each.what
            step = "the count" if each.step == "count" else each.step
            yield f"  {each.number:>{width},} {what} from {step}: {each.reason}"

"""What the perches log, and which of their sightings the matcher joins."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from perchstat.perch.simulation.conditions import row_at
from perchstat.perch.simulation.migration import RANGE_M
from perchstat.perch.simulation.scenario import Scenario

_CONDITIONAL_SHARE = 0.16
"""Conditional sightings for each group that a perch sees."""
_UNLINKED_DUPLICATE_SHARE = 0.043
_SEEN_AGAIN = 0.25
_MISCOUNTED = 0.007
_FURTHEST_M = 6000.0
_RATINGS = np.array([0.98, 0.9, 0.75, 0.5, 0.25])


def detection_probability(groups: pd.DataFrame, conditions: pd.DataFrame) -> NDArray[np.float64]:
    """Each group's chance of being seen from a staffed perch: the 2011 model, cut down where that is not valid."""
    row = row_at(groups["hours"].to_numpy())
    lead = conditions["lead"].to_numpy()[row]
    range_m = np.hypot(groups["offshore_m"], groups["along_m"]).to_numpy()
    logit = (
        1.4712
        - 0.4399 * np.minimum(range_m, _FURTHEST_M) / 1000
        - 0.5752 * (groups["size"].to_numpy() == 1)
        - 0.1274 * (lead == "patchy")
        - 0.3603 * (lead == "wide open")
        + groups["conspicuousness"].to_numpy()
    )
    seeing = np.select([lead == "closed", ~conditions["qualifies"].to_numpy()[row]], [0.01, 0.35], 1.0)
    reach = np.select([range_m <= RANGE_M, range_m <= _FURTHEST_M], [1.0, 0.15], 0.0)
    return seeing * reach / (1 + np.exp(-logit))


def log_perch(
    scenario: Scenario, groups: pd.DataFrame, conditions: pd.DataFrame, perch: str, rng: np.random.Generator
) -> pd.DataFrame:
    """One perch's sightings in order of time. `link_to` is a row of this table, or -1."""
    staffed = np.append(conditions[perch].to_numpy(), False)
    surfaced_s = groups["hours"].to_numpy() * 3600
    seen = np.flatnonzero(staffed[row_at(surfaced_s / 3600)] & (rng.random(len(groups)) < groups["detection"]))

    # Each group seen gives a link chain: a first sighting, then now and again a linked duplicate.
    lengths = rng.geometric(1 - _SEEN_AGAIN, len(seen))
    first = lengths.cumsum() - lengths
    chain = np.repeat(np.arange(len(seen)), lengths)
    waits_s = rng.uniform(15, 150, len(chain))
    waits_s[first] = rng.uniform(0, 45, len(seen))
    delay_s = waits_s.cumsum() - (waits_s.cumsum() - waits_s)[first][chain]
    code = rng.choice(["R", "X", "Y"], len(chain))
    code[first] = np.where(rng.random(len(seen)) < _CONDITIONAL_SHARE * scenario.conditional_new_share, "C", "N")
    link_to = np.arange(len(chain)) - 1
    link_to[first] = -1
    located = (lengths > 1)[chain] | (rng.random(len(chain)) >= scenario.unlocated_share)

    # After a longer dive the team may no longer know the group: it logs a Conditional or a Z, with no link.
    repeated = _CONDITIONAL_SHARE * (1 - scenario.conditional_new_share)
    draw = rng.random(len(seen))
    strays = np.flatnonzero(draw < repeated + _UNLINKED_DUPLICATE_SHARE)
    group = seen[np.concatenate([chain, strays])]
    delay_s = np.concatenate([delay_s, delay_s[(first + lengths - 1)[strays]] + rng.uniform(200, 500, len(strays))])
    seconds = np.floor(surfaced_s[group] + delay_s)
    swum_m = (seconds - surfaced_s[group]) * groups["speed_kmh"].to_numpy()[group] / 3.6
    sizes = groups["size"].to_numpy()[group]
    miscount = (rng.random(len(group)) < _MISCOUNTED) * np.where(sizes > 1, -1, 0)
    log = pd.DataFrame(
        {
            "perch": perch,
            "seconds": seconds.astype(np.int64),
            "code": np.concatenate([code, np.where(draw[strays] < repeated, "C", "Z")]),
            "link_to": np.concatenate([link_to, np.full(len(strays), -1)]),
            "group_size": sizes + miscount,
            "along_m": groups["along_m"].to_numpy()[group] + swum_m,
            "offshore_m": groups["offshore_m"].to_numpy()[group],
            "located": np.concatenate([located, np.ones(len(strays), bool)]),
            "stray": np.arange(len(group)) >= len(chain),
            "group": group,
        }
    )

    # A team that goes off watch logs no more of the groups that it was following.
    on_watch = staffed[np.minimum(row_at(seconds / 3600), len(conditions))] & (seconds < scenario.hours * 3600)
    kept = log[pd.Series(on_watch).groupby(group).cummin().to_numpy()].sort_values("seconds", kind="stable")
    new_row = np.full(len(log) + 1, -1)
    new_row[kept.index] = np.arange(len(kept))
    return kept.assign(link_to=new_row[kept["link_to"]]).reset_index(drop=True)


def match_perches(scenario: Scenario, sightings: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Pairs of rows of `sightings`, the primary perch's first, with their rating (NaN for none)."""
    chains = sightings[~sightings["stray"]].sample(frac=1, random_state=rng).drop_duplicates(["perch", "group"])
    chains = chains.sort_values("seconds", kind="stable").reset_index(names="row")
    primary, second = chains[chains["perch"] == "primary"], chains[chains["perch"] == "second"]
    both = primary.merge(second, on="group", suffixes=("_a", "_b"))
    true = both.loc[rng.random(len(both)) >= scenario.missed_match_share, ["row_a", "row_b"]].to_numpy()

    share = scenario.false_match_share
    lone = [perch[~perch["group"].isin(both["group"])] for perch in (primary, second)]
    false = _likeliest_confusions(lone[0], lone[1], round(len(true) * share / (1 - share)))
    pairs = np.concatenate([true, false])
    right = np.arange(len(pairs)) < len(true)
    rating = _honest_ratings(right, rng) if scenario.rated_matches else np.nan
    matches = pd.DataFrame({"row_a": pairs[:, 0], "row_b": pairs[:, 1], "rating": rating, "right": right})
    return matches.sort_values("row_a", ignore_index=True)


def _likeliest_confusions(primary: pd.DataFrame, second: pd.DataFrame, count: int) -> NDArray[np.int64]:
    """Up to `count` pairs of different groups that were close in time and in distance offshore."""
    if not count or primary.empty or second.empty:
        return np.empty((0, 2), np.int64)
    near = np.searchsorted(primary["seconds"], second["seconds"])[:, None] + np.arange(-3, 3)
    a, b = np.clip(near, 0, len(primary) - 1).ravel(), np.repeat(np.arange(len(second)), near.shape[1])
    apart = np.hypot(
        (primary["seconds"].to_numpy()[a] - second["seconds"].to_numpy()[b]) / 600,
        np.log(primary["offshore_m"].to_numpy()[a] / second["offshore_m"].to_numpy()[b]) / 0.3,
    )
    pairs = pd.DataFrame({"a": primary["row"].to_numpy()[a], "b": second["row"].to_numpy()[b]})
    return pairs.iloc[apart.argsort(kind="stable")].drop_duplicates("a").drop_duplicates("b").to_numpy()[:count]


def _honest_ratings(right: NDArray[np.bool_], rng: np.random.Generator) -> NDArray[np.float64]:
    """Ratings that mean what they say: of the matches rated 0.9, nine in ten are right."""
    if right.all():
        return np.ones(len(right))
    # Certain matches, and the ladder of ratings, are mixed so that the mean rating is the share that is right.
    values = np.append(1.0, _RATINGS)
    mixes = np.exp(-np.linspace(0, 8, 801)[:, None] * np.arange(len(values)))
    mix = mixes[np.abs(mixes @ values / mixes.sum(axis=1) - right.mean()).argmin()]
    if_right, if_wrong = mix * values, mix * (1 - values)
    return np.where(
        right,
        rng.choice(values, len(right), p=if_right / if_right.sum()),
        rng.choice(values, len(right), p=if_wrong / if_wrong.sum()),
    )

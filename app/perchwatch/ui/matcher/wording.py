"""The matcher's screen in words."""

import math

from perchwatch.analysis.matching import Agreement, SeasonSoFar
from perchwatch.analysis.matching.inspector import chain_facts, chain_notation
from perchwatch.analysis.matching.placing import Placed
from perchwatch.analysis.matching.so_far import RATE_HOURS
from perchwatch.analysis.matching.suggestions import duration_text
from perchwatch.survey import Match
from perchwatch.survey.records import Decision, label_of, pair_id
from perchwatch.survey.text import plural
from perchwatch.ui.matcher.desk import DECIDED, QUESTIONS, TO_DO, Desk
from perchwatch.ui.matcher.season import Pair, Season
from perchwatch.ui.matcher.verdicts import names
from perchwatch.ui.matcher.worklist import Item

_HOW = {"manual": "by hand", "suggested": "as suggested", "bulk": "by accept-all"}
_MOST_RIVALS = 2
SIGHTING_HEADINGS = ("Time", "Sighting", "Code", "Size", "Range", "Matched", "Notes")
ITEM_HEADINGS = {
    TO_DO: ("Time", "Pair", "Probability"),
    DECIDED: ("Time", "Pair", "Verdict"),
    QUESTIONS: ("Time", "Sighting", "Answer"),
}
AGREEMENT_HEADINGS = ("Pass", "Agreed", "Kappa", "Matches kept", "Same rating", "Rejections kept", "New")


def when(season: Season, seconds: float, clock: str = "%H:%M:%S") -> str:
    local = season.local(seconds)
    return f"{local.day} {local:%b} {local.strftime(clock)}"


def pair_text(pair: Pair) -> str:
    return " ↔ ".join(label_of(end) for end in pair if end)


def probability_text(probability: float) -> str:
    return "> 0.99" if probability >= 0.995 else f"{probability:.2f}"


def verdict_text(decision: Decision) -> str:
    return f"match, {decision.confidence or 'certain'}" if isinstance(decision, Match) else "no match"


def item_cells(desk: Desk, item: Item) -> tuple[str, ...]:
    if desk.list_name == QUESTIONS:
        asked = [each for each in desk.season.questions.values() if each.sighting in item.pair]
        last = max(asked, key=lambda each: each.time).answer or "waiting" if asked else ""
    elif desk.list_name == DECIDED:
        last = verdict_text(standing) if (standing := desk.verdicts.standing(item.pair)) else ""
    else:
        last = probability_text(evidence.probability) if (evidence := desk.worklist.evidence(item.pair)) else "low"
    return when(desk.season, item.seconds, "%H:%M"), pair_text(item.pair), last


def sighting_cells(desk: Desk, placed: Placed) -> tuple[str, ...]:
    sighting = placed.sighting
    matches = [] if desk.blind else [each for each in desk.season.decisions_on(placed.id) if isinstance(each, Match)]
    partners = (label_of(end) for each in matches for end in (each.sighting_a, each.sighting_b) if end != placed.id)
    return (
        f"{desk.season.local(placed.seconds):%H:%M:%S}",
        f"{'●' if placed.primary else '△'} {sighting.label}",
        f"{sighting.code} → {label_of(sighting.link_to)}" if sighting.link_to else sighting.code,
        str(sighting.group_size),
        f"{placed.range_m:,.0f} m" if placed.located else "no fix",
        ", ".join(partners),
        _remarks(placed),
    )


def _remarks(placed: Placed) -> str:
    sighting = placed.sighting
    calves = plural(sighting.calves, "calf", "calves") if sighting.calves else ""
    parts = (calves, sighting.behaviour, sighting.swim_direction, sighting.markings, sighting.notes)
    return "; ".join(" ".join(part.split()) for part in parts if part)


def headline(desk: Desk) -> tuple[str, str]:
    """The selection and its probability."""
    if not any(desk.selection):
        waiting = desk.suggestions is None
        return "Working out suggestions…" if waiting else "Nothing selected" if desk.to_do else "Nothing to decide", ""
    evidence = desk.worklist.evidence(desk.selection)
    return pair_text(desk.selection), probability_text(evidence.probability) if evidence else ""


def standing_text(desk: Desk) -> str:
    """What has been decided of the selection, by whom and when; and what matching it would add."""
    pair, season = desk.selection, desk.season
    if not all(pair) or (desk.review and desk.blind and desk.review.review_id(pair) not in season.reviews):
        return ""
    if (standing := desk.verdicts.standing(pair)) is None:
        forks = not desk.blind and any(season.match_chain(end)[1] for end in pair)
        return "One of these chains is matched elsewhere: a match here joins them all." if forks else ""
    text = verdict_text(standing).capitalize()
    if standing.id != pair_id(*pair):
        text += f" (on {names((standing.sighting_a, standing.sighting_b))}, of the same chains)"
    if desk.blind:
        return text
    at = when(season, standing.decided_at.timestamp(), "%Y %H:%M") if standing.decided_at else ""
    signed = ", ".join(filter(None, (standing.decided_by, at, _HOW.get(standing.decided_how))))
    return f"{text}: {signed or 'imported'}"


def detail_lines(desk: Desk) -> list[str]:
    pair, season = desk.selection, desk.season
    if not any(pair):
        return _what_next(desk)
    ends = [season.by_id[end] for end in pair if end]
    chains, lines = {season.first_of(each.id) for each in ends}, []
    for question in sorted(season.questions.values(), key=lambda each: each.time):
        if question.sighting in season.by_id and season.first_of(question.sighting) in chains:
            answer = question.answer or "no answer yet"
            lines.append(f"Asked of {label_of(question.sighting)}: “{question.text}” {question.perch}: {answer}")
    if evidence := desk.worklist.evidence(pair):
        lines += [reason[0].upper() + reason[1:] for reason in evidence.reasons]
    elif len(ends) == 2:
        lines += _bare_comparison(*ends)
    else:
        lines.append("Pick a sighting from the other perch to match by hand.")
    lines += [
        f"{'Rival' if all(pair) else 'Suggested'} (R): {pair_text((each.sighting_a, each.sighting_b))}, "
        f"{probability_text(each.probability)}"
        for each in desk.rivals()[:_MOST_RIVALS]
    ]
    if not all(season.in_two_perch_time(each.seconds) for each in ends):
        lines.append("Outside two-perch time")
    return lines + [f"{each.sighting.label}: {remarks}" for each in ends if (remarks := _remarks(each))]


def _bare_comparison(first: Placed, second: Placed) -> list[str]:
    sizes = f"Sizes {first.sighting.group_size} and {second.sighting.group_size}"
    if not (first.located and second.located):
        return [f"Seen {duration_text(second.seconds - first.seconds)} apart", "No fix to compare", sizes]
    abeam = f"{duration_text(second.abeam_s - first.abeam_s)} apart abeam"
    return [abeam, f"{abs(second.offshore_m - first.offshore_m):,.0f} m apart offshore", sizes]


def _what_next(desk: Desk) -> list[str]:
    if not desk.season.placed:
        return ["No sightings yet. Bring in the perches' data under Stations, or import a season."]
    if desk.to_do:
        return ["Down selects the next pair. To match by hand, click a sighting from each perch."]
    if desk.review:
        return ["This pass has been through every pair. V ends it and shows the agreement."]
    return ["New suggestions appear here as sightings arrive. Space replays the season, and V starts a review pass."]


def chain_text(desk: Desk, *, with_facts: bool) -> str:
    """The selected sightings' chains: one line if they are matched, else a line each."""
    season, ends = desk.season, list(filter(None, desk.selection))
    if desk.blind:
        return "\n".join(chain_notation([season.link_chain(end)]) for end in ends)
    lines = []
    for links, matches in {found[0][0][0].id: found for found in map(season.match_chain, ends)}.values():
        facts = f"    ({chain_facts(links, matches, season.settings, season.in_two_perch_time)})" if with_facts else ""
        lines.append(chain_notation(links) + facts)
    return "\n".join(lines)


def legend(desk: Desk) -> str:
    primary, *others = desk.season.settings.perch_names
    marks = [f"● {primary}", f"△ {', '.join(others) or 'no second perch'}", "─ link", "┈ to decide"]
    marks += [] if desk.blind else ["▬ match, with a halo"]
    return "    ".join(marks) + "    |    Map, and time abeam against offshore (shaded: two-perch time)"


def progress_text(desk: Desk) -> str:
    done, left = len(desk.done), len(desk.to_do)
    verb = "reviewed" if desk.review else "decided"
    return f"{done * 100 // (done + left)}% {verb}, {left:,} left" if done + left else ""


def tally_rows(so_far: SeasonSoFar) -> list[tuple[str, ...]]:
    def cells(perch: str) -> list[str]:
        tallies = (so_far.today[perch], so_far.season[perch])
        return [f"{each.new:,} N, {each.conditional:,} C, {each.watch_hours:,.1f} h" for each in tallies]

    return [(perch, *cells(perch)) for perch in so_far.season]


def season_lines(so_far: SeasonSoFar, target_cv: float) -> tuple[str, str]:
    """The figures, and what the chosen precision would take."""
    rate = "no qualifying watch" if so_far.whales_per_hour is None else f"{so_far.whales_per_hour:.1f} whales an hour"
    lines = [f"Passage, last {RATE_HOURS} h: {rate}", f"Two-perch time: {so_far.two_perch_hours:,.1f} h"]
    if (hours := so_far.more_hours_for(target_cv)) is None:
        return "\n".join([*lines, f"Detection: {so_far.why_not}"]), "not known yet"
    pending = f", with {so_far.undecided:,} undecided" if so_far.undecided else ""
    lines.append(f"Detection: {so_far.detection:.2f} (CV {so_far.detection_cv:.1%}){pending}")
    return "\n".join(lines), f"{math.ceil(hours):,} h more two-perch time" if hours else "reached"


def agreement_cells(agreement: Agreement) -> tuple[str, ...]:
    kept, upheld = agreement.matches_confirmed, agreement.rejections_confirmed
    return (
        agreement.review_pass,
        "" if agreement.share_agreed is None else f"{agreement.share_agreed:.1%} of {agreement.compared:,}",
        "" if agreement.kappa is None else f"{agreement.kappa:.2f}",
        f"{kept:,} of {kept + agreement.matches_overturned:,}",
        f"{agreement.same_rating:,}",
        f"{upheld:,} of {upheld + agreement.rejections_overturned:,}",
        f"{agreement.newly_decided:,}",
    )

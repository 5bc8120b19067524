"""What the map and the abeam plot both draw at one moment."""

from bisect import bisect_left
from dataclasses import dataclass, field

from perchwatch.analysis.matching.placing import Placed
from perchwatch.survey import Match
from perchwatch.ui.matcher.desk import Desk
from perchwatch.ui.matcher.worklist import Item

Line = tuple[Placed, Placed]


@dataclass
class Scene:
    sightings: list[Placed] = field(default_factory=list)
    selected: list[Placed] = field(default_factory=list)
    links: list[Line] = field(default_factory=list)
    matches: list[Line] = field(default_factory=list)
    suggested: list[Line] = field(default_factory=list)


def scene_at(desk: Desk) -> Scene:
    """The sightings on show and the selected chains. Nothing after the playhead appears, nor any line to it."""
    season, playhead = desk.season, desk.playhead
    shown = {each.id: each for each in season.between(playhead.start_s, playhead.time_s)}
    ends = [season.by_id[end] for end in desk.selection if end]
    selected = ends if any(each.id in shown for each in ends) else []
    shown.update((member.id, member) for each in selected for member in season.link_chain(each.id))
    scene = Scene(list(shown.values()), selected)
    for each in scene.sightings:
        if each.sighting.link_to in shown and (earlier := season.linked_to(each)):
            scene.links.append((earlier, each))
        for decision in () if desk.blind else season.decisions_on(each.id):
            if isinstance(decision, Match) and decision.sighting_a == each.id and decision.sighting_b in shown:
                scene.matches.append((each, shown[decision.sighting_b]))
    first, last = (
        bisect_left(desk.to_do, Item(time_s, ("", ""))) for time_s in (playhead.start_s, playhead.time_s + 1)
    )
    pairs = (item.pair for item in desk.to_do[first:last])
    scene.suggested = [(shown[a], shown[b]) for a, b in pairs if a in shown and b in shown]
    return scene

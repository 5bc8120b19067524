"""What the map and the abeam plot both draw at one moment."""

from bisect import bisect_left
from dataclasses import dataclass, field

from perchwatch.analysis.matching.placing import Placed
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
    moving: bool = False


def scene_at(desk: Desk) -> Scene:
    """The sightings on show and the selected chains. Nothing after the playhead appears, nor any line to it."""
    season, playhead = desk.season, desk.playhead
    shown = {each.id: each for each in season.between(playhead.start_s, playhead.time_s)}
    ends = [season.by_id[end] for end in desk.selection if end]
    selected = ends if any(each.id in shown for each in ends) else []
    shown.update((member.id, member) for each in selected for member in season.link_chain(each.id))
    scene = Scene(list(shown.values()), selected, moving=playhead.mode == "playing")
    for each in scene.sightings:
        if (earlier := shown.get(each.sighting.link_to)) and earlier.primary == each.primary:
            scene.links.append((earlier, each))
    if not desk.blind:
        scene.matches = [(shown[a], shown[b]) for a, b in season.matches_among(shown)]
    first, last = (
        bisect_left(desk.to_do, Item(time_s, ("", ""))) for time_s in (playhead.start_s, playhead.time_s + 1)
    )
    pairs = (item.pair for item in desk.to_do[first:last])
    scene.suggested = [(shown[a], shown[b]) for a, b in pairs if a in shown and b in shown]
    return scene

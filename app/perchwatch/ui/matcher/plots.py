"""The map and the abeam-time plot: one scene, drawn in two sets of coordinates."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal

from perchwatch.analysis.matching.placing import Placed
from perchwatch.ui.matcher.desk import Desk
from perchwatch.ui.matcher.scene import Line, Scene
from perchwatch.ui.plots.labels import Label, LabelLayer
from perchwatch.ui.plots.sea_map import SeaMap, faded
from perchwatch.ui.theme import current_theme

Position = Callable[[Placed], tuple[float, float]]
_MOST_LABELS = 40
_CLICK_PX = 14
_TICK_STEPS_M = (100, 200, 500, 1000, 2000, 5000, 25_000)
_TICK_STEPS_S = (60, 120, 300, 600, 1200, 1800, 3600, 7200)


class SceneLayer:
    """A scene's items on a plot. Perches differ in shape, and kinds of line in weight and dash, as well as colour."""

    def __init__(self, plot: pg.PlotWidget, position: Position, pick: Callable[[str], None]) -> None:
        self._plot, self._position, self._pick = plot, position, pick
        self._scene = Scene()
        self._links, self._suggested, self._matches, self._choice = lines = [
            pg.PlotCurveItem(connect="pairs", antialias=True) for _ in range(4)
        ]
        self._points = {True: pg.ScatterPlotItem(symbol="o", size=9), False: pg.ScatterPlotItem(symbol="t1", size=14)}
        self._rings = pg.ScatterPlotItem(symbol="s", size=18, brush=None)
        self._halos = pg.ScatterPlotItem(symbol="o", size=22, pen=None)
        self._labels = LabelLayer(8.5)
        for item in (self._halos, *lines, *self._points.values(), self._rings, self._labels):
            plot.addItem(item, ignoreBounds=True)
        plot.scene().sigMouseClicked.connect(self._clicked)
        self.apply_theme()

    def apply_theme(self) -> None:
        theme = current_theme()
        weight = 2 if theme.heavy else 1
        self._colours = {True: theme.accent, False: theme.second}
        self._links.setPen(pg.mkPen(theme.muted, width=weight))
        self._suggested.setPen(pg.mkPen(theme.warning, width=2, style=Qt.PenStyle.DotLine))
        self._matches.setPen(pg.mkPen(theme.good, width=4))
        self._choice.setPen(pg.mkPen(theme.ink, width=2, style=Qt.PenStyle.DashLine))
        self._halos.setBrush(faded(theme.good, 0.2))
        self._rings.setPen(pg.mkPen(theme.ink, width=weight + 0.5))
        for primary, points in self._points.items():
            points.setPen(pg.mkPen(self._colours[primary], width=weight + 0.6))
            points.setBrush(faded(self._colours[primary], 0.5 if primary else 0.1))
        self.forget()

    def forget(self) -> None:
        """Makes the next scene be drawn even if it is the same."""
        self._drawn: Scene | None = None

    @property
    def ids(self) -> set[str]:
        """The sightings drawn."""
        return {each.id for each in self._scene.sightings if not math.isnan(self._position(each)[0])}

    def draw(self, scene: Scene, text: Callable[[Placed], str]) -> None:
        if scene == self._drawn:
            return
        self._scene = self._drawn = scene
        places = {each.id: place for each in scene.sightings if not math.isnan((place := self._position(each))[0])}

        def columns(sightings: Sequence[Placed]) -> np.ndarray:
            return np.array([places[each.id] for each in sightings if each.id in places]).reshape(-1, 2).T

        def ends(lines: Sequence[Line]) -> np.ndarray:
            return columns([end for line in lines if line[0].id in places and line[1].id in places for end in line])

        choice = [(scene.selected[0], scene.selected[1])] if len(scene.selected) == 2 else []
        for item, lines in (
            (self._links, scene.links),
            (self._suggested, scene.suggested),
            (self._matches, scene.matches),
            (self._choice, choice),
        ):
            item.setData(*ends(lines), connect="pairs")
        for primary, points in self._points.items():
            points.setData(*columns([each for each in scene.sightings if each.primary == primary]))
        self._halos.setData(*columns([end for line in scene.matches for end in line]))
        self._rings.setData(*columns(scene.selected))
        chosen = {each.id for each in scene.selected}
        others = [each for each in reversed(scene.sightings) if each.id not in chosen]
        self._labels.set_labels(
            [
                Label(*places[each.id], text(each), self._colours[each.primary], each.id in chosen)
                for each in (*scene.selected, *others[:_MOST_LABELS])
                if each.id in places
            ]
        )

    def _clicked(self, event: "pg.GraphicsScene.mouseEvents.MouseClickEvent") -> None:
        """Of sightings that overlap, each click takes one that is not yet selected."""
        box = self._plot.getViewBox()
        point, (width, height) = box.mapSceneToView(event.scenePos()), box.viewPixelSize()
        chosen, near = {each.id for each in self._scene.selected}, []
        for each in self._scene.sightings:
            x, y = self._position(each)
            if (pixels := math.hypot((x - point.x()) / width, (y - point.y()) / height)) < _CLICK_PX:
                near.append((each.id in chosen, pixels, each.id))
        if near:
            self._pick(min(near)[2])


class MatchMap(SeaMap):
    picked = Signal(str)

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk.season.settings.protocol)
        self._desk = desk
        self._framed: object = None
        self.layer = SceneLayer(self, lambda each: self.to_view(each.east_m, each.north_m), self.picked.emit)

    def draw(self, scene: Scene) -> None:
        season = self._desk.season
        self.set_protocol(season.settings.protocol)
        self.layer.draw(scene, lambda each: f"{each.sighting.code} {season.local(each.seconds):%H:%M}")

    def frame(self, selected: Sequence[Placed], magnification: float) -> None:
        """Shows the water where most whales pass, and further if the selection needs it; or a close-up of that."""
        places = np.array([self.to_view(each.east_m, each.north_m) for each in selected if each.located])
        close_up = magnification > 1 and len(places)
        reach_m = max(self._usual_reach_m() / (1 if close_up else magnification), 1.1 * np.abs(places).max(initial=0))
        box = self.getViewBox()
        if self._framed != (reach_m, box.viewRange()):
            self.zoom(self.reach_m / reach_m)
            self._framed = reach_m, box.viewRange()
        if close_up:
            box.translateBy(places.mean(axis=0) - np.mean(box.viewRange(), axis=1))
            box.scaleBy((1 / magnification, 1 / magnification))

    def _usual_reach_m(self) -> float:
        season = self._desk.season
        ranges_m = [each.range_m for each in season.placed[:: 1 + len(season.placed) // 200] if each.located]
        if len(ranges_m) < 50:
            return min(season.settings.protocol.truncation_m, 6000)
        return 500 * math.ceil(np.quantile(ranges_m, 0.95) / 500 + 0.01)

    def apply_theme(self) -> None:
        super().apply_theme()
        self.layer.apply_theme()


class AbeamPlot(pg.PlotWidget):
    """Time abeam against distance offshore, where one whale falls on the same spot from either perch."""

    picked = Signal(str)

    def __init__(self, desk: Desk) -> None:
        super().__init__(enableMenu=False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._desk, self._reach_m = desk, 0.0
        plot = self.getPlotItem()
        plot.hideButtons()
        plot.disableAutoRange()
        plot.setMouseEnabled(False, False)
        plot.getAxis("left").setWidth(56)
        self._two_perch = pg.PlotCurveItem(fillLevel=-1e6, pen=None)
        self.addItem(self._two_perch, ignoreBounds=True)
        self.layer = SceneLayer(self, self._position, self.picked.emit)
        self.apply_theme()

    def _position(self, placed: Placed) -> tuple[float, float]:
        """Unlocated sightings lie along the foot, at the time that they were seen."""
        return placed.abeam_s, placed.offshore_m if placed.located else -0.04 * self._reach_m

    def draw(self, scene: Scene, reach_m: float, magnification: float) -> None:
        playhead, season = self._desk.playhead, self._desk.season
        # Whales still upstream come abeam later than now.
        middle_s, half_s = playhead.time_s - 0.4 * playhead.span_s, 0.75 * playhead.span_s
        low_m, high_m = -0.08 * reach_m, 1.1 * reach_m
        if magnification > 1 and (spots := [self._position(each) for each in scene.selected if each.located]):
            (middle_s, middle_m), half_s = np.mean(spots, axis=0), half_s / magnification
            low_m, high_m = (middle_m + side * 0.6 * reach_m / magnification for side in (-1, 1))
        elif scene.selected and playhead.mode == "paused":
            abeam_s = scene.selected[-1].abeam_s
            middle_s = min(max(middle_s, abeam_s - 0.6 * half_s), abeam_s + 0.6 * half_s)
        if reach_m != self._reach_m:
            self._reach_m = reach_m
            self.layer.forget()
        if self.viewRange()[1] != [low_m, high_m]:
            step_m = next((step for step in _TICK_STEPS_M if (high_m - low_m) / step <= 8), _TICK_STEPS_M[-1])
            ticks = [(at_m, f"{at_m / 1000:g} km") for at_m in range(0, int(high_m), step_m)]
            self.getAxis("left").setTicks([[*ticks, (-0.04 * reach_m, "no fix")]])
        start_s, end_s = middle_s - half_s, middle_s + half_s
        self.setRange(xRange=(start_s, end_s), yRange=(low_m, high_m), padding=0)
        step_s = next(step for step in _TICK_STEPS_S if 2 * half_s / step <= 7)
        ticks_s = range(math.ceil(start_s / step_s) * step_s, int(end_s), step_s)
        self.getAxis("bottom").setTicks([[(at_s, f"{season.local(at_s):%H:%M}") for at_s in ticks_s]])
        edges = season.two_perch_edges_s
        near = edges[bisect_left(edges, start_s) // 2 * 2 : (bisect_left(edges, end_s) + 1) // 2 * 2]
        heights = np.tile([-reach_m, 2 * reach_m, 2 * reach_m, -reach_m], len(near) // 2)
        self._two_perch.setData(np.clip(np.repeat(near, 2), start_s - 60, end_s + 60), heights)
        self.layer.draw(
            scene,
            lambda each: f"{each.sighting.label}" + f" ×{each.sighting.group_size}" * (each.sighting.group_size > 1),
        )

    def apply_theme(self) -> None:
        theme = current_theme()
        self.setBackground(theme.paper)
        self._two_perch.setBrush(faded(theme.good, 0.09))
        for side in ("left", "bottom"):
            self.getAxis(side).setPen(theme.muted)
            self.getAxis(side).setTextPen(theme.ink)
        self.layer.apply_theme()

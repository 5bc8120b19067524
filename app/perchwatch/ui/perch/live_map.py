"""The live plot: fading tracks, where each group should be by now, and the fix being typed."""

import cmath
import math
from itertools import pairwise
from typing import Any

from PySide6.QtCore import QLineF, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QPen

from perchwatch.survey import Sighting
from perchwatch.survey.entry_links import MEMORY, Seen
from perchwatch.ui.perch.book import PerchBook
from perchwatch.ui.perch.entry_model import Preview
from perchwatch.ui.plots.library import pg
from perchwatch.ui.plots.sea_map import SeaMap, faded, first_reach_m
from perchwatch.ui.plots.sketch import Label, Sketch, Symbol
from perchwatch.ui.theme import current_theme
from perchwatch.ui.widgets import plain_label

Drawing = tuple[list[tuple[QPen, list[QLineF]]], list[Symbol]]

_OPACITIES = (1.0, 0.75, 0.55, 0.35)
_SHAPES = {"N": ("o", 11), "C": ("d", 14), "Z": ("x", 11)}
_DUPLICATE, _OTHER, _BARE_BEARING = ("o", 7), ("s", 10), ("t", 11)
_KEY = (
    "● N   ◆ C   • duplicate   ✕ Z   ■ other   ○ expected by now   ✚ this fix\n"
    "▽ bearing only.   The last 45 minutes, fading. A click links. [ and ] zoom."
)
_SCALES = (0.33, 0.65, 1.0)
"""Shares of the widest view. They are few, so that the plot keeps still."""
_CROWD = 10
_RIM = 0.88
_CLICK_PX = 28
_MOST_LABELS = 24
_BEYOND_M = 30_000


class LiveMap(SeaMap):
    picked = Signal(object)

    def __init__(self, book: PerchBook) -> None:
        super().__init__(book.settings.protocol)
        self._book = book
        self._targets: list[tuple[complex, Sighting]] = []
        self._earlier: Drawing = ([], [])
        self._places: dict[str, complex] = {}
        self._perch = 0j
        self._shown: Preview | None = None
        self._frames_itself = True
        self.sketch = Sketch()
        self.box.addItem(self.sketch, ignoreBounds=True)
        key = plain_label(_KEY, "muted")
        key.setParent(self)
        key.move(8, 4)
        self.scene().sigMouseClicked.connect(self._click)
        self.box.sigResized.connect(self._redraw)
        self.apply_theme()

    def apply_theme(self) -> None:
        super().apply_theme()
        theme = current_theme()
        self._inks = [faded(theme.ink, max(opacity, 0.8 if theme.heavy else 0.5)) for opacity in _OPACITIES]
        self._colours = [faded(theme.accent, max(opacity, 0.55 * theme.heavy)) for opacity in _OPACITIES]
        self._track_pens = [pg.mkPen(colour, width=2) for colour in self._colours]
        self._way_pen = pg.mkPen(faded(theme.accent, 0.6), style=Qt.PenStyle.DotLine)
        self._ray_pen = pg.mkPen(faded(theme.accent, 0.6 if theme.heavy else 0.25))
        self._typed_colour = QColor(theme.second)
        self._typed_pens = [pg.mkPen(theme.second, width=width) for width in (1, 2, 3)]
        self.forget()

    def forget(self) -> None:
        """The next preview is drawn even if it is the same."""
        self._shown = None

    def _xy(self, place: complex) -> tuple[float, float]:
        return self.to_view(place.imag, place.real)

    def _line(self, start: complex, end: complex) -> QLineF:
        return QLineF(*self._xy(start), *self._xy(end))

    def show_preview(self, preview: Preview) -> None:
        book, shown = self._book, self._shown
        east_m, north_m = book.geometry.position_m(book.geometry.stance(book.perch, preview.time))
        self.set_protocol(book.settings.protocol, (east_m, north_m))
        if preview == shown:
            return
        self._shown, self._perch, reach_m = preview, complex(north_m, east_m), self.reach_m
        if self._frames_itself and not math.isclose(wanted_m := self._reach_for(preview), reach_m):
            super().zoom(reach_m / wanted_m)
        if shown is None or (preview.time, preview.recent, self.reach_m) != (shown.time, shown.recent, reach_m):
            self._earlier = self._draw_earlier(preview)
        lines, symbols = self._draw_typed(preview)
        self.sketch.show_these(self._earlier[0] + lines, self._earlier[1] + symbols, self._labels(preview))

    def _redraw(self) -> None:
        if preview := self._shown:
            self.forget()
            self.show_preview(preview)

    def zoom(self, factor: float) -> None:
        self._frames_itself = False
        super().zoom(factor)
        self._redraw()

    def _reach_to_show(self, way: complex) -> float:
        """The least `reach_m` that shows a place so far from the perch."""
        right, up = self._xy(way)
        return max(abs(right), 1.03 * abs(up) / self.depth_over_reach)

    def _reach_for(self, preview: Preview) -> float:
        """The closest scale that holds every fix that the widest would. The closest of all is only for a crowd."""
        wide_m = first_reach_m(self._book.settings.protocol)
        places = [seen.place for seen in (*preview.recent, preview.typed) if seen and seen.place is not None]
        shares = [share for place in places if (share := self._reach_to_show(place - self._perch) / wide_m) < 1.1]
        scales = _SCALES if len(preview.recent) >= _CROWD else _SCALES[1:]
        return wide_m * next((scale for scale in scales if scale >= max(shares, default=0)), 1)

    @staticmethod
    def _fade(seen: Seen, preview: Preview) -> int:
        return min(max(0, int((preview.time - seen.fix.time) / MEMORY * len(_OPACITIES))), len(_OPACITIES) - 1)

    def _draw_earlier(self, preview: Preview) -> Drawing:
        self._places = {seen.entry.id: seen.place for seen in preview.recent if seen.place is not None}
        tracks: list[list[QLineF]] = [[] for _ in _OPACITIES]
        self._targets, ways, symbols = [], [], []
        for group in preview.groups:
            ghost, placed = group.place_at(preview.time), group.placed
            if ghost is not None and placed and placed.place is not None and isinstance(group.latest.entry, Sighting):
                ways.append(self._line(placed.place, ghost))
                symbols.append(Symbol(*self._xy(ghost), "o", 10, self._colours[self._fade(placed, preview)], False))
                self._targets.append((ghost, group.latest.entry))
        for seen in preview.recent:
            if seen.place is None:
                continue
            fade, shape = self._fade(seen, preview), _OTHER
            if isinstance(seen.entry, Sighting):
                shape = _SHAPES.get(seen.entry.code, _DUPLICATE)
                self._targets.append((seen.place, seen.entry))
                if (linked := self._places.get(seen.entry.link_to)) is not None:
                    tracks[fade].append(self._line(linked, seen.place))
            symbols.append(Symbol(*self._xy(seen.place), *shape, self._colours[fade]))
        rays, ends = self._draw_bare_bearings(preview)
        return [*rays, (self._way_pen, ways), *zip(self._track_pens, tracks, strict=True)], symbols + ends

    def _draw_bare_bearings(self, preview: Preview) -> Drawing:
        """A group with no range yet is a line, named at the plot's rim, where nobody will take it for a fix."""
        rays, symbols = [], []
        for group in preview.groups:
            seen, bearing_deg = group.latest, group.bare_bearing_deg
            if bearing_deg is not None and isinstance(seen.entry, Sighting):
                way = cmath.rect(1, math.radians(bearing_deg))
                end = self._places[seen.entry.id] = self._perch + way * _RIM * self.reach_m / self._reach_to_show(way)
                rays.append(self._line(self._perch, end))
                symbols.append(Symbol(*self._xy(end), *_BARE_BEARING, self._colours[self._fade(seen, preview)], False))
                self._targets.append((end, seen.entry))
        return [(self._ray_pen, rays)], symbols

    def _draw_typed(self, preview: Preview) -> Drawing:
        """With a bearing alone, a line; with a range too, the fix inside the patch of water that it stands for."""
        typed, perch = preview.typed, self._perch
        if typed is None or (bearing_deg := typed.fix.bearing_deg) is None:
            return [], []

        def out(range_m: float, turn_deg: float = 0) -> complex:
            return perch + cmath.rect(min(range_m, _BEYOND_M), math.radians(bearing_deg + turn_deg))

        thin, medium, thick = self._typed_pens
        if typed.place is None or typed.spread is None:
            return [(thin, [self._line(perch, out(_BEYOND_M))])], []
        near, far, half = typed.spread.near_m, typed.spread.far_m, typed.spread.half_angle_deg
        corners = [out(near, -half), out(near, half), out(far, half), out(far, -half), out(near, -half)]
        linked = [seen.place for seen in preview.recent if seen.entry == preview.link and seen.place is not None]
        lines = [
            (thin, [self._line(perch, typed.place)]),
            (medium, [self._line(*side) for side in pairwise(corners)]),
            (thick, [self._line(place, typed.place) for place in linked]),
        ]
        return lines, [Symbol(*self._xy(typed.place), "+", 18, self._typed_colour)]

    def _labels(self, preview: Preview) -> list[Label]:
        ranks = {candidate.sighting.id: rank for rank, candidate in enumerate(preview.candidates, start=1)}
        latest = {group.latest.entry.id for group in preview.groups}
        placed = [seen for seen in reversed(preview.recent) if seen.entry.id in self._places]
        placed.sort(key=lambda seen: (ranks.get(seen.entry.id, 99), seen.entry.id not in latest))
        labels, zone = [], self._book.settings.zone
        for seen in placed[:_MOST_LABELS]:
            entry, rank = seen.entry, ranks.get(seen.entry.id)
            name = entry.code if isinstance(entry, Sighting) else entry.category
            local = entry.time.astimezone(zone)
            known_as = f"[{rank}] " if rank else f"{entry.label} " if entry.id in latest else ""
            text = f"{known_as}{name} {local.hour:02}:{local.minute:02}"
            ink = self._inks[0 if rank else self._fade(seen, preview)]
            bold = bool(rank and rank <= 3)
            labels.append(Label(*self._xy(self._places[entry.id]), text, ink, bold))
        return labels

    def _click(self, click: Any) -> None:
        def pixels_away(target: tuple[complex, Sighting]) -> float:
            point = self.box.mapViewToScene(QPointF(*self._xy(target[0])))
            return math.hypot(point.x() - click.scenePos().x(), point.y() - click.scenePos().y())

        if self._targets and pixels_away(nearest := min(self._targets, key=pixels_away)) <= _CLICK_PX:
            self.picked.emit(nearest[1])

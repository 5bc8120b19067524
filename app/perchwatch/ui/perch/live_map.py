"""The live plot: fading tracks, where each group should be by now, and the fix being typed."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal

from perchwatch.survey import Sighting
from perchwatch.survey.entry_links import MEMORY, Seen
from perchwatch.ui.perch.book import PerchBook
from perchwatch.ui.perch.entry_model import Preview
from perchwatch.ui.plots.labels import Label, LabelLayer
from perchwatch.ui.plots.sea_map import SeaMap, faded
from perchwatch.ui.theme import current_theme
from perchwatch.ui.widgets import plain_label

_OPACITIES = (1.0, 0.75, 0.55, 0.35)
_SYMBOLS = {"N": ("o", 11), "C": ("d", 14), "Z": ("x", 11)}
_DUPLICATE, _OTHER = ("o", 7), ("s", 10)
_KEY = "● N   ◆ C   • duplicate   ✕ Z   ■ other   ○ expected by now   ✚ this fix\n"
_KEY += "The last 45 minutes, fading. A click links. [ and ] zoom."
_CLICK_PX = 28
_MOST_LABELS = 40
_BEYOND_M = 30_000
_GAP = complex(math.nan, math.nan)


class LiveMap(SeaMap):
    picked = Signal(object)

    def __init__(self, book: PerchBook) -> None:
        super().__init__(book.settings.protocol)
        self._book = book
        self._targets: list[tuple[complex, Sighting]] = []
        self._drawn: object = None
        self._tracks = [pg.PlotCurveItem(connect="finite", antialias=True) for _ in _OPACITIES]
        self._ways, self._sight, self._patch, self._link = (
            pg.PlotCurveItem(connect="finite", antialias=True) for _ in range(4)
        )
        self._ghosts, self.points, self.typed = (pg.ScatterPlotItem() for _ in range(3))
        self.labels = LabelLayer()
        self._key = plain_label(_KEY, "muted")
        self._key.setParent(self)
        self._key.move(8, 4)
        curves = (self._ways, *self._tracks, self._sight, self._patch, self._link)
        for item in (*curves, self._ghosts, self.points, self.typed, self.labels):
            item.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
            self.addItem(item, ignoreBounds=True)
        self.scene().sigMouseClicked.connect(self._click)
        self.apply_theme()

    def apply_theme(self) -> None:
        super().apply_theme()
        theme = current_theme()
        self._inks = [faded(theme.ink, max(opacity, 0.8 if theme.heavy else 0.5)) for opacity in _OPACITIES]
        colours = [faded(theme.accent, max(opacity, 0.55 * theme.heavy)) for opacity in _OPACITIES]
        # pyqtgraph draws a symbol once for each pen and brush object, so these are made once.
        self._brushes, self._pens = [pg.mkBrush(c) for c in colours], [pg.mkPen(c, width=1.5) for c in colours]
        self._no_pen, self._no_brush = pg.mkPen(None), pg.mkBrush(None)
        self._typed_brush = pg.mkBrush(theme.second)
        for track, colour in zip(self._tracks, colours, strict=True):
            track.setPen(colour, width=2)
        self._ways.setPen(faded(theme.accent, 0.6), style=Qt.PenStyle.DotLine)
        self._sight.setPen(faded(theme.second, 0.6))
        self._patch.setPen(theme.second, width=2)
        self._link.setPen(theme.second, width=3)
        self._drawn = None

    def _xy(self, places: Any) -> dict[str, Any]:
        array = np.asarray(places, complex)
        return dict(zip("xy", self.to_view(array.imag, array.real), strict=True))

    def show_preview(self, preview: Preview) -> None:
        book = self._book
        east_m, north_m = book.geometry.position_m(book.geometry.stance(book.perch, preview.time))
        self.set_protocol(book.settings.protocol, (east_m, north_m))
        if (preview.time, preview.recent) != self._drawn:
            self._drawn = (preview.time, preview.recent)
            self._draw_earlier(preview)
        self._draw_typed(preview, complex(north_m, east_m))
        self._draw_labels(preview)

    @staticmethod
    def _fade(seen: Seen, preview: Preview) -> int:
        return min(max(0, int((preview.time - seen.fix.time) / MEMORY * len(_OPACITIES))), len(_OPACITIES) - 1)

    def _draw_earlier(self, preview: Preview) -> None:
        placed = [seen for seen in preview.recent if seen.place is not None]
        place_of = {seen.entry.id: seen.place for seen in placed}
        tracks: list[list[complex | None]] = [[] for _ in _OPACITIES]
        self._targets, shapes = [], []
        for seen in placed:
            if isinstance(seen.entry, Sighting) and seen.place is not None:
                self._targets.append((seen.place, seen.entry))
                shapes.append(_SYMBOLS.get(seen.entry.code, _DUPLICATE))
                if seen.entry.link_to in place_of:
                    tracks[self._fade(seen, preview)] += [place_of[seen.entry.link_to], seen.place, _GAP]
            else:
                shapes.append(_OTHER)
        for item, track in zip(self._tracks, tracks, strict=True):
            item.setData(**self._xy(track), connect="finite")
        self.points.setData(
            **self._xy([seen.place for seen in placed]),
            symbol=[symbol for symbol, _ in shapes],
            size=[size for _, size in shapes],
            brush=[self._brushes[self._fade(seen, preview)] for seen in placed],
            pen=self._no_pen,
        )
        ways, ghosts, pens = [], [], []
        for group in preview.groups:
            ghost = group.place_at(preview.time)
            if ghost is not None and group.placed and isinstance(group.latest.entry, Sighting):
                ways += [group.placed.place, ghost, _GAP]
                ghosts.append(ghost)
                pens.append(self._pens[self._fade(group.placed, preview)])
                self._targets.append((ghost, group.latest.entry))
        self._ways.setData(**self._xy(ways), connect="finite")
        self._ghosts.setData(**self._xy(ghosts), symbol="o", size=10, pen=pens, brush=self._no_brush)

    def _draw_typed(self, preview: Preview, perch: complex) -> None:
        """With a bearing alone, a line; with a range too, the fix inside the patch of water that it stands for."""
        typed, sight, patch, link = preview.typed, [], np.empty(0, complex), []
        if typed and typed.fix.bearing_deg is not None:
            toward = np.exp(1j * math.radians(typed.fix.bearing_deg))
            sight = [perch, perch + toward * _BEYOND_M if typed.place is None else typed.place]
            if spread := typed.spread:
                arc = toward * np.exp(1j * np.radians(np.linspace(-1, 1, 5) * spread.half_angle_deg))
                near, far = spread.near_m * arc, min(spread.far_m, _BEYOND_M) * arc[::-1]
                patch = perch + np.concatenate([near, far, near[:1]])
        here = [] if typed is None or typed.place is None else [typed.place]
        if here and preview.link:
            link = [*here, *(seen.place for seen in preview.recent if seen.entry.id == preview.link.id and seen.place)]
        for item, places in ((self._sight, sight), (self._patch, patch), (self._link, link)):
            item.setData(**self._xy(places))
        self.typed.setData(**self._xy(here), symbol="+", size=20, pen=self._no_pen, brush=self._typed_brush)

    def _draw_labels(self, preview: Preview) -> None:
        ranks = {candidate.sighting.id: rank for rank, candidate in enumerate(preview.candidates, start=1)}
        latest = {group.latest.entry.id for group in preview.groups}
        placed = [seen for seen in reversed(preview.recent) if seen.place is not None]
        placed.sort(key=lambda seen: (ranks.get(seen.entry.id, 99), seen.entry.id not in latest))
        labels = []
        for seen in placed[:_MOST_LABELS]:
            entry, rank = seen.entry, ranks.get(seen.entry.id)
            name = entry.code if isinstance(entry, Sighting) else entry.category
            text = f"{entry.label + ' ' if entry.id in latest else ''}{name} {self._book.clock(entry.time)[:5]}"
            x, y = self.to_view(seen.fix.east_m, seen.fix.north_m)
            ink = self._inks[0 if rank else self._fade(seen, preview)]
            labels.append(Label(x, y, f"[{rank}] {text}" if rank else text, ink, bold=bool(rank and rank <= 3)))
        self.labels.set_labels(labels)

    def _click(self, click: Any) -> None:
        def pixels_away(target: tuple[complex, Sighting]) -> float:
            point = self.getViewBox().mapViewToScene(QPointF(*self.to_view(target[0].imag, target[0].real)))
            return math.dist(point.toTuple(), click.scenePos())

        if self._targets and pixels_away(nearest := min(self._targets, key=pixels_away)) <= _CLICK_PX:
            self.picked.emit(nearest[1])

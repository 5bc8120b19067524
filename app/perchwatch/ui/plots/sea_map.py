"""The water as a perch faces it: offshore is up, and the ice edge runs along the bottom."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from perchwatch.survey.settings import Protocol
from perchwatch.ui.plots.labels import Label, LabelLayer
from perchwatch.ui.theme import current_theme

_WIDEST_FIRST_VIEW_M = 6000
_RING_STEPS_M = (100, 250, 500, 1000, 2000, 5000, 10_000, 25_000)
_FAR_M = 1e6


def faded(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


class SeaMap(pg.PlotWidget):
    """The edge, range rings and north, in metres. Add items at `to_view(fix.east_m, fix.north_m)`.

    It takes no focus. The wheel zooms, dragging pans and `reset_view` undoes both.
    """

    def __init__(self, protocol: Protocol) -> None:
        super().__init__(enableMenu=False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        plot = self.getPlotItem()
        plot.hideAxis("left")
        plot.hideAxis("bottom")
        plot.hideButtons()
        plot.setAspectLocked(True)
        plot.disableAutoRange()
        self._shore = pg.PlotCurveItem(fillLevel=-_FAR_M)
        self._rings = pg.PlotCurveItem(connect="finite", antialias=True)
        self._limit = pg.PlotCurveItem(antialias=True)
        self._north = pg.PlotCurveItem(connect="finite", antialias=True)
        self._names = LabelLayer(9)
        for item in (self._shore, self._rings, self._limit, self._north, self._names):
            item.setZValue(-10)
            self.addItem(item, ignoreBounds=True)
        self._protocol, self._centre = protocol, (0.0, 0.0)
        self.reach_m = min(protocol.truncation_m, _WIDEST_FIRST_VIEW_M)
        self.getViewBox().sigResized.connect(self.reset_view)
        self.reset_view()

    def set_protocol(self, protocol: Protocol, centre_m: tuple[float, float] = (0.0, 0.0)) -> None:
        """`centre_m` is the east and north of the perch that the rings surround."""
        if (protocol, centre_m) != (self._protocol, self._centre):
            self._protocol, self._centre = protocol, centre_m
            self.reach_m = min(protocol.truncation_m, _WIDEST_FIRST_VIEW_M)
            self.reset_view()

    def to_view(self, east_m: Any, north_m: Any) -> tuple[Any, Any]:
        """Metres to the right and offshore, for numbers or arrays."""
        angle = math.radians(self._protocol.offshore_bearing_deg)
        cosine, sine = math.cos(angle), math.sin(angle)
        return east_m * cosine - north_m * sine, east_m * sine + north_m * cosine

    def zoom(self, factor: float) -> None:
        self.reach_m = min(max(self.reach_m / factor, 300), 100_000)
        self.reset_view()

    def reset_view(self) -> None:
        (x, y), reach = self.to_view(*self._centre), self.reach_m
        box = self.getViewBox()
        # Spare height goes to the water, not to the ice.
        height = max(1.3 * reach, 2.12 * reach * box.height() / max(box.width(), 1)) - 0.15 * reach
        box.setRange(xRange=(x - 1.06 * reach, x + 1.06 * reach), yRange=(y - 0.15 * reach, y + height), padding=0)
        self._draw_chart()

    def apply_theme(self) -> None:
        self._draw_chart()

    def _draw_chart(self) -> None:
        theme, protocol, reach = current_theme(), self._protocol, self.reach_m
        x, y = self.to_view(*self._centre)
        weight = 2 if theme.heavy else 1
        self.setBackground(theme.paper)
        self._shore.setData(
            [x - _FAR_M, x + _FAR_M], [y, y], pen=pg.mkPen(theme.ink, width=2), brush=faded(theme.muted, 0.15)
        )
        step_m = next((step for step in _RING_STEPS_M if reach / step <= 6), _RING_STEPS_M[-1])
        radii = step_m * np.arange(1, 2 * reach // step_m + 1)
        arc = np.append(np.exp(1j * np.linspace(0, math.pi, 61)), np.nan)
        rings = np.outer(radii, arc).ravel()
        self._rings.setData(x + rings.real, y + rings.imag, pen=pg.mkPen(faded(theme.line, 0.8), width=1))
        limit = protocol.truncation_m * (arc[:-1] if protocol.distance == "radial" else np.array([-9 + 1j, 9 + 1j]))
        self._limit.setData(x + limit.real, y + limit.imag, pen=pg.mkPen(theme.muted, width=weight))
        middle, north = reach * (-0.92 + 1.02j), complex(*self.to_view(0.0, 0.07 * reach))
        tip = middle + north
        arrow = np.array([middle - north, tip, np.nan, tip - north * (0.6 + 0.3j), tip, tip - north * (0.6 - 0.3j)])
        perch = 0.03 * reach * np.array([0, 1 - 2j, -1 - 2j, 0])
        arrow = np.concatenate([arrow, [np.nan], perch])
        self._north.setData(x + arrow.real, y + arrow.imag, pen=pg.mkPen(theme.muted, width=2))
        edge = "ice edge" if any(field.name == "lead" for field in protocol.data_sheet().conditions) else "shore"
        north_name = f"{protocol.north or ''} north".strip()
        # Along the edge, where no whale's label will be.
        below = y - 0.09 * reach
        self._names.set_labels(
            [
                Label(x + middle.real + 0.06 * reach, y + middle.imag, north_name, theme.muted),
                Label(x + 0.75 * reach, below, edge, theme.muted),
                *(Label(x - r - 0.055 * reach, below, f"{r / 1000:g} km", theme.muted) for r in radii if r <= reach),
            ]
        )

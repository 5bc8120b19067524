"""Lines, symbols and labels as one plot item: a dozen of pyqtgraph's own would take a key press's whole time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import pyqtgraph as pg
from pyqtgraph.graphicsItems.ScatterPlotItem import renderSymbol
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QImage, QPainter, QPen, QTransform

_GAP_PX = 8
_FAR_OFF_PX = 50_000


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    text: str
    colour: QColor | str
    bold: bool = False


@dataclass(frozen=True)
class Symbol:
    x: float
    y: float
    shape: str
    """One of pyqtgraph's."""
    size_px: int
    colour: QColor
    filled: bool = True


@lru_cache(maxsize=256)
def _picture(shape: str, size_px: int, rgba: int, filled: bool, density: float) -> QImage:
    colour = QColor.fromRgba(rgba)
    pen, brush = (pg.mkPen(None), pg.mkBrush(colour)) if filled else (pg.mkPen(colour, width=1.5), pg.mkBrush(None))
    return renderSymbol(shape, size_px, pen, brush, dpr=density)


class Sketch(pg.GraphicsObject):
    """Labels are plain text. One with no free place is left out, so give the important ones first."""

    def __init__(self, point_size: float = 9.5) -> None:
        super().__init__()
        self.lines: Sequence[tuple[QPen, Sequence[QLineF]]] = ()
        self.symbols: Sequence[Symbol] = ()
        self.labels: Sequence[Label] = ()
        self._placed: list[tuple[int, int, Label]] = []
        self._placed_for: QTransform | None = None
        self._fonts = {bold: QFont() for bold in (False, True)}
        for bold, font in self._fonts.items():
            font.setPointSizeF(point_size)
            font.setBold(bold)
        self._metrics = {bold: QFontMetrics(font) for bold, font in self._fonts.items()}
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)

    def show_these(
        self, lines: Sequence[tuple[QPen, Sequence[QLineF]]], symbols: Sequence[Symbol], labels: Sequence[Label]
    ) -> None:
        self.lines, self.symbols, self.labels, self._placed_for = lines, symbols, labels, None
        self.update()

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self._placed_for = None
        self.prepareGeometryChange()

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def dataBounds(self, *_: object, **__: object) -> None:
        """It takes no part in automatic ranges."""

    def paint(self, painter: QPainter, *_: object) -> None:
        to_pixels = painter.transform()
        if to_pixels != self._placed_for:
            self._placed_for, self._placed = to_pixels, self._place(to_pixels)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for pen, lines in self.lines:
            if lines:
                painter.setPen(pen)
                painter.drawLines(lines)
        painter.resetTransform()
        for x, y, label in self._placed:
            painter.setFont(self._fonts[label.bold])
            painter.setPen(label.colour)
            painter.drawText(x, y, label.text)
        density, (a, b, c, d) = painter.device().devicePixelRatioF(), _scale_and_shift(to_pixels)
        for symbol in self.symbols:
            across, down = a * symbol.x + b, c * symbol.y + d
            if abs(across) + abs(down) < _FAR_OFF_PX:
                picture = _picture(symbol.shape, symbol.size_px, symbol.colour.rgba(), symbol.filled, density)
                half = symbol.size_px / 2 + 0.5
                painter.drawImage(round(across - half), round(down - half), picture)

    def _place(self, to_pixels: QTransform) -> list[tuple[int, int, Label]]:
        """Each label's baseline, clear of earlier labels and over as few symbols as it can be."""
        view = to_pixels.mapRect(self.boundingRect())
        left, top, right, bottom = view.left(), view.top(), view.right(), view.bottom()
        a, b, c, d = _scale_and_shift(to_pixels)
        exact = [(a * label.x + b, c * label.y + d, label) for label in self.labels]
        points = [(round(x), round(y), label) for x, y, label in exact if left <= x <= right and top <= y <= bottom]
        height, ascent = self._metrics[True].height(), self._metrics[True].ascent()
        spots = [(a * symbol.x + b, c * symbol.y + d) for symbol in self.symbols]
        taken: list[tuple[int, int, int]] = []
        placed = []
        for x, y, label in points:
            width = self._metrics[label.bold].horizontalAdvance(label.text)
            near = [(u, v) for u, v in spots if abs(v - y) < height + 4 and abs(u - x) < width + 2 * _GAP_PX]
            options = [
                (sum(v - 4 < sy < v + height + 4 and u - 4 < sx < u + width + 4 for sx, sy in near), u, v)
                for u, v in product((x - _GAP_PX - width, x + _GAP_PX), (y - height, y))
                if left <= u <= right - width and top <= v <= bottom - height
                if not any(abs(v - row) < height and start - width < u < end for start, end, row in taken)
            ]
            if options:
                _, u, v = min(options)
                taken.append((u, u + width, v))
                placed.append((u, v + ascent, label))
        return placed


def _scale_and_shift(to_pixels: QTransform) -> tuple[float, float, float, float]:
    return to_pixels.m11(), to_pixels.dx(), to_pixels.m22(), to_pixels.dy()

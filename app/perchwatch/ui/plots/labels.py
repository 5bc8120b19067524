"""Many labels on a plot, as one item."""

from collections.abc import Sequence
from dataclasses import dataclass

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

_GAP_PX = 8


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    text: str
    colour: QColor | str
    bold: bool = False


class LabelLayer(pg.GraphicsObject):
    """Plain text beside points. A label with no free place is left out, so give the important ones first."""

    def __init__(self, point_size: float = 9.5) -> None:
        super().__init__()
        self.labels: Sequence[Label] = ()
        self._fonts = {bold: QFont() for bold in (False, True)}
        for bold, font in self._fonts.items():
            font.setPointSizeF(point_size)
            font.setBold(bold)
        self._metrics = {bold: QFontMetricsF(font) for bold, font in self._fonts.items()}
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)

    def set_labels(self, labels: Sequence[Label]) -> None:
        self.labels = labels
        self.update()

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def dataBounds(self, *_: object, **__: object) -> None:
        """Labels take no part in automatic ranges."""

    def paint(self, painter: QPainter, *_: object) -> None:
        to_pixels = painter.transform()
        view = to_pixels.mapRect(self.boundingRect())
        painter.resetTransform()
        points = [to_pixels.map(QPointF(label.x, label.y)) for label in self.labels]
        markers = [QRectF(point.x() - 4, point.y() - 4, 8, 8) for point in points]
        taken: list[QRectF] = []
        for label, point in zip(self.labels, points, strict=True):
            metrics = self._metrics[label.bold]
            width, height = metrics.horizontalAdvance(label.text), metrics.height()
            beside = (point.x() + _GAP_PX, point.x() - _GAP_PX - width)
            boxes = (QRectF(x, point.y() - rise * height, width, height) for x in beside for rise in (1, 0))
            free = [box for box in boxes if view.contains(box) and not any(map(box.intersects, taken))]
            if free:
                taken.append(box := next((box for box in free if not any(map(box.intersects, markers))), free[0]))
                painter.setFont(self._fonts[label.bold])
                painter.setPen(QColor(label.colour))
                painter.drawText(QPointF(box.x(), box.y() + metrics.ascent()), label.text)

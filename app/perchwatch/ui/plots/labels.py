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
        taken: list[QRectF] = []
        for label in self.labels:
            point = to_pixels.map(QPointF(label.x, label.y))
            if not view.contains(point):
                continue
            metrics = self._metrics[label.bold]
            width, height = metrics.horizontalAdvance(label.text), metrics.height()
            right, left = point.x() + _GAP_PX, point.x() - _GAP_PX - width
            for x, y in (
                (right, point.y() - height),
                (right, point.y()),
                (left, point.y() - height),
                (left, point.y()),
            ):
                box = QRectF(x, y, width, height)
                if view.contains(box) and not any(map(box.intersects, taken)):
                    taken.append(box)
                    painter.setFont(self._fonts[label.bold])
                    painter.setPen(QColor(label.colour))
                    painter.drawText(QPointF(x, y + metrics.ascent()), label.text)
                    break

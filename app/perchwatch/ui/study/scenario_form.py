"""A field for each knob of a simulated season."""

from dataclasses import fields

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QFormLayout, QSpinBox, QWidget

from perchwatch.analysis.simulate import Scenario
from perchwatch.ui.widgets import plain_label, plain_tooltip

_HEADINGS = {
    "whales": "Season",
    "watch_share": "Effort",
    "burstiness": "Whales",
    "calls_per_group": "Calls",
    "conspicuousness": "Observers and matchers",
}
"""By the knob that each section starts with."""


class ScenarioForm(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.editors: dict[str, QCheckBox | QDoubleSpinBox] = {}
        self.seasons = QSpinBox(minimum=2, maximum=10_000, value=100, singleStep=10)
        self.seasons.setToolTip(plain_tooltip("More seasons give surer figures: 400 fix the coverage to about 1%"))
        self.seed = QSpinBox(minimum=0, maximum=2**31 - 1, value=1)
        self.seed.setToolTip(plain_tooltip("Studies with the same seeds share their whales and weather"))
        form = QFormLayout(self)
        form.setVerticalSpacing(3)
        form.addRow(plain_label("Study", "heading"))
        for label, box in (("Seasons to simulate", self.seasons), ("First seed", self.seed)):
            box.setAlignment(Qt.AlignmentFlag.AlignRight)
            form.addRow(label, box)
        for knob in fields(Scenario):
            if knob.name in _HEADINGS:
                form.addRow(plain_label(_HEADINGS[knob.name], "heading"))
            editor: QCheckBox | QDoubleSpinBox = QCheckBox()
            if knob.type is not bool:
                editor = _number_box(knob.name, knob.metadata["low"], knob.metadata["high"])
            form.addRow(knob.metadata["label"], editor)
            for widget in (editor, form.labelForField(editor)):
                widget.setToolTip(plain_tooltip(f"{knob.metadata['meaning']} ({knob.name})"))
            self.editors[knob.name] = editor
        self.show_scenario(Scenario())

    def show_scenario(self, scenario: Scenario) -> None:
        for name, editor in self.editors.items():
            if isinstance(editor, QCheckBox):
                editor.setChecked(getattr(scenario, name))
            else:
                editor.setValue(getattr(scenario, name) * _scale(name))

    def scenario(self) -> Scenario:
        values = {
            name: editor.isChecked() if isinstance(editor, QCheckBox) else round(editor.value() / _scale(name), 6)
            for name, editor in self.editors.items()
        }
        return Scenario(**values)  # type: ignore[arg-type]


def _scale(name: str) -> int:
    """Shares are shown as percentages."""
    return 100 if name.endswith("_share") else 1


def _number_box(name: str, low: float, high: float) -> QDoubleSpinBox:
    box = QDoubleSpinBox(decimals=2)
    box.setAlignment(Qt.AlignmentFlag.AlignRight)
    box.setSingleStep(0.05 if high <= 3 else 1)
    if name == "whales":
        box.setDecimals(0)
        box.setSingleStep(1000)
    elif _scale(name) > 1:
        box.setDecimals(1)
        box.setSingleStep(5)
        box.setSuffix("%")
    box.setRange(low * _scale(name), high * _scale(name))
    return box

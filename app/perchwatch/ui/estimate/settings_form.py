"""A form for some keys of any settings model. Each edit is checked and applied as it is made."""

import re
import typing
from collections.abc import Callable, Mapping
from operator import attrgetter
from types import MappingProxyType
from typing import Any

from pydantic.fields import FieldInfo
from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QPushButton, QVBoxLayout, QWidget

from perchwatch.survey import DataError, PerchwatchError
from perchwatch.survey.settings import Section
from perchwatch.survey.text import plural
from perchwatch.ui.estimate.setting_text import TableShape, as_text, bare, field_at, from_text
from perchwatch.ui.estimate.table_dialog import TableDialog
from perchwatch.ui.widgets import button, plain_label

Apply = Callable[[Mapping[str, Any]], None]
"""Takes overrides by dotted key, and raises PerchwatchError to refuse them."""
_NONE: Mapping[str, Any] = MappingProxyType({})


class _Choice(QComboBox):
    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling the form past it must not change a method."""
        event.ignore()


class Field(QWidget):
    """One setting: its label, its editor, its description, and why an edit was refused."""

    def __init__(
        self, key: str, label: str, info: FieldInfo, description: str, titles: Mapping[str, str], apply: Apply
    ) -> None:
        super().__init__()
        self._key, self._label, self._info, self._description, self._apply = key, label, info, description, apply
        self._shape = TableShape.of(info.annotation)
        self._rows: list[list[str]] = []
        self._shown_text = ""
        self.editor = self._editor(titles)
        self.editor.setAccessibleName(label)
        self.editor.setToolTip(key)
        self.error = plain_label("", "danger", wrap=True)
        self.error.hide()
        hint = plain_label(description, "muted", wrap=True)
        font = hint.font()
        font.setPointSizeF(0.9 * font.pointSizeF())
        hint.setFont(font)
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.setSpacing(2)
        if not isinstance(self.editor, QCheckBox):
            self.column.addWidget(plain_label(label))
        for widget in (self.editor, self.error, hint):
            self.column.addWidget(widget)

    def show_value(self, settings: Section) -> None:
        value, editor, zone = attrgetter(self._key)(settings), self.editor, getattr(settings, "zone", None)
        if isinstance(editor, QComboBox):
            editor.setCurrentIndex([editor.itemData(index) for index in range(editor.count())].index(value))
        elif isinstance(editor, QCheckBox):
            editor.setChecked(value)
        elif isinstance(editor, QPushButton) and self._shape:
            self._rows = self._shape.rows(value, zone)
            editor.setText(f"{plural(len(self._rows), 'row')}…" if self._rows else "None: add…")
        elif isinstance(editor, QLineEdit) and (text := as_text(value, zone)) != self._shown_text:
            # Otherwise what is being typed is left alone.
            self._shown_text = text
            editor.setText(text)
            editor.setCursorPosition(0)
            self.error.hide()

    def commit(self) -> bool:
        """Applies what is typed. False if it is refused."""
        if not isinstance(editor := self.editor, QLineEdit):
            return True
        if editor.text() == self._shown_text:
            self.error.hide()
            return True
        if accepted := self._set(from_text(editor.text(), self._info.annotation)):
            editor.setText(self._shown_text)
        return accepted

    def edit_table(self) -> TableDialog:
        assert self._shape
        dialog = TableDialog(self, self._label, self._description, self._shape, self._rows, self._refusal)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()
        return dialog

    def _editor(self, titles: Mapping[str, str]) -> QWidget:
        kind = bare(self._info.annotation)
        if self._shape:
            return button("", self.edit_table)
        if self._info.annotation is bool:
            box = QCheckBox(self._label)
            box.clicked.connect(self._set)
            return box
        if kind is bool or typing.get_origin(kind) is typing.Literal:
            choices: Mapping[Any, str] = {None: "Automatic", True: "Yes", False: "No"}
            if kind is not bool:
                choices = {value: titles.get(value, str(value)) for value in typing.get_args(kind)}
            choice = _Choice()
            for value, title in choices.items():
                choice.addItem(title, value)
            choice.activated.connect(lambda index: self._set(choice.itemData(index)))
            return choice
        line = QLineEdit()
        line.editingFinished.connect(self.commit)
        return line

    def _set(self, value: Any) -> bool:
        self.error.setText(refusal := self._refusal(lambda: value))
        self.error.setVisible(bool(refusal))
        return not refusal

    def _refusal(self, value: Callable[[], Any]) -> str:
        try:
            self._apply({self._key: value()})
        except DataError as error:
            causes = (re.sub(r"^[\w.]+\[(\d+)]\.", r"Row \1: ", problem.cause) for problem in error.problems[:5])
            return "Not saved. " + "\n".join(f"{cause}." for cause in causes)
        except PerchwatchError as error:
            return f"Not saved. {error}"
        return ""


class SettingsForm(QWidget):
    """`labels` names the dotted keys to show. Its owner calls `show_settings` whenever they change."""

    def __init__(
        self,
        model: type[Section],
        labels: Mapping[str, str],
        apply: Apply,
        *,
        descriptions: Mapping[str, str] = _NONE,
        choice_titles: Mapping[str, Mapping[str, str]] = _NONE,
    ) -> None:
        super().__init__()
        self.fields: dict[str, Field] = {}
        self.column = QVBoxLayout(self)
        self.column.setSpacing(10)
        for key, label in labels.items():
            info = field_at(model, key)
            description = descriptions.get(key, info.description or "")
            self.fields[key] = Field(key, label, info, description, choice_titles.get(key, {}), apply)
            self.column.addWidget(self.fields[key])
        self.column.addStretch()

    def show_settings(self, settings: Section, applies: Callable[[str], bool] = lambda _key: True) -> None:
        for key, field in self.fields.items():
            field.show_value(settings)
            field.setHidden(not applies(key))

    def add_button(self, text: str, action: Callable[[], object]) -> QPushButton:
        self.column.insertWidget(self.column.count() - 1, made := button(text, action))
        return made

    def commit(self) -> bool:
        """Applies whatever is still being typed. False if any of it is refused."""
        return all(field.commit() for field in self.fields.values() if not field.isHidden())

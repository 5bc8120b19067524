"""Small widgets and dialogs. Each shows users' text as text: Qt would otherwise take <b> for markup."""

import html
from collections.abc import Callable
from pathlib import Path
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QLabel, QMessageBox, QPushButton, QWidget

Tone = Literal["", "title", "heading", "muted", "good", "warning", "danger"]
SURVEY_FILES = "Perchwatch surveys (*.perch)"
_LINES_IN_A_MESSAGE = 8


def plain_label(text: str = "", tone: Tone = "", *, wrap: bool = False) -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(wrap)
    label.setProperty("tone", tone)
    label.setText(text)
    return label


def set_tone(label: QLabel, tone: Tone) -> None:
    if label.property("tone") != tone:
        label.setProperty("tone", tone)
        label.style().unpolish(label)
        label.style().polish(label)


def plain_tooltip(text: str) -> str:
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>" if text else ""


def without_mnemonic(text: str) -> str:
    """For a button, tab or menu, where & would underline the next letter."""
    return text.replace("&", "&&")


def button(text: str, action: Callable[[], object]) -> QPushButton:
    made = QPushButton(text)
    made.clicked.connect(lambda: action())
    return made


def _message_box(parent: QWidget | None, icon: QMessageBox.Icon, title: str, text: str) -> QMessageBox:
    box = QMessageBox(icon, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    lines = text.splitlines()
    if len(lines) > _LINES_IN_A_MESSAGE:
        box.setDetailedText(text)
        lines[_LINES_IN_A_MESSAGE:] = [f"... and {len(lines) - _LINES_IN_A_MESSAGE:,} more, under Show Details."]
    box.setText("\n".join(lines))
    return box


def tell(parent: QWidget | None, title: str, text: str, *, error: bool = False) -> None:
    """Shows a message and returns at once."""
    box = _message_box(parent, QMessageBox.Icon.Warning if error else QMessageBox.Icon.Information, title, text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


def confirm(parent: QWidget | None, title: str, text: str, verb: str) -> bool:
    """Asks before an act, which `verb` names on its button. Cancel is the default."""
    box = _message_box(parent, QMessageBox.Icon.Question, title, text)
    go_ahead = box.addButton(without_mnemonic(verb), QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.exec()
    box.deleteLater()
    return box.clickedButton() is go_ahead


def choose_file(parent: QWidget, title: str, kinds: str, start: Path | None = None) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(start or ""), kinds)
    return Path(name) if name else None


def choose_new_file(parent: QWidget, title: str, kinds: str, suggestion: Path) -> Path | None:
    """Adds the suggestion's suffix if the user types none."""
    name, _ = QFileDialog.getSaveFileName(parent, title, str(suggestion), kinds)
    if not name:
        return None
    return Path(name) if Path(name).suffix else Path(name + suggestion.suffix)


def choose_folder(parent: QWidget, title: str, start: Path | None = None) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(start or ""))
    return Path(name) if name else None

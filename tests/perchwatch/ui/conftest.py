"""Every Qt test fails if it leaves a window, a thread or a timer behind."""

import threading

import pytest
from PySide6.QtCore import QEvent, QTimer
from PySide6.QtWidgets import QApplication

from perchwatch.ui.theme import apply_theme
from tests.support.host import FakeHost


@pytest.fixture(autouse=True)
def nothing_left_running(qapp):
    apply_theme("light")
    threads = set(threading.enumerate())
    yield
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    new_threads = set(threading.enumerate()) - threads
    for thread in new_threads:
        thread.join(2)
    widgets = QApplication.topLevelWidgets()
    timers = [timer for widget in widgets for timer in widget.findChildren(QTimer) if timer.isActive()]
    leaked = [
        *(thread for thread in new_threads if thread.is_alive()),
        *(widget for widget in widgets if widget.isVisible()),
        *(timer.parent() for timer in timers if not timer.isSingleShot()),
    ]
    for timer in timers:
        timer.stop()
    for widget in widgets:
        widget.hide()
    assert not leaked


@pytest.fixture
def show_workspace(qtbot):
    """`show_workspace(SomeWorkspace, survey_file)` shows it alone, focused; it and its file are closed afterwards."""

    def close(workspace):
        workspace.shut_down()
        if workspace.host.has_document:
            workspace.host.document.close()

    def show(workspace_type, file=None):
        workspace = workspace_type(FakeHost(file))
        qtbot.addWidget(workspace, before_close_func=close)
        kept_alive.append(workspace)
        workspace.resize(1366, 690)
        with qtbot.waitActive(workspace):
            workspace.show()
            workspace.activateWindow()
        workspace.activate()
        return workspace

    kept_alive = []
    return show

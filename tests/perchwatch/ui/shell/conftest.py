import pytest

from perchwatch.exchange.importing import import_folder
from perchwatch.ui.shell.window import MainWindow
from tests.support.tiny_season import write_tiny_season


@pytest.fixture
def path(tmp_path):
    import_folder(write_tiny_season(tmp_path / "season"), tmp_path / "tiny.perch")
    return tmp_path / "tiny.perch"


@pytest.fixture
def window(qtbot):
    made = MainWindow()
    qtbot.addWidget(made)
    with qtbot.waitActive(made):
        made.show()
        made.activateWindow()
    return made

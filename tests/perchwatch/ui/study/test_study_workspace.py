from functools import partial

import pytest
from PySide6.QtCore import Qt

from perchwatch.analysis.report import Table
from perchwatch.analysis.simulate import Scenario, simulate_season
from perchwatch.analysis.study import run_study
from perchwatch.store import SurveyFile
from perchwatch.ui.study import workspace as module

SMALL = Scenario(whales=900, days=4, watch_share=1, two_perch_share=0.8)


@pytest.fixture(autouse=True)
def one_process(monkeypatch):
    monkeypatch.setattr(module, "run_study", partial(run_study, processes=1))


def table_of(workspace):
    return next(block for block in workspace.view.blocks if isinstance(block, Table))


def test_the_form_gives_back_the_scenario_that_it_shows(show_workspace):
    form = show_workspace(module.StudyWorkspace).form
    assert form.scenario() == Scenario()
    changed = Scenario(whales=12_345, unlocated_share=0.101, burst_hours=0.25, rated_matches=True)
    form.show_scenario(changed)
    assert form.scenario() == changed


def test_f5_runs_a_study_with_what_is_still_being_typed(show_workspace, qtbot):
    workspace = show_workspace(module.StudyWorkspace)
    workspace.form.show_scenario(SMALL)
    workspace.form.seasons.selectAll()
    qtbot.keyClicks(workspace.form.seasons, "2")
    with qtbot.waitSignal(workspace.worker.finished, timeout=60_000):
        qtbot.keyClick(workspace, Qt.Key.Key_F5)
    assert [row[1:3] for row in table_of(workspace).rows] == [("published", 2), ("full", 2)]
    qtbot.waitUntil(lambda: workspace.view.drawn, timeout=60_000)
    assert not workspace.view.figures[0].image.isNull()


def test_escape_cancels(show_workspace, qtbot):
    workspace = show_workspace(module.StudyWorkspace)
    workspace.form.show_scenario(SMALL)
    qtbot.keyClick(workspace, Qt.Key.Key_F5)
    assert not workspace.run_button.isEnabled()
    qtbot.keyClick(workspace, Qt.Key.Key_Escape)
    assert (workspace.status.text(), workspace.run_button.isEnabled(), workspace.studies) == ("Cancelled.", True, [])


def test_f6_checks_the_open_survey(show_workspace, qtbot, tmp_path):
    file = SurveyFile.create(tmp_path / "season.perch", simulate_season(SMALL).survey)
    workspace = show_workspace(module.StudyWorkspace, file)
    with qtbot.waitSignal(workspace.worker.finished, timeout=60_000):
        qtbot.keyClick(workspace, Qt.Key.Key_F6)
    assert table_of(workspace).rows[0][0] == 4

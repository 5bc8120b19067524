import json

import pytest
from PySide6.QtCore import Qt

from perchwatch.exchange.aerial import load_aerial
from perchwatch.exchange.series_file import read_series
from perchwatch.ui.aerial import files
from perchwatch.ui.aerial.pages import PAGES
from perchwatch.ui.aerial.workspace import AerialWorkspace
from tests.support.aerial import copy_of_small_survey
from tests.support.heartbeat import wait_until


@pytest.fixture
def folder(tmp_path):
    return copy_of_small_survey(tmp_path / "<b>survey")


@pytest.fixture
def workspace(show_workspace, folder):
    workspace = show_workspace(AerialWorkspace)
    workspace.open(folder)
    return workspace


def settled(workspace):
    wait_until(lambda: not workspace.session.busy and not workspace.files.writer.busy)
    return workspace.session.finished_result


def type_into(qtbot, form, key, text):
    editor = form.fields[key].editor
    editor.selectAll()
    qtbot.keyClicks(editor, text)
    qtbot.keyClick(editor, Qt.Key.Key_Return)


def test_an_edit_reruns_the_estimate_and_is_saved_only_when_asked(qtbot, workspace, folder):
    before, original = settled(workspace), (folder / "aerial.toml").read_bytes()
    assert list(workspace.session.outcome.blocks) == list(PAGES)
    assert workspace.banner.text().startswith(f"<b>survey: {before.abundance.estimate:,.0f} whales")
    form = workspace.forms["Availability"].form
    type_into(qtbot, form, "p0", "1.5")
    assert "less than or equal to 1" in form.fields["p0"].error.text()
    assert not workspace.session.unsaved

    type_into(qtbot, form, "p0", "0.35")
    assert workspace.session.finished_result is None, "an estimate of other settings must not be shown"
    after = settled(workspace)
    assert after.abundance.estimate > 1.1 * before.abundance.estimate
    assert "not saved" in workspace.banner.text()
    assert (folder / "aerial.toml").read_bytes() == original

    qtbot.keyClick(workspace, Qt.Key.Key_S, Qt.KeyboardModifier.ControlModifier)
    assert load_aerial(folder).settings == after.survey.settings
    assert (folder / "aerial.toml.bak").read_bytes() == original
    assert not workspace.session.unsaved


def test_a_failed_surface_leaves_the_earlier_pages_and_no_estimate(workspace):
    settled(workspace)
    workspace.session.change({"surface.smooth": "tensor", "surface.k": 200})
    assert settled(workspace) is None
    assert "no estimate. Tensor product" in workspace.banner.text()
    assert workspace.views["Detection"].blocks[0].title == "Detection functions"


def test_bad_data_is_shown_and_f5_reads_the_correction(qtbot, workspace, folder):
    settled(workspace)
    log = (folder / "flights.csv").read_text()
    (folder / "flights.csv").write_text(log.replace(",transect,400", ",transcet,400", 1))
    qtbot.keyClick(workspace, Qt.Key.Key_F5)
    assert settled(workspace) is None
    assert "flights.csv, row 2: mode 'transcet'" in workspace.banner.text()
    (folder / "flights.csv").write_text(log)
    qtbot.keyClick(workspace, Qt.Key.Key_F5)
    qtbot.keyClick(workspace, Qt.Key.Key_Escape)
    assert "cancelled" in workspace.banner.text()


def test_maps_and_the_series_are_written_and_dive_times_edited(workspace, folder, monkeypatch):
    result = settled(workspace)
    monkeypatch.setattr(files, "choose_new_file", lambda *arguments: arguments[-1])
    monkeypatch.setattr(files, "choose_series_file", lambda _parent, suggestion: suggestion)
    workspace.files.save_geojson()
    workspace.files.add_to_series()
    assert settled(workspace).design is result.design, "naming a series needs no new fit"
    assert json.loads((folder / "maps.geojson").read_text())["type"] == "FeatureCollection"
    assert read_series(folder / "series.csv").independent == (result.series_entry(),)

    workspace.forms["Availability"]._change_dives({"rows": [{"name": "travel", "surface_mean": "2", "dive_mean": "9"}]})
    assert [(each.name, each.dive_min.mean) for each in workspace.session.settings.activity] == [("travel", 9)]

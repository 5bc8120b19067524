from datetime import UTC, datetime

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

from perchwatch.survey import Settings
from perchwatch.survey.settings import with_overrides
from perchwatch.survey.settings.relevance import applies
from perchwatch.ui.estimate.settings_form import SettingsForm
from perchwatch.ui.estimate.steps import DESCRIPTIONS, STEPS

LABELS = {key: label for step in STEPS for key, label in step.settings.items()}


@pytest.fixture
def form(qtbot):
    def apply(overrides):
        form.settings = with_overrides(form.settings, overrides)
        form.show_settings(form.settings, lambda key: applies(key, form.settings))

    qtbot.addWidget(form := SettingsForm(Settings, LABELS, apply, descriptions=DESCRIPTIONS))
    form.settings = Settings(timezone="America/Anchorage", perch=[{"name": "south"}])
    apply({})
    return form


def typed(form, key, text):
    form.fields[key].editor.setText(text)
    return form.commit()


def test_every_method_setting_is_in_the_window():
    sections = ("detection", "availability", "effort", "abundance", "trend")
    keys = {f"{name}.{key}" for name in sections for key in Settings.model_fields[name].annotation.model_fields}
    assert keys - LABELS.keys() == {"abundance.also"}  # the window computes them all


def test_a_method_shows_its_own_settings(form, qtbot):
    assert form.fields["availability.p4"].isHidden()
    qtbot.keyClicks(form.fields["availability.method"].editor, "g")
    assert form.settings.availability.method == "given"
    assert (form.fields["availability.p4"].isHidden(), form.fields["availability.k"].isHidden()) == (False, True)


def test_a_refused_entry_says_why_and_an_empty_one_is_the_default(form):
    assert typed(form, "effort.k", "7")
    assert not typed(form, "effort.k", "2")
    assert "effort.k" in form.fields["effort.k"].error.text()
    assert form.settings.effort.k == 7
    assert typed(form, "effort.k", "")
    assert (form.settings.effort.k, form.fields["effort.k"].editor.text()) == (20, "20")


def test_times_are_local_and_lists_may_be_empty(form):
    assert typed(form, "start", "2011-04-13 14:35") and typed(form, "detection.terms", "")
    assert (form.settings.start, form.settings.detection.terms) == (datetime(2011, 4, 13, 22, 35, tzinfo=UTC), ())
    assert form.fields["start"].editor.text() == "2011-04-13 14:35"


def test_a_table_is_pasted_under_its_headings_and_checked_before_it_closes(form):
    dialog = form.fields["availability.past_perches"].edit_table()
    QGuiApplication.clipboard().setText("Year\tLatitude\tP4\tSE\n1990\t71.3\t90\t0.03\n1995\t71.4\t0.7\t0.05\n")
    dialog.paste()
    dialog.accept()
    assert dialog.isVisible()
    assert "Row 1: p4" in dialog.error.text()
    dialog.table.findItems("90", Qt.MatchFlag.MatchExactly)[0].setText("0.9")
    dialog.accept()
    assert [(past.latitude, past.p4) for past in form.settings.availability.past_perches] == [(71.3, 0.9), (71.4, 0.7)]
    QGuiApplication.clipboard().clear()


@pytest.mark.parametrize(
    ("key", "rows", "expected"),
    [
        ("covariance", [["a", "a", "1"], ["a", "b", "0.5"]], {"a": {"a": 1, "b": 0.5}}),
        ("levels", [["lead", "continuous, wide open"]], {"lead": ("continuous", "wide open")}),
    ],
)
def test_named_values_go_both_ways(form, key, rows, expected):
    field = form.fields[f"detection.{key}"]
    dialog = field.edit_table()
    dialog.fill(rows)
    dialog.accept()
    assert getattr(form.settings.detection, key) == expected
    dialog = field.edit_table()
    assert dialog.rows()[:-1] == rows
    dialog.reject()

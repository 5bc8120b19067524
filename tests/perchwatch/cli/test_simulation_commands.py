import json
from functools import partial

import pytest
from click.testing import CliRunner

from perchwatch.analysis import demo
from perchwatch.analysis.simulate import simulate_season
from perchwatch.cli.main import perchwatch
from perchwatch.exchange.sources import load_survey
from perchwatch.store import SurveyFile

SMALL = ("--whales", "900", "--set", "days=4", "--set", "watch_share=1")


def run(*arguments):
    return CliRunner().invoke(perchwatch, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def small_demo(monkeypatch):
    monkeypatch.setattr(demo, "simulate_season", partial(simulate_season, whales=900, days=4, two_perch_share=0.8))


def test_simulate_writes_the_season_that_python_gives_with_its_truth(tmp_path):
    assert run("simulate", tmp_path, "--seed", 3, *SMALL).exit_code == 0
    season = simulate_season(seed=3, whales=900, days=4, watch_share=1)
    assert load_survey(tmp_path).sightings == season.survey.sightings
    assert json.loads((tmp_path / "truth.json").read_text())["abundance"] == 900
    rows = [line.split(",") for line in (tmp_path / "truth-sightings.csv").read_text().splitlines()[1:]]
    assert {name: int(group) for name, group in rows} == season.truth.group_of
    assert "--overwrite" in run("simulate", tmp_path, *SMALL).stderr
    assert run("simulate", tmp_path, "--overwrite", *SMALL).exit_code == 0


def test_simulate_never_replaces_real_data(tmp_path):
    (tmp_path / "sightings.csv").write_text("real")
    result = run("simulate", tmp_path, "--overwrite", *SMALL)
    assert (result.exit_code, (tmp_path / "sightings.csv").read_text()) == (1, "real")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (("--set", "burstiness"), 2, "KEY=VALUE"),
        (("--vary", "days"), 2, "KEY=A,B"),
        (("--set", "burstiness=lots"), 1, "a number from 0 to 2"),
        (("--vary", "watch_share=1,82"), 1, "watch_share cannot be 82"),
        (("--vary", "effort.k=10,many"), 1, "effort.k"),
        (("--whales", "1", "--set", "days=1", "--seasons", "1"), 1, "No season gave an estimate"),
    ],
)
def test_study_explains_bad_requests_at_once(arguments, status, message):
    result = run("study", *arguments)
    assert result.exit_code == status
    assert message in result.stderr


def test_study_compares_plans():
    result = run("study", *SMALL, "--seasons", 1, "--vary", "two_perch_share=0.5,1", "--json")
    some, always = json.loads(result.stdout)["studies"]
    assert always["scenario"]["two_perch_share"] == 1
    assert always["estimators"]["full"]["stated_cv"] < some["estimators"]["full"]["stated_cv"]


def test_demo_prints_the_estimate_and_writes_the_report_without_a_display(small_demo, user_folder):
    result = run("demo")
    assert result.exit_code == 0
    assert "Full estimator" in result.stdout
    assert "<html" in (user_folder / "demo" / "simulated-season-1.html").read_text(encoding="utf-8")


def test_the_demo_file_serves_again_until_somebody_changes_it(small_demo):
    first = demo.create_demo_file()
    assert demo.create_demo_file() == first
    with SurveyFile(first) as file:
        assert file.local_value("purpose") == "demonstration"
        file.save("Change k", settings=file.survey().with_settings({"effort.k": 7}).settings)
    assert demo.create_demo_file() != first
    assert load_survey(first).settings.effort.k == 7

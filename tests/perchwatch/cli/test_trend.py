import doctest
import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from perchwatch import estimate, read_series, write_season_folder
from perchwatch.cli.main import perchwatch
from tests.support.short_season import short_season

HEADER = "year,n4,n4_se,p4,p4_se\n"


def trend(*arguments):
    return CliRunner().invoke(perchwatch, ["trend", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def series(tmp_path):
    def write(rows):
        (tmp_path / "series.csv").write_text(HEADER + rows)
        return tmp_path / "series.csv"

    return write


def test_the_published_series_as_json_and_as_a_report(tmp_path):
    result = json.loads(trend("--published", "--json", "--report", tmp_path / "trend.html").stdout)
    assert (result["mean_p4"], result["process_sd"]) == pytest.approx((0.701, 0.270), abs=5e-4)
    assert result["rate"] == pytest.approx({"estimate": 0.0338, "low": 0.0174, "high": 0.0505}, abs=5e-5)
    assert result["years"][-1] == {
        "year": 2001,
        "estimate": pytest.approx(10545, abs=1),
        "cv": pytest.approx(0.128, abs=0.005),
    }
    assert [len(row) for row in result["correlation"]] == [11] * 11
    assert not any(row["fitted"] for row in result["independent"])
    assert "1.7% to 5.0%" in (tmp_path / "trend.html").read_text(encoding="utf-8")


def test_a_later_estimate_is_fitted_on_request():
    assert "1978–2011: 3.9%" in trend("--published", "--fit", 2011).stdout
    assert "It has them for 2004, 2011, 2019" in trend("--published", "--fit", 2012).stderr


def test_without_any_p4_the_trend_is_that_of_n4(series):
    ran = trend(series("2000,1000,100,,\n2001,1100,110,,\n2002,1210,121,,\n"), "--json")
    result = json.loads(ran.stdout)
    assert (result["mean_p4"], result["process_sd"], result["years"][0]["estimate"]) == (None, None, 1000)
    assert result["rate"]["estimate"] == pytest.approx(0.1)
    assert "not the population" in ran.stderr


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "the series has 0"),
        ("2000,,,0.5,0.1\n", "the series has 0"),
        ("2000,100,10,0.5,0.1\n", "at least 3 abundance estimates"),
        ("2000,100,10,0.5,0\n", "row 2: p4_se is 0"),
    ],
)
def test_a_thin_series_gets_a_message(series, rows, message):
    ran = trend(series(rows), "--json")
    assert (ran.exit_code, ran.stdout) == (1, "")
    assert "series.csv" in ran.stderr
    assert message in ran.stderr


def test_wrong_usage_and_a_report_over_the_data(series):
    assert trend().exit_code == 2
    path = series("")
    assert "would overwrite" in trend(path, "--published", "--report", path).stderr
    assert path.read_text() == HEADER


def test_a_season_is_added_in_one_step(tmp_path):
    survey, path = short_season(), tmp_path / "new.csv"
    write_season_folder(survey, tmp_path / "season")
    first = trend(path, "--add", tmp_path / "season")
    assert (first.exit_code, "No trend yet" in first.stderr) == (0, True)
    (row,), expected = read_series(path).years, estimate(survey, also=["n4"])
    assert (row.n4, row.n4_se) == pytest.approx((expected.n4.estimate, expected.n4.se), rel=1e-3)
    assert row.p4 == pytest.approx(expected.availability.p4.estimate, rel=1e-4)

    path.write_text(f"{HEADER}{row.year},5,1,,\n")
    assert "--replace" in trend(path, "--add", tmp_path / "season").stderr
    assert f"1978–{row.year}" in trend(path, "--add", tmp_path / "season", "--replace", "--published").stdout
    assert read_series(path).years == (row,)


def test_the_series_pages_examples_run(tmp_path, monkeypatch):
    page = Path(__file__).resolve().parents[3] / "docs" / "series.md"
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed
    Path("page.csv").write_text(page.read_text(encoding="utf-8").partition("```csv\n")[2].partition("```")[0])
    assert "Summer flights" in trend("page.csv", "--fit", 2031).stdout

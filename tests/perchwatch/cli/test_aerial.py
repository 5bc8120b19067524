import json

import pytest
from click.testing import CliRunner

from perchwatch.cli.main import perchwatch
from perchwatch.exchange.series_file import read_series
from tests.support.aerial import copy_of_small_survey, write_survey


def aerial(*arguments):
    return CliRunner().invoke(perchwatch, ["aerial", *map(str, arguments)], catch_exceptions=False)


def test_a_simulated_survey_from_folder_to_json_report_map_and_series(tmp_path):
    surface = {"smooth": "soap", "k": 6, "knot_spacing_km": 45}
    truth = write_survey(tmp_path / "survey", groups=9000, length_km=220, surface=surface)
    series = tmp_path / "series.csv"
    series.write_text(
        "year,n4,n4_se,p4,p4_se\n2001,5000,300,0.7,0.05\n2010,6000,300,0.6,0.05\n2020,8000,400,0.8,0.05\n"
    )
    outputs = ("--report", tmp_path / "r.html", "--geojson", tmp_path / "m.geojson", "--add-to", series)
    run = aerial(tmp_path / "survey", "--json", "--set", "name=<b>$Shelf$</b>", "--set", "cell_km=20", *outputs)
    assert run.exit_code == 0, run.stderr
    result = json.loads(run.stdout)
    whales = result["abundance"]
    assert whales["low"] < truth.whales < whales["high"]
    assert whales["bias_corrected"] == pytest.approx(whales["estimate"], rel=0.05)
    assert result["area_km2"] == pytest.approx(truth.area_km2, rel=1e-3)
    assert {"n", "scale", "shape", "mean_p"} <= set(result["detection"]["west"])
    assert [each["smooth"] for each in result["candidates"] if each["chosen"]] == ["hierarchical-soap"]
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert all(text in page for text in (f"{whales['estimate']:,.0f}", "&lt;b&gt;$Shelf$", "this aerial survey"))
    layers = {each["properties"]["layer"] for each in json.loads((tmp_path / "m.geojson").read_text())["features"]}
    assert layers == {"boundary", "cell", "segment", "sighting"}
    assert [(row.year, row.estimate) for row in read_series(series).independent] == [(2030, round(whales["estimate"]))]


def test_the_summary_has_both_the_estimate_and_the_effort(tmp_path):
    text = aerial(copy_of_small_survey(tmp_path / "survey")).stdout
    assert all(words in text for words in ("Simulated aerial survey", "Design-based", "west", "hazard-rate"))


def test_camera_detections_alone_choose_the_reference_model(shared_data):
    camera = json.loads(aerial(shared_data / "aerial-camera-trial", "--json").stdout)["camera"]
    assert list(camera["recapture"]) == ["intercept", "distance_km", "grouped"]
    assert (camera["detection"]["key"], camera["detection"]["terms"]) == ("half-normal", ["altitude_kft"])


def test_a_map_never_overwrites_the_study_area(tmp_path):
    area = copy_of_small_survey(tmp_path / "survey") / "area.geojson"
    before, run = area.read_bytes(), aerial(area.parent, "--geojson", area)
    assert (run.exit_code, area.read_bytes()) == (1, before)
    assert "would overwrite" in run.stderr


@pytest.mark.parametrize(("name", "message"), [("", "holds no aerial survey"), ("missing", "does not exist")])
def test_the_wrong_folder_is_an_error_with_a_remedy(tmp_path, name, message):
    run = aerial(tmp_path / name)
    assert (run.exit_code, run.stdout) == (1, "")
    assert message in run.stderr

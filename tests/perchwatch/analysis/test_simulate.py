import numpy as np
import pytest

from perchwatch.analysis.simulate import simulate_season
from perchwatch.survey import PerchwatchError
from perchwatch.survey.checks import check_survey


def test_the_readings_place_each_group_where_it_was():
    season = simulate_season(whales=1500, days=5, false_match_share=0.1, rated_matches=True)
    survey, truth = season.survey, season.truth
    fixes = {name: fix for name, fix in survey.fixes.items() if fix.east_m is not None and fix.range_m < 4000}
    offshore_m = [(fix.north_m - fix.east_m) / np.sqrt(2) for fix in fixes.values()]
    true_m = truth.groups["offshore_m"][[truth.group_of[name] for name in fixes]]
    assert offshore_m == pytest.approx(true_m.tolist(), rel=0.05, abs=15)
    assert 0.9 < len(fixes) / len(survey.fixes) < 1
    assert {"", "excellent", "good"} <= {match.confidence for match in survey.matches}
    assert [problem for problem in check_survey(survey) if problem.severity == "error"] == []


def test_a_season_without_recordings_is_set_to_be_analysed_without_them():
    survey = simulate_season(whales=50, days=1, acoustic_share=0).survey
    assert survey.acoustic == ()
    assert survey.settings.availability.method == "none"


def test_an_unknown_key_names_the_nearest():
    with pytest.raises(PerchwatchError, match="Did you mean burstiness"):
        simulate_season(burstyness=1)

import pytest

from perchwatch.survey import DataError
from perchwatch.survey.settings import Protocol, parse_section
from perchwatch.survey.settings.sheet import shipped_protocols


def columns(protocol):
    return {field.name: field for field in protocol.data_sheet().conditions}


def test_the_bowhead_sheet_has_the_papers_counts_and_says_which_categories_are_ours():
    sheet = Protocol().data_sheet()
    weather, behaviour = columns(Protocol())["weather"], sheet.details[0]
    assert (len(weather.choices), len(behaviour.choices), "".join(sheet.codes)) == (10, 15, "NCRXYZ")
    assert "Perchwatch's own" in weather.note and "Perchwatch's own" in behaviour.note


def test_each_shipped_protocol_is_also_what_its_rules_alone_would_get():
    for shipped in shipped_protocols().values():
        protocol = Protocol.model_validate(shipped["protocol"])
        assert protocol.model_copy(update={"sheet": None}).data_sheet() == protocol.sheet


def test_the_form_asks_for_whatever_the_qualifying_rules_read():
    rules = {"visibility": ["good", "superb"], "glare": ["none"], "swell_m": {"max": 2}, "observers": {"min": 2}}
    asked = columns(Protocol(qualifying=rules))
    assert "superb" in asked["visibility"].choices
    assert (asked["glare"].choices, asked["swell_m"].kind) == (("none", "other"), "number")
    assert "observers" not in asked


@pytest.mark.parametrize(
    ("sheet", "cause"),
    [
        ({"codes": {"N": "new", "Q": "?"}}, "C, R, X, Y and Z"),
        ({"codes": {"N": "new"}, "details": [{"name": "Group size"}]}, "has a column Group size already"),
        ({"codes": {"N": "new"}, "conditions": [{"name": "sky", "kind": "category"}]}, "should have choices"),
    ],
)
def test_a_sheet_that_cannot_work_is_refused(sheet, cause):
    with pytest.raises(DataError, match=cause):
        parse_section(Protocol, {"sheet": sheet}, "season.toml")

import math
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from perchwatch.survey.angles import AngleError, Circles, format_angle, parse_angle

UNITS = ("dms", "degrees", "gon")
SAME = [
    "90.14.06",
    "90 14 06",
    " 90  14 6 ",
    "90:14:06",
    "90-14-06",
    "90,14,06",
    "90°14'06\"",
    "90° 14′ 06″",
    "90d14m06s",
]
SAME += ["90º14’06”", "90 14.1", "90°14.1'", "90.235°", "90,235d", "+90.14.06.0", "９０.１４.０６", "90°14'06''"]


@pytest.mark.parametrize("unit", UNITS)
def test_a_form_that_names_its_unit_means_the_same_under_any_set_up(unit):
    assert {text: round(parse_angle(text, unit), 9) for text in SAME} == dict.fromkeys(SAME, 90.235)
    assert parse_angle("100.5g", unit) == parse_angle("100,5 gon", unit) == pytest.approx(90.45)
    assert parse_angle("−0.14.06", unit) == pytest.approx(-0.235)


@pytest.mark.parametrize(
    ("text", "unit", "degrees"),
    [
        ("90.1406", "dms", 90.235),
        ("90.1406", "degrees", 90.1406),
        ("90.1406", "gon", 81.12654),
        ("90.15", "dms", 90.25),
        ("90.14063", "dms", 90.235 + 0.3 / 3600),
        ("901406", "dms", 90.235),
        ("51406", "dms", 5.235),
        ("312", "dms", 312),
        ("312.0", "dms", 312),
        ("300", "gon", 270),
    ],
)
def test_the_set_up_decides_a_bare_number(text, unit, degrees):
    assert parse_angle(text, unit) == pytest.approx(degrees)


@pytest.mark.parametrize("text", ["", "-", "90.60.00", "90 14 60", "90.2", "90.141", "9014", "nan", "1e2", "90 1.5 3"])
def test_what_is_no_angle_or_could_be_two_is_refused(text):
    with pytest.raises(AngleError):
        parse_angle(text, "dms")


def test_rounding_carries_into_minutes_and_degrees():
    assert format_angle(89.999999, "dms") == "90.00.00"
    assert format_angle(-1e-9, "dms") == "0.00.00"
    assert format_angle(90, "gon") == "100"


@given(st.floats(-360, 360), st.sampled_from(UNITS), st.sampled_from(UNITS))
def test_what_is_shown_reads_back(degrees, unit, other):
    assert parse_angle(format_angle(degrees, unit), unit) == pytest.approx(degrees, abs=0.06 / 3600)
    assert parse_angle(format_angle(degrees, unit, marked=True), other) == pytest.approx(degrees, abs=0.06 / 3600)


@settings(max_examples=200)
@given(st.text("0123456789 .,:-+°'\"dgms²٣") | st.text(), st.sampled_from(UNITS))
def test_any_text_is_an_angle_or_an_angle_error(text, unit):
    with suppress(AngleError):
        assert math.isfinite(parse_angle(text, unit))


@pytest.mark.parametrize(
    ("zero", "reading"), [("zenith", 90.25), ("horizon", -0.25), ("horizon", 359.75), ("depression", 0.25)]
)
def test_every_vertical_zero_gives_the_zenith_angle(zero, reading):
    assert Circles("dms", zero).zenith_deg(reading) == 90.25


@pytest.mark.parametrize("reading", [0.25, 269.75])
def test_a_reading_from_another_zero_or_face_is_refused(reading):
    with pytest.raises(AngleError, match=r"level reads 90\.00\.00"):
        Circles().zenith_deg(reading)

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from perchwatch.exchange.theodolite import FORMATS, TheodoliteError


def dms(degrees, minutes, seconds):
    return degrees + minutes / 60 + seconds / 3600


FRAMES = [
    ("leica", b"21.322+03496940 22.322+09364360", 34.9694 * 0.9, 93.6436 * 0.9),
    ("leica", b"*21.024+0000000003545100 22.024+0000000009117510", dms(35, 45, 10), dms(91, 17, 51)),
    ("leica", b"110002+00130021 21.103+19723700 22.103+09025000 31..00+00045179 ", 197.237, 90.25),
    ("leica", b"21.105+32000000 22.105+16040000", 180, 90.225),
    ("leica", b"21.104-01000000 22.104-00014050", 350, -dms(0, 14, 5)),
    ("sokkia-set", b"0000000 0901530 1234500 71", dms(123, 45, 0), dms(90, 15, 30)),
    ("sokkia-set", b"E200 0901530 1234500 ", dms(123, 45, 0), dms(90, 15, 30)),
    ("sokkia-dt", b"0901530 1234500", dms(123, 45, 0), dms(90, 15, 30)),
    ("topcon-dt", b"<0005310+0074640+****d094", dms(7, 46, 40), dms(0, 53, 10)),
    ("topcon-gts", b"<0955755+0000000+****d086", 0, dms(95, 57, 55)),
    ("topcon-gts", b"?+00043575m0970930+1317260g+00043530t**+00+00111", 131.726 * 0.9, 97.093 * 0.9),
]


@pytest.mark.parametrize(("make", "frame", "horizontal", "vertical"), FRAMES)
def test_known_frames(make, frame, horizontal, vertical):
    reading = FORMATS[make].parse(frame, "dms")
    assert (reading.horizontal_deg, reading.vertical_deg) == pytest.approx((horizontal, vertical), abs=1e-9)


def test_sokkia_takes_the_stations_unit():
    assert FORMATS["sokkia-dt"].parse(b"1002500 2000000", "gon").vertical_deg == pytest.approx(90.225)


@pytest.mark.parametrize(
    ("make", "frame", "cause"),
    [
        ("leica", b"@E158", "reports @E158"),
        ("leica", b"21.322+03496940", "no sense"),
        ("leica", b"21.322+0349694 22.322+09364360", "no sense"),
        ("leica", b"21.324+03575100 22.324+09117510", "no sense"),
        ("leica", b"21.320+03496940 22.320+09364360", "no sense"),
        ("sokkia-set", b"0000000 0901530 1234500 72", "checksum"),
        ("sokkia-set", b"0000000 0901530", "no sense"),
        ("sokkia-dt", b"0901530 E100", "index the horizontal circle"),
        ("topcon-dt", b"<0005310+0074640+****d095", "checksum"),
        ("topcon-dt", b"<0005310-0074640+****d088", "clockwise"),
    ],
)
def test_a_bad_frame_gives_its_cause_and_no_angles(make, frame, cause):
    with pytest.raises(TheodoliteError, match=cause):
        FORMATS[make].parse(frame, "dms")


@pytest.mark.parametrize(("make", "frame"), [FRAMES[5][:2], FRAMES[8][:2], FRAMES[10][:2]])
def test_a_checksum_catches_every_flipped_bit(make, frame):
    for place in range(len(frame)):
        for bit in range(8):
            with pytest.raises(TheodoliteError):
                FORMATS[make].parse(frame[:place] + bytes([frame[place] ^ 1 << bit]) + frame[place + 1 :], "dms")


@settings(max_examples=200)
@given(
    st.sampled_from(FRAMES),
    st.integers(0, 50),
    st.integers(0, 50),
    st.binary(max_size=9),
    st.sampled_from(list(FORMATS)),
)
def test_a_mangled_frame_gives_angles_on_the_circle_or_an_error(known, start, end, noise, other_make):
    for make in (known[0], other_make):
        with suppress(TheodoliteError):
            reading = FORMATS[make].parse(known[1][:start] + noise + known[1][end:], "dms")
            assert reading is None or (0 <= reading.horizontal_deg < 360 and abs(reading.vertical_deg) <= 360)

import re

import numpy as np
import pytest

from perchwatch.analysis.report import Column, Facts, Figure, Notes, Report, Section, Table
from perchwatch.analysis.report.table import formatted

MARKUP = '<script>alert("$\\frac{$")</script> {{ 7 * 7 }}'


def titled(text):
    return Figure("line", text, lambda canvas: canvas.subplots().set_title(text), text, height_in=1)


def test_users_text_stays_text_and_the_page_stands_alone():
    table = Table("t", MARKUP, [Column(MARKUP), Column("n", ",.0f")], [(MARKUP, 12345.6)], MARKUP)
    blocks = [MARKUP, Facts([(MARKUP, MARKUP)]), Notes([MARKUP], warning=True), table, titled(MARKUP)]
    page = Report(MARKUP, MARKUP, [Section(MARKUP, blocks)]).html()
    assert "<script" not in page
    assert page.count("&lt;script&gt;") == page.count("{{ 7 * 7 }}") == 15
    assert "12,346" in page
    assert b"&lt;script&gt;" in titled(MARKUP).render("svg")
    assert re.findall(r'(?:src|href)="(\w+):', page) == ["data"]


@pytest.mark.parametrize(("kind", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_a_figure_is_the_same_file_each_time(kind, start):
    image = titled("Whales").render(kind, dpi=30)
    assert image.startswith(start)
    assert image == titled("Whales").render(kind, dpi=30)


@pytest.mark.parametrize(
    ("value", "spec", "text"),
    [(None, ".1f", "–"), (np.nan, "", "–"), (-0.0004, ".3f", "0.000"), (-0.034, ".1%", "−3.4%"), ("n/a", ".1f", "n/a")],
)
def test_cells_are_formatted_for_reading(value, spec, text):
    assert formatted(value, spec) == text

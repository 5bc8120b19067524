from perchwatch.survey.settings import Protocol
from perchwatch.ui.plots.sea_map import SeaMap


def test_the_rings_follow_a_zoom(qtbot):
    sea = SeaMap(Protocol())
    qtbot.addWidget(sea)
    with qtbot.waitExposed(sea):
        sea.show()
    before = sea.grab().toImage()
    sea.zoom(2)
    assert sea.grab().toImage() != before

import pytest

from tests.support.stations import station


@pytest.fixture
def make(tmp_path):
    """`make("south", "south")` is an open station's file, closed afterwards."""
    files = []

    def make(name, perch=None, /, **changed):
        files.append(station(tmp_path / f"{name}.perch", perch, **changed))
        return files[-1]

    yield make
    for file in files:
        file.close()

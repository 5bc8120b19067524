import pytest

from perchwatch import DataError, PerchwatchError, add_to_series, published_series, read_series
from perchwatch.exchange.series_file import AlreadyInSeriesError
from perchwatch.survey.series import IndependentEstimate, SeriesYear

HEADER = "year,n4,n4_se,p4,p4_se\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "series.csv"


def test_the_shipped_series_is_the_reference_one(shared_data):
    assert read_series(shared_data / "series" / "bowhead-1978-2001.csv").years == published_series().years


def test_every_fault_is_listed_with_its_row(path):
    rows = ["1990,100,,,", "1991,100,0,,", "1992,,,85,3", "1993,many,1,,", "94,,,1,0", "1990,5,1,,", "1996,100,9000,,"]
    path.write_text(HEADER + "\n".join(rows))
    with pytest.raises(DataError) as refusal:
        read_series(path)
    causes = ["n4_se is empty", "n4_se is 0", "above 1", "'many'", "year 94", "also in row 2", "CV of over"]
    assert [(problem.file, problem.row) for problem in refusal.value.problems] == [(path.name, r) for r in range(2, 9)]
    assert all(cause in problem.cause for cause, problem in zip(causes, refusal.value.problems, strict=True))


def test_a_row_that_the_reader_only_doubts_is_kept(path):
    path.write_bytes("year,n4,n4_se,p4,p4_se,notes\n1990,100,10,,,Zoë Müller à la côte\n".encode("cp1252"))
    series = read_series(path)
    assert series.years == (SeriesYear(1990, 100, 10),)
    assert "series.csv" in series.warnings[0]


def test_adding_keeps_the_users_columns_and_the_file_as_it_was(path):
    original = "Our census\nYear;N4;N4 SE;P4;P4 SE;Notes\n1990;100;10;0,5;0,1;=fog, mostly\n".encode("utf-16")
    path.write_bytes(original)
    aerial = IndependentEstimate(1990, 250, 0.2, "aerial")
    assert add_to_series(path, aerial)
    assert not add_to_series(path, aerial)
    series = read_series(path)
    assert (series.years, series.independent) == ((SeriesYear(1990, 100, 10, 0.5, 0.1),), (aerial,))
    assert '"\'=fog, mostly"' in path.read_text()
    assert path.with_name("series.csv.bak").read_bytes() == original


def test_a_year_is_replaced_only_on_request(path):
    add_to_series(path, SeriesYear(1990, 100, 10, 0.5, 0.1))
    with pytest.raises(AlreadyInSeriesError, match="row 2"):
        add_to_series(path, SeriesYear(1990, 120, 10))
    add_to_series(path, SeriesYear(1990, 120, 10), replace=True)
    assert path.read_text() == HEADER + "1990,120,10,,\n"


def test_nothing_is_written_that_could_not_be_read_back(path):
    with pytest.raises(DataError, match="n4_se is 0"):
        add_to_series(path, SeriesYear(1990, 100, 0))
    assert not path.exists()
    path.write_text("id,perch\n1,south\n")
    with pytest.raises(DataError, match="no column 'year'"):
        add_to_series(path, SeriesYear(1990, 100, 10))
    with pytest.raises(PerchwatchError, match="Only a CSV"):
        add_to_series(path.with_suffix(".perch"), SeriesYear(1990, 100, 10))
    assert path.read_text() == "id,perch\n1,south\n"

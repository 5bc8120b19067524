"""A survey in other programs' formats, chosen by the file's suffix."""

from collections.abc import Callable
from pathlib import Path

from perchwatch.exchange.exports import maps, mark, workbook
from perchwatch.exchange.tables import write_whole
from perchwatch.survey import PerchwatchError, Survey
from perchwatch.survey.captures import CaptureTable

__all__ = ["EXPORT_SUFFIXES", "export_file"]

_OF_THE_SURVEY = {".xlsx": workbook.workbook_bytes, ".geojson": maps.geojson_bytes, ".kml": maps.kml_bytes}
_OF_ITS_CAPTURES = {".inp": mark.inp_bytes, ".txt": mark.chdata_bytes}
EXPORT_SUFFIXES = (*_OF_THE_SURVEY, *_OF_ITS_CAPTURES)


def export_file(survey: Survey, path: Path, captures_of: Callable[[Survey], CaptureTable]) -> None:
    """`captures_of` is the analysis that the MARK formats need."""
    suffix = path.suffix.lower()
    if suffix in _OF_THE_SURVEY:
        write_whole(path, _OF_THE_SURVEY[suffix](survey))
    elif suffix in _OF_ITS_CAPTURES:
        write_whole(path, _OF_ITS_CAPTURES[suffix](captures_of(survey)))
    else:
        raise PerchwatchError(f"Nothing can be exported as {path.name}. End it in {', '.join(EXPORT_SUFFIXES)}.")

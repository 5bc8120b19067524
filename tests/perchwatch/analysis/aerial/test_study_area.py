import json

import numpy as np
import pytest
import shapely

from perchwatch.survey import DataError
from tests.support.aerial import write_geojson

SOAP = ("surface.smooth=soap", "surface.by_activity=false", "surface.k=6", "surface.knot_spacing_km=50")


def area_of(folder):
    return shapely.from_geojson((folder / "area.geojson").read_text()).geoms[0]


def rings(polygon):
    return shapely.geometry.mapping(polygon)["coordinates"]


def wrapped(longitudes):
    return (longitudes + 180) % 360 - 180


@pytest.mark.parametrize("cut", [False, True])
def test_a_survey_across_the_180th_meridian_gives_the_same_estimate(folder, rewrite, run, plain, cut):
    moved = shapely.transform(area_of(folder), lambda corners: corners + np.array([320, 0]))
    if cut:
        east = shapely.transform(moved & shapely.box(180, 0, 200, 90), lambda corners: corners - (360, 0))
        area = shapely.MultiPolygon([moved & shapely.box(0, 0, 180, 90), east])
    else:
        area = shapely.transform(moved, lambda corners: np.column_stack([wrapped(corners[:, 0]), corners[:, 1]]))
    (folder / "area.geojson").write_text(shapely.to_geojson(area))
    rewrite("flights.csv", lambda log: log.assign(longitude=wrapped(log["longitude"] + 320)))
    result = run("surface.smooth=thin-plate", "cell_km=25")
    assert result.design_based.estimate == pytest.approx(plain.design_based.estimate, rel=1e-4)
    assert result.inputs.area.boundary.geom_type == "Polygon"

    features = json.loads(json.dumps(result.to_geojson(), allow_nan=False))["features"]
    cells = [feature for feature in features if feature["properties"]["layer"] == "cell"]
    shapes = [shapely.geometry.shape(cell["geometry"]) for cell in cells]
    assert shapely.area(shapes).sum() == pytest.approx(moved.area, rel=1e-3), "no cell may wrap round the globe"
    assert np.abs(shapely.get_coordinates(shapes)[:, 0]).max() == 180
    assert sum(cell["properties"]["whales"] for cell in cells) == pytest.approx(result.abundance.estimate)


def test_a_projection_in_metres_gives_the_same_estimate(run, plain):
    result = run("projection=+proj=aea +lat_1=69 +lat_2=71 +lon_0=-140 +datum=WGS84 +units=m")
    assert result.abundance.estimate == pytest.approx(plain.abundance.estimate, rel=1e-3)


@pytest.mark.parametrize(
    ("projection", "message"),
    [
        ("EPSG:3857", r"distorts the study area's lengths by \d+%"),
        ("+proj=eqdc +lat_1=69 +lat_2=71 +lon_0=40", "seam"),
        ("EPSG:4326", "is not a map projection"),
        ("nonsense", "is not a map projection"),
    ],
)
def test_a_projection_that_does_not_suit_is_refused(run, projection, message):
    with pytest.raises(DataError, match=message):
        run(f"projection={projection}")


@pytest.mark.parametrize(
    ("polygons", "message"),
    [
        ({"A": [[(-142, 69), (-138, 71), (-138, 69), (-142, 71)]]}, "boundary of 'A' crosses itself at -140, 70"),
        ({"A": [[(-142, 69), (-138, 71)]]}, "fewer than three corners"),
        ({"A": [[(69, -142), (71, -138), (69, -138)]]}, "longitude first"),
        ({"A": [[(0, 80), (120, 80), (-120, 80)]]}, "round the pole"),
        ({"A": rings(shapely.box(-143, 69, -139, 71)), "B": rings(shapely.box(-141, 69, -137, 71))}, "overlap by 50%"),
        ({"A": [["north", "south"]]}, "no GeoJSON polygon"),
        ({}, "no GeoJSON polygon"),
    ],
)
def test_a_faulty_area_is_refused(folder, run, polygons, message):
    write_geojson(folder / "area.geojson", polygons)
    with pytest.raises(DataError, match=f"area.geojson: .*{message}"):
        run()


def test_strata_share_out_the_area_and_one_with_no_sightings_is_reported(folder, rewrite, run, plain):
    area = area_of(folder)
    parts = {"West": area & shapely.box(-150, 0, -142, 90), "Rest": area & shapely.box(-142, 0, -130, 90)}
    write_geojson(folder / "area.geojson", {name: rings(part) for name, part in parts.items()})
    rewrite("flights.csv", lambda log: log[log["group_size"].isna() | (log["longitude"] > -142.3)])
    rewrite(
        "flights.csv",
        lambda log: log[log["group_size"].isna() | (log.groupby("flight")["longitude"].transform("max") > -142)],
    )
    result = run()
    west, rest = result.to_json()["design_based"]["strata"]
    assert west["area_km2"] + rest["area_km2"] == pytest.approx(plain.design.total.area_km2, rel=1e-3)
    assert (west["estimate"], west["cv"], rest["estimate"]) == (0, None, result.abundance.estimate)
    assert "Stratum 'West' has no sightings" in " ".join(result.warnings)


def test_segments_knots_and_cells_outside_the_boundary_are_left_out_and_named(folder, run, plain):
    write_geojson(folder / "area.geojson", {"Shelf": rings(area_of(folder) & shapely.box(-142, 0, -130, 90))})
    knots = "".join(f"{longitude},70.1\n" for longitude in (-142.5, -141.5, -140.5, -139.5, -137.8))
    (folder / "knots.csv").write_text(f"longitude,latitude\n{knots}")
    cells = "".join(f"{longitude},70.2,400\n{longitude},70.35,400\n" for longitude in (-141, -140, -139, -138))
    (folder / "grid.csv").write_text(f"longitude,latitude,area_km2\n{cells}-150,70,400\n")
    result = run(*SOAP)
    warnings = "\n".join(result.warnings)
    assert "grid.csv, row 10: 1 cell outside the boundary" in warnings
    assert "knots.csv, row 2: 1 knot outside the boundary" in warnings
    assert "segments outside the boundary" in warnings
    assert (len(result.surface.knots), result.design.total.area_km2) == (4, 3200)
    left_out = next(each for each in result.inputs.left_out if each.reason == "Outside the boundary")
    assert result.design.total.effort_km + left_out.effort_km == pytest.approx(plain.design.total.effort_km, rel=1e-4)

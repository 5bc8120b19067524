"""A simulated aerial survey with known truth, written as a folder."""

import json
import tempfile
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
import tomli_w

from perchstat.aerial import estimate_availability
from perchwatch.survey.aerial.area import Projection

ALTITUDE_M, SPEED_KMH, LEFT_KM, WIDTH_KM, P0, VIEW_S = 400.0, 210.0, 0.1, 2.5, 0.7, 40.0
SCALE_KM, SHAPE = 0.7, 2.5
# Minutes at the surface and below, and the share of the groups.
ACTIVITIES = {"travel": (1.5, 11.0, 0.8), "calf": (0.9, 3.8, 0.2)}
_LEG_KM = 5.0


@dataclass(frozen=True)
class Truth:
    whales: int
    area_km2: float


def coast(length_km):
    """A shelf with a headland and an island, in map kilometres about the origin."""
    x = np.linspace(-length_km / 2, length_km / 2, 41)
    shore = -60 + 45 * np.exp(-((x / length_km * 12 + 2) ** 2)) + 8 * np.sin(x / length_km * 9)
    shelf = 60 + 15 * np.sin(x / length_km * 5)
    island = shapely.Point(length_km / 4 + 7, 0).buffer(11, 3)
    return shapely.Polygon([*zip(x, shore, strict=True), *zip(x[::-1], shelf[::-1], strict=True)]) - island


def write_geojson(path, polygons):
    """`polygons` are lists of rings, by name."""
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": rings}}
        for name, rings in polygons.items()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def write_survey(folder, *, seed=1, groups=5000, patchiness=1.0, length_km=400, longitude=-140.0, surface=None):
    """Two aircraft fly north-south lines 19 km apart over whales whose log density is a smooth random field."""
    rng, area = np.random.default_rng(seed), coast(length_km)
    projection = Projection.centred_on([longitude], [70.0])
    whales = _whales(rng, area, groups, patchiness)
    lines = np.arange(area.bounds[0] + rng.uniform(0.5, 18.5), area.bounds[2], 19.0)
    rows = pd.DataFrame([row for n, x in enumerate(lines, 1) for row in _fly(rng, area, whales, x, n, len(lines))])
    rows[["longitude", "latitude"]] = projection.to_degrees(rows[["x", "y"]]).round(5)
    folder.mkdir(parents=True, exist_ok=True)
    rows.drop(columns=["x", "y"]).to_csv(folder / "flights.csv", index=False)
    rings = [projection.to_degrees(shapely.get_coordinates(ring)).round(5).tolist() for ring in shapely.get_rings(area)]
    write_geojson(folder / "area.geojson", {"Shelf": rings})
    aircraft = {"left_km": LEFT_KM, "width_km": WIDTH_KM, "key": "hazard-rate", "p0": P0, "time_in_view_s": VIEW_S}
    settings = {
        "name": "Simulated aerial survey",
        "filter": {"max_beaufort": 5, "max_sighting_altitude_m": 610},
        "aircraft": [{"name": name, **aircraft} for name in ("west", "east")],
        "activity": [
            {
                "name": name,
                "surface_min": {"mean": up, "sd": 1, "n": 150},
                "dive_min": {"mean": down, "sd": 5, "n": 150},
            }
            for name, (up, down, _) in ACTIVITIES.items()
        ],
        "surface": surface or {"smooth": "thin-plate", "by_activity": False, "k": 30},
    }
    (folder / "aerial.toml").write_text(tomli_w.dumps(settings))
    return Truth(int(whales["size"].sum()), area.area)


def _whales(rng, area, groups, patchiness):
    west, south, east, north = area.bounds
    places = rng.uniform((west, south), (east, north), (3 * groups, 2))
    places = places[shapely.contains_xy(area, places)]
    # Random waves add up to a Gaussian field whose patches are some 50 km across.
    waves, phases = rng.normal(0, 1 / 50, (2, 30)), rng.uniform(0, 2 * np.pi, 30)
    density = np.exp(patchiness * np.cos(places @ waves + phases).sum(axis=1) / np.sqrt(15))
    x, y = (places[rng.choice(len(places), groups, p=density / density.sum())] + rng.normal(0, 1, (groups, 2))).T
    kind = rng.choice(len(ACTIVITIES), groups, p=[share for *_, share in ACTIVITIES.values()])
    available = [estimate_availability(60 * up, 60 * down, VIEW_S).probability for up, down, _ in ACTIVITIES.values()]
    whales = {"x": x, "y": y, "size": 1 + kind + rng.poisson(0.3, groups), "available": np.take(available, kind)}
    whales["activity"] = np.take(list(ACTIVITIES), kind)
    return np.rec.fromarrays(list(whales.values()), names=list(whales))[shapely.contains_xy(area, x, y)]


def _fly(rng, area, whales, x, number, lines):
    hazard = (np.maximum(np.abs(whales.x - x) - LEFT_KM, 1e-9) / SCALE_KM) ** -SHAPE
    seen = whales[rng.random(len(whales)) < P0 * whales.available * -np.expm1(-hazard)]
    rows = []
    for piece in shapely.get_parts(area & shapely.LineString([(x, -1000), (x, 1000)])):
        _, first, _, last = piece.bounds
        rows += [*({"y": y} for y in np.arange(first, last, _LEG_KM)), {"y": last, "mode": "deadhead"}]
        for group in seen[(first <= seen.y) & (seen.y < last)]:
            angle = round(np.degrees(np.arctan2(ALTITUDE_M / 1000, abs(group["x"] - x))), 2)
            rows.append(
                {"y": group["y"], "group_size": group["size"], "activity": group["activity"], "clinometer_deg": angle}
            )
    start = datetime(2030, 8, 5, 9) + timedelta(days=number)
    flight = {"aircraft": "west" if number <= lines / 2 else "east", "flight": number, "x": x, "mode": "transect"}
    flight |= {"altitude_m": ALTITUDE_M, "transect": f"T{number}", "beaufort": rng.integers(1, 5)}
    flight["sky"] = rng.choice(["clear", "partly cloudy", "overcast"])
    return [
        flight | {"time": start + timedelta(seconds=round(3600 * row["y"] / SPEED_KMH))} | row
        for row in sorted(rows, key=lambda row: row["y"])
    ]


@cache
def _small_survey():
    with tempfile.TemporaryDirectory() as name:
        write_survey(Path(name), groups=6000, length_km=220, surface={"smooth": "none", "k": 10})
        return {path.name: path.read_bytes() for path in Path(name).iterdir()}


def copy_of_small_survey(folder):
    """A dozen transects and no surface, which is quick to estimate."""
    folder.mkdir(parents=True)
    for name, content in _small_survey().items():
        (folder / name).write_bytes(content)
    return folder

"""A season small enough to read at a glance."""

from datetime import UTC, datetime, timedelta

from perchwatch.survey import Settings, Sighting, Survey

SEASON_TOML = """\
name = "Tiny season"
timezone = "America/Anchorage"

[[perch]]
name = "south"
primary = true
latitude = 71.38
longitude = -156.7
height_m = 10

[[perch]]
name = "north"
latitude = 71.3802
longitude = -156.6995
height_m = 10
"""
WATCHES = """\
perch,start,end,visibility,lead,observers,Ice Cover
south,2011-04-20T08:00:00,2011-04-20T12:00:00,good,continuous,3,12.5
north,2011-04-20T09:00:00,2011-04-20T13:00:00,very good,wide open,2,40
"""
SIGHTINGS = """\
id,perch,time,code,link_to,group_size,bearing_deg,vertical_deg,notes
S1,south,2011-04-20T09:15:00,N,,1,300.5,90.25,off Utqiaġvik
S2,south,2011-04-20T09:21:36,X,S1,2,310.25,90.3,"scar, left side"
N1,north,2011-04-20T09:15:36,N,,1,301,90.255,
N2,north,2011-04-20T10:45:00,C,,1,,,
"""
MATCHES = "sighting_a,sighting_b,confidence\nS1,N1,good\n"

NOON = datetime(2011, 4, 20, 20, tzinfo=UTC)


def write_tiny_season(folder, **replaced):
    """`sightings="..."` replaces sightings.csv, and `season="..."` season.toml."""
    folder.mkdir(exist_ok=True)
    files = {"season": SEASON_TOML, "watches": WATCHES, "sightings": SIGHTINGS, "matches": MATCHES, **replaced}
    for name, content in files.items():
        path = folder / (f"{name}.toml" if name == "season" else f"{name}.csv")
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def tiny_settings(**keys):
    perches = [
        {"name": "south", "primary": True, "latitude": 71.38, "longitude": -156.7, "height_m": 10},
        {"name": "north", "latitude": 71.38, "longitude": -156.7, "height_m": 10},
    ]
    return Settings(**{"name": "Tiny season", "timezone": "America/Anchorage", "perch": perches, **keys})


def tiny_survey(**collections):
    return Survey(**{"settings": tiny_settings(), **collections})


def at(minutes):
    return NOON + timedelta(minutes=minutes)


def sighting(sighting_id="S1", minutes=0, **fields):
    usual = {"perch": "south" if sighting_id.startswith("S") else "north", "code": "N", "group_size": 1}
    return Sighting(id=sighting_id, time=at(minutes), **{**usual, **fields})

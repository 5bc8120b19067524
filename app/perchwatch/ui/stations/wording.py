"""How the Stations screen words the link's state and the radioed sightings."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from perchwatch.exchange.link.center import PerchStatus
from perchwatch.exchange.link.perch import LinkStatus
from perchwatch.survey import Sighting
from perchwatch.survey.text import plural

CLOCKS_AGREE_S = 2
"""A smaller difference cannot be told from the network's delay."""


def clocks_differ(ahead_s: float | None) -> bool:
    return ahead_s is not None and abs(ahead_s) > CLOCKS_AGREE_S


def clock_difference(ahead_s: float | None) -> str:
    """Such as "1 h 2 min ahead"."""
    if ahead_s is None or not clocks_differ(ahead_s):
        return "" if ahead_s is None else "agrees"
    minutes, seconds = divmod(round(abs(ahead_s)), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    parts = [
        f"{count:,} {unit}" for count, unit in ((days, "d"), (hours, "h"), (minutes, "min"), (seconds, "s")) if count
    ]
    return f"{' '.join(parts)} {'ahead' if ahead_s > 0 else 'behind'}"


def header_text(status: LinkStatus) -> str:
    """The few words in the perch's header."""
    state = "see Stations, " if status.trouble else "" if status.connected else "out of reach, "
    clock = f", clock {clock_difference(status.clock_ahead_s)}" if clocks_differ(status.clock_ahead_s) else ""
    return f"link: {state}{status.waiting:,} waiting{clock}"


def perch_cells(status: PerchStatus | None, *, paired: bool, zone: ZoneInfo) -> list[str]:
    """A perch's link, waiting changes and clock, as the center knows them."""
    if not paired or status is None or status.heard_at_s is None:
        return ["not heard yet" if paired else "not paired", "", ""]
    heard = datetime.fromtimestamp(status.heard_at_s, UTC).astimezone(zone)
    state = "connected" if status.connected else f"last heard {heard:%d %b %H:%M}"
    return [state, f"{status.waiting:,}" if status.connected else "unknown", clock_difference(status.clock_ahead_s)]


def sighting_text(sighting: Sighting, zone: ZoneInfo) -> str:
    readings = (
        (sighting.bearing_deg, "bearing {:.2f}°"),
        (sighting.vertical_deg, "vertical {:.3f}°"),
        (sighting.reticle, "reticle {:g}"),
        (sighting.distance_m, "{:,.0f} m"),
    )
    parts = [f"{sighting.time.astimezone(zone):%d %b %H:%M:%S}", sighting.code, plural(sighting.group_size, "whale")]
    return ", ".join([*parts, *(form.format(value) for value, form in readings if value is not None)])

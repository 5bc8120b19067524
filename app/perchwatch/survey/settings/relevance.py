"""Which settings the chosen methods read. Forms hide the others, and the report leaves them out."""

from operator import attrgetter

from perchwatch.survey.settings.season import Settings

_FITTED = ("fit", "select", "removal")
_MEASURED = ("acoustic", "distances")

# The keys that matter only while another has one of some values.
_CONDITIONS: tuple[tuple[str, tuple[object, ...], tuple[str, ...]], ...] = (
    ("detection.method", _FITTED, ("terms",)),
    ("detection.method", ("select",), ("interactions",)),
    ("detection.method", ("given",), ("coefficients", "covariance", "levels")),
    ("detection.edge_weights", (True,), ("edge_window_min",)),
    ("availability.method", ("acoustic",), ("k",)),
    ("availability.method", _MEASURED, ("resample", "block_days", "bootstrap")),
    ("availability.method", _MEASURED, ("recorders", "ice_edge", "endfire_deg", "max_bearing_error_deg", "cap_m")),
    ("availability.resample", ("moving-block",), ("block_days",)),
    ("availability.method", ("given",), ("p4", "se")),
    ("availability.method", ("regression",), ("past_perches", "new_se")),
    ("availability.method", ("cooke",), ("past_seasons",)),
    ("effort.family", ("shifted-gamma",), ("shift",)),
)


def applies(key: str, settings: Settings) -> bool:
    """Whether a dotted key has any effect under these settings."""
    section, _, name = key.partition(".")
    return all(
        attrgetter(switch)(settings) in values
        for switch, values, names in _CONDITIONS
        if switch.startswith(f"{section}.") and name in names
    )

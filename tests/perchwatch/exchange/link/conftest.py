from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from perchwatch.exchange.link import center, channel, perch
from perchwatch.exchange.link.center import CenterLink
from perchwatch.exchange.link.perch import PerchLink
from perchwatch.exchange.merge.reconciler import Reconciler
from tests.support.stations import LOOPBACK, Relay, station


@pytest.fixture
def afterwards():
    with ExitStack() as stack:
        yield stack.callback


@pytest.fixture
def ends(tmp_path, monkeypatch, afterwards):
    """A listening center, and a south perch that has yet to pair with it through a relay."""
    monkeypatch.setattr(perch, "HEARTBEAT_S", 0.05)
    monkeypatch.setattr(perch, "RETRY_S", (0.02, 0.05))
    for module in (center, channel):
        monkeypatch.setattr(module, "POLL_S", 0.02)
    center_file, south_file = station(tmp_path / "center.perch"), station(tmp_path / "south.perch", "south")
    center_link, south_link = CenterLink(Reconciler(center_file)), PerchLink(south_file, "south")
    center_link.turn_on(LOOPBACK, 0)
    relay = Relay(center_link.memory.port)
    made = SimpleNamespace(
        center_file=center_file, south_file=south_file, center=center_link, south=south_link, relay=relay
    )
    for name in vars(made):
        afterwards(lambda name=name: getattr(made, name).close())
    return made

"""Which stretch of time is on show, and how it moves."""

from dataclasses import dataclass
from typing import Literal

SPEEDS = (1, 5, 15, 60, 240, 1000, 4000)
SPANS_S = (600, 1200, 2400, 3600, 7200, 14_400)


@dataclass
class Playhead:
    """The `span_s` before `time_s` are on show."""

    time_s: float = 0.0
    span_s: float = 2400
    speed: float = 60
    mode: Literal["paused", "playing", "live"] = "paused"

    @property
    def start_s(self) -> float:
        return self.time_s - self.span_s

    def shows(self, seconds: float) -> bool:
        return self.start_s <= seconds <= self.time_s

    def go_to(self, seconds: float, extent_s: tuple[float, float]) -> None:
        self.time_s = min(max(seconds, extent_s[0]), extent_s[1] + self.span_s / 2)

    def play_or_pause(self, extent_s: tuple[float, float]) -> None:
        """From the end, a replay starts again."""
        self.mode = "paused" if self.mode == "playing" else "playing"
        if self.mode == "playing" and self.time_s >= extent_s[1]:
            self.time_s = extent_s[0]

    def advance(self, elapsed_s: float, extent_s: tuple[float, float]) -> None:
        """A replay stops at the end."""
        self.time_s = min(self.time_s + elapsed_s * self.speed, extent_s[1])
        if self.time_s == extent_s[1]:
            self.mode = "paused"


def next_step(steps: tuple[float, ...], value: float, direction: int) -> float:
    """The step above or below a value, which need not be one of them; the value itself if there is none."""
    if direction > 0:
        return next((step for step in steps if step > value), value)
    return next((step for step in reversed(steps) if step < value), value)

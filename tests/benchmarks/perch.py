"""The perch with 50,000 sightings in its file: start, key press to saved and drawn, memory, and idle load.

    python -m tests.benchmarks.perch [--entries 300] [--folder ON_THE_DRIVE_TO_TEST]

It runs `perchwatch FILE` in a process of its own, on the display if there is one. Entries are a minute apart by the
perch's clock, so the plot stays as full as on the busiest day. Targets: 2 s, 50 ms at the 99th percentile, 300 MB, 2%.
"""

import argparse
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

SIGHTINGS = 50_000
SIGHTINGS_AN_EVENT = 20
STARTS = 11


def make_file(path):
    from perchwatch.survey import Draft, Event, Sighting, Watch
    from tests.support.perch import perch_file

    draw, now, sightings, watches = random.Random(1), datetime.now(UTC), [], []
    each = SIGHTINGS // 2
    for perch in ("south", "north"):
        for number in range(1, each + 1):
            linked = number > 3 and draw.random() < 0.4
            sightings.append(
                Sighting(
                    id=f"{perch[0].upper()}{number}",
                    perch=perch,
                    time=now - timedelta(minutes=each - number + 1),
                    code="X" if linked else "N",
                    link_to=f"{perch[0].upper()}{number - draw.randint(1, 3)}" if linked else "",
                    group_size=1,
                    bearing_deg=draw.uniform(250, 360),
                    vertical_deg=draw.uniform(90.18, 90.8),
                )
            )
        for hours in range(each // 60 + 1):
            start, end = now - timedelta(hours=hours + 0.5), now - timedelta(hours=hours - 0.5) if hours else None
            watches.append(
                Watch(id=f"{perch}{hours}", perch=perch, start=start, end=end, visibility="good", lead="patchy")
            )
    with perch_file(path, sightings=sightings[each:], watches=watches) as file:
        file._storage.connection.execute("pragma synchronous = off")
        # The station's own half is entered as an observer would, so that the log and the undo stack are as long.
        for number, sighting in enumerate(sightings[:each]):
            mark = Draft(id=f"mark{number}", perch="south", time=sighting.time)
            file.save("Mark", [mark])
            file.save("Add", [sighting], [mark])
            if number % SIGHTINGS_AN_EVENT == 0:
                file.save("Add", [Event(id=f"event{number}", perch="south", time=sighting.time, category="boat")])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--entries", type=int, default=300)
    parser.add_argument("--folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        path, environment = Path(folder, "south.perch"), {**os.environ, "PERCHWATCH_HOME": folder}
        # As installed, with its bytecode compiled: the first start compiles it and is not counted.
        environment |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(Path(folder, "bytecode"))}
        if sys.platform == "linux" and not os.environ.get("DISPLAY"):
            environment["QT_QPA_PLATFORM"] = "offscreen"

        def run(call, module="perch_station"):
            # Each part has a process of its own: a child's peak memory starts from its parent's.
            code = f"from tests.benchmarks.{module} import *; {call}"
            done = subprocess.run([sys.executable, "-c", code], env=environment, stdout=subprocess.PIPE, check=True)
            return json.loads(done.stdout or "{}")

        run(f"make_file({str(path)!r})", "perch")
        runs = [run(f"run_station({str(path)!r}, {time.time()}, {n})") for n in [0] * STARTS + [options.entries]]
        cold = None
        if hasattr(os, "posix_fadvise"):
            with path.open("rb") as file:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            cold = run(f"run_station({str(path)!r}, {time.time()}, 0)")
    starts, last = [each["ready_s"] for each in runs[1:]], runs[-1]
    print(f"{SIGHTINGS:,} sightings, {options.entries} entries, {environment.get('QT_QPA_PLATFORM', 'on the display')}")
    print(f"start to first mark: median {statistics.median(starts):.2f} s, slowest {max(starts):.2f} s of {STARTS}")
    cpu_s, yardstick = (statistics.median(each[key] for each in runs[1:]) for key in ("ready_cpu_s", "yardstick_s"))
    print(f"start, CPU time only: median {cpu_s:.2f} s; summing a million squares took {yardstick:.3f} s")
    if cold:
        print(f"start with the file uncached: {cold['ready_s']:.2f} s ({cold['ready_cpu_s']:.2f} s of CPU)")
    for kind, times in last["ms"].items():
        worst = statistics.quantiles(times, n=100, method="inclusive")[98]
        print(f"key press, {kind}: median {statistics.median(times):.1f} ms, 99th percentile {worst:.1f} ms")
    print(f"peak memory {last['peak_mb']:.0f} MB; idle on watch {last['idle_percent']:.2f}% of a core")
    print(f"heavy libraries loaded: {', '.join(last['heavy']) or 'none'}")


if __name__ == "__main__":
    main()

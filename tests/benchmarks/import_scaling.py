"""Importing a usual season, and one with ten times the whales: python -m tests.benchmarks.import_scaling"""

import tempfile
import time
from pathlib import Path

from perchwatch import import_folder, simulate_season, write_season_folder


def main():
    seconds_each = []
    with tempfile.TemporaryDirectory() as scratch:
        # The smallest season goes first, to pay for the imports.
        for whales in (500, 17_000, 170_000):
            folder = Path(scratch, str(whales))
            write_season_folder(simulate_season(seed=1, whales=whales).survey, folder)
            began = time.perf_counter()
            records = len(import_folder(folder, folder.with_suffix(".perch")).added)
            seconds = time.perf_counter() - began
            seconds_each.append(seconds / records)
            print(f"{whales:>7,} whales: {records:>7,} records in {seconds:5.1f} s")
    print(
        f"Each record of the largest takes {seconds_each[2] / seconds_each[1]:.2f} times as long as of the usual one."
    )


if __name__ == "__main__":
    main()

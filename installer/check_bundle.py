"""Tries the Linux bundle as a laptop with no Python would: `python installer/check_bundle.py dist/NAME.tar.gz`.

It is unpacked and installed in an empty home folder, and run with nothing on its PATH. This needs Xvfb and xdotool.
"""

import configparser
import json
import os
import re
import shutil
import socket
import sqlite3
import ssl
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from perchwatch.cli.main import COMMANDS
from perchwatch.ui.workspace import WORKSPACES

_PATIENCE_S = 300
_LOOPBACK = "127.0.0.1"


def require(condition: object, failure: str) -> None:
    if not condition:
        sys.exit(f"FAILED: {failure}")


def passed(step: str) -> None:
    print(f"ok  {step}", flush=True)


class Laptop:
    def __init__(self, home: Path) -> None:
        self.home, self.data = home, home / ".local" / "share" / "Perchwatch"
        self.program = home / ".local" / "bin" / "perchwatch"
        self.environment = {"HOME": str(home), "PATH": str(home / "nothing"), "LANG": "C.UTF-8"}

    def run(self, *command: str | Path, tools: bool = False) -> str:
        """`tools` is for the system's own programs, which need their usual PATH."""
        environment = {**self.environment, "PATH": os.environ["PATH"]} if tools else self.environment
        done = subprocess.run(command, env=environment, cwd=self.home, capture_output=True, text=True, check=False)
        require(not done.returncode and "Traceback" not in done.stderr, f"{command}\n{done.stderr}")
        return done.stdout

    def remembered(self, key: str) -> str:
        preferences = configparser.RawConfigParser()
        preferences.read(self.data / "preferences.ini", encoding="utf-8")
        return preferences.get("General", key, fallback="")


def install(laptop: Laptop, archive: Path) -> None:
    laptop.run("tar", "-xzf", archive, tools=True)
    laptop.run(laptop.home / "perchwatch" / "install.sh", tools=True)
    shutil.rmtree(laptop.home / "perchwatch")
    share = laptop.data.parent
    entry = (share / "applications" / "perchwatch.desktop").read_text(encoding="utf-8")
    require(f'Exec="{laptop.program.resolve()}" open %f' in entry, "the menu entry starts something else")
    require((share / "icons/hicolor/scalable/apps/perchwatch.svg").exists(), "there is no icon")
    require("*.perch" in (share / "mime" / "globs2").read_text(encoding="utf-8"), ".perch is not associated")
    passed("installs, with its menu entry, icon and .perch association")


def use_commands(laptop: Laptop) -> Path:
    listed = laptop.run(laptop.program, "--help")
    require(all(name in listed for name in COMMANDS), "a command is missing")
    printed = laptop.run(laptop.program, "demo", "--no-window")
    survey, report = (Path(path) for path in re.findall(r"(?m)^(?:Survey file|Report): +(.+)$", printed))
    require("<svg" in (page := report.read_text(encoding="utf-8")) or "<img" in page, "the report has no figures")
    passed(f"runs the demo: {printed.strip().splitlines()[0]}")
    laptop.run(laptop.program, "bundle", survey, "demo.perchbundle")
    require("Nothing was new" in laptop.run(laptop.program, "merge", survey, "demo.perchbundle"), "merge")
    passed("writes and merges a bundle")
    return survey


@contextmanager
def running(command: list[str | Path], environment: dict[str, str] | None = None) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.terminate()


def leave_link_on(laptop: Laptop, survey: Path) -> int:
    with closing(sqlite3.connect(survey)) as db:
        station = json.loads(db.execute("select value_json from station where key = 'station_id'").fetchone()[0])
    with socket.create_server((_LOOPBACK, 0)) as free:
        port: int = free.getsockname()[1]
    (laptop.data / "link").mkdir(exist_ok=True)
    memory = json.dumps({"on": True, "host": _LOOPBACK, "port": port})
    (laptop.data / "link" / f"{station}-center.json").write_text(memory, encoding="utf-8")
    return port


def use_window(laptop: Laptop, survey: Path) -> None:
    port, log = leave_link_on(laptop, survey), laptop.data / "logs" / "errors.log"
    with running([laptop.program, "open", survey], laptop.environment) as window:

        def wait_for(condition: Callable[[], object], what: str) -> None:
            deadline = time.monotonic() + _PATIENCE_S
            while True:
                require(not log.exists(), f"the window logged an error:\n{log.exists() and log.read_text()}")
                if condition():
                    return
                require(window.poll() is None and time.monotonic() < deadline, f"waited in vain for {what}")
                time.sleep(0.3)

        wait_for(lambda: laptop.remembered("workspace"), "the window")
        shown = laptop.run("xdotool", "search", "--sync", "--onlyvisible", "--name", survey.name, tools=True).split()[0]
        laptop.run("xdotool", "windowfocus", "--sync", shown, tools=True)
        names = [entry.name for entry in WORKSPACES if entry.at_center]
        for number, name in enumerate(names, start=1):
            laptop.run("xdotool", "key", f"ctrl+{number}", tools=True)
            wait_for(lambda: laptop.remembered("workspace") == name, name)  # noqa: B023
        passed(f"opens its window, and shows {', '.join(names)}")
        require("CERTIFICATE" in ssl.get_server_certificate((_LOOPBACK, port), timeout=_PATIENCE_S), "the link")
        passed("listens on the station link")
        mapped = Path(f"/proc/{window.pid}/maps").read_text(encoding="utf-8").splitlines()
        borrowed = [line for line in mapped if re.search("python|libQt", line) and str(laptop.home) not in line]
        require(not borrowed, f"it uses this computer's Python or Qt: {borrowed[:3]}")
        laptop.run("xdotool", "key", "ctrl+q", tools=True)
        wait_for(lambda: window.poll() is not None, "it to quit")
        require(window.returncode == 0, f"the window ended with status {window.returncode}")
        passed("uses only its own Python and Qt, and quits cleanly")


def main(archive: Path) -> None:
    for tool in ("Xvfb", "xdotool", "update-mime-database"):
        require(shutil.which(tool), f"this check needs {tool}. Install it.")
    with tempfile.TemporaryDirectory(prefix="Utqiaġvik laptop ") as home:
        laptop = Laptop(Path(home).resolve())
        install(laptop, archive.resolve())
        survey = use_commands(laptop)
        with running(["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1366x768x24"]) as screen:
            assert screen.stdout
            laptop.environment["DISPLAY"] = f":{int(screen.stdout.readline())}"
            use_window(laptop, survey)
        laptop.run(laptop.program.resolve().with_name("install.sh"), "--remove", tools=True)
        require(survey.exists() and not (laptop.home / ".local" / "opt" / "perchwatch").exists(), "removing it")
        passed("uninstalls, and leaves the surveys")


if __name__ == "__main__":
    require(len(sys.argv) == 2, "name the bundle's .tar.gz")
    main(Path(sys.argv[1]))

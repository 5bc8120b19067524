"""Checks that all that a bundle needs has wheels for Windows and macOS: `python installer/check_wheels.py`.

It downloads the versions in constraints.txt for each system, some 250 MB a system, and keeps none. Name platforms
to check only those.
"""

import subprocess
import sys
import tempfile
import tomllib
import zipfile
from collections.abc import Iterator
from email import message_from_bytes
from pathlib import Path

from packaging.requirements import Requirement

HERE = Path(__file__).resolve().parent
PYTHON = "3.11"
_WINDOWS = {"os_name": "nt", "sys_platform": "win32", "platform_system": "Windows"}
_MACOS = {"os_name": "posix", "sys_platform": "darwin", "platform_system": "Darwin"}
TARGETS = {
    "win_amd64": {**_WINDOWS, "platform_machine": "AMD64"},
    "macosx_14_0_arm64": {**_MACOS, "platform_machine": "arm64"},
    "macosx_14_0_x86_64": {**_MACOS, "platform_machine": "x86_64"},
}
UNPINNED = {"macosx_14_0_x86_64"}
"""The pinned cryptography has no wheel for Intel Macs, so they take the newest versions that have."""


def needed_only_there(folder: Path, system: dict[str, str]) -> Iterator[str]:
    """pip judges "if on Windows" by the computer that it runs on, even with --platform."""
    for wheel in folder.glob("*.whl"):
        with zipfile.ZipFile(wheel) as files:
            name = min((name for name in files.namelist() if name.endswith(".dist-info/METADATA")), key=len)
            lines = message_from_bytes(files.read(name)).get_all("Requires-Dist", [])
        for need in map(Requirement, lines):
            if need.marker and need.marker.evaluate({**system, "python_version": PYTHON, "extra": ""}):
                yield f"{need.name}{need.specifier}"


def check(platform: str, wanted: set[str]) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pip", "download", "--quiet", "--disable-pip-version-check", "--dest", folder]
        command += ["--only-binary=:all:", "--platform", platform, "--python-version", PYTHON]
        command += [] if platform in UNPINNED else ["--constraint", (HERE / "constraints.txt").as_uri()]
        asked: set[str] = set()
        while unasked := wanted - asked:
            if subprocess.run([*command, *sorted(unasked)], check=False).returncode:
                print(f"{platform}: a wheel is missing; pip names it above.", flush=True)
                return False
            asked |= unasked
            wanted = set(needed_only_there(Path(folder), TARGETS[platform]))
        print(f"{platform}: all {len(list(Path(folder).glob('*.whl')))} wheels are there.", flush=True)
    return True


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(TARGETS):
        sys.exit(f"{unknown.pop()} is not one of {', '.join(TARGETS)}.")
    project = tomllib.loads((HERE.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = {*project["dependencies"], *project["optional-dependencies"]["bundle"]}
    outcomes = [check(platform, wanted) for platform in sys.argv[1:] or TARGETS]
    sys.exit(not all(outcomes))


if __name__ == "__main__":
    main()

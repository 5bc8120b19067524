import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

LINUX = Path(__file__).parents[2] / "installer" / "linux"


@pytest.mark.skipif(sys.platform != "linux", reason="install.sh is for Linux")
def test_installing_upgrading_and_removing_leave_a_survey_alone(tmp_path):
    unpacked, home = shutil.copytree(LINUX, tmp_path / "unpacked"), tmp_path / 'a "100%" $home'
    (unpacked / "_internal").mkdir()
    for name in ("perchwatch", "perchwatch.svg", "LICENSE", "_internal/old"):
        (unpacked / name).write_text(name)
    program, entry = home / ".local/opt/perchwatch", home / ".local/share/applications/perchwatch.desktop"

    def run(folder, *arguments):
        environment = {"HOME": str(home), "PATH": os.environ["PATH"]}
        subprocess.run(["sh", folder / "install.sh", *arguments], env=environment, check=True, capture_output=True)

    run(unpacked)
    assert entry.read_text().endswith(r'/a \\"100%%\\" \\$home/.local/opt/perchwatch/perchwatch" open %f' + "\n")
    (program / "season.perch").write_text("records")
    (unpacked / "_internal/old").rename(unpacked / "_internal/new")
    run(unpacked)
    run(program)
    assert [path.name for path in (program / "_internal").iterdir()] == ["new"]
    assert (home / ".local/bin/perchwatch").read_text() == "perchwatch"
    run(program, "--remove")
    assert [path.name for path in program.iterdir()] == ["season.perch"]
    assert not entry.exists()

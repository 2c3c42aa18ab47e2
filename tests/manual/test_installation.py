"""vmach as a user installs it, away from the checkout."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("graphics")]
UV = sys.executable, "-m", "uv"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_command_cuts_and_draws(source, tmp_path):
    home = tmp_path / "meine Zahnräder"
    home.mkdir()
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def run(*words):
        done = subprocess.run(words, cwd=home, env=environment, capture_output=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    # A copy, so that what is not yet committed counts too.
    copy = tmp_path / "source"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "out"))
    if source == "wheel":
        run(*UV, "build", "--wheel", "--out-dir", tmp_path, copy)
        (package,) = tmp_path.glob("*.whl")
    else:
        git = "git", "-C", copy, "-c", "user.name=test", "-c", "user.email=test@example.invalid"
        for step in (["init"], ["add", "."], ["commit", "-m", "test"]):
            run(*git, *step)
        package = f"git+{copy.as_uri()}"
    run(*UV, "venv", "--python", sys.executable, "env")
    run(*UV, "pip", "install", "--python", "env", package)
    vmach = home / "env" / "bin" / "vmach"
    (home / "job.toml").write_bytes(run(vmach, "example", "milling_cycloid"))
    run(vmach, "run", "job.toml", "--out", "mein Ergebnis")
    run(vmach, "view", "mein Ergebnis", "--screenshot", "Bild ä.png")
    assert (home / "Bild ä.png").stat().st_size > 10_000
    shutil.rmtree(home / "env")

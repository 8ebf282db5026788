"""Set Lengthwise up in .venv, and start it.

python run.py            opens the dashboard
python run.py test       runs the tests; further arguments go to pytest
python run.py fit ...    and any other command of lengthwise
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def set_up(testing: bool) -> None:
    """Install once, and again only if the dependencies or the checkout's place have changed."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamps = [ENVIRONMENT / name for name in ("installed", "installed-tests")[: 1 + testing]]
    if PYTHON.exists() and all(stamp.is_file() and stamp.read_text() == wanted for stamp in stamps):
        return
    print("Installing Lengthwise and what it needs. This takes a few minutes, once.", flush=True)
    try:
        venv.create(ENVIRONMENT, with_pip=True, clear=not PYTHON.exists(), symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError, SystemExit):
        sys.exit(f"Could not create {ENVIRONMENT}. Check that you may write there; on Debian, install python3-venv.")
    if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "-e", ".[test]" if testing else "."], cwd=ROOT):
        sys.exit("The installation failed, for the reason above. Check the internet connection and run this again.")
    for stamp in stamps:
        stamp.write_text(wanted)


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is run before anything checks the version
        sys.exit("Lengthwise needs Python 3.11 or later. Get it from python.org.")
    testing = arguments[:1] == ["test"]
    set_up(testing)
    if testing:
        return subprocess.call([PYTHON, "-m", "pytest", "-n", "auto", "--maxprocesses", "4", *arguments[1:]], cwd=ROOT)
    command = [str(PYTHON), "-P", "-m", "app", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)  # so that a signal to this process reaches the server
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""Follows the Dockerfile's steps in an empty folder, where there is no Docker, and checks the server that results.

Debian's own Python stands in for the base image. The server listens on loopback, as the Dockerfile's user.
"""

import json
import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

CHECKOUT = Path(__file__).parents[1]


def replay(root: Path) -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    for folder in ("bin", "opt", "srv", "src", "tmp"):
        (root / folder).mkdir()
    (root / "tmp").chmod(0o1777)
    (root / "bin" / "python").symlink_to("/usr/bin/python3")
    text = re.sub(r"(?<![\w./])/(src|opt|srv|tmp)\b", rf"{root}/\1", (CHECKOUT / "Dockerfile").read_text())
    text = text.replace("0.0.0.0", "127.0.0.1").replace("8050", str(port))
    steps = [line.split(" ", 1) for line in text.splitlines() if line and not line.startswith("#")]
    last, path = dict(steps), {"PATH": f"{root}/bin:/usr/bin:/bin"}
    assert set(last) == {"FROM", "COPY", "RUN", "USER", "ENV", "VOLUME", "EXPOSE", "HEALTHCHECK", "ENTRYPOINT"}
    for word, rest in steps:
        if word == "COPY":
            *sources, target = rest.split()
            for source in sources:
                (shutil.copytree if (CHECKOUT / source).is_dir() else shutil.copy)(CHECKOUT / source, target)
        elif word == "RUN":
            subprocess.run(rest, shell=True, check=True, cwd=root, env=os.environ | path)

    user, group = map(int, last["USER"].split(":"))
    environment = path | dict(pair.split("=") for pair in last["ENV"].split())
    inside = {"user": user, "group": group, "extra_groups": [], "env": environment, "cwd": root}
    server = subprocess.Popen(json.loads(last["ENTRYPOINT"]), **inside)
    try:
        health, deadline = json.loads(last["HEALTHCHECK"].partition("CMD")[2]), time.monotonic() + 60
        while subprocess.run(health, stderr=subprocess.DEVNULL, **inside).returncode:
            assert server.poll() is None and time.monotonic() < deadline, "the server did not become healthy"
            time.sleep(0.5)
        assert user and (Path(last["VOLUME"]) / "index.sqlite").stat().st_uid == user
    finally:
        server.terminate()
        server.wait(30)
    print("The Dockerfile's steps give a healthy server.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch).chmod(0o755)
        replay(Path(scratch))

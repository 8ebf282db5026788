"""A real server: who may reach it, what survives a killed process, and a Dask cluster behind it."""

import base64
import http.client
import os
import re
import resource
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest

import engine
from app.server.access import Access
from benchmarks.live import ROOT, free_port
from tests.helpers import with_settings

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds the server's processes through /proc")


def until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def children(pid, marked=""):
    """The processes that one of ours started, with some text in their command."""
    pids = [int(p) for task in Path(f"/proc/{pid}/task").iterdir() for p in (task / "children").read_text().split()]
    return [child for child in pids if marked in Path(f"/proc/{child}/cmdline").read_text()]


def fitters(server):
    return children(children(server.process.pid, "dispatcher")[0], "spawn_main")


def get(server, path, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=30)
    connection.request("GET", path, headers=headers)
    return connection.getresponse()


def start_fit(space, k, example="haddock"):
    run_id = space.launch(space.open_example(example).id, {"biology.k": k}).run
    until(lambda: any(job.message.startswith("Iteration") for job in space.queue.unfinished(space.name)))
    return run_id


def finish(space):
    """The jobs that failed."""
    until(lambda: all(job.status == "failed" for job in space.queue.unfinished(space.name)))
    return space.queue.unfinished(space.name)


def test_killing_any_process_in_mid_fit_loses_nothing(start_server, space):
    server, runs = start_server(), []
    victims = {
        0.22: lambda: fitters(server),
        0.23: lambda: children(server.process.pid, "--port"),  # the web worker
        0.24: lambda: children(server.process.pid, "dispatcher"),
    }
    for k, pids in victims.items():
        runs.append(start_fit(space, k))
        for pid in pids():
            os.kill(pid, signal.SIGKILL)
        assert finish(space) == []
        server.await_health()
    assert all(space.run(run_id).converged for run_id in runs)
    assert space.stocks.current().settings.biology.k == 0.24

    # Now the fit's own writes fail, as on a full disk.
    start_fit(space, 0.25)
    for pid in fitters(server):
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (400_000, 400_000))
    (job,) = finish(space)
    assert "could not be saved" in job.message or "interrupted twice" in job.message
    assert sorted(path.name for path in space.runs.folder(runs[0]).parent.iterdir()) == sorted(runs)


def has_ended(pid):
    try:
        return "\nState:\tZ" in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return True


def test_closing_the_terminal_ends_the_personal_dashboard(start_server):
    inherited = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may be running under nohup
    try:
        server = start_server()
    finally:
        signal.signal(signal.SIGHUP, inherited)
    family = [server.process.pid, *children(server.process.pid), *fitters(server)]
    for pid in reversed(family):
        os.kill(pid, signal.SIGHUP)
    until(lambda: all(map(has_ended, family)), 30)


def test_a_windows_server_gives_scripts_their_type_and_answers_past_idle_browsers(start_server, tmp_path):
    registry = "import mimetypes\nfor end in ('.js', '.css', '.svg', '.csv'): mimetypes.add_type('text/plain', end)"
    (tmp_path / "sitecustomize.py").write_text(registry)
    server = start_server("serve", environment={"LENGTHWISE_SERVER": "waitress", "PYTHONPATH": str(tmp_path)})
    with ExitStack() as idle:
        for _ in range(60 * 6):
            idle.enter_context(socket.create_connection(("127.0.0.1", server.port)))
        scripts = re.findall(r'<script src="([^"]+)"', get(server, "/").read().decode())
    assert {path.split("/")[1] for path in scripts} == {"assets", "_dash-component-suites"}
    expected = dict.fromkeys(scripts, "text/javascript")
    expected |= {"/assets/style.css": "text/css", "/assets/logo.svg": "image/svg+xml"}
    expected |= {"/files/template/survey.csv": "text/csv"}
    assert {path: get(server, path).headers.get_content_type() for path in expected} == expected


@pytest.mark.parametrize("victim", ["worker", "command"])
def test_a_killed_check_leaves_no_traceback_and_no_process(shrimp_run, tmp_path, victim):
    line = [sys.executable, "-m", "app", "check", shrimp_run.save(tmp_path), "--only", "jitter", "--workers", "2"]
    with subprocess.Popen(line, cwd=ROOT, stderr=subprocess.PIPE, text=True) as command:
        until(lambda: len(children(command.pid, "jitter")) == 2)
        workers = children(command.pid, "jitter")
        until(lambda: all(len(list(Path(f"/proc/{pid}/task").iterdir())) > 1 for pid in workers))  # they have started
        os.kill(workers[0] if victim == "worker" else command.pid, signal.SIGKILL)
        until(lambda: all(map(has_ended, workers)), 30)
        said = command.stderr.read()
    assert "Traceback" not in said
    if victim == "worker":
        assert (command.returncode, "fewer --workers" in said) == (2, True)
    assert engine.load_run(tmp_path).converged


def test_the_password_the_host_and_the_origin(start_server):
    public = "https://fish.example/lengthwise"
    server = start_server("serve", "--public-url", public, environment={"LENGTHWISE_PASSWORD": "sild på"})

    def knowing(password):
        return {"Authorization": "Basic " + base64.b64encode(f"anyone:{password}".encode()).decode()}

    for path in ("/", "/_dash-layout", "/files/template/survey.csv", "/shared/x"):
        assert get(server, path).status == get(server, path, **knowing("sild")).status == 401
    known = knowing("sild på")
    assert get(server, "/healthz").status == get(server, "/lengthwise/healthz").status == 200
    page = get(server, "/lengthwise/", Host="fish.example", Origin="https://fish.example", **known)
    assert b'"/lengthwise/assets/style.css' in page.read()
    assert {"Secure", "HttpOnly", "Path=/lengthwise"} <= set(page.getheader("Set-Cookie").split("; "))
    assert get(server, "/", Host="other.example", **known).status == 403
    for origin in ("https://other.example", "null"):
        assert get(server, "/", Origin=origin, **known).status == 403


def test_an_open_server_answers_to_addresses_but_not_to_strange_names(monkeypatch):
    monkeypatch.setattr("socket.gethostname", lambda: "Lab")
    monkeypatch.setattr("socket.getfqdn", lambda: "Lab.fish.example")
    for name in ("lab", "lab.local", "lab.fish.example", "lab.fish.example."):
        assert Access("0.0.0.0").answers_to(name)
    assert not Access("0.0.0.0").answers_to("lab.other.example")
    assert [Access("0.0.0.0").answers_to(name) for name in ("192.0.2.7", "localhost", "other.example")] == [1, 1, 0]
    assert not Access().answers_to("192.0.2.7")
    with pytest.raises(engine.InputError, match="should look like"):
        Access(public_url="example.org/fish")


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback, each in a folder of its own."""
    port, processes = free_port(), []

    def start(*command):
        (folder := tmp_path / f"node{len(processes)}").mkdir()
        line = [
            sys.executable,
            "-m",
            "dask",
            *command,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        environment = os.environ | {"PYTHONPATH": str(ROOT), "TMPDIR": str(folder)}
        processes.append(subprocess.Popen(line, cwd=folder, env=environment, stderr=subprocess.DEVNULL))

    start("scheduler", "--port", str(port))
    for _ in range(2):
        start("worker", f"tcp://127.0.0.1:{port}", "--nthreads", "1", "--no-nanny")
    yield f"tcp://127.0.0.1:{port}", processes[1:]
    for process in processes:
        process.kill()
        process.wait()


def test_a_cluster_gives_the_same_results_and_outlives_a_worker(cluster, start_server, space, shrimp_run):
    from distributed import Client

    address, workers = cluster
    with Client(address, timeout=60) as client:
        client.wait_for_workers(2, 60)
        start_server("serve", "--scheduler", address)
        run_id = space.launch(space.open_example("hunafloi-shrimp").id).run
        assert finish(space) == []
        pd.testing.assert_frame_equal(space.run(run_id).summary, shrimp_run.summary, rtol=1e-6)

        stock = space.open_example("hunafloi-shrimp")
        space.choose_model(stock.id, "ensemble")
        ensemble_id = space.launch(stock.id).run
        assert finish(space) == []
        assert len(space.run(ensemble_id).member_runs) == 4

        space.queue_checks(run_id, ["jitter"])
        until(lambda: sum(map(bool, client.processing().values())) == 2)
        workers[0].kill()
        assert finish(space) == []
    there, here = space.findings(run_id)["jitter"], engine.check(shrimp_run, "jitter")
    assert there.message == here.message
    pd.testing.assert_frame_equal(
        there.tables["jitter"], here.tables["jitter"], check_dtype=False, rtol=1e-4, atol=1e-6
    )


def test_the_commands_send_members_and_trials_to_a_cluster_that_loses_a_worker(cluster, tmp_path, shrimp):
    from distributed import Client, get_task_stream

    def start(*arguments):
        line = [sys.executable, "-m", "app", *arguments, "--scheduler", address]
        return subprocess.Popen(line, cwd=ROOT, stdout=subprocess.DEVNULL)

    (address, workers), folder = cluster, tmp_path / "run"
    with Client(address, timeout=60) as client:
        client.wait_for_workers(2, 60)
        with get_task_stream(client) as tasks:
            fit = start("fit", "--example", "hunafloi-shrimp", "--model", "ensemble", "--out", folder)
            until(lambda: sum(map(bool, client.processing().values())) == 2)
            workers[0].kill()
            assert fit.wait(90) == 0
            assert start("advise", folder, "--trial").wait(90) == 0
    assert {task["key"].partition("-")[0] for task in tasks.data} == {"_fit_member", "_outcome_elsewhere"}
    here = engine.fit(shrimp.data, with_settings(shrimp.settings, model="ensemble"))
    pd.testing.assert_frame_equal(engine.load_run(folder).summary, here.summary, rtol=1e-6)
    trial = engine.advise(here, {"trial": True}).rule_trial
    pd.testing.assert_frame_equal(pd.read_csv(folder / "rule_trial.csv"), trial, check_dtype=False, rtol=1e-4)

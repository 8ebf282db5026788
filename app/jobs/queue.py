"""The queue of jobs, in SQLite so that it outlives any process."""

import json
import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from app.store.database import Database, new_id
from engine.messages import InputError

ACTIVE = "status IN ('queued', 'running')"
MAX_WAITING = 40  # jobs in one workspace
MAX_WAITING_IN_ALL = 600
_ATTEMPTS = 2
_SILENCE = 10.0  # seconds without a heartbeat, after which a running job's server is taken for dead
_FIELDS = "id, workspace, kind, name, run, fingerprint, status, fraction, message"
_INSERT = (
    "INSERT INTO jobs (id, workspace, kind, name, run, fingerprint, payload, created) VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
)
# An automatic job is one that nobody asked for. It counts towards no limit, and uses only idle processes.
_MARK = "automatic "  # at the start of its fingerprint
_AUTOMATIC = f"(fingerprint LIKE '{_MARK}%')"
_ASKED = f"NOT {_AUTOMATIC}"
_RUNS_CHECKED = 3  # a workspace's newest. The automatic jobs of older runs are dropped
_CHECKING = "SELECT COUNT(*) FROM jobs WHERE status = 'running' AND kind != 'fit'"
_ASKED_READY = f"status = 'queued' AND {_ASKED} AND (kind = 'fit' OR ? > ({_CHECKING} AND {_ASKED}))"
_AUTOMATIC_READY = f"status = 'queued' AND {_AUTOMATIC} AND ? > ({_CHECKING})"


def _turn(among: str) -> str:
    """Whoever has least running goes next, and then whoever has waited longest since their last turn."""
    own = f"FROM jobs AS own WHERE own.workspace = jobs.workspace AND {among}"
    return f"(SELECT COUNT(*) {own} AND own.status = 'running'), (SELECT MAX(started) {own})"


_TURN = f"{_turn(_ASKED)}, created"
_AUTOMATIC_TURN = f"{_turn(_AUTOMATIC)}, created DESC, rowid"


@dataclass(frozen=True)
class Job:
    id: str
    workspace: str
    kind: str  # "fit", or the name of a check or analysis
    name: str
    run: str  # the run that it makes or adds to
    fingerprint: str
    status: str  # queued, running, done, failed or cancelled
    fraction: float
    message: str

    @property
    def automatic(self) -> bool:
        return self.fingerprint.startswith(_MARK)


class Queue:
    def __init__(self, database: Database) -> None:
        self.database = database

    def _select(self, condition: str, *values: Any) -> list[Job]:
        return [Job(**row) for row in self.database.query(f"SELECT {_FIELDS} FROM jobs WHERE {condition}", *values)]

    def submit(self, workspace: str, kind: str, name: str, run: str, fingerprint: str, payload: dict[str, Any]) -> str:
        """Returns the job's id: that of the same work if it is already waiting or running."""
        with self.database.locked() as connection:
            active = self._select(f"workspace = ? AND {ACTIVE}", workspace)
            for job in active:
                if job.fingerprint == _MARK + fingerprint:  # now that it is asked for, it joins the ordinary queue
                    asked = (fingerprint, time.time(), job.id)
                    connection.execute("UPDATE jobs SET fingerprint = ?, created = ? WHERE id = ?", asked)
                if job.fingerprint.removeprefix(_MARK) == fingerprint:
                    return job.id
            if sum(not job.automatic for job in active) >= MAX_WAITING:
                raise InputError(f"You have {MAX_WAITING} jobs waiting, the limit. Let some finish, or cancel some.")
            in_all = connection.execute(f"SELECT COUNT(*) FROM jobs WHERE {ACTIVE} AND {_ASKED}").fetchone()[0]
            if in_all >= MAX_WAITING_IN_ALL:
                raise InputError(
                    f"The server has {MAX_WAITING_IN_ALL} jobs waiting, the limit. Try again in a few minutes."
                )
            same = (workspace, fingerprint, _MARK + fingerprint)
            connection.execute("DELETE FROM jobs WHERE workspace = ? AND fingerprint IN (?, ?)", same)
            job_id = new_id()
            connection.execute(
                _INSERT, (job_id, workspace, kind, name, run, fingerprint, json.dumps(payload), time.time())
            )
        return job_id

    def submit_automatic(self, workspace: str, run: str, names: Mapping[str, str]) -> None:
        """Queue checks of a run for when the processes are idle. `names` are the jobs' names, by kind."""
        own, now, payload = f"workspace = ?1 AND {_AUTOMATIC}", time.time(), json.dumps({"arguments": []})
        with self.database.locked() as connection:
            connection.execute(f"DELETE FROM jobs WHERE {own} AND run = ?2", (workspace, run))
            for kind, name in names.items():
                connection.execute(
                    _INSERT, (new_id(), workspace, kind, name, run, f"{_MARK}{run} {kind}", payload, now)
                )
            newest = f"SELECT run FROM jobs WHERE {own} GROUP BY run ORDER BY MAX(created) DESC LIMIT {_RUNS_CHECKED}"
            connection.execute(f"DELETE FROM jobs WHERE {own} AND run NOT IN ({newest})", (workspace,))

    def name_of(self, job: Job) -> str:
        """It may have been renamed since it was claimed."""
        return next(iter(self._select("id = ?", job.id)), job).name

    def rename(self, job: Job, name: str) -> None:
        self.database.query("UPDATE jobs SET name = ? WHERE id = ?", name, job.id)

    def unfinished(self, workspace: str) -> list[Job]:
        """Waiting, running and failed jobs, oldest first."""
        return self._select("workspace = ? AND status NOT IN ('done', 'cancelled') ORDER BY created", workspace)

    def places(self) -> dict[str, int]:
        """Each waiting job's place, from 1, if workspaces take turns from now on. Automatic jobs have none."""
        seen: dict[str, int] = {}
        rounds = []
        for job in self._select(f"status = 'queued' AND {_ASKED} ORDER BY {_TURN}"):
            seen[job.workspace] = seen.get(job.workspace, 0) + 1
            rounds.append((seen[job.workspace], job.id))
        return {job_id: place for place, (_, job_id) in enumerate(sorted(rounds, key=lambda pair: pair[0]), 1)}

    def cancel(self, workspace: str, job_id: str) -> None:
        """Stop a job, or dismiss a failed one."""
        self.database.query(
            "UPDATE jobs SET status = 'cancelled', payload = '' WHERE id = ? AND workspace = ?", job_id, workspace
        )

    def claim(self, most_checks: int = MAX_WAITING_IN_ALL, *, automatic: bool = True) -> Job | None:
        """The next job. While `most_checks` checks or analyses are running, only a fit may start."""
        if not self._select("status = 'queued' LIMIT 1"):
            return None
        job = self._claim(_ASKED_READY, _TURN, most_checks)
        return job or (self._claim(_AUTOMATIC_READY, _AUTOMATIC_TURN, most_checks) if automatic else None)

    def _claim(self, ready: str, turn: str, most_checks: int) -> Job | None:
        if not self._select(f"{ready} LIMIT 1", most_checks):
            return None
        with self.database.locked() as connection:
            for job in self._select(f"{ready} ORDER BY {turn} LIMIT 1", most_checks):
                connection.execute(
                    "UPDATE jobs SET status = 'running', message = 'Starting', fraction = 0, "
                    "attempts = attempts + 1, started = ?1, heartbeat = ?1 WHERE id = ?2",
                    (time.time(), job.id),
                )
                return job
        return None

    def someone_waits(self, most_checks: int) -> bool:
        """Whether a job that was asked for lacks only a process."""
        return bool(self._select(f"{_ASKED_READY} LIMIT 1", most_checks))

    def put_back_automatic(self) -> str | None:
        """Return to the queue the automatic job that has least work to lose. It stops at its next report."""
        for job in self._select(f"status = 'running' AND {_AUTOMATIC} ORDER BY started DESC LIMIT 1"):
            sql = "UPDATE jobs SET status = 'queued', attempts = attempts - 1 WHERE id = ? AND status = 'running'"
            return job.id if self.database.change(sql, job.id) else None
        return None

    def payload(self, job: Job) -> dict[str, Any] | None:
        """None once the job has been cancelled."""
        rows = self.database.query("SELECT payload FROM jobs WHERE id = ? AND status = 'running'", job.id)
        return json.loads(rows[0]["payload"]) if rows else None

    def report(self, job: Job, fraction: float, message: str) -> bool:
        """Record progress. False means that the job is no longer wanted."""
        sql = "UPDATE jobs SET fraction = MAX(fraction, ?), message = ? WHERE id = ? AND status = 'running'"
        return self.database.change(sql, fraction, message, job.id) > 0

    def finish(self, job: Job, failure: str = "") -> None:
        self.database.query(
            "UPDATE jobs SET status = ?, message = ?, payload = '' WHERE id = ? AND status = 'running'",
            "failed" if failure else "done",
            failure,
            job.id,
        )

    def interrupted(self, job_id: str) -> None:
        """Try again, unless the job itself seems to be what kills its process."""
        self.database.query(
            "UPDATE jobs SET status = CASE WHEN attempts < ? THEN 'queued' ELSE 'failed' END, message = ? "
            "WHERE id = ? AND status = 'running'",
            _ATTEMPTS,
            "It was interrupted twice, perhaps for lack of memory. Try again, or with fewer years.",
            job_id,
        )

    def rehearse(self) -> None:
        """Take a job that does not exist through a job's steps. This raises if a real one could not be recorded."""
        nobody = Job("", "", "fit", "", "", "", "running", 0.0, "")
        self.payload(nobody)
        self.report(nobody, 0.0, "")
        self.interrupted(nobody.id)
        self.finish(nobody)

    def keep_alive(self, job_ids: Collection[str]) -> None:
        """Vouch for these jobs, and take back any that nobody has vouched for lately."""
        now = time.time()
        for job_id in job_ids:
            self.database.query("UPDATE jobs SET heartbeat = ? WHERE id = ?", now, job_id)
        for job in self._select("status = 'running' AND heartbeat < ?", now - _SILENCE):
            self.interrupted(job.id)

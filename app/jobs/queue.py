"""The queue of jobs, in SQLite so that it outlives any process."""

import json
import time
from collections.abc import Collection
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
# Whoever has least running goes next, and then whoever has waited longest since their last turn.
_TURN = """
    (SELECT COUNT(*) FROM jobs AS own WHERE own.workspace = jobs.workspace AND own.status = 'running'),
    (SELECT MAX(started) FROM jobs AS own WHERE own.workspace = jobs.workspace), created
"""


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
                if job.fingerprint == fingerprint:
                    return job.id
            if len(active) >= MAX_WAITING:
                raise InputError(f"You have {MAX_WAITING} jobs waiting, the limit. Let some finish, or cancel some.")
            if connection.execute(f"SELECT COUNT(*) FROM jobs WHERE {ACTIVE}").fetchone()[0] >= MAX_WAITING_IN_ALL:
                raise InputError(
                    f"The server has {MAX_WAITING_IN_ALL} jobs waiting, the limit. Try again in a few minutes."
                )
            connection.execute("DELETE FROM jobs WHERE workspace = ? AND fingerprint = ?", (workspace, fingerprint))
            job_id = new_id()
            connection.execute(
                "INSERT INTO jobs (id, workspace, kind, name, run, fingerprint, payload, created) "
                "VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                (job_id, workspace, kind, name, run, fingerprint, json.dumps(payload), time.time()),
            )
        return job_id

    def unfinished(self, workspace: str) -> list[Job]:
        """Waiting, running and failed jobs, oldest first."""
        return self._select("workspace = ? AND status NOT IN ('done', 'cancelled') ORDER BY created", workspace)

    def places(self) -> dict[str, int]:
        """Each waiting job's place, from 1, if workspaces take turns from now on."""
        seen: dict[str, int] = {}
        rounds = []
        for job in self._select(f"status = 'queued' ORDER BY {_TURN}"):
            seen[job.workspace] = seen.get(job.workspace, 0) + 1
            rounds.append((seen[job.workspace], job.id))
        return {job_id: place for place, (_, job_id) in enumerate(sorted(rounds, key=lambda pair: pair[0]), 1)}

    def cancel(self, workspace: str, job_id: str) -> None:
        """Stop a job, or dismiss a failed one."""
        self.database.query(
            "UPDATE jobs SET status = 'cancelled', payload = '' WHERE id = ? AND workspace = ?", job_id, workspace
        )

    def claim(self, most_checks: int = MAX_WAITING_IN_ALL) -> Job | None:
        """The next job. While `most_checks` checks or analyses are running, only a fit may start."""
        checking = "SELECT COUNT(*) FROM jobs WHERE status = 'running' AND kind != 'fit'"
        ready = f"status = 'queued' AND (kind = 'fit' OR ? > ({checking}))"
        if not self._select(f"{ready} LIMIT 1", most_checks):
            return None
        with self.database.locked() as connection:
            for job in self._select(f"{ready} ORDER BY {_TURN} LIMIT 1", most_checks):
                connection.execute(
                    "UPDATE jobs SET status = 'running', message = 'Starting', fraction = 0, "
                    "attempts = attempts + 1, started = ?1, heartbeat = ?1 WHERE id = ?2",
                    (time.time(), job.id),
                )
                return job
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

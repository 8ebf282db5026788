"""What a pool process does with one job."""

import logging
import sqlite3
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor
from contextlib import nullcontext
from functools import partial
from typing import Any

from app.jobs.cluster import connect
from app.jobs.queue import Job, Queue
from app.store.failures import remedy
from app.store.runs import Entry, Runs
from engine import Data, InputError, Progress, Run, check, fit, load_run
from engine.advice import files_after_check
from engine.models import ENSEMBLE
from engine.runs import CHECKS, METHODS

MAX_SECONDS = 30 * 60
_FITS_IN_A_CHECK = 20  # in the longest. Checks that could not end in time are not started unasked
_REPORT_EVERY = 0.2  # seconds

Report = Callable[[Progress], None]


class _CancelledError(Exception):
    pass


def check_title(run_name: str, check_name: str) -> str:
    return f"{run_name}: {METHODS[check_name].title.lower()}"


def is_ensemble(payload: dict[str, Any] | None) -> bool:
    return payload is not None and payload.get("settings", {}).get("model") == ENSEMBLE


def perform(queue: Queue, job: Job, scheduler: str | None = None, executor: Executor | None = None) -> None:
    """An ensemble's members go to the scheduler's cluster, or else to `executor`."""
    began, reported = time.monotonic(), 0.0

    def report(progress: Progress) -> None:
        nonlocal reported
        now = time.monotonic()
        if now - began > MAX_SECONDS:
            raise InputError(f"It ran for the limit of {MAX_SECONDS // 60} minutes. Use the command line instead.")
        if now - reported > _REPORT_EVERY or progress.fraction >= 1:
            reported = now
            if not queue.report(job, progress.fraction, progress.message):
                raise _CancelledError

    try:
        if payload := queue.payload(job):
            with connect(scheduler) if scheduler else nullcontext() as cluster:
                executor = cluster.executor if cluster else executor
                if job.kind != "fit":
                    _check(job, payload, Runs(queue.database, job.workspace), report, executor)
                elif cluster and not is_ensemble(payload):
                    _fit(queue, job, payload, report, cluster.fit)
                else:
                    _fit(queue, job, payload, report, partial(fit, executor=executor))
            queue.finish(job)
    except _CancelledError:
        pass
    except BrokenExecutor:
        queue.interrupted(job.id)
    except InputError as error:
        queue.finish(job, str(error))
    except (OSError, sqlite3.DatabaseError) as error:
        queue.finish(job, f"The result could not be saved ({error}). {remedy(error)}")
    except Exception as error:
        logging.getLogger(__name__).exception("Job %s failed", job.id)
        queue.finish(job, f"Lengthwise has a fault ({type(error).__name__}). Please report it, with the server's log.")


def _fit(queue: Queue, job: Job, payload: dict[str, Any], report: Report, fitter: Callable[..., Run]) -> None:
    run = fitter(Data.from_record(payload["data"]), payload["settings"], progress=report)
    report(Progress(1.0, "Saving"))
    title = queue.name_of(job)
    entry = Entry(id=job.run, name=title, created=time.time(), fingerprint=job.fingerprint, stock=payload["stock"])
    files = run.files({name: text.encode() for name, text in payload["files"].items()})
    Runs(queue.database, job.workspace).add(entry, files)
    if payload.get("then_check") and run.seconds * _FITS_IN_A_CHECK < MAX_SECONDS:
        queue.submit_automatic(job.workspace, job.run, {name: check_title(title, name) for name in CHECKS})


def _check(job: Job, payload: dict[str, Any], runs: Runs, report: Report, executor: Executor | None) -> None:
    run = load_run(runs.folder(job.run))
    finding = check(run, job.kind, *payload["arguments"], executor=executor, progress=report)
    report(Progress(1.0, "Saving"))
    runs.attach(job.run, lambda: files_after_check(run, finding, partial(runs.read, job.run)))

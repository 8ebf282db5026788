"""A user's stocks together with their runs and jobs. Free of Dash, so that it can be tested alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from flask_caching import Cache

from app.jobs.queue import Queue
from app.services.stocks import StockEditor
from app.store.database import Database, new_id
from app.store.runs import Entry, Runs, tidy_name
from app.store.stocks import Stock
from engine import Data, Finding, InputError, Run, Settings, load_run, runs
from engine.assessment import Twin, check_size, starting_from
from engine.examples import example_files
from engine.models import MEMBERS
from engine.runs import ANALYSES_FILE, CHECKS_FILE, COVARIATES, METHODS, REFERENCE
from engine.stock import reconcile, to_dict, unreviewed_keys


@dataclass(frozen=True)
class Launch:
    run: str
    stored: bool  # the same fit had been done before


class Workspace(StockEditor):
    def __init__(self, database: Database, cache: Cache, name: str, most_bytes: int | None = None) -> None:
        super().__init__(database, cache, name, most_bytes)
        self.runs, self.queue = Runs(database, name), Queue(database)

    def other(self, name: str) -> "Workspace":
        return Workspace(self.database, self._cache, name, self.most_bytes)

    def launch(self, stock_id: str, edits: Mapping[str, Any] | None = None) -> Launch:
        stock, prepared, _ = self.prepare(stock_id, edits)
        check_size(prepared.model)
        files = example_files(stock.example) if stock.example else {}
        extras = {name: files[name] for name in (REFERENCE, COVARIATES) if name in files}
        return self._launch(prepared.data, prepared.settings, stock.id, extras)

    def launch_twin(self, twin: Twin) -> Launch:
        return self._launch(
            twin.data, twin.settings, "", {REFERENCE: runs.reference_file(twin.truth, "Simulated truth")}
        )

    def _launch(self, data: Data, settings: Settings, stock_id: str, extras: Mapping[str, bytes]) -> Launch:
        key = runs.fingerprint(data, settings)
        if earlier := self.stored(key):
            return Launch(earlier, stored=True)
        self.need_room()
        taken = {entry.name for entry in self.runs.entries()} | {job.name for job in self.queue.unfinished(self.name)}
        numbered = (f"{settings.name[:100]}, run {number}" for number in range(1, len(taken) + 2))
        name = next(name for name in numbered if name not in taken)
        files = {name: content.decode() for name, content in extras.items()}
        payload = {"data": data.to_record(), "settings": to_dict(settings), "stock": stock_id, "files": files}
        run_id = new_id()
        self.queue.submit(self.name, "fit", name, run_id, key, payload)
        return Launch(run_id, stored=False)

    def queue_checks(self, run_id: str, names: list[str], *arguments: str) -> None:
        """Queue some checks or analyses of a run, each as a job of its own."""
        entry = self.runs.entry(run_id)
        self.need_room()
        for name in names:
            title = f"{entry.name}: {METHODS[name].title.lower()}"
            self.queue.submit(self.name, name, title, run_id, f"{run_id} {name}", {"arguments": arguments})

    def findings(self, run_id: str) -> dict[str, Finding]:
        read = partial(self.runs.read, self.runs.entry(run_id).id)
        stamp = self.runs.stamp(run_id, (CHECKS_FILE, ANALYSES_FILE))
        return self.cached(f"findings {stamp}", lambda: runs.read_findings(read))

    def stored(self, key: str) -> str | None:
        """The id of an intact run with this fingerprint: from the cache, or failing that from the index."""
        cache_key = f"{self.name}:fit:{key}"
        for run_id in [self._cache.get(cache_key), *(entry.id for entry in self.runs.matching(key))]:
            try:
                self.run(run_id)
            except InputError:
                continue
            self._cache.set(cache_key, run_id)
            return str(run_id)
        return None

    def run(self, run_id: str) -> Run:
        folder = self.runs.folder(self.runs.entry(run_id).id)
        return self.cached(f"run {self.runs.stamp(run_id)}", lambda: load_run(folder))

    def current_run(self, asked: str = "") -> Entry | None:
        """The run that was asked for, or else the newest of the current stock."""
        entries, stock = self.runs.entries(), self.stocks.current()
        if asked:
            return next((entry for entry in entries if entry.id == asked), None)
        return next((entry for entry in entries if stock is None or entry.stock == stock.id), None)

    def open_member(self, run_id: str, name: str) -> str:
        """Save an ensemble's member as a run of its own, unless that has been done. Returns its id."""
        origin, member = self.runs.entry(run_id), self.run(run_id).member_runs.get(name)
        if member is None:
            raise InputError("This run has no such member.")
        key = f"member {origin.id} {name}"
        if earlier := self.stored(key):
            return earlier
        files = member.files()
        if reference := self.runs.read(run_id, REFERENCE):
            files[REFERENCE] = reference
        self.need_room(sum(map(len, files.values())))
        title = tidy_name(f"{origin.name[:90]}: {MEMBERS[name].label}", "")
        # Dated just before the ensemble, which so stays the stock's current run.
        entry = Entry(id=new_id(), name=title, created=origin.created - 1e-3, fingerprint=key, stock=origin.stock)
        self.runs.add(entry, files)
        return entry.id

    def delete_run(self, run_id: str) -> None:
        self.runs.delete(run_id)
        self.cancel_jobs(run_id)

    def cancel_jobs(self, run_id: str) -> None:
        for job in self.queue.unfinished(self.name):
            if job.run == run_id:
                self.queue.cancel(self.name, job.id)

    def copy_to_sliders(self, run_id: str, settings: Settings | None = None) -> Stock:
        """The run's estimates, or `settings`. They go to its own stock if that has the same data, else to a new one."""
        run, origin = self.run(run_id), self.runs.entry(run_id).stock
        files = runs.input_files(run.data, run.settings)
        stock = next((stock for stock in self.stocks.all() if stock.id == origin), None)
        if stock is None or runs.input_files(reconcile(self.data(stock), run.settings)[0], run.settings) != files:
            stock = self._add_stock(files)
        with self.stocks.editing(stock.id) as stock:
            stock.settings = settings or starting_from(run)
            stock.proposed = unreviewed_keys(run.warnings)
        self.stocks.select(stock)
        return stock

"""A user's stocks together with their runs and jobs. Free of Dash, so that it can be tested alone."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from flask_caching import Cache

from app.figures.comparison import changes_in_words
from app.jobs.queue import Queue
from app.jobs.work import check_title
from app.services.stocks import StockEditor
from app.store.database import Database, new_id
from app.store.runs import Entry, Runs, tidy_name
from app.store.stocks import Stock
from engine import Data, Finding, InputError, Run, Settings, load_run, runs
from engine.assessment import Twin, check_size, starting_from
from engine.examples import example_files
from engine.models import MEMBERS
from engine.runs import ANALYSES_FILE, CHECKS_FILE, REFERENCE, read_file, replace_file
from engine.stock import reconcile, to_dict, unreviewed_keys

_TICKS = "compared.json"
_MEMBER = "member "  # at the start of the fingerprint of an ensemble's member that is a run of its own


@dataclass(frozen=True)
class Launch:
    run: str
    stored: bool  # the same fit had been done before


def _run_name(stock_name: str, number: int | str) -> str:
    return f"{stock_name[:100]}, run {number}"


def _is_member(entry: Entry) -> bool:
    return entry.fingerprint.startswith(_MEMBER)


class Workspace(StockEditor):
    def __init__(
        self,
        database: Database,
        cache: Cache,
        name: str,
        most_bytes: int | None = None,
        automatic_checks: bool = False,
        scheduler: str | None = None,
    ) -> None:
        super().__init__(database, cache, name, most_bytes)
        self.automatic_checks, self.scheduler = automatic_checks, scheduler
        self.runs, self.queue = Runs(database, name), Queue(database)

    def other(self, name: str) -> "Workspace":
        return Workspace(self.database, self._cache, name, self.most_bytes, self.automatic_checks, self.scheduler)

    def launch(self, stock_id: str, edits: Mapping[str, Any] | None = None) -> Launch:
        stock, prepared, _ = self.prepare(stock_id, edits)
        check_size(prepared.model)
        files = example_files(stock.example) if stock.example else {}
        extras = {REFERENCE: files[REFERENCE]} if REFERENCE in files else {}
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
        numbered = (_run_name(settings.name, number) for number in range(1, len(taken) + 2))
        name = next(name for name in numbered if name not in taken)
        files = {name: content.decode() for name, content in extras.items()}
        payload: dict[str, Any] = {
            "data": data.to_record(),
            "settings": to_dict(settings),
            "stock": stock_id,
            "files": files,
        }
        payload["then_check"] = self.automatic_checks and bool(stock_id)
        run_id = new_id()
        self.queue.submit(self.name, "fit", name, run_id, key, payload)
        return Launch(run_id, stored=False)

    def queue_checks(self, run_id: str, names: list[str], *arguments: str) -> None:
        """Queue some checks or analyses of a run, each as a job of its own."""
        entry = self.runs.entry(run_id)
        self.need_room()
        for name in names:
            title = check_title(entry.name, name)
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

    def stock_of(self, entry: Entry) -> Stock | None:
        """None for a run that was imported, or whose stock has been deleted."""
        try:
            return self.stocks.get(entry.stock)
        except InputError:
            return None

    def open_run(self, asked: str = "") -> Entry | None:
        """As `current_run`, and its stock becomes the current one, so that the other pages are about it too."""
        entry, current = self.current_run(asked), self.stocks.current()
        if entry and (stock := self.stock_of(entry)) and stock != current:
            self.stocks.select(stock)
        return entry

    def runs_by_stock(self) -> list[tuple[str, list[Entry]]]:
        """Each stock's name and runs, with the newest first. Runs without a stock are together."""
        names = {stock.id: stock.name for stock in self.stocks.all()}
        groups: dict[str, list[Entry]] = {}
        for entry in self.runs.entries():
            groups.setdefault(entry.stock if entry.stock in names else "", []).append(entry)
        return [(names.get(stock_id, "Other runs"), entries) for stock_id, entries in groups.items()]

    def _ticks(self) -> dict[str, bool]:
        try:
            return dict(json.loads(read_file(self.folder, _TICKS) or b"{}"))
        except (ValueError, TypeError):
            return {}

    def compared_runs(self) -> set[str]:
        """Those that the user has ticked, with the newest run and the one before it unless they were unticked."""
        usual = self.runs.entries()[:1]
        if usual and (previous := self.previous_run(usual[0])):
            usual.append(previous)
        ticks = {entry.id: True for entry in usual} | self._ticks()
        return {run_id for run_id, ticked in ticks.items() if ticked}

    def compare(self, run_id: str, ticked: bool) -> None:
        """A change keeps the ticks that were on show, which would otherwise move on with the next fit."""
        with self.database.locked():
            compared = self.compared_runs()
            if (run_id in compared) != ticked:
                ticks = self._ticks() | dict.fromkeys(compared, True) | {self.runs.entry(run_id).id: ticked}
                replace_file(self.folder / _TICKS, json.dumps(ticks).encode())

    def previous_run(self, entry: Entry) -> Entry | None:
        """The same stock's fit before this one."""
        own = (other for other in self.runs.entries() if entry.stock and other.stock == entry.stock)
        return next((other for other in own if other.created < entry.created and not _is_member(other)), None)

    def what_changed(self, entry: Entry) -> list[str]:
        """Since the previous run, each in a few words."""
        previous = self.previous_run(entry)
        if previous is None or _is_member(entry):
            return []

        def describe() -> list[str]:
            pair = self.run(previous.id), self.run(entry.id)
            return changes_in_words(runs.differences(pair), pair)

        try:
            return self.cached(f"changes {self.runs.stamp(previous.id)} {self.runs.stamp(entry.id)}", describe)
        except InputError:  # one of them is damaged, and says so itself
            return []

    def changed_since(self, entry: Entry) -> list[str]:
        """How the stock's data and settings now differ from those that the run was fitted to."""
        stock = self.stock_of(entry)
        if stock is None or stock.settings is None or _is_member(entry):
            return []
        run = self.run(entry.id)
        try:
            now = reconcile(self.data(stock), stock.settings)
        except InputError:
            return ["Other data"]
        return changes_in_words(runs.input_differences([(run.data, run.settings), now]), [run])

    def describe(self, stock_id: str, *arguments: Any, **changes: Any) -> bool:
        with self._runs_following_name(stock_id):
            return super().describe(stock_id, *arguments, **changes)

    def use_settings(self, stock_id: str, settings: Settings) -> None:
        with self._runs_following_name(stock_id):
            super().use_settings(stock_id, settings)

    @contextmanager
    def _runs_following_name(self, stock_id: str) -> Iterator[None]:
        """If the block renames the stock, its runs follow, but for those that the user has named."""
        before = self.stocks.get(stock_id).name
        yield
        after = self.stocks.get(stock_id).name
        if after == before:
            return
        given = re.compile(re.escape(_run_name(before, "")) + r"(\d+(: .*)?)")
        for job in self.queue.unfinished(self.name):
            if job.kind == "fit" and (found := given.fullmatch(job.name)):
                self.queue.rename(job, _run_name(after, found[1]))
        for entry in self.runs.entries():
            if entry.stock == stock_id and (found := given.fullmatch(entry.name)):
                self.runs.rename(entry.id, _run_name(after, found[1]))

    def open_member(self, run_id: str, name: str) -> str:
        """Save an ensemble's member as a run of its own, unless that has been done. Returns its id."""
        origin, member = self.runs.entry(run_id), self.run(run_id).member_runs.get(name)
        if member is None:
            raise InputError("This run has no such member.")
        key = f"{_MEMBER}{origin.id} {name}"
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

    def _files_under(self, stock: Stock, settings: Settings) -> dict[str, bytes] | None:
        try:
            return runs.input_files(reconcile(self.data(stock), settings)[0], settings)
        except InputError:  # its data no longer suit those settings
            return None

    def copy_to_sliders(self, run_id: str, settings: Settings | None = None) -> Stock:
        """The run's estimates, or `settings`. They go to its own stock if that has the same data, else to a new one."""
        run, origin = self.run(run_id), self.runs.entry(run_id).stock
        files = runs.input_files(run.data, run.settings)
        stock = next((stock for stock in self.stocks.all() if stock.id == origin), None)
        if stock is None or self._files_under(stock, run.settings) != files:
            stock = self._add_stock(files)
        with self.stocks.editing(stock.id) as stock:
            stock.settings = settings or starting_from(run)
            stock.proposed = unreviewed_keys(run.warnings)
        self.stocks.select(stock)
        return stock

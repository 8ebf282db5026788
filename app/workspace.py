"""Everything that one user can do with their stocks and runs, free of Dash so that it can be tested alone."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePath
from typing import Any, TypeVar

from flask_caching import Cache

from app.jobs.queue import Queue
from app.store.database import Database, new_id
from app.store.runs import Entry, Runs, tidy_name
from app.store.stocks import UNNAMED, Stock, Stocks, Upload
from engine import Data, Finding, InputError, Run, Settings, load_run, read_data
from engine.assessment import Prepared, prepare
from engine.diagnostics.checklist import METHODS
from engine.diagnostics.saving import read_findings
from engine.editing import edited, prepare_pruned, starting_from
from engine.examples import example_files
from engine.inputs.data import TABLES, reconcile
from engine.inputs.files import Kind, name_of, read_table
from engine.inputs.proposals import TO_REVIEW, propose, unreviewed
from engine.inputs.reading import CellError, Reading, Table
from engine.inputs.settings_file import changed, flatten, parse_settings, to_dict
from engine.inputs.text import File
from engine.reference import reference_file
from engine.run import fingerprint, input_files
from engine.run_files import ANALYSES, CHECKS, REFERENCE, SETTINGS
from engine.twin import Twin

T = TypeVar("T")
KINDS: tuple[Kind, ...] = ("survey", "catch")
ROWS_SHOWN = 2_000


@dataclass(frozen=True)
class Attempt:
    """The outcome of reading an upload: a table, or an error and perhaps the cell that it is in."""

    reading: Reading
    table: Table | None = None
    error: str = ""
    cell: tuple[int, int] = (0, 0)
    first_row: int = 1  # `reading.rows` is cut down to the part that the page shows


@dataclass(frozen=True)
class Launch:
    run: str
    stored: bool  # the same fit had been done before


class Workspace:
    def __init__(self, database: Database, cache: Cache, name: str) -> None:
        self.name, self._cache = name, cache
        self.stocks, self.runs, self.queue = Stocks(database, name), Runs(database, name), Queue(database)

    def cached(self, key: str, make: Callable[[], T]) -> T:
        """The cache only saves time: whatever it holds can be made again from the files."""
        key = f"{self.name}:{hashlib.sha256(key.encode()).hexdigest()}"
        value: T | None = self._cache.get(key)
        if value is None:
            value = make()
            self._cache.set(key, value)
        return value

    # Data

    def open_example(self, example: str) -> Stock:
        """Return to the example if it is open already, with the user's changes to its settings."""
        for stock in self.stocks.all():
            if stock.example == example:
                self.stocks.select(stock)
                return stock
        return self._add_stock(example_files(example), example)

    def _add_stock(self, files: Mapping[str, bytes], example: str | None = None) -> Stock:
        settings = parse_settings(files[SETTINGS], SETTINGS)
        names = {kind: f"{kind}.csv" for kind in KINDS if f"{kind}.csv" in files}
        uploads = {str(kind): self.stocks.keep([File(name, files[name])]) for kind, name in names.items()}
        name = tidy_name(settings.name, UNNAMED)
        return self.stocks.add(Stock(name=name, example=example, uploads=uploads, settings=settings))

    def receive(self, stock_id: str | None, kind: Kind, files: list[File]) -> Stock:
        """Take new files for a table. An example is never overwritten: files dropped on one start a new stock."""
        stock = self.stocks.get(stock_id) if stock_id else self.stocks.current()
        if stock is None or stock.example:
            stock = self.stocks.add(Stock())
        stock = self._read_into(stock.id, kind, self.stocks.keep(files))
        self.stocks.drop_unused_files(self.stocks.all())
        return stock

    def answer(self, stock_id: str, kind: Kind, answers: Mapping[str, Any]) -> bool:
        """Read a table's latest files again, with new options or corrections. Says whether anything changed."""
        stock = self.stocks.get(stock_id)
        upload = stock.pending.get(kind) or stock.uploads[kind]
        if answers.get("sheet", upload.sheet) != upload.sheet:
            upload = Upload(files=upload.files)  # the other answers were about another sheet
        merged = upload.model_dump() | dict(answers)
        merged["columns"] = {
            key: value for key, value in (upload.columns | answers.get("columns", {})).items() if value
        }
        merged["edits"] = [*upload.edits, *answers.get("edits", [])]
        return self._read_into(stock_id, kind, Upload(**merged)) != stock

    def _read_into(self, stock_id: str, kind: Kind, upload: Upload) -> Stock:
        """Files that cannot be read wait beside the table in use, and do not replace it."""
        table = self.attempt(kind, upload).table
        with self.stocks.editing(stock_id) as stock:
            stock.pending.pop(kind, None)
            (stock.pending if table is None else stock.uploads)[kind] = upload
            if table and kind == "survey":
                _repropose(stock, read_data(table))
                stem = PurePath(upload.files[0][0]).stem
                if stock.name == UNNAMED and stem.lower() not in ("survey", "pasted cells"):
                    stock.name = tidy_name(stem, UNNAMED)
        return stock

    def discard_pending(self, stock_id: str, kind: Kind) -> None:
        with self.stocks.editing(stock_id) as stock:
            stock.pending.pop(kind, None)

    def attempt(self, kind: Kind, upload: Upload) -> Attempt:
        def read() -> Attempt:
            reading = Reading(name_of([File(name, b"") for name, _ in upload.files]), upload.options())
            try:
                attempt = Attempt(reading, read_table(kind, self.stocks.files(upload), reading))
            except InputError as error:
                cell = (error.row, error.column) if isinstance(error, CellError) else (0, 0)
                attempt = Attempt(reading, error=str(error), cell=cell)
            skipped = attempt.cell[0] - ROWS_SHOWN // 2 if attempt.cell[0] > ROWS_SHOWN else 0
            reading.rows = reading.rows[skipped : skipped + ROWS_SHOWN]
            return replace(attempt, first_row=skipped + 1)

        return self.cached(f"attempt {kind} {upload.model_dump_json()}", read)

    def data(self, stock: Stock) -> Data:
        def combine() -> Data:
            attempts = {kind: self.attempt(kind, stock.uploads[kind]) for kind in KINDS if kind in stock.uploads}
            return read_data(**{str(kind): attempt.table for kind, attempt in attempts.items()})

        return self.cached(f"data {stock.model_dump_json(include={'uploads'})}", combine)

    def describe(
        self, stock_id: str, name: str | None = None, unit: str | None = None, label: str | None = None
    ) -> bool:
        """Set the stock's name, or what its survey's lengths mean. Says whether anything changed."""
        before = self.stocks.get(stock_id)
        data = self.data(before)
        with self.stocks.editing(stock_id) as stock:
            stock.name = stock.name if name is None else tidy_name(name, UNNAMED)
            if stock.settings and (unit or label):
                stock.settings = changed(
                    stock.settings, {"data.length_unit": unit} if unit else {"data.length_label": label}
                )
                _repropose(stock, data)
        return stock != before

    # Settings

    def prepare(self, stock_id: str, edits: Mapping[str, Any] | None = None) -> tuple[Stock, Prepared, list[str]]:
        """Apply and save the controls' edits, if a model can be built from them.

        Also returns the parameters whose settings were dropped because the model no longer has them.
        """
        stock = self.stocks.get(stock_id)
        if stock.settings is None:
            raise InputError(f"The model needs {TABLES['survey']}. Add a survey file.")
        data, proposed = self.data(stock), [key for key in stock.proposed if key not in (edits or {})]
        data = replace(data, warnings=(*unreviewed(proposed), *data.warnings))
        settings = edited(stock.settings, {**(edits or {}), "name": stock.name})
        prepared, settings, dropped = prepare_pruned(data, settings)
        if (settings, proposed) != (stock.settings, stock.proposed):
            with self.stocks.editing(stock_id) as stock:
                stock.settings, stock.proposed = settings, proposed
        return stock, prepared, dropped

    def use_settings(self, stock_id: str, settings: Settings) -> None:
        """Replace all the settings, unless they do not suit the data."""
        data = self.data(self.stocks.get(stock_id))
        if data.survey is not None and data.catch is not None:
            prepare(data, settings)
        with self.stocks.editing(stock_id) as stock:
            notes = settings.notes or (stock.settings.notes if stock.settings and stock.example else "")
            stock.settings, stock.proposed = changed(settings, {"notes": notes}), []
            stock.name = tidy_name(settings.name, stock.name)

    def accept_proposals(self, stock_id: str) -> None:
        with self.stocks.editing(stock_id) as stock:
            stock.proposed = []

    def reset_settings(self, stock_id: str) -> None:
        data = self.data(self.stocks.get(stock_id))
        with self.stocks.editing(stock_id) as stock:
            if stock.example:
                stock.settings = parse_settings(example_files(stock.example)[SETTINGS], SETTINGS)
            elif stock.settings:
                earlier = stock.settings
                stock.settings = changed(
                    propose(data, earlier.data.length_unit, earlier.data.length_label),
                    {"notes": earlier.notes},
                )
                stock.proposed = _proposed_keys(stock.settings)

    # Runs

    def launch(self, stock_id: str, edits: Mapping[str, Any] | None = None) -> Launch:
        stock, prepared, _ = self.prepare(stock_id, edits)
        truth = example_files(stock.example).get(REFERENCE) if stock.example else None
        return self._launch(prepared.data, prepared.settings, stock.id, truth)

    def launch_twin(self, twin: Twin) -> Launch:
        return self._launch(twin.data, twin.settings, "", reference_file(twin.truth, "Simulated truth"))

    def _launch(self, data: Data, settings: Settings, stock_id: str, reference: bytes | None) -> Launch:
        key = fingerprint(data, settings)
        if earlier := self.stored(key):
            return Launch(earlier, stored=True)
        taken = {entry.name for entry in self.runs.entries()} | {job.name for job in self.queue.unfinished(self.name)}
        name = next(name for n in range(1, len(taken) + 2) if (name := f"{settings.name[:100]}, run {n}") not in taken)
        files = {REFERENCE: reference.decode()} if reference else {}
        payload = {"data": data.to_record(), "settings": to_dict(settings), "stock": stock_id, "files": files}
        run_id = new_id()
        self.queue.submit(self.name, "fit", name, run_id, key, payload)
        return Launch(run_id, stored=False)

    def examine(self, run_id: str, names: list[str], *arguments: str) -> None:
        """Queue some checks or analyses of a run, each as a job of its own."""
        entry = self.runs.entry(run_id)
        for name in names:
            title = f"{entry.name}: {METHODS[name].title.lower()}"
            self.queue.submit(self.name, name, title, run_id, f"{run_id} {name}", {"arguments": arguments})

    def findings(self, run_id: str) -> dict[str, Finding]:
        read = partial(self.runs.read, self.runs.entry(run_id).id)
        return self.cached(f"findings {self.runs.stamp(run_id, (CHECKS, ANALYSES))}", lambda: read_findings(read))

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
        """The run that was asked for, or else the newest of the current stock, or else the newest."""
        entries, stock = self.runs.entries(), self.stocks.current()
        if asked:
            return next((entry for entry in entries if entry.id == asked), None)
        return next(iter([entry for entry in entries if stock and entry.stock == stock.id] or entries), None)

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
        files = input_files(run.data, run.settings)
        stock = next((stock for stock in self.stocks.all() if stock.id == origin), None)
        if stock is None or input_files(reconcile(self.data(stock), run.settings)[0], run.settings) != files:
            stock = self._add_stock(files)
        with self.stocks.editing(stock.id) as stock:
            stock.settings = settings or starting_from(run)
        self.stocks.select(stock)
        return stock


def _proposed_keys(settings: Settings) -> list[str]:
    return [key for key in flatten(settings) if key.startswith(("biology.", "fishery."))]


def _repropose(stock: Stock, data: Data) -> None:
    """Renew the rules of thumb from the survey, and keep whatever the user has set."""
    if stock.settings is None:
        stock.settings = propose(data)
        stock.proposed = _proposed_keys(stock.settings)
    elif stock.proposed:
        untouched = set(stock.proposed) >= set(TO_REVIEW)
        earlier = stock.settings.data
        fresh = flatten(
            propose(
                data if untouched else reconcile(data, stock.settings)[0],
                earlier.length_unit,
                earlier.length_label,
            )
        )
        keys = [*stock.proposed, "data.length_unit", "data.length_label"]
        stock.settings = changed(stock.settings, {key: fresh[key] for key in keys})

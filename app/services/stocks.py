"""A user's stocks before any fit: reading their files and editing their settings. Free of Dash."""

import hashlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any, TypeVar

from flask_caching import Cache

from app.store.database import Database
from app.store.runs import tidy_name
from app.store.stocks import UNNAMED, Stock, Stocks, Upload
from engine import Data, InputError, Settings, read_data
from engine.assessment import Prepared, edited, prepare, prepare_pruned, with_model
from engine.examples import example_files
from engine.inputs import (
    MEGABYTE,
    CellError,
    File,
    Kind,
    Reading,
    Table,
    WrongTableError,
    import_stock_synthesis,
    is_stock_synthesis,
    name_of,
    parse_settings,
    read_covariates,
    read_table,
)
from engine.models import ENSEMBLE, M_AS_GIVEN, M_FORM, MODELS, lacking
from engine.runs import COVARIATES, DRIVER, SETTINGS
from engine.stock import TO_REVIEW, changed, check_together, flatten, propose, reconcile, to_dict, unreviewed, usual_m

T = TypeVar("T")
KINDS: tuple[Kind, ...] = ("survey", "catch", "catch_lengths", "indices")
_OPTIONAL = ("catch_lengths", "indices")
ROWS_SHOWN = 2_000
_M = "biology.natural_mortality"


@dataclass(frozen=True)
class Attempt:
    """The outcome of reading an upload: a table, or an error and perhaps the cell that it is in."""

    reading: Reading
    table: Table | None = None
    error: str = ""
    cell: tuple[int, int] = (0, 0)
    first_row: int = 1  # `reading.rows` is cut down to the part that the page shows
    looks_like: str = ""  # another kind of table, if the file reads well as one


class StockEditor:
    def __init__(self, database: Database, cache: Cache, name: str, most_bytes: int | None = None) -> None:
        self.database = database
        self.name = name
        self.most_bytes = most_bytes
        self._cache = cache
        self.folder, self.stocks = database.folder(name), Stocks(database, name)

    def used_bytes(self) -> int:
        used = 0
        for path in self.folder.rglob("*"):
            with suppress(FileNotFoundError):  # a temporary file that has just been renamed
                used += path.stat().st_size
        return used

    def need_room(self, more: int = 0) -> None:
        """Nothing is ever deleted to make room."""
        if self.most_bytes is not None and self.used_bytes() + more > self.most_bytes:
            raise InputError(
                f"This would take your workspace over its limit of {self.most_bytes / MEGABYTE:g} MB. "
                "Download the runs that you want to keep, then delete some runs or stocks."
            )

    def cached(self, key: str, make: Callable[[], T], *, by_content: bool = False) -> T:
        """The cache only saves time: whatever it holds can be made again from the files.

        A key that holds the digests of all its inputs serves every workspace, as when a class opens one example.
        """
        key = f"{'' if by_content else self.name}:{hashlib.sha256(key.encode()).hexdigest()}"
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

    def _add_stock(
        self, files: Mapping[str, bytes], example: str | None = None, account: dict[str, list[str]] | None = None
    ) -> Stock:
        settings = parse_settings(files[SETTINGS], SETTINGS)
        names = {kind: f"{kind}.csv" for kind in KINDS if f"{kind}.csv" in files}
        uploads = {str(kind): self.stocks.keep([File(name, files[name])]) for kind, name in names.items()}
        name = tidy_name(settings.name, UNNAMED)
        stock = Stock(name=name, example=example, uploads=uploads, settings=settings, imported=account)
        if (driver := f"{DRIVER}.csv") in files:
            stock.series = [self.stocks.keep([File(driver, files[driver])])]
        return self.stocks.add(stock)

    def receive(self, stock_id: str | None, kind: Kind, files: list[File]) -> Stock:
        """Take new files for a table. An example is never overwritten: files dropped on one start a new stock.

        So do Stock Synthesis files, whichever table they are dropped on.
        """
        self.stocks.drop_unused_files(self.stocks.all())
        stock = self.stocks.get(stock_id) if stock_id else self.stocks.current()
        if is_stock_synthesis(files):
            imported = import_stock_synthesis(files)
            self.need_room(sum(map(len, imported.files.values())))
            added = self._add_stock(imported.files, account=imported.account)
            # An empty stock was made for these files, and may have been named for them.
            if stock and not (stock.uploads or stock.pending or stock.settings):
                self.stocks.delete(stock.id)
                if stock.name != UNNAMED:
                    with self.stocks.editing(added.id) as added:
                        added.name = stock.name
            return added
        self.need_room(sum(len(file.content) for file in files))
        if stock is None or stock.example:
            stock = self.stocks.add(Stock())
        upload = self.stocks.keep(files)
        with self.stocks.editing(stock.id) as stock:
            stock.pending[kind] = upload
        return self._read_pending(stock.id, kind, upload)

    def receive_series(self, stock_id: str, file: File) -> Table:
        """Take more annual series, from which a driver may be chosen."""
        table = read_covariates(file)
        self.need_room(len(file.content))
        upload = self.stocks.keep([file])
        with self.stocks.editing(stock_id) as stock:
            stock.series = [*(earlier for earlier in stock.series if earlier != upload), upload]
        return table

    def answer(self, stock_id: str, kind: Kind, answers: Mapping[str, Any]) -> bool:
        """Read a table's latest files again, with new options or corrections. Says whether anything changed."""
        # Merged under the lock and read outside it, so that neither of two quick answers is lost.
        with self.stocks.editing(stock_id) as stock:
            earlier = stock.pending.get(kind) or stock.uploads[kind]
            upload = earlier.answered(answers)
            if upload == earlier:
                return False
            stock.pending[kind] = upload
        self._read_pending(stock_id, kind, upload)
        return True

    def _read_pending(self, stock_id: str, kind: Kind, upload: Upload) -> Stock:
        """Files that cannot be read wait beside the table in use, and do not replace it."""
        table = self.attempt(kind, upload).table
        with self.stocks.editing(stock_id) as stock:
            if table is None or stock.pending.get(kind) != upload:
                return stock
            _note_left_over(stock, kind, upload)
            stock.uploads[kind] = stock.pending.pop(kind)
            # The proposals come from the best lengths that there are.
            if kind == "survey" or not stock.settings or (kind == "catch_lengths" and "survey" not in stock.uploads):
                _renew_proposals(stock, read_data(**{str(kind): table}))
            stem = PurePath(upload.files[0][0]).stem
            is_named = "survey" in table.frame and len(upload.files) > 1  # for one of its surveys
            if (
                kind == "survey"
                and stock.name == UNNAMED
                and not is_named
                and stem.lower() not in ("survey", "pasted cells")
            ):
                stock.name = tidy_name(stem, UNNAMED)
        return stock

    def swap(self, stock_id: str, kind: Kind, other: Kind) -> None:
        """Read a table's waiting files as another table, and any that wait there as this one."""
        with self.stocks.editing(stock_id) as stock:
            waiting = {other: stock.pending.pop(kind, None), kind: stock.pending.pop(other, None)}
            moved = {to: Upload(files=upload.files) for to, upload in waiting.items() if upload}
            stock.pending |= {str(to): upload for to, upload in moved.items()}
        for to in sorted(moved, key=KINDS.index):
            self._read_pending(stock_id, to, moved[to])

    def remove_table(self, stock_id: str, kind: Kind) -> None:
        with self.stocks.editing(stock_id) as stock:
            stock.uploads.pop(kind, None)
            stock.pending.pop(kind, None)
            stock.left_over = [other for other in stock.left_over if other != kind]

    def keep_left_over(self, stock_id: str) -> None:
        with self.stocks.editing(stock_id) as stock:
            stock.left_over = []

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
                other = error.kind if isinstance(error, WrongTableError) else ""
                attempt = Attempt(reading, error=str(error), cell=cell, looks_like=other)
            skipped = attempt.cell[0] - ROWS_SHOWN // 2 if attempt.cell[0] > ROWS_SHOWN else 0
            reading.rows = reading.rows[skipped : skipped + ROWS_SHOWN]
            return replace(attempt, first_row=skipped + 1)

        return self.cached(f"attempt {kind} {upload.model_dump_json()}", read, by_content=True)

    def data(self, stock: Stock) -> Data:
        def combine() -> Data:
            attempts = {kind: self.attempt(kind, stock.uploads[kind]) for kind in KINDS if kind in stock.uploads}
            data = read_data(**{str(kind): attempt.table for kind, attempt in attempts.items()})
            series = [file for upload in stock.series for file in self.stocks.files(upload)]
            if stock.example and (own := example_files(stock.example).get(COVARIATES)):
                series.insert(0, File(COVARIATES, own))
            for file in series:
                data = data.with_series(read_covariates(file).frame)
            return data

        inputs = stock.model_dump_json(include={"uploads", "series", "example"})
        return self.cached(f"data {inputs}", combine, by_content=True)

    def describe(
        self, stock_id: str, name: str | None = None, unit: str | None = None, label: str | None = None
    ) -> bool:
        """Set the stock's name, or what its survey's lengths mean. Says whether anything changed."""
        before = self.stocks.get(stock_id)
        data = self.data(before)
        with self.stocks.editing(stock_id) as stock:
            stock.name = stock.name if name is None else tidy_name(name, UNNAMED)
            if stock.settings and (unit or label):
                change = {"data.length_unit": unit} if unit else {"data.length_label": label}
                stock.settings = changed(stock.settings, change)
                _renew_proposals(stock, data)
        return stock != before

    # Settings

    def prepare(self, stock_id: str, edits: Mapping[str, Any] | None = None) -> tuple[Stock, Prepared, list[str]]:
        """Apply and save the controls' edits, if a model can be built from them.

        Also returns the parameters whose settings were dropped because the model no longer has them.
        """
        stock = self.stocks.get(stock_id)
        if stock.settings is None:
            raise InputError("This stock has no data yet. Add them on the Data page.")
        edits, m_before = edits or {}, stock.settings.biology.natural_mortality
        constant_m = m_before if isinstance(m_before, float) and _M not in stock.proposed else stock.constant_m
        if edits.get(M_FORM) == "constant" and constant_m:
            edits = {_M: constant_m, **edits}
        m_by_length = stock.m_by_length
        if not isinstance(m_before, float | str):
            m_by_length = to_dict(stock.settings)["biology"]["natural_mortality"]
        if edits.get(M_FORM) == M_AS_GIVEN and m_by_length:
            edits = {**edits, _M: m_by_length}
        data, proposed = self.data(stock), [key for key in stock.proposed if key not in edits]
        settings = edited(stock.settings, {**edits, "name": stock.name})
        if settings.biology.natural_mortality != m_before and _M not in edits:
            # Its form has changed. A constant M that the user has not typed is only a proposal.
            proposed = [key for key in proposed if key != _M]
            if isinstance(settings.biology.natural_mortality, float):
                proposed.append(_M)
        data = replace(data, warnings=(*unreviewed(proposed), *data.warnings))
        prepared, settings, dropped = prepare_pruned(data, settings)
        settings = settings.model_copy(update={"driver": prepared.settings.driver})  # which names its series
        if (settings, proposed) != (stock.settings, stock.proposed):
            with self.stocks.editing(stock_id) as stock:
                stock.settings, stock.proposed, stock.constant_m = settings, proposed, constant_m
                stock.m_by_length = m_by_length
        return stock, prepared, dropped

    def use_settings(self, stock_id: str, settings: Settings) -> None:
        """Replace all the settings, unless they do not suit the data."""
        data = self.data(self.stocks.get(stock_id))
        if not lacking(data).get(settings.model):
            prepare(data, settings)
        with self.stocks.editing(stock_id) as stock:
            notes = settings.notes or (stock.settings.notes if stock.settings and stock.example else "")
            stock.settings = changed(settings, {"notes": notes})
            stock.proposed = []
            stock.name = tidy_name(settings.name, stock.name)

    def choose_model(self, stock_id: str, model: str) -> bool:
        """Says whether anything changed."""
        with self.stocks.editing(stock_id) as stock:
            if stock.settings is None or model == stock.settings.model or model not in MODELS:
                return False
            stock.set_aside[stock.settings.model] = stock.settings
            stock.settings = with_model(stock.settings, model, stock.set_aside.pop(model, None))
        return True

    def adopt(self, stock_id: str, changes: Mapping[str, Any]) -> None:
        """Take a tool's estimates as the user's own values. The remaining proposals follow the new growth."""
        data = self.data(self.stocks.get(stock_id))
        with self.stocks.editing(stock_id) as stock:
            assert stock.settings is not None
            hidden = {
                f"parameters.{key.partition('.')[2]}.{part}": None for key in changes for part in ("start", "value")
            }
            stock.settings = changed(stock.settings, hidden | dict(changes))
            stock.proposed = [key for key in stock.proposed if key not in changes]
            if "biology.k" in changes and _M in stock.proposed:
                stock.settings = changed(stock.settings, {_M: usual_m(changes["biology.k"])})
            check_together(*reconcile(data, stock.settings))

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
                fresh = propose(data, earlier.data.length_unit, earlier.data.length_label)
                stock.settings = changed(fresh, {"notes": earlier.notes, "model": earlier.model})
                stock.proposed = _proposed_keys(stock.settings)


def _note_left_over(stock: Stock, kind: Kind, upload: Upload) -> None:
    """New files may be another stock's, and the optional tables are then easily forgotten."""
    earlier = stock.uploads.get(kind)
    if earlier is None or earlier.files == upload.files:
        return
    if kind in _OPTIONAL:
        stock.left_over = [other for other in stock.left_over if other != kind]
    else:
        stock.left_over = [other for other in _OPTIONAL if other in stock.uploads]


def _proposed_keys(settings: Settings) -> list[str]:
    return [key for key in flatten(settings) if key.startswith(("biology.", "fishery."))]


def _renew_proposals(stock: Stock, data: Data) -> None:
    """Renew the rules of thumb from the lengths, and keep whatever the user has set."""
    if stock.settings is None:
        stock.settings = changed(propose(data), {"model": ENSEMBLE})
        stock.proposed = _proposed_keys(stock.settings)
    elif stock.proposed:
        untouched = set(stock.proposed) >= set(TO_REVIEW)
        data = data if untouched else reconcile(data, stock.settings)[0]
        fresh = flatten(propose(data, stock.settings.data.length_unit, stock.settings.data.length_label))
        keys = [*stock.proposed, "data.length_unit", "data.length_label"]
        stock.settings = changed(stock.settings, {key: fresh.get(key) for key in keys})

"""One workspace's stocks: the files that were uploaded, how to read them, and the current settings."""

import hashlib
import logging
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field, ValidationError

from app.store.database import Database, checked_id, new_id
from engine.inputs import File, ReadOptions
from engine.messages import InputError
from engine.runs import discard, remove_file, replace_file
from engine.stock import Settings

UNNAMED = "Unnamed stock"


class Upload(BaseModel):
    """The files of one table, exactly as they came, and the user's answers about them."""

    files: list[tuple[str, str]]  # name and SHA-256
    sheet: str | None = None
    columns: dict[str, str] = {}
    decimal: Literal[".", ","] | None = None
    sum_repeats: bool = False
    species: str | None = None
    quarter: int | None = None
    area: float | None = None
    edits: list[tuple[int, int, str]] = []
    only: dict[str, str] = {}
    landings_unit: str | None = None

    def answered(self, answers: Mapping[str, Any]) -> "Upload":
        """With more answers. Column mappings, choices of rows and corrections add to those given before."""
        base = self if answers.get("sheet", self.sheet) == self.sheet else Upload(files=self.files)
        columns = {role: column for role, column in (base.columns | answers.get("columns", {})).items() if column}
        only = {column: label for column, label in (base.only | answers.get("only", {})).items() if label}
        edits = [*base.edits, *answers.get("edits", [])]
        return Upload.model_validate(
            base.model_dump() | dict(answers) | {"columns": columns, "only": only, "edits": edits}
        )

    def options(self) -> ReadOptions:
        answers = self.model_dump(exclude={"files", "edits"})
        return ReadOptions(**answers, edits={(row, column): text for row, column, text in self.edits})


class Stock(BaseModel):
    format_version: Literal[1, 2] = 1
    id: str = Field(default_factory=new_id)
    created: float = Field(default_factory=time.time)
    name: str = UNNAMED
    example: str | None = None
    uploads: dict[str, Upload] = {}  # in use, by kind of table
    pending: dict[str, Upload] = {}  # could not be read yet
    series: list[Upload] = []  # other annual series, for a driver. A later one replaces any of the same name
    settings: Settings | None = None
    proposed: list[str] = []  # the keys that still hold a rule of thumb
    set_aside: dict[str, Settings] = {}  # by model: the settings when the user last left it
    constant_m: float | None = None  # the user's own, while M takes another form
    m_by_length: Any = None  # the user's own table or curve, likewise
    left_over: list[str] = []  # the optional tables that were here before the survey or the landings were replaced
    imported: dict[str, list[str]] | None = None  # what an import used, pooled, guessed and left out

    @property
    def format_needed(self) -> Literal[1, 2]:
        """Format 1 would be read without any indices, other series, chosen rows or unit of landings."""
        answered = any(upload.only or upload.landings_unit for upload in self.uploads.values())
        return 2 if answered or self.series or "indices" in self.uploads else 1


class Stocks:
    def __init__(self, database: Database, workspace: str) -> None:
        self._database, self._folder = database, database.folder(workspace)

    def _path(self, stock_id: str) -> Path:
        return self._folder / "stocks" / f"{checked_id(stock_id)}.json"

    def get(self, stock_id: str) -> Stock:
        try:
            return Stock.model_validate_json(self._path(stock_id).read_bytes())
        except FileNotFoundError:
            raise InputError("That stock is not in this workspace. Reload the page.") from None
        except ValidationError:
            raise InputError("That stock is damaged, or from a newer Lengthwise. Its runs are unaffected.") from None

    def all(self) -> list[Stock]:
        stocks = []
        for path in self._folder.glob("stocks/*.json"):
            try:
                stocks.append(self.get(path.stem))
            except InputError as error:
                logging.getLogger(__name__).warning("%s: %s", path, error)
        return sorted(stocks, key=lambda stock: stock.created)

    def current(self) -> Stock | None:
        try:
            return self.get((self._folder / "current").read_text("ascii"))
        except (FileNotFoundError, ValueError):
            return None

    def select(self, stock: Stock) -> None:
        replace_file(self._folder / "current", stock.id.encode())

    def add(self, stock: Stock) -> Stock:
        self._save(stock)
        self.select(stock)
        return stock

    def _save(self, stock: Stock) -> None:
        stock.format_version = stock.format_needed
        replace_file(self._path(stock.id), stock.model_dump_json(exclude_none=True).encode())

    @contextmanager
    def editing(self, stock_id: str) -> Iterator[Stock]:
        """The stock is saved when the block ends, unless it raises. Keep the block short: it holds the lock."""
        with self._database.locked():
            stock = self.get(stock_id)
            yield stock
            self._save(stock)

    def delete(self, stock_id: str) -> None:
        """Its runs stay, since each has its own copy of the data."""
        remove_file(self._path(stock_id))
        remaining = self.all()
        if remaining:
            self.select(remaining[-1])
        self.drop_unused_files(remaining)

    def keep(self, files: list[File]) -> Upload:
        digests = [hashlib.sha256(file.content).hexdigest() for file in files]
        for file, digest in zip(files, digests, strict=True):
            replace_file(self._folder / "files" / digest, file.content)
        return Upload(files=[(file.name, digest) for file, digest in zip(files, digests, strict=True)])

    def files(self, upload: Upload) -> list[File]:
        try:
            return [File(name, (self._folder / "files" / checked_id(key)).read_bytes()) for name, key in upload.files]
        except FileNotFoundError:
            raise InputError(f"{upload.files[0][0]} is no longer on the server. Upload it again.") from None

    def drop_unused_files(self, stocks: list[Stock]) -> None:
        if len(stocks) != len(list(self._folder.glob("stocks/*.json"))):
            return  # a stock that cannot be opened may still need its files
        uploads = [upload for stock in stocks for upload in (*stock.uploads.values(), *stock.pending.values())]
        uploads += [upload for stock in stocks for upload in stock.series]
        used = {digest for upload in uploads for _, digest in upload.files}
        for path in self._folder.glob("files/" + "[0-9a-f]" * 64):
            # A file that has just arrived may not have been entered in its stock yet.
            if path.name not in used and time.time() - path.stat().st_mtime > 120:
                discard(path)

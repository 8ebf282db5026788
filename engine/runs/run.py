"""A fitted run, in memory and as a folder of open files. docs/runs.md describes the format."""

import hashlib
import io
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, ValidationError

from engine.inputs import parse_settings, read_bytes
from engine.messages import InputError, Notice, inert, interval_text, significant
from engine.models import ENSEMBLE, RELATIVE, SERIES, Group, groups_in
from engine.runs.data_tables import DRIVER, NAME_COLUMNS, data_from, format_needed, input_tables
from engine.runs.driver_effect import DriverEffect
from engine.runs.file_names import (
    COVARIATES,
    FIT_FILES,
    FIT_TABLES,
    MANIFEST,
    MEMBER_COLUMNS,
    MEMBERS_FILE,
    RESULT_TABLES,
    SETTINGS,
    TEXT_COLUMNS,
    in_members,
    member_folder,
)
from engine.runs.folders import check_whole, write_folder
from engine.runs.model_doubt import ModelDoubt, SizeGrade
from engine.stock import TABLES, Data, Settings, name_as_cell, name_from_cell, to_toml
from engine.version import __version__

FORMAT_VERSION = 2  # the newest. A run is written in the oldest that holds its data
_GRADES = {"good": "well known", "fair": "only roughly known", "poor": "poorly known", None: "not graded"}


class _Manifest(BaseModel):
    """run.json, apart from the format's version. Keys that this version does not know are passed over."""

    model_config = ConfigDict(allow_inf_nan=False)

    version: str
    converged: bool
    objective: float
    objective_parts: dict[str, float]
    max_gradient: float
    iterations: int
    effective_parameters: float
    aic: float | None
    seconds: float
    mean_ssb_range: tuple[float, float] | None
    warnings: tuple[Notice, ...]
    assumptions: tuple[str, ...]
    units: dict[str, str]
    labels: dict[str, str]
    model_doubt: ModelDoubt = ModelDoubt()
    size_grade: SizeGrade | None = None
    members_note: str = ""
    driver: DriverEffect | None = None


@dataclass(frozen=True, kw_only=True)
class Run:
    """The results of one fit, with all that is needed to repeat it."""

    data: Data
    settings: Settings
    converged: bool
    objective: float
    objective_parts: dict[str, float]
    max_gradient: float
    iterations: int
    effective_parameters: float
    aic: float | None  # up to a constant of the data and their weights; None for least squares
    seconds: float
    mean_ssb_range: tuple[float, float] | None  # 95%; None if undetermined
    warnings: tuple[Notice, ...]
    assumptions: tuple[str, ...]
    units: dict[str, str]
    labels: dict[str, str]
    summary: pd.DataFrame
    parameters: pd.DataFrame
    covariance: pd.DataFrame
    fitted: pd.DataFrame
    at_length: pd.DataFrame
    curves: pd.DataFrame
    version: str = __version__
    model_doubt: ModelDoubt = field(default_factory=ModelDoubt)  # none in a published method, or before version 0.3
    size_grade: SizeGrade | None = None
    driver: DriverEffect | None = None  # if the effect of one was estimated
    # An ensemble's. Its other tables, but for the summary, are those of its leading member.
    members: pd.DataFrame | None = None
    member_runs: dict[str, "Run"] = field(default_factory=dict)
    members_note: str = ""  # why they differ

    def __repr__(self) -> str:
        codes = [notice.code for notice in self.warnings]
        return f"<Run {self.settings.name!r}: converged={self.converged}, warnings={codes}>"

    @property
    def relative(self) -> bool:
        """Whether the stock's size is only an index, and not tonnes."""
        return self.units["ssb"] == RELATIVE

    @property
    def groups(self) -> tuple[Group, ...]:
        """The areas or sexes that it keeps apart. `Group.column` names their series."""
        return groups_in(self.data, self.settings)

    @property
    def member_weights(self) -> dict[str, float]:
        """By name, with the leading member first. Empty for a single model."""
        if self.members is None:
            return {}
        weights = dict(zip(self.members["member"], self.members["weight"], strict=True))
        return dict(sorted(weights.items(), key=lambda pair: -pair[1]))

    @property
    def leading_member(self) -> str:
        return next(iter(self.member_weights))

    def save(self, folder: str | Path) -> Path:
        """Write the run's folder, whole or not at all. It may replace a run, but nothing else."""
        return write_folder(Path(folder), self.files())

    def files(self, extras: Mapping[str, bytes] | None = None) -> dict[str, bytes]:
        """The contents of the run's folder, by their paths within it. `extras` are further files of the fit."""
        manifest = _Manifest(**{key: getattr(self, key) for key in _Manifest.model_fields}).model_dump(mode="json")
        manifest["warning_keys"] = [notice.pop("keys") for notice in manifest["warnings"]]
        files = input_files(self.data, self.settings)
        for name in RESULT_TABLES:
            files[f"{name}.csv"] = to_csv(getattr(self, name), index=name == "covariance").encode()
        if self.members is not None:
            files[MEMBERS_FILE] = to_csv(self.members).encode()
        if self.data.covariates is not None:
            files[COVARIATES] = covariate_file(self.data.covariates)
        files |= extras or {}
        record = {
            "format_version": format_needed(input_tables(self.data, self.settings)),
            **manifest,
            "files": sorted([MANIFEST, *files]),
        }
        files[MANIFEST] = json.dumps(record, indent=2).encode()
        for name, member in self.member_runs.items():
            files |= {f"{member_folder(name)}/{file}": content for file, content in member.files().items()}
        return files


def covariate_file(table: pd.DataFrame) -> bytes:
    return to_csv(table.rename(columns=inert)).encode()


def to_csv(table: pd.DataFrame, *, index: bool = False) -> str:
    """With every digit that is needed to get the same numbers back, and no more."""

    def shortest(number: Any) -> str:
        return repr(float(number)).removesuffix(".0")

    names = [column for column in NAME_COLUMNS if column in table and pd.api.types.is_string_dtype(table[column])]
    table = table.assign(**{column: table[column].map(name_as_cell, na_action="ignore") for column in names})
    return table.to_csv(index=index, lineterminator="\n", float_format=shortest)


def input_files(data: Data, settings: Settings) -> dict[str, bytes]:
    files = {f"{name}.csv": to_csv(table).encode() for name, table in input_tables(data, settings).items()}
    return files | {SETTINGS: to_toml(settings).encode()}


def fingerprint(data: Data, settings: Settings, version: str = __version__) -> str:
    """Equal for two fits only if they must give the same run."""
    stated = (data.length_unit, data.lower_edges, data.catch_length_unit, data.catch_lower_edges)
    labels = (data.survey_labels, data.catch_label)
    digest = hashlib.sha256(f"{version} {stated} {labels} {data.warnings}".encode())
    for name, content in input_files(data, settings).items():
        digest.update(f"{name} {len(content)}".encode() + content)
    return digest.hexdigest()


def load_run(folder: str | Path) -> Run:
    """Open a run's folder. Raises InputError if it is damaged or from a newer format."""
    folder = Path(folder)
    check_whole(folder)
    names = [name for name in (*FIT_FILES, COVARIATES, *in_members(FIT_FILES)) if (folder / name).is_file()]
    return parse_run({name: read_bytes(folder / name) for name in names}, folder.name)


def parse_run(files: Mapping[str, bytes], name: str) -> Run:
    """A run from its files' contents. Nothing in them is executed."""
    if MANIFEST not in files:
        raise InputError(f"{name} is not a Lengthwise run: it has no {MANIFEST}.")
    current = MANIFEST
    try:
        record = json.loads(files[MANIFEST])
        if record["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{name} is in run format {record['format_version']}, and this Lengthwise reads up to "
                f"{FORMAT_VERSION}. Upgrade Lengthwise to open it."
            )
        for notice, keys in zip(record["warnings"], record.get("warning_keys", []), strict=False):
            notice["keys"] = keys
        manifest = _Manifest.model_validate(record)
        current = SETTINGS
        settings = parse_settings(files[SETTINGS], f"{name}/{SETTINGS}")
        tables: dict[str, Any] = {}
        for table in FIT_TABLES:
            current = f"{table}.csv"
            if table in RESULT_TABLES or current in files or (table == DRIVER and settings.driver.acts_on):
                tables[table] = parse_table(files[current], FIT_TABLES[table], NAME_COLUMNS if table in TABLES else ())
                if tables[table].empty and table != "covariance":
                    raise ValueError("no rows")
        if settings.model == ENSEMBLE:
            current = MEMBERS_FILE
            tables["members"] = parse_table(files[MEMBERS_FILE], MEMBER_COLUMNS)
            tables["member_runs"] = _member_runs(files, tables["members"], name)
        current = MANIFEST
        for key in [
            *SERIES,
            *tables["fitted"]["source"].unique(),
            *tables["curves"][["curve", "axis"]].stack().unique(),
        ]:
            _ = manifest.units[key], manifest.labels[key]
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, ValidationError, RecursionError) as error:
        raise InputError(f"{name} is damaged: its {current} is missing or unreadable. Use another copy.") from error
    data = data_from({name: tables.pop(name) for name in TABLES if name in tables}, settings.data.length_unit)
    with suppress(KeyError, ValueError):  # they were not fitted, so the run opens without them
        data = replace(data, covariates=parse_table(files[COVARIATES], ["year"]))
    if DRIVER in tables:
        data = data.with_series(tables.pop(DRIVER))
    tables["covariance"] = tables["covariance"].set_index("name")
    return Run(data=data, settings=settings, **dict(manifest), **tables)


def _member_runs(files: Mapping[str, bytes], members: pd.DataFrame, name: str) -> dict[str, Run]:
    if members.empty or not members["weight"].between(0, 1).all():
        raise ValueError("no weights")
    runs = {}
    for member in members["member"].unique():
        folder = f"{member_folder(member)}/"
        own = {path.removeprefix(folder): content for path, content in files.items() if path.startswith(folder)}
        if not own:
            raise InputError(f"{name} is damaged: its folder {folder} is missing. Use another copy.")
        runs[member] = parse_run(own, f"{name}/{member_folder(member)}")
    return runs


def parse_table(content: bytes, columns: list[str], names: Sequence[str] = ()) -> pd.DataFrame:
    """A table that `to_csv` wrote, with at least these columns. Raises ValueError if it is damaged."""
    # Read as text, because only Python's own conversion gives back every digit in all versions of pandas.
    frame = pd.read_csv(io.BytesIO(content), dtype=object, na_filter=False)
    if not content.endswith(b"\n") or set(columns) - set(frame):
        raise ValueError("cut short")
    for column in set(names) & set(frame):
        frame[column] = frame[column].map(name_from_cell)
    texts = (*TEXT_COLUMNS, *names)
    frame = pd.DataFrame(
        {
            column: cells.astype(str) if column in texts else np.array([float(cell or "nan") for cell in cells])
            for column, cells in frame.items()
        }
    )
    if "year" in frame:
        frame["year"] = frame["year"].astype("Int64" if "curve" in frame else int)
    return frame


def size_sentence(run: Run) -> str:
    """How well the stock's size is known, with the last year's SSB. Empty for a run without tonnes."""
    if run.relative or not (run.size_grade or run.mean_ssb_range):
        return ""
    last, known = run.summary.iloc[-1], f"The stock's size is {_GRADES[run.size_grade]}"
    if not (limits := interval_text(last["ssb"], last["ssb_lo"], last["ssb_hi"])):
        return f"{known}."
    return f"{known}: spawning biomass in {last['year']:.0f} is {significant(last['ssb'])} tonnes (95%: {limits})."


def size_verdict(run: Run) -> str:
    """The same without the figures, for a page that shows them already."""
    return f"The stock's size is {_GRADES[run.size_grade]}." if run.size_grade and not run.relative else ""

"""From bytes to validated tables and settings: the only place that doubts its input."""

from engine.inputs.at_age import ALSO_READS, AT_AGE, by_year_and_age, complete, read_at_age, total_catch
from engine.inputs.cells.column_roles import MissingColumnError
from engine.inputs.cells.columns import text_of
from engine.inputs.cells.numerals import parse
from engine.inputs.files import archives, limits
from engine.inputs.files.limits import MAX_FIT_SIZE, MAX_YEARS, MEGABYTE
from engine.inputs.files.reading import NO_COLUMN, CellError, ChoiceError, Reading, ReadOptions, Table
from engine.inputs.files.text import SMALLER, File, read_bytes
from engine.inputs.hauls import FIELDS, read_hauls
from engine.inputs.readers import (
    MEANINGS,
    Kind,
    load_files,
    name_of,
    one_sheet,
    read_catch,
    read_catch_lengths,
    read_survey,
    read_table,
)
from engine.inputs.series import read_covariates, read_series
from engine.inputs.settings_file import parse_settings, read_settings
from engine.inputs.stock_tables import read_data
from engine.inputs.tables.named_columns import NUMBERS, Field, annual_series, named_table

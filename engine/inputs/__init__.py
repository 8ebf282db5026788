"""From bytes to validated tables and settings: the only place that doubts its input."""

from engine.inputs.at_age import AGE_FIELDS, AGE_LAYOUTS, by_year_and_age, read_at_age, total_catch, without_gaps
from engine.inputs.cells.column_roles import MissingColumnError
from engine.inputs.cells.columns import text_of
from engine.inputs.cells.numerals import parse_number
from engine.inputs.dated_samples import DATED_FIELDS, read_dated_samples
from engine.inputs.files import archives, limits
from engine.inputs.files.limits import MAX_FIT_SIZE, MAX_YEARS, MEGABYTE
from engine.inputs.files.reading import NO_COLUMN, CellError, ChoiceError, Reading, ReadOptions, Table, WrongTableError
from engine.inputs.files.text import File, read_bytes
from engine.inputs.formats.stock_synthesis import import_stock_synthesis, is_stock_synthesis
from engine.inputs.hauls import HAUL_FIELDS, read_hauls
from engine.inputs.readers import ROLES, Kind, load_files, name_of, one_sheet, read_table, unzipped
from engine.inputs.series import read_covariates, read_series
from engine.inputs.settings_file import parse_settings, read_settings
from engine.inputs.stock_tables import read_catch, read_catch_lengths, read_data, read_driver, read_indices, read_survey
from engine.inputs.tables.named_columns import NUMBER_UNITS, Field, annual_series, read_fields

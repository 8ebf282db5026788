"""The record of a fit: its tables, its files, its findings, and how runs compare."""

from engine.runs.comparison import aic_differences, differences, input_differences
from engine.runs.covariates import annual_columns, relate, with_columns
from engine.runs.data_tables import DRIVER, by_fleet, input_tables
from engine.runs.disk import change_files, discard, move, read_file, remove_file, replace_file
from engine.runs.driver_effect import DriverEffect
from engine.runs.file_names import (
    ADVICE,
    ADVICE_TABLES,
    ANALYSES_FILE,
    CHECKS_FILE,
    COVARIATES,
    FILE_NAMES,
    FIT_FILES,
    MEMBERS_FILE,
    MEMBERS_FOLDER,
    REFERENCE,
    REPORT,
    RESULT_TABLES,
    SETTINGS,
    WORKBOOK,
    in_members,
)
from engine.runs.findings import ANALYSES, CHECKS, METHODS, Finding, Status, overall
from engine.runs.folders import add_files, check_target, write_folder
from engine.runs.model_doubt import SIZE_IN_STATUS, ModelDoubt, SizeGrade, size_grade
from engine.runs.reference import parse_reference, reference_file
from engine.runs.run import Run, fingerprint, input_files, load_run, parse_run, size_sentence, size_verdict, to_csv
from engine.runs.saved_findings import finding_files, read_findings
from engine.runs.verdict import doubtful_checks, doubts, failed_checks, standing

"""The files that a run's folder may hold, and the columns that each table must have. Later versions add more."""

from engine.models import MEMBERS, SERIES

MANIFEST, SETTINGS, REFERENCE, COVARIATES = "run.json", "settings.toml", "reference.csv", "covariates.csv"
CHECKS_FILE, ANALYSES_FILE = "checks.json", "analyses.json"
MEMBERS_FILE, MEMBERS_FOLDER = "members.csv", "members"  # an ensemble's. The folder holds a run for each member
MEMBER_COLUMNS = ["member", "label", "weight", "year", *SERIES]

FIT_TABLES = {
    "survey": ["year", "length", "number"],
    "catch": ["year", "landings"],
    "catch_lengths": ["year", "length", "number"],
    "indices": ["year", "index", "value"],
    "driver": ["year"],
    "summary": ["year", *(name + end for name in SERIES for end in ("", "_lo", "_hi"))],
    "parameters": ["name", "label", "unit", "status", "estimate", "lo", "hi", "log_sd", "start", "prior"],
    "covariance": ["name"],
    "fitted": ["source", "year", "length", "width", "observed", "fitted", "residual"],
    "at_length": ["year", "length", "numbers", "f"],
    "curves": ["curve", "axis", "year", "x", "value"],
}
RESULT_TABLES = ("summary", "parameters", "covariance", "fitted", "at_length", "curves")  # the rest are its data
# By the check or analysis that writes them.
FINDING_TABLES = {
    "convergence": {"gradients": ["name", "gradient"]},
    "jitter": {"jitter": ["start", "converged", "rise", "mean_ssb"]},
    "residuals": {
        "residual_tests": ["label", "years", "rmse", "p"],
        "mean_lengths": ["source", "year", "observed", "fitted", "residual"],
    },
    "retrospective": {"retrospective": ["peel", "year", *SERIES]},
    "hindcast": {"hindcast": ["year", "observed", "predicted", "naive", "source"]},
    "scale": {"scale_profile": ["value", "total"], "scale_alternatives": ["label", "ratio", "counted"]},
    "survey_break": {"breaks": ["year", "gain", "source"]},
    "profile": {"profile": ["value", "total", "name"]},
    "francis": {"francis": ["label", "year", *SERIES]},
    "conflict": {"conflict": ["label", "final_ssb", "mean_recruits"]},
    "sensitivity": {"sensitivity": ["label", "final_ssb", "final_fbar", "mean_ssb", "mean_recruits"]},
    "bootstrap": {"bootstrap": ["name", "year", "estimate", "lo", "hi", "bias", "coverage"]},
}
ADVICE, REPORT, WORKBOOK = "advice.json", "report.html", "report.xlsx"
ADVICE_TABLES = (
    "reference_points",
    "forecast",
    "projection",
    "per_recruit",
    "yield_contours",
    "stock_recruit",
    "kobe",
    "kobe_draws",
    "ices_rules",
    "rule_trial",
)
TEXT_COLUMNS = ("name", "label", "unit", "status", "source", "curve", "axis", "member")

FIT_FILES = (MANIFEST, SETTINGS, MEMBERS_FILE, *(f"{table}.csv" for table in FIT_TABLES))
FILE_NAMES = (
    *FIT_FILES,
    REFERENCE,
    COVARIATES,
    CHECKS_FILE,
    ANALYSES_FILE,
    ADVICE,
    REPORT,
    WORKBOOK,
    *(f"{table}.csv" for table in ADVICE_TABLES),
    *(f"{table}.csv" for tables in FINDING_TABLES.values() for table in tables),
    *(f"{name}_settings.toml" for name in FINDING_TABLES),
)


def member_folder(name: str) -> str:
    return f"{MEMBERS_FOLDER}/{name}"


def in_members(names: tuple[str, ...]) -> list[str]:
    """The paths of these files in every member that an ensemble may have."""
    return [f"{member_folder(member)}/{name}" for member in MEMBERS for name in names]

"""A stock's checked data and settings, which everything above shares. Nothing here reads a file."""

from engine.stock.class_changes import odd_samples
from engine.stock.data import LENGTH_TABLES, MM_IN, TABLES, Data, survey_label
from engine.stock.groups import (
    AREA,
    FEMALE,
    GROUPS,
    MALE,
    SEX,
    UNSEXED,
    differs_by_area,
    keep_groups_apart,
    summed_over,
    with_rows_changed,
)
from engine.stock.length_classes import LengthTable, class_edges, length_table, overlap
from engine.stock.named_rows import (
    FLEET_COLUMNS,
    KEEP_FLEETS_APART,
    by_name,
    in_name_order,
    name_as_cell,
    name_from_cell,
    summed_catch,
    summed_lengths,
)
from engine.stock.plausibility import check_together
from engine.stock.proposals import TO_REVIEW, propose, unreviewed, unreviewed_keys, usual_m
from engine.stock.reconciling import reconcile, unit_doubts
from engine.stock.settings import (
    Ages,
    Biology,
    Fit,
    FleetSettings,
    Follows,
    GrowthSettings,
    IndexSettings,
    Label,
    ParameterSettings,
    Settings,
    SurveySettings,
    Weights,
)
from engine.stock.settings_keys import changed, flatten, key_part, to_dict, to_toml, toml_lines, validated

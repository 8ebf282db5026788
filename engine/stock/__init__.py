"""A stock's checked data and settings, which everything above shares. Nothing here reads a file."""

from engine.stock.data import LENGTH_TABLES, TABLES, Data, by_name, reconcile
from engine.stock.length_classes import LengthTable, class_edges, length_table, overlap
from engine.stock.plausibility import check_together
from engine.stock.proposals import TO_REVIEW, propose, unreviewed, unreviewed_keys, usual_m
from engine.stock.settings import Ages, Biology, Fit, GrowthSettings, ParameterSettings, Settings, Weights
from engine.stock.settings_keys import changed, flatten, key_part, to_dict, to_toml, toml_lines, validated

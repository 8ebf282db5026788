"""From a fit to advice: per-recruit curves, reference points, status, catch options and projections."""

from engine.advice.adviser import Advice, Adviser, advise
from engine.advice.catch_record import CatchRecord
from engine.advice.headline import Headline, rules_lead
from engine.advice.ices_rules import StockRules, stock_rules
from engine.advice.options import AdviceOptions, read_options
from engine.advice.per_recruit import HIGHEST_F, NAMES
from engine.advice.saving import advice_files, cautions, files_after_check, saved_options
from engine.advice.scenarios import SCENARIOS
from engine.advice.status import chance, depletion_is_unknown
from engine.advice.trial.results import SAFE_RISK, TRIAL_RULES, Trial

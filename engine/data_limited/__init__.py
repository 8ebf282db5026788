"""What the toolbox and the advice share that needs no fit: the ICES catch rules, and the lengths that they use."""

from engine.data_limited import rules
from engine.data_limited.catch_lengths import (
    USUAL_M_OVER_K,
    against_linf,
    first_capture,
    length_at_f_equal_m,
    mean_length,
    odd_tail,
)
from engine.data_limited.rule_advice import Evidence, RuleAdvice, RuleChoices, apply_rule
from engine.data_limited.rules import FASTEST_K, RULES, RuleName, growth_mismatch, suited_rule
from engine.data_limited.stock_evidence import evidence_of

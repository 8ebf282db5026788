"""What an ensemble says in words: which members are left out, which warnings it shares, and why they differ."""

from collections.abc import Mapping

import numpy as np

from engine.assessment.combination import Candidate
from engine.autodiff import Array
from engine.messages import Notice, significant
from engine.models import MEMBERS, members_for
from engine.runs import Run
from engine.stock import Settings

_AGREEMENT = 1.5  # the most that members' sizes may differ, and be said to agree
_MUCH_IGNORED = 0.5  # of the catches
_FAR_FROM_PRIORS = 25.0  # the sum of the squared distances
_IF_ALL_AGREE = ("years_left_out", "setting_unused")  # one member's is no loss while another uses them


def left_out(outcomes: Mapping[str, Candidate | str]) -> list[Notice]:
    notices = []
    for name, outcome in outcomes.items():
        why = outcome if isinstance(outcome, str) else "Its fit did not converge."
        message = f'The member "{MEMBERS[name].label}" is left out, so the result rests on fewer models. {why}'
        notices.append(Notice("member_failed", message))
    return notices


def unable(settings: Settings) -> list[Notice]:
    """Names the members that are used, if an option rules the others out."""
    used = members_for(settings)
    others = [member for name, member in MEMBERS.items() if name not in used]
    if not others:
        return []
    descriptions, keys = zip(*others[0].model.cannot_honour(settings), strict=True)
    names = " and ".join(f'"{member.label}"' for member in used.values())
    message = (
        f"Only the members {names} can have {' and '.join(descriptions)}, so the others are left out. On real "
        "stocks, these alone are further out in tonnes than the whole ensemble. Compare with a fit without the option."
    )
    return [Notice("members_unable", message, keys)]


def shared_warnings(runs: Mapping[str, Run], weights: Mapping[str, float]) -> list[Notice]:
    """Those raised by members with most of the weight, in the words of the heaviest. Size is graded anew."""
    heaviest_first = sorted(runs, key=lambda name: -weights[name])
    codes = dict.fromkeys(notice.code for name in heaviest_first for notice in runs[name].warnings)
    shared = []
    for code in codes:
        raised = [name for name in heaviest_first if any(notice.code == code for notice in runs[name].warnings)]
        enough = len(raised) == len(runs) if code in _IF_ALL_AGREE else sum(map(weights.__getitem__, raised)) > 0.5
        if enough and code != "scale":
            shared += [notice for notice in runs[raised[0]].warnings if notice.code == code]
    return shared


def assumptions(runs: Mapping[str, Run], weights: Mapping[str, float]) -> list[str]:
    leader = max(weights, key=weights.__getitem__)
    label = MEMBERS[leader].label
    stated = [
        f"The result combines {len(runs)} model{'s' if len(runs) > 1 else ''}. They share your data and your "
        "biology, so an error in those is in all of them.",
        f'Recruitment, the fits to the data, the curves and the parameters are those of "{label}", the member with '
        "most weight.",
    ]
    if knowing := [weight for name, weight in weights.items() if "depletion" in runs[name].summary]:
        stated.append(f"Depletion rests on the catch-history members, which have {sum(knowing):.0%} of the weight.")
    return stated + [
        text if all(text in run.assumptions for run in runs.values()) else f'In "{label}": {text}'
        for text in runs[leader].assumptions
    ]


def why_members_differ(members: Mapping[str, Candidate], years: Array) -> str:
    """One sentence, on the two that are furthest apart."""
    sizes = {}
    for name, member in members.items():
        summary = member.run.summary
        sizes[name] = float(np.exp(np.log(summary["ssb"][summary["year"].isin(years)]).mean()))
    low, high = min(sizes, key=sizes.__getitem__), max(sizes, key=sizes.__getitem__)
    fold = sizes[high] / sizes[low]
    if len(members) == 1:
        return f'Only "{MEMBERS[low].label}" could be fitted, so there is no other model to compare it with.'
    if fold < _AGREEMENT:
        return f"The members agree on the stock's size to within {fold - 1:.0%}, though they read the data differently."
    first, second = _trait(high, members[high]), _trait(low, members[low])
    if first == second:  # what both do cannot be why they differ
        first, second = MEMBERS[high].trait, MEMBERS[low].trait
    return (
        f'"{MEMBERS[high].label}" finds a stock {significant(fold, 2)} times as large as "{MEMBERS[low].label}" does: '
        f"the first {first}, and the second {second}."
    )


def _trait(name: str, member: Candidate) -> str:
    """What most sets a member apart in this stock."""
    if member.ignored_share > _MUCH_IGNORED:
        return f"leaves out the {member.ignored_share:.0%} of all landings that came before the first survey"
    if member.conflict > _FAR_FROM_PRIORS:
        priors = member.run.parameters.dropna(subset="prior")
        distances = np.abs(np.log(priors["estimate"] / priors["prior"])) / priors["prior_sd"]
        row = priors.loc[distances.idxmax()]
        moved = f"from {significant(row['prior'], 2)} to {significant(row['estimate'], 2)}"
        return f'fits only by moving "{row["label"]}" {moved}'
    return MEMBERS[name].trait

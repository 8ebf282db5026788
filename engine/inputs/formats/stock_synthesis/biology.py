"""From each sex's growth, weight, mortality and maturity to one set of ours, in grams and cm."""

import numpy as np
import scipy

from engine.autodiff import Array
from engine.inputs.formats.stock_synthesis.account import Account
from engine.inputs.formats.stock_synthesis.parsed import AGE_AT_LINF, ControlFile, Growth, GrowthForm, Mortality, Sex
from engine.messages import InputError
from engine.stock import Biology, validated

GRAMS_PER_KG = 1000
_OTHER_FORMS = {GrowthForm.RICHARDS: "Richards", GrowthForm.CESSATION: "growth cessation"}


def rounded(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")


def length_at_age(growth: Growth, ages: Array) -> Array:
    """From the first reference age onwards."""
    (young_age, old_age), (young, old), rate, shape = growth.ages, growth.lengths, growth.rate, growth.shape
    if growth.form == GrowthForm.CESSATION:
        # Maunder et al. (2018): the speed of growth falls along a logistic curve, and is halved at this age.
        span = shape * (old - young) / rate
        halved = (span + np.log(-np.expm1(-span))) / shape
        return old - rate / shape * np.logaddexp(0, -shape * (ages - halved))
    # Richards' curve is von Bertalanffy's in length to a power.
    first, second = np.power([young, old], shape)
    reached = 1.0 if old_age == AGE_AT_LINF else -np.expm1(-rate * (old_age - young_age))
    return (first + (second - first) / reached * -np.expm1(-rate * (ages - young_age))) ** (1 / shape)


def von_bertalanffy(ages: Array | float, linf: float, k: float, t0: float) -> Array:
    return linf * -np.expm1(-k * (np.asarray(ages) - t0))


def pooled_biology(control: ControlFile, oldest_age: int, name: str, account: Account) -> Biology:
    """`name` is the control file's."""
    linf, k, t0 = _pooled_growth(control.sexes, oldest_age, name)
    half, most = control.maturity.half, control.maturity.most
    if control.maturity.by_age:
        half, most = von_bertalanffy(np.array([half, most]), linf, k, t0)
    ages = np.arange(oldest_age + 1) + 0.5
    rates = np.mean([_mortality_at_age(sex.mortality, sex.growth, ages) for sex in control.sexes], axis=0)
    values = {
        "linf": rounded(linf),
        "k": rounded(k),
        "t0": round(t0, 3),
        # The geometric mean of the sexes' weights is itself a power of length.
        "weight_a": rounded(GRAMS_PER_KG * np.exp(np.mean([np.log(sex.weight_a) for sex in control.sexes])), 6),
        "weight_b": rounded(float(np.mean([sex.weight_b for sex in control.sexes])), 6),
        "natural_mortality": _mortality_setting(von_bertalanffy(ages, linf, k, t0), rates),
        "maturity_l50": rounded(half),
        "maturity_width": rounded(max(most - half, 0.01 * linf)),
    }
    any_fishery = {"selectivity_l50": 1.0, "fbar_lengths": [0, 1]}
    biology = validated({"biology": values, "fishery": any_fishery}, f"{name}, once converted").biology
    _explain(control, biology, account)
    return biology


def _pooled_growth(sexes: list[Sex], oldest_age: int, name: str) -> tuple[float, float, float]:
    """The von Bertalanffy curve nearest the sexes' mean length at age. It is exact for one sex that follows one."""
    youngest = max(sexes[0].growth.ages[0], 0)
    ages = np.linspace(youngest, max(oldest_age, youngest + 2), 50)
    with np.errstate(all="ignore"):
        lengths = np.mean([length_at_age(sex.growth, ages) for sex in sexes], axis=0)
    if not np.isfinite(lengths).all() or not 0 < lengths[-1] < 1e5 or lengths[-1] <= lengths[0]:
        raise InputError(f"{name}: the growth parameters do not give a rising curve. Check their INIT values.")
    bounds = ([0, 0.005, -10], [np.inf, 10, 5])
    found = scipy.optimize.least_squares(
        lambda x: von_bertalanffy(ages, *x) - lengths, [lengths[-1], 0.2, 0], bounds=bounds
    )
    linf, k, t0 = map(float, found.x)
    return linf, k, t0


def _mortality_at_age(mortality: Mortality, growth: Growth, ages: Array) -> Array:
    if not mortality.lorenzen:
        return np.interp(ages, mortality.ages, mortality.rates)

    def inverse_length(at: Array) -> Array:
        return 1 / np.maximum(length_at_age(growth, np.maximum(at, max(growth.ages[0], 0.5))), 1)

    return mortality.rates[0] * inverse_length(ages) / inverse_length(np.array(mortality.ages)).mean()


def _mortality_setting(lengths: Array, rates: Array) -> float | list[tuple[float, float]]:
    """One M, or a table by length."""
    if np.ptp(rates) < 1e-9:
        return rounded(rates[0], 6)
    table = {round(max(float(length), 0), 1): rounded(rate) for length, rate in zip(lengths, rates, strict=True)}
    return list(table.items())


def _explain(control: ControlFile, biology: Biology, account: Account) -> None:
    curve = f"linf {biology.linf:g} cm, k {biology.k:g} and t0 {biology.t0:g}"
    account.used.append(
        "The biology comes from the control file's INIT values, which are only starting values where Stock "
        f"Synthesis estimates them. Growth has {curve}."
    )
    if len(control.sexes) == 2:
        account.pooled.append(
            "Growth, weight and M are the means of the two sexes. Maturity is that of the females, but the spawning "
            "biomass will count both sexes."
        )
    if form := _OTHER_FORMS.get(control.sexes[0].growth.form):
        account.guessed.append(f"The {form} curve was replaced by the nearest von Bertalanffy curve.")
    if control.maturity.by_age:
        account.guessed.append(
            f"Half are mature at age {control.maturity.half:.3g}, which the growth curve puts at "
            f"{biology.maturity_l50:g} cm."
        )
    if isinstance(biology.natural_mortality, tuple):
        account.guessed.append("M at each age became M at the length that the growth curve gives in mid-year.")
    omissions = {
        "Only the first growth pattern was used.": control.growth_patterns > 1,
        "The change of sex with age was left out.": control.changes_sex,
        "Changes over time in growth, weight or M were left out.": control.varies_in_time,
        "The weights at age in wtatage.ss were not read, so check the growth and weight.": control.has_weight_file,
    }
    account.left_out += [sentence for sentence, applies in omissions.items() if applies]

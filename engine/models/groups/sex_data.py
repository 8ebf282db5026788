"""Lengths by sex. One multinomial over both sexes' classes is the same as the sex ratio, and each sex's own shape."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.autodiff import Array, Traced
from engine.fitting import Values, multinomial
from engine.messages import Notice, in_sentence, some_of, year_list
from engine.models.groups.model import refusal
from engine.models.observation.history import Animals
from engine.models.observation.simulation import Simulated
from engine.models.observation.sources import LengthSample, Random, Source
from engine.models.observation.tables import Rows
from engine.models.observed.precision import Sample
from engine.stock import FEMALE, MALE, SEX, UNSEXED, LengthTable, length_table

_FEWEST_SEXED = 0.05  # of a year's animals


@dataclass(frozen=True, kw_only=True, eq=False)
class LengthsOfOneSex(LengthSample):
    stages: Array  # 1 in those of this sex
    share: Array  # of each year's sample

    def sizes_at(self, usual: float) -> Array:
        return super().sizes_at(usual) * self.share

    def predict(self, animals: Animals) -> Traced:
        return super().predict(animals.times(self.stages))


@dataclass(frozen=True, kw_only=True, eq=False)
class FemaleShare(Source):
    """Of each year's sample, with binomial errors."""

    years: Array
    places: Array  # of those among the fitted ones
    observed: Array
    sizes: Array
    stages: Array  # 1 in the females'

    def predict(self, animals: Animals) -> Traced:
        return animals.times(self.stages).count()[self.places] / animals.count()[self.places]

    def score(self, animals: Animals, values: Values) -> Traced:
        """A column for each sex."""
        signs, ends = np.array([1.0, -1.0]), np.array([0.0, 1.0])
        fitted = self.predict(animals)[:, None] * signs + ends
        return multinomial(self.observed[:, None] * signs + ends, fitted, self.sizes[:, None])

    def residuals(self, animals: Animals, values: Values) -> Traced:
        females, males = self.score(animals, values).value.T
        return Traced(np.sign(females) * np.hypot(females, males))

    def rows(self, animals: Animals, values: Values) -> Rows:
        place = {"source": self.name, "year": self.years, "length": np.nan, "width": np.nan}
        fitted = {"fitted": self.predict(animals).value, "residual": self.residuals(animals, values).value}
        return place | {"observed": self.observed} | fitted

    def simulate(self, animals: Animals, values: Values, random: Random) -> Simulated:
        share, sizes = self.predict(animals).value, np.maximum(self.sizes.round(), 1).astype(int)
        return {self.name: random.binomial(sizes, share) / sizes if random else share}


@dataclass(frozen=True)
class SexedSample:
    """The sources that take the place of one sample of both sexes."""

    whole: LengthSample
    sexed: Array  # True in those of its years that are fitted by sex
    sexes: list[LengthsOfOneSex]
    ratio: FemaleShare
    unsexed_share: float  # of the animals in those years

    @property
    def sources(self) -> list[Source]:
        rest = [] if self.sexed.all() else [LengthSample(**_in_years(self.whole, self.whole.table, ~self.sexed))]
        return [*self.sexes, self.ratio, *rest]

    def notices(self, label: str) -> list[Notice]:
        said = []
        if self.unsexed_share:
            said.append(
                f"Of the {in_sentence(label)}, {self.unsexed_share:.1%} have no sex. They are shared out as the sexed "
                "animals of their length are, or evenly where there are none."
            )
        if not self.sexed.all():
            said.append(
                f"The {in_sentence(label)} of {year_list(self.whole.table.years[~self.sexed])} have hardly any sexed "
                "animals, or only one sex, so they are fitted as a sample of both sexes together."
            )
        return [Notice("unsexed", message) for message in said]

    def put_together(self, simulated: Simulated) -> tuple[LengthTable, Array]:
        """The simulated sample of both sexes, and the females' share in each of its cells: NaN if it has no sexes."""
        table, ratio = self.whole.table, simulated[self.ratio.name]
        females, males, rest = (simulated.get(source.name) for source in (*self.sexes, self.whole))
        assert isinstance(females, LengthTable) and isinstance(males, LengthTable) and isinstance(ratio, np.ndarray)
        shares, female = np.zeros(table.numbers.shape), np.full(table.numbers.shape, np.nan)
        shares[self.sexed] = females.shares * ratio[:, None] + males.shares * (1 - ratio[:, None])
        female[self.sexed] = females.shares * ratio[:, None] / np.maximum(shares[self.sexed], 1e-300)
        if isinstance(rest, LengthTable):
            shares[~self.sexed] = rest.shares
        return replace(table, numbers=shares * table.numbers.sum(axis=1, keepdims=True)), female


def _in_years(source: LengthSample, table: LengthTable, keep: Array) -> dict[str, Any]:
    table, measured = table.in_years(keep), source.sample.measured
    sample = Sample(table, source.sample.size, None if measured is None else measured[keep])
    same = {"name": source.name, "gear": source.gear, "weight_key": source.weight_key}
    return same | {"table": table, "places": source.places[keep], "sample": sample}


def _by_sex(rows: pd.DataFrame, label: str, whole: LengthSample) -> Array:
    """Females, males and unsexed animals, as (3, year, class) in the sample's own classes."""
    if strange := sorted(set(rows[SEX]) - {FEMALE, MALE, UNSEXED}):
        why = f"it is not certain which sex is meant by {some_of(strange)}"
        raise refusal(SEX, why, "Write F for females, M for males and U for the unsexed")
    grid = rows.pivot_table("number", ["year", "length"], SEX, "sum").reindex(columns=[FEMALE, MALE, UNSEXED]).fillna(0)
    tables = [length_table(grid[sex].reset_index(name="number"), label) for sex in grid]
    return np.array(
        [one.in_years(np.isin(one.years, whole.table.years)).pooled(whole.table.edges).numbers for one in tables]
    )


def sexed_sample(whole: LengthSample, rows: pd.DataFrame, label: str, stages: list[Array]) -> SexedSample | None:
    """None if no fitted year has both sexes. `stages` are the females' and the males'."""
    females, males, unsexed = _by_sex(rows, label, whole)
    known, totals = females + males, (females + males + unsexed).sum(axis=1)
    sexed = females.any(axis=1) & males.any(axis=1) & (known.sum(axis=1) >= _FEWEST_SEXED * totals)
    if not sexed.any():
        return None
    ever = known[sexed].sum(axis=0)
    usual = np.divide(females[sexed].sum(axis=0), ever, out=np.full(ever.shape, 0.5), where=ever > 0)
    ratio = np.divide(females, known, out=np.tile(usual, (len(known), 1)), where=known > 0)
    sexes = []
    for sex, numbers, own in zip(
        (FEMALE, MALE), (females + unsexed * ratio, males + unsexed * (1 - ratio)), stages, strict=True
    ):
        fields = _in_years(whole, replace(whole.table, numbers=numbers), sexed)
        fields["name"] += f"-{sex}"
        sexes.append(LengthsOfOneSex(**fields, stages=own, share=(numbers.sum(axis=1) / totals)[sexed]))
    first = sexes[0]
    share = FemaleShare(
        name=f"female_share_of_{whole.name}",
        gear=whole.gear,
        years=first.table.years,
        places=first.places,
        observed=first.share,
        sizes=first.sizes / first.share,
        stages=first.stages,
    )
    return SexedSample(whole, sexed, sexes, share, float(unsexed[sexed].sum() / totals[sexed].sum()))

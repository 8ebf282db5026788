"""What a run found about its driver."""

from dataclasses import dataclass
from typing import ClassVar

from engine.messages import significant
from engine.models import PROCESSES


@dataclass(frozen=True)
class DriverEffect:
    """The factors are what one SD more of the series, or of its log, multiplies the process by."""

    LEVEL: ClassVar[float] = 0.05

    series: str
    acts_on: str
    is_logged: bool
    factor: float
    factor_lo: float
    factor_hi: float
    factor_per_unit: float  # of the series, or for each doubling if it is logged
    p_value: float | None  # None if the fit without the effect failed

    @property
    def is_clear(self) -> bool:
        """The test and the interval come from different fits, so both must agree."""
        excludes_one = not self.factor_lo <= 1 <= self.factor_hi
        return excludes_one and self.p_value is not None and self.p_value <= self.LEVEL

    @property
    def sentence(self) -> str:
        def shown(factor: float) -> str:
            return significant(factor, 6 if abs(factor - 1) < 1e-3 else 4 if abs(factor - 1) < 0.1 else 3)

        more = f'One SD more of {"the log of " if self.is_logged else ""}"{self.series}"'
        chance = "untested" if self.p_value is None else f"p = {self.p_value:.2g}"
        return (
            f"{more} multiplies {PROCESSES[self.acts_on]} by {self.factor:.2f} (roughly 95%: {self.factor_lo:.2f} to "
            f"{self.factor_hi:.2f}; {chance}, allowing for drift). That is {shown(self.factor_per_unit)} for each "
            f"{'doubling' if self.is_logged else 'unit'}. A link in time does not show a cause."
        )

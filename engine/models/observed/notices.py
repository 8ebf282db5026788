"""What was left out of the data, or had to be assumed about them, in the words that several sources share."""

from engine.autodiff import Array
from engine.messages import Notice, year_list


class Notices(list[Notice]):
    def about(self, code: str, years: Array, *parts: str) -> None:
        """Nothing is said if there are no `years`. They take the place of {years} in the second part."""
        if len(years):
            subject, middle, *rest = parts
            self.append(Notice(code, "".join([subject, middle.format(years=year_list(years)), *rest])))

    def left_out(self, what: str, outside: Array, fitted: Array) -> None:
        why = f"because the fit covers {year_list(fitted)}. Change the years to fit if you want them in."
        self.about("years_left_out", outside, what, " of {years} are left out, ", why)

    def zeros(self, what: str, years: Array) -> None:
        self.about(
            "zero_left_out",
            years,
            what,
            " of 0 in {years} cannot be fitted on a log scale and are treated as unknown. "
            "Enter a small amount if that is nearer the truth.",
        )

"""A month or a year, as chosen on a page or in the API."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

from django.utils.translation import gettext as _

from allocation.community.formatting import month_name
from allocation.errors import InputError
from allocation.periods import Month


@dataclass(frozen=True)
class Period:
    months: tuple[Month, ...]

    @classmethod
    def year(cls, year: int) -> Self:
        return cls(tuple(Month(year, number) for number in range(1, 13)))

    @classmethod
    def parse(cls, text: str) -> Self:
        try:
            if "-" in text:
                return cls((Month.parse(text),))
            return cls.year(Month.parse(f"{text}-01").year)
        except ValueError as error:
            message = _("Give the period as a year such as 2026, or a month such as 2026-03.")
            raise InputError(message) from error

    def __str__(self) -> str:
        return str(self.months[0] if len(self.months) == 1 else self.months[0].year)

    @property
    def name(self) -> str:
        return month_name(self.months[0]) if len(self.months) == 1 else str(self)

    @property
    def days(self) -> list[date]:
        first, end = self.months[0].first_day, (self.months[-1] + 1).first_day
        return [first + timedelta(days=index) for index in range((end - first).days)]

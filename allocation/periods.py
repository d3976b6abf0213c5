"""Calendar months and date ranges. Every range includes its start and excludes its end."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Self
from zoneinfo import ZoneInfo


def midnight_s(day: date, zone: ZoneInfo) -> int:
    """The instant at which a local day begins, in seconds since the epoch."""
    return int(datetime.combine(day, time(), zone).timestamp())


@dataclass(frozen=True, order=True)
class Month:
    year: int
    number: int

    @classmethod
    def of(cls, day: date) -> Self:
        return cls(day.year, day.month)

    @classmethod
    def at(cls, instant_s: int, zone: ZoneInfo) -> Self:
        return cls.of(datetime.fromtimestamp(instant_s, zone))

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read `YYYY-MM`, in the years 1900 to 2199; anything else raises ValueError."""
        if not re.fullmatch(r"(19|20|21)[0-9]{2}-(0[1-9]|1[0-2])", text):
            raise ValueError(f"not a month as YYYY-MM: {text!r}")
        return cls(int(text[:4]), int(text[5:]))

    def __str__(self) -> str:
        return f"{self.year:04d}-{self.number:02d}"

    def __add__(self, months: int) -> "Month":
        year, index = divmod(self.year * 12 + self.number - 1 + months, 12)
        return Month(year, index + 1)

    def __sub__(self, months: int) -> "Month":
        return self + -months

    @property
    def first_day(self) -> date:
        return date(self.year, self.number, 1)

    def span_s(self, zone: ZoneInfo) -> tuple[int, int]:
        return midnight_s(self.first_day, zone), midnight_s((self + 1).first_day, zone)


def months_touching(start_s: int, end_s: int, zone: ZoneInfo) -> Iterator[Month]:
    """The local months that hold any part of the span."""
    month = Month.at(start_s, zone)
    while start_s < end_s and month.span_s(zone)[0] < end_s:
        yield month
        month += 1


@dataclass(frozen=True)
class DateRange:
    """Local days from `start` up to, not including, `end`. None leaves that side open."""

    start: date | None = None
    end: date | None = None

    def __contains__(self, day: date) -> bool:
        return (self.start or date.min) <= day and (self.end is None or day < self.end)

    def overlaps(self, other: "DateRange") -> bool:
        latest_start = max(self.start or date.min, other.start or date.min)
        return latest_start < min(self.end or date.max, other.end or date.max)

from datetime import date, timedelta

from django.db import models
from django.utils.translation import gettext_lazy as _

from allocation.periods import DateRange


def last_day(end: date | None) -> date | None:
    """People name the last day of a period; the database keeps the first day after it."""
    return end and end - timedelta(days=1)


class Dated(models.Model):
    """Holds from `start` up to, not including, `end`, in local days. Null leaves a side open."""

    start = models.DateField(_("from"), null=True, blank=True)
    end = models.DateField(_("first day without"), null=True, blank=True)

    class Meta:
        abstract = True
        constraints = [
            models.CheckConstraint(
                condition=models.Q(start__lt=models.F("end")),
                name="%(app_label)s_%(class)s_starts_before_end",
                violation_error_message=_("The end must come after the start."),
            )
        ]

    @property
    def period(self) -> DateRange:
        return DateRange(self.start, self.end)

    @property
    def last_day(self) -> date | None:
        return last_day(self.end)

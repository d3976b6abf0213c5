"""What must be said wherever a comparison's figure is shown: out of date, or an estimate."""

from dataclasses import dataclass
from datetime import datetime

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from allocation.community.formatting import percent
from allocation.community.web.spreadsheets import Rows
from allocation.comparison.models import Comparison
from allocation.comparison.runs import changes_since

_LEAST_SHOWN_SHARE = 0.001


@dataclass(frozen=True)
class Marks:
    """Pages include `comparison/parts/marks.html`, and the API extends `MarkedSerializer`."""

    worked_out_at: datetime | None
    changes: list[str]  # in sentences; empty while the figures are up to date
    estimated_share: float  # of the readings

    @property
    def estimated_percent(self) -> str:
        """A few estimates never read as none."""
        return percent(max(self.estimated_share, _LEAST_SHOWN_SHARE), 1)

    @property
    def labels(self) -> list[str]:
        labels = [_("Out of date")] if self.changes else []
        return [*labels, _("Estimate")] if self.estimated_share else labels

    def on_rows(self, rows: Rows) -> Rows:
        """For a CSV. The marks stand in every row, so that sorting or copying keeps them."""
        headings, *body = rows
        if not (note := " / ".join(self.labels)):
            return [headings, *body]
        return [
            [*headings, pgettext("caveat on a figure", "Note")],
            *([*row, note] for row in body),
        ]


def marks_of(comparison: Comparison) -> Marks:
    """It reads the whole setup, so ask once for each request."""
    return Marks(comparison.finished_at, changes_since(comparison), comparison.estimated_share)

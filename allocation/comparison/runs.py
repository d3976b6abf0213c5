"""Starting a comparison, and marking its figures as out of date or estimated."""

from dataclasses import dataclass
from datetime import datetime

from django.db import transaction
from django.utils.translation import pgettext

from allocation.community.models import Community, Job, User
from allocation.community.questions import asked_question
from allocation.comparison.fingerprints import fingerprint, is_from_another_engine
from allocation.comparison.inputs import load_setup, require_inputs
from allocation.comparison.methods import offers
from allocation.comparison.models import Comparison
from allocation.engine.core.setup import Span
from allocation.engine.questions import MAIN_QUESTION, QUESTIONS
from allocation.jobs import enqueue
from allocation.text import gettext as _
from allocation.toolkit.formatting import percent
from allocation.toolkit.spreadsheets import Rows

JOB_KIND = "comparison.run"


@transaction.atomic
def start_comparison(
    *, community: Community, actor: User | None, question: str = MAIN_QUESTION.id
) -> Comparison:
    """Queue a comparison, or return the one under way. Raises InputError if inputs are missing."""
    community.lock()
    asked_question(community, question)
    under_way = community.comparisons.filter(
        question=question, job__state__in=Job.ACTIVE_STATES
    ).first()
    if under_way:
        return under_way
    require_comparable(community)
    job = enqueue(JOB_KIND, community, actor)
    return Comparison.objects.create(community=community, question=question, job=job)


def changes_since(comparison: Comparison) -> list[str]:
    """In plain sentences, why a finished comparison is out of date; empty if it is not."""
    if is_from_another_engine(comparison.fingerprint):
        return [_("The portal has been upgraded since, and may now arrive at other amounts.")]
    community = comparison.community
    offered = offers(community, comparison.question)
    choices = [offer.choice for offer in offered]
    now = fingerprint(community, load_setup(community), choices, comparison.question)
    sentences = {
        "readings": _("Readings have been added or corrected."),
        "setup": _("Members, meters, shares, prices or costs have changed."),
        **{one.id: _(one.inputs_changed) for one in QUESTIONS.values() if one.inputs_changed},
        "methods": _("A method's settings have changed."),
    }
    changes: list[str] = [
        text
        for part, text in sentences.items()
        if now.get(part) != comparison.fingerprint.get(part)
    ]
    names = {offer.choice.key: offer.name for offer in offered if offer.is_variant}
    if any(comparison.own_names.get(key, name) != name for key, name in names.items()):
        changes.append(_("A variant has been renamed."))
    return changes


def require_comparable(community: Community) -> Span:
    return require_inputs(community, _("The methods cannot be compared yet."))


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
        labels: list[str] = [_("Out of date")] if self.changes else []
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

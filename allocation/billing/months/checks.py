"""What must be true before a month is issued, and which months wait for the admin."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q, TextChoices
from django.utils.translation import gettext_lazy

from allocation.billing.bills import FixPage, Obstacle
from allocation.billing.in_force import topologies_needed
from allocation.billing.invoice_settings import profile_of
from allocation.billing.models import BillingProfile
from allocation.billing.months.billing_month import BillingMonth, State
from allocation.billing.months.cache import BillingCache
from allocation.billing.payments.balances import balances
from allocation.billing.wording import span_in_words
from allocation.community.models import Community
from allocation.comparison.fingerprints import digest
from allocation.engine.questions import QUESTIONS
from allocation.metering.unassigned import UnassignedEnergy, total_kwh, unassigned_energy
from allocation.periods import Month
from allocation.text import first_few, ngettext
from allocation.text import gettext as _
from allocation.toolkit.formatting import month_name, number

_UNASSIGNED_SHOWN = 10


@dataclass(frozen=True)
class Check:
    """One that waits for another to pass has no problems, and is not `is_known`."""

    code: str
    title: str
    problems: Sequence[Obstacle]
    is_known: bool = True

    @property
    def has_passed(self) -> bool:
        return self.is_known and not self.problems


@dataclass(frozen=True)
class Review:
    """A month as the admin sees it before issuing. Advice does not stand in the way."""

    billing: BillingMonth
    profile: BillingProfile | None
    checks: tuple[Check, ...]
    advice: tuple[Obstacle, ...]
    unassigned: Sequence[UnassignedEnergy]

    @property
    def unassigned_kwh(self) -> Decimal:
        return total_kwh(self.unassigned)

    @property
    def problems(self) -> list[Obstacle]:
        return [problem for check in self.checks for problem in check.problems]

    @property
    def can_issue(self) -> bool:
        return not self.problems and self.billing.state != State.ISSUED

    @property
    def token(self) -> str:
        """Names these drafts: it changes with any input, and once they are issued."""
        cached, run, profile = self.billing.cached, self.billing.run, self.profile
        issuer = profile and [getattr(profile, field.attname) for field in profile._meta.fields]
        return digest(cached and cached.fingerprint, run and run.pk, issuer)


def review(cache: BillingCache, month: Month) -> Review:
    billing = cache.get(month)
    profile = profile_of(cache.community)
    has_bills, obstacles = billing.draft.totals is not None, billing.obstacles
    method = [one for one in obstacles if one.route == FixPage.VOTES]
    prices = [one for one in obstacles if one.route == FixPage.PRICES]
    needed = topologies_needed(billing.methods)
    topologies = [
        Check(topology.id, _(topology.check_title), found, has_bills)
        for topology in filter(None, (question.topology for question in QUESTIONS.values()))
        if (found := [one for one in obstacles if one.code == topology.id]) or topology in needed
    ]
    placed = [*method, *prices, *(one for check in topologies for one in check.problems)]
    data = [one for one in obstacles if one not in placed]
    unassigned = unassigned_energy(cache.community, [month])
    checks = (
        Check(
            "month",
            _("The month is over, with readings to its end"),
            [*_uncovered(cache, billing)],
            has_bills,
        ),
        Check("data", _("No readings are missing"), [*data, *_modelled(billing)], has_bills),
        Check(
            "unassigned",
            _("All measured energy reaches a member, or is accepted"),
            [*_unassigned([one for one in unassigned if not one.is_accepted])],
        ),
        Check("method", _("A method for sharing the costs is in force"), method),
        Check("prices", _("Prices are set"), [*prices, *_other_currency(billing)], has_bills),
        *topologies,
        Check(
            "profile",
            _("The sender's name and address are entered"),
            [] if profile else [_no_profile()],
        ),
    )
    advice = (*_accepted(unassigned), *_advice(cache, billing, profile))
    return Review(billing, profile, checks, advice, unassigned)


def _uncovered(cache: BillingCache, billing: BillingMonth) -> Iterator[Obstacle]:
    month, draft = billing.month, billing.draft
    if Month.of(cache.community.today()) <= month:
        reason = _("%(month)s is not over yet. Come back once it is and its readings are in.")
        yield Obstacle("month_not_over", reason % {"month": month_name(month)})
    elif draft.totals and draft.figures and draft.figures.span_s != cache.membership_span_s(month):
        reason = _(
            "The readings cover only %(span)s. Upload the rest. If the community began or ended "
            "in this month, enter the members' first or last days instead."
        )
        yield Obstacle(
            "partly_read", reason % {"span": span_in_words(draft.totals.span)}, FixPage.READINGS
        )


def _modelled(billing: BillingMonth) -> Iterator[Obstacle]:
    figures = billing.draft.figures
    if figures and (codes := figures.modelled_meters):
        reason = _(
            "The energy of %(meters)s in this month is simulated, not measured. That will do for "
            "comparing methods, but not for invoices. Upload the measured readings."
        )
        yield Obstacle("simulated_energy", reason % {"meters": first_few(codes)}, FixPage.READINGS)
    if figures and figures.has_simulated_battery:
        reason = _(
            "A simulated battery runs in this month. That will do for comparing methods, but not "
            "for invoices. Remove it or change its dates; a real battery needs a meter."
        )
        yield Obstacle("simulated_battery", reason, FixPage.METERS)


def _unassigned(waiting: Sequence[UnassignedEnergy]) -> Iterator[Obstacle]:
    for one in waiting[:_UNASSIGNED_SHOWN]:
        yield Obstacle("unassigned_energy", one.in_words(), FixPage.UNASSIGNED)
    if kwh := total_kwh(waiting[_UNASSIGNED_SHOWN:]):
        reason = _("A further %(kwh)s kWh are on nobody's bill.")
        yield Obstacle("unassigned_energy", reason % {"kwh": number(kwh, 3)}, FixPage.UNASSIGNED)


def _accepted(unassigned: Sequence[UnassignedEnergy]) -> Iterator[Obstacle]:
    if kwh := total_kwh([one for one in unassigned if one.is_accepted]):
        reason = _("A manager has accepted that %(kwh)s measured kWh are on nobody's bill.")
        yield Obstacle("accepted_energy", reason % {"kwh": number(kwh, 3)})


def _other_currency(billing: BillingMonth) -> Iterator[Obstacle]:
    if billing.currency != billing.community.currency:
        reason = _("This month was issued in %(currency)s, and can be corrected only in that.")
        yield Obstacle("other_currency", reason % {"currency": billing.currency})


def _no_profile() -> Obstacle:
    reason = _("Invoices must say who sends them. Enter the community's legal name and address.")
    return Obstacle("no_profile", reason, FixPage.PROFILE)


def _advice(
    cache: BillingCache, billing: BillingMonth, profile: BillingProfile | None
) -> Iterator[Obstacle]:
    if billing.draft.totals is None:
        return
    if billing.draft.totals.estimates:
        reason = _("Some readings are estimated. The invoices will say so.")
        yield Obstacle("estimates", reason, FixPage.READINGS)
    rate = cache.tax_rate(billing.month)
    if rate.pk is None:
        reason = _("No tax rate is set for this month, so the invoices carry no tax.")
        yield Obstacle("no_tax_rate", reason, FixPage.SETTINGS)
    elif (rate.percent or rate.payout_percent) and profile and not profile.tax_id:
        reason = _(
            "These invoices carry tax, but no tax number is entered. The law usually requires one "
            "on them, and it cannot be added once they are issued."
        )
        yield Obstacle("no_tax_id", reason, FixPage.PROFILE)
    unknown = Q(member__billing_details=None) | Q(member__billing_details__address="")
    if count := billing.draft.rows().filter(unknown).count():
        reason = ngettext(
            "%(count)d member has no address, so their invoice shows only their name.",
            "%(count)d members have no address, so their invoices show only their names.",
            count,
        )
        yield Obstacle("no_address", reason % {"count": count}, FixPage.SETTINGS)
    if billing.state != State.ISSUED:
        yield from _open_balances(billing)


def _open_balances(billing: BillingMonth) -> Iterator[Obstacle]:
    billed = billing.draft.amounts_minor
    if count := sum(
        one.member.pk in billed and bool(one.to_pay or one.to_pay_out)
        for one in balances(billing.community)
    ):
        reason = ngettext(
            "%(count)d member has an open balance, which their next document includes. If money "
            "has moved, record that first.",
            "%(count)d members have an open balance, which their next documents include. If money "
            "has moved, record that first.",
            count,
        )
        yield Obstacle("open_balances", reason % {"count": count}, FixPage.PAYMENTS)


class Need(TextChoices):
    TO_ISSUE = "to_issue", gettext_lazy("Not issued yet")
    OUTDATED = "outdated", gettext_lazy("Outdated: needs corrections")
    TO_CHECK = (
        "to_check",
        gettext_lazy(
            "Not checked since the last change or upgrade. Open it to see if it needs corrections."
        ),
    )


@dataclass(frozen=True)
class Attention:
    month: Month
    need: Need


def months_needing_attention(community: Community) -> list[Attention]:
    """Of the months that are over and have a method, newest first. It opens no readings."""
    cache, this_month = BillingCache(community), Month.of(community.today())
    months = [month for month in cache.months if month < this_month and cache.methods(month)]
    return [Attention(one.month, need) for one in cache.peek(months) if (need := _need(one))]


def _need(billing: BillingMonth) -> Need | None:
    if billing.run is None:
        return Need.TO_ISSUE
    if billing.state == State.OUTDATED:
        return Need.OUTDATED
    return Need.TO_CHECK if billing.is_pending else None

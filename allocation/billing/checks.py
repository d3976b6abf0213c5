"""What must be true before a month is issued, and the cure for what is not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.billing.bills import Obstacle
from allocation.billing.cures import Cure
from allocation.billing.ledger import Ledger
from allocation.billing.models import BillingProfile
from allocation.billing.particulars import profile_of
from allocation.billing.payments.balances import balances
from allocation.billing.statements import State, Statement
from allocation.billing.wording import span_in_words
from allocation.community.formatting import month_name, number
from allocation.comparison.fingerprints import digest
from allocation.metering.unassigned import UnassignedEnergy, total_kwh, unassigned_energy
from allocation.periods import Month
from allocation.text import first_few

_STRETCHES_SHOWN = 10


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

    statement: Statement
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
        return not self.problems and self.statement.state != State.ISSUED

    @property
    def token(self) -> str:
        """Names these drafts: it changes with any input, and once they are issued."""
        kept, issue, profile = self.statement.kept, self.statement.issue, self.profile
        issuer = profile and [getattr(profile, field.attname) for field in profile._meta.fields]
        return digest(kept and kept.fingerprint, issue and issue.pk, issuer)


def review(ledger: Ledger, month: Month) -> Review:
    statement = ledger.statement(month)
    profile = profile_of(ledger.community)
    has_bills, obstacles = statement.draft.totals is not None, statement.obstacles
    method = [one for one in obstacles if one.route == Cure.VOTES]
    prices = [one for one in obstacles if one.route == Cure.PRICES]
    feeder = [one for one in obstacles if one.route == Cure.FEEDER]
    data = [one for one in obstacles if one not in method + prices + feeder]
    uses_feeder = feeder or any(one.needs_feeder for one in statement.methods)
    feeder_check = Check(
        "feeder", _("The flows on the community's lines can be worked out"), feeder, has_bills
    )
    unassigned = unassigned_energy(ledger.community, [month])
    checks = (
        Check(
            "month",
            _("The month is over, with readings to its end"),
            [*_uncovered(ledger, statement)],
            has_bills,
        ),
        Check("data", _("No readings are missing"), [*data, *_modelled(statement)], has_bills),
        Check(
            "unassigned",
            _("All measured energy reaches a member, or is accepted"),
            [*_unassigned([one for one in unassigned if not one.is_accepted])],
        ),
        Check("method", _("A method for sharing the costs is in force"), method),
        Check("prices", _("Prices are set"), [*prices, *_other_currency(statement)], has_bills),
        *([feeder_check] if uses_feeder else []),
        Check(
            "profile",
            _("The sender's name and address are entered"),
            [] if profile else [_no_profile()],
        ),
    )
    advice = (*_accepted(unassigned), *_advice(ledger, statement, profile))
    return Review(statement, profile, checks, advice, unassigned)


def _uncovered(ledger: Ledger, statement: Statement) -> Iterator[Obstacle]:
    month, draft = statement.month, statement.draft
    if Month.of(ledger.community.today()) <= month:
        reason = _("%(month)s is not over yet. Come back once it is and its readings are in.")
        yield Obstacle(reason % {"month": month_name(month)})
    elif draft.totals and tuple(draft.figures["span_s"]) != ledger.membership_span_s(month):
        reason = _(
            "The readings cover only %(span)s. Upload the rest. If the community began or ended "
            "in this month, enter the members' first or last days instead."
        )
        yield Obstacle(reason % {"span": span_in_words(draft.totals.span)}, Cure.READINGS)


def _modelled(statement: Statement) -> Iterator[Obstacle]:
    if codes := statement.draft.figures.get("modelled_meters"):
        reason = _(
            "The energy of %(meters)s in this month is simulated, not measured. That will do for "
            "comparing methods, but not for invoices. Upload the measured readings."
        )
        yield Obstacle(reason % {"meters": first_few(codes)}, Cure.READINGS)
    if statement.draft.figures.get("has_simulated_battery"):
        reason = _(
            "A simulated battery runs in this month. That will do for comparing methods, but not "
            "for invoices. Remove it or change its dates; a real battery needs a meter."
        )
        yield Obstacle(reason, Cure.METERS)


def _unassigned(waiting: Sequence[UnassignedEnergy]) -> Iterator[Obstacle]:
    for one in waiting[:_STRETCHES_SHOWN]:
        yield Obstacle(one.in_words(), Cure.UNASSIGNED)
    if kwh := total_kwh(waiting[_STRETCHES_SHOWN:]):
        reason = _("A further %(kwh)s kWh are on nobody's bill.")
        yield Obstacle(reason % {"kwh": number(kwh, 3)}, Cure.UNASSIGNED)


def _accepted(unassigned: Sequence[UnassignedEnergy]) -> Iterator[Obstacle]:
    if kwh := total_kwh([one for one in unassigned if one.is_accepted]):
        reason = _("A manager has accepted that %(kwh)s measured kWh are on nobody's bill.")
        yield Obstacle(reason % {"kwh": number(kwh, 3)})


def _other_currency(statement: Statement) -> Iterator[Obstacle]:
    if statement.currency != statement.community.currency:
        reason = _("This month was issued in %(currency)s, and can be corrected only in that.")
        yield Obstacle(reason % {"currency": statement.currency})


def _no_profile() -> Obstacle:
    reason = _("Invoices must say who sends them. Enter the community's legal name and address.")
    return Obstacle(reason, Cure.PROFILE)


def _advice(
    ledger: Ledger, statement: Statement, profile: BillingProfile | None
) -> Iterator[Obstacle]:
    if statement.draft.totals is None:
        return
    if statement.draft.totals.estimates:
        reason = _("Some readings are estimated. The invoices will say so.")
        yield Obstacle(reason, Cure.READINGS)
    rate = ledger.tax_rate(statement.month)
    if rate.pk is None:
        reason = _("No tax rate is set for this month, so the invoices carry no tax.")
        yield Obstacle(reason, Cure.SETTINGS)
    elif (rate.percent or rate.payout_percent) and profile and not profile.tax_id:
        reason = _(
            "These invoices carry tax, but no tax number is entered. The law usually requires one "
            "on them, and it cannot be added once they are issued."
        )
        yield Obstacle(reason, Cure.PROFILE)
    unknown = Q(member__billing_details=None) | Q(member__billing_details__address="")
    if count := statement.draft.rows().filter(unknown).count():
        reason = ngettext(
            "%(count)d member has no address, so their invoice shows only their name.",
            "%(count)d members have no address, so their invoices show only their names.",
            count,
        )
        yield Obstacle(reason % {"count": count}, Cure.SETTINGS)
    if statement.state != State.ISSUED:
        yield from _open_balances(statement)


def _open_balances(statement: Statement) -> Iterator[Obstacle]:
    billed = statement.draft.amounts_minor
    if count := sum(
        one.member.pk in billed and bool(one.to_pay or one.to_pay_out)
        for one in balances(statement.community)
    ):
        reason = ngettext(
            "%(count)d member has an open balance, which their next document includes. If money "
            "has moved, record that first.",
            "%(count)d members have an open balance, which their next documents include. If money "
            "has moved, record that first.",
            count,
        )
        yield Obstacle(reason % {"count": count}, Cure.PAYMENTS)

"""A community's months as they stand now, each calculated once for the same inputs.

A month is calculated when somebody first looks, and cached under a fingerprint of everything that
went into it. A cached month whose fingerprint no longer matches is never shown.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

from django.db import transaction
from django.http import Http404

from allocation.billing.bills import Bill, FixPage, Obstacle
from allocation.billing.in_force import cost_periods, days_of, questions_due, topologies_needed
from allocation.billing.invoice_settings import rate_for
from allocation.billing.models import CachedBill, CachedBillingMonth, TaxRate
from allocation.billing.months import calculation
from allocation.billing.months.billing_month import BillingMonth, latest_invoices
from allocation.codec import from_json, to_json
from allocation.community.models import Adoption, Community, Member
from allocation.community.questions import adoptions
from allocation.comparison import inputs
from allocation.comparison.fingerprints import MonthFingerprints
from allocation.engine.core.setup import Setup
from allocation.engine.core.slots import during
from allocation.engine.questions import MAIN_QUESTION, QUESTIONS
from allocation.metering.readings import store
from allocation.periods import Month, months_touching
from allocation.text import explain, first_few, ngettext
from allocation.text import gettext as _

# Raise it when cached bills change their shape or wording. They are then calculated again.
LAYOUT = 2
_NAMES_SHOWN = 10

# How many bills one visit to a list may work out; it always manages one month.
BILLS_PER_VISIT = 800
_MONTHS_SEARCHED_FOR_LATEST = 3


class BillingCache:
    """Reads the inputs once, so make one for each request."""

    def __init__(self, community: Community) -> None:
        self.community = community
        self._adoptions = list(adoptions(community))
        self._cost_periods = cost_periods(community)
        self._covered_s = store.covered_span_s(community)
        self._rates = list(community.tax_rates.all())
        runs = community.billing_runs.defer("block_ids").order_by("pk")
        self._latest_runs = {Month.of(one.month): one for one in runs}

    @cached_property
    def months(self) -> list[Month]:
        """From the last reading back to the first, and any that was issued."""
        metered = months_touching(*(self._covered_s or (0, 0)), self.community.zone)
        return sorted({*metered, *self._latest_runs}, reverse=True)

    def months_of(self, member: Member) -> list[Month]:
        """Those in which they were invoiced, or a member with a method in force; newest first."""
        invoiced = set(map(Month.of, member.invoices.values_list("month", flat=True)))
        return [
            month
            for month in self.months
            if month in invoiced or (self.methods(month) and member.period.overlaps(days_of(month)))
        ]

    def month_before(self, month: Month) -> BillingMonth | None:
        """To compare with; None unless it has bills."""
        earlier = self.get(month - 1, recheck=False) if month - 1 in self.months else None
        return earlier if earlier and earlier.totals else None

    def tax_rate(self, month: Month) -> TaxRate:
        return rate_for(month, self._rates)

    def membership_span_s(self, month: Month) -> tuple[int, int] | None:
        """The part of the month from the first member's joining to the last one's leaving."""
        zone = self.community.zone
        spans = [
            s for x in self._setup.members if (s := during(month.span_s(zone), zone, x.period))
        ]
        return (min(s[0] for s in spans), max(s[1] for s in spans)) if spans else None

    def methods(self, month: Month) -> tuple[Adoption, ...]:
        """For each question that the month has costs for. Without the main one's, none."""
        latest = self._latest_adoptions(month)
        if MAIN_QUESTION.id not in latest:
            return ()
        due = questions_due(month, self._cost_periods)
        return tuple(latest[question] for question in due if question in latest)

    @property
    def upcoming(self) -> list[Adoption]:
        """Methods that start after the last reading."""
        return [x for x in self._adoptions if not self.months or x.from_month > self.months[0]]

    def get(self, month: Month, *, recheck: bool = True) -> BillingMonth:
        return self.get_many([month], recheck=recheck)[0]

    def get_many(
        self, months: Sequence[Month], *, quickly: bool = False, recheck: bool = True
    ) -> list[BillingMonth]:
        """With `quickly`, months beyond `BILLS_PER_VISIT` stay pending until the next call.

        Without `recheck`, issued months are not worked out again, and never show as outdated.
        """
        return self._get_many(months, BILLS_PER_VISIT if quickly else math.inf, recheck=recheck)

    def peek(self, months: Sequence[Month]) -> list[BillingMonth]:
        """Works nothing out: a month whose inputs have changed stays pending."""
        return self._get_many(months, 0, recheck=True)

    def _get_many(
        self, months: Sequence[Month], most_bills: float, *, recheck: bool
    ) -> list[BillingMonth]:
        stored = CachedBillingMonth.objects.filter(
            community=self.community, start__in=[month.first_day for month in months]
        )
        by_fingerprint = {cached.fingerprint: cached for cached in stored}
        billings, worked_out = [], 0
        for month in months:
            methods, cached = self.methods(month), None
            run = self._latest_runs.get(month)
            if run and not recheck:
                billings.append(BillingMonth(self.community, month, methods, run=run))
                continue
            if not (obstacles := [*self._obstacles(month, methods)]):
                fingerprint = self._fingerprint(month, methods)
                cached = by_fingerprint.get(fingerprint)
                if cached is None and worked_out < most_bills:
                    result = calculation.calculate(
                        self.community, self._setup, month, methods, self.tax_rate(month).rates
                    )
                    cached = _store(self.community, month, fingerprint, result)
                    worked_out += len(self._setup.members)
            if cached:
                failures = from_json(cached.obstacles, list[calculation.Failure])
                obstacles = [Obstacle(x.code, explain(x.reason), x.route) for x in failures]
            billings.append(
                BillingMonth(self.community, month, methods, tuple(obstacles), cached, run)
            )
        return billings

    @cached_property
    def _setup(self) -> Setup:
        return inputs.load_setup(self.community)

    @cached_property
    def _block_ids(self) -> dict[Month, list[int]]:
        return store.block_ids_by_month(self.community)

    @cached_property
    def _fingerprints(self) -> MonthFingerprints:
        return MonthFingerprints(self._setup, self._covered_s)

    def _fingerprint(self, month: Month, methods: Sequence[Adoption]) -> str:
        rate = self.tax_rate(month)
        money = self.community.currency, rate.name, rate.note, rate.percent, rate.payout_percent
        # An adoption never changes, so its id stands for it.
        adopted = [one.pk for one in methods]
        return self._fingerprints.of(month, self._block_ids[month], adopted, money, LAYOUT)

    def _obstacles(self, month: Month, methods: Sequence[Adoption]) -> Iterator[Obstacle]:
        """Those that show without opening the readings."""
        due = questions_due(month, self._cost_periods)
        yield from _missing_methods(due, self._latest_adoptions(month))
        if not methods:
            return
        if month not in self._block_ids:
            reason = _("There are no readings for this month. Upload them.")
            yield Obstacle("no_readings", reason, FixPage.READINGS)
        if not any(prices.period.overlaps(days_of(month)) for prices in self._setup.prices):
            reason = _(
                "No prices are set for this month. Set one for buying from the grid and one for "
                "selling to it."
            )
            yield Obstacle("no_prices", reason, FixPage.PRICES)
        if names := _names_in(month, self._without_meter):
            text = ngettext(
                "%(count)d member has no meter: %(names)s. Assign one, or correct their dates.",
                "%(count)d members have no meter: %(names)s. Assign some, or correct their dates.",
                len(names),
            )
            yield Obstacle("no_meter", text % _counted(names), FixPage.METERS)
        for topology in topologies_needed(methods):
            if not topology.is_in(self._setup):
                yield Obstacle(topology.id, _(topology.removed), FixPage.of(topology))
        if any(one.method.needs_subscription for one in methods) and (
            names := _names_in(month, self._without_capacity)
        ):
            text = ngettext(
                "%(count)d member has no subscribed capacity: %(names)s. "
                "Enter it in their details.",
                "%(count)d members have no subscribed capacity: %(names)s. "
                "Enter it in their details.",
                len(names),
            )
            yield Obstacle("no_capacity", text % _counted(names), FixPage.MEMBERS)

    @cached_property
    def _without_meter(self) -> list[Member]:
        return list(self.community.members.filter(meter_assignments=None))

    @cached_property
    def _without_capacity(self) -> list[Member]:
        return list(self.community.members.filter(subscribed_kw=None))

    def _latest_adoptions(self, month: Month) -> dict[str, Adoption]:
        return {one.question: one for one in self._adoptions if one.from_month <= month}


def cache_with(community: Community, month: Month) -> BillingCache:
    """Raises Http404 for a month that has neither readings nor invoices."""
    cache = BillingCache(community)
    if month not in cache.months:
        raise Http404
    return cache


def bills_of(member: Member, billings: Sequence[BillingMonth]) -> dict[Month, Bill]:
    """The member's bills in these months, in the same order and in two queries."""
    drafts = {one.cached.pk: one for one in billings if one.cached and not one.run}
    rows = CachedBill.objects.filter(member=member, month__in=list(drafts)).select_related("member")
    found = {drafts[row.month_id].month: drafts[row.month_id].bill(row) for row in rows}
    issued = [one.month.first_day for one in billings if one.run]
    for invoice in latest_invoices().filter(member=member, month__in=issued):
        found[invoice.billed_month] = invoice.document.bill
    return {one.month: found[one.month] for one in billings if one.month in found}


def latest_bill(member: Member) -> Bill | None:
    """From their last few months. It works out no more months than it must."""
    cache = BillingCache(member.community)
    for month in cache.months_of(member)[:_MONTHS_SEARCHED_FOR_LATEST]:
        if bill := cache.get(month, recheck=False).bill_of(member.pk):
            return bill
    return None


@transaction.atomic
def _store(
    community: Community, month: Month, fingerprint: str, result: calculation.Calculation
) -> CachedBillingMonth:
    locked = CachedBillingMonth.objects.select_for_update()
    cached, _created = locked.get_or_create(community=community, start=month.first_day)
    if cached.fingerprint == fingerprint:
        return cached  # another visitor was quicker
    cached.fingerprint = fingerprint
    cached.totals, cached.obstacles = to_json(result.figures), to_json(result.failures)
    cached.save()
    cached.bills.all().delete()
    digits = community.minor_digits
    CachedBill.objects.bulk_create(
        CachedBill(
            month=cached,
            member_id=bill.member_id,
            total_minor=int(bill.net.scaleb(digits)),
            tax_minor=int(bill.tax.scaleb(digits)),
            details=to_json(bill),
        )
        for bill in result.bills
    )
    return cached


def _missing_methods(due: Sequence[str], adopted: Collection[str]) -> list[Obstacle]:
    """Both are questions' ids."""
    reasons = [_(QUESTIONS[one].no_method_advice) for one in due if one not in adopted]
    if reasons and len(due) == 1:
        reasons[0] = _(
            "No method is in force for this month. Hold a vote, and adopt the winner from "
            "this month or an earlier one."
        )
    return [Obstacle("no_method", reason, FixPage.VOTES) for reason in reasons]


def _counted(names: Sequence[str]) -> dict[str, object]:
    return {"count": len(names), "names": first_few(names, _NAMES_SHOWN)}


def _names_in(month: Month, members: Sequence[Member]) -> list[str]:
    return [one.name for one in members if one.period.overlaps(days_of(month))]

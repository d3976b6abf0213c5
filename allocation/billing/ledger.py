"""A community's months as they stand now.

A month is worked out when somebody first looks, and kept under a fingerprint of everything that
went into it. A kept month whose fingerprint no longer matches is never shown.
"""

import hashlib
from collections.abc import Sequence
from functools import cache, cached_property
from pathlib import Path

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation import engine
from allocation.billing import calculation
from allocation.billing.bills import Bill, Obstacle
from allocation.billing.in_force import BY_SUBSCRIPTION, adoptions
from allocation.billing.models import Adoption, KeptBill, KeptMonth
from allocation.billing.statements import Statement
from allocation.community.models import Community, Member
from allocation.comparison import inputs
from allocation.engine.questions import ENERGY, QUESTIONS
from allocation.engine.reasons import explain
from allocation.engine.setup import Setup
from allocation.engine.slots import overlap
from allocation.metering import store
from allocation.periods import DateRange, Month, months_touching

# How many bills one visit to a list may work out; it always manages one month.
BILLS_PER_VISIT = 800
_NAMES_SHOWN = 10
_MONTHS_SEARCHED_FOR_LATEST = 3


class Ledger:
    """Reads the inputs once, so make one for each request."""

    def __init__(self, community: Community) -> None:
        self.community = community
        self._adoptions = list(adoptions(community))
        self._covered_s = store.covered_span_s(community)

    @cached_property
    def months(self) -> list[Month]:
        """From the last reading back to the first."""
        if self._covered_s is None:
            return []
        return list(months_touching(*self._covered_s, self.community.zone))[::-1]

    def months_of(self, member: Member) -> list[Month]:
        """Those with a method in force in which they were a member, newest first."""
        return [month for month in self.months if self.methods(month) and _belongs(member, month)]

    def methods(self, month: Month) -> tuple[Adoption, ...]:
        """One for each question that has one. Without a method for energy there are no bills."""
        latest = {one.question: one for one in self._adoptions if one.from_month <= month}
        if ENERGY.id not in latest:
            return ()
        return tuple(latest[question] for question in QUESTIONS if question in latest)

    @property
    def upcoming(self) -> list[Adoption]:
        """Methods that start after the last reading."""
        return [x for x in self._adoptions if not self.months or x.from_month > self.months[0]]

    def statement(self, month: Month) -> Statement:
        return self.statements([month])[0]

    def statements(self, months: Sequence[Month], *, quickly: bool = False) -> list[Statement]:
        """With `quickly`, months beyond `BILLS_PER_VISIT` stay pending until the next call."""
        stored = KeptMonth.objects.filter(
            community=self.community, start__in=[month.first_day for month in months]
        )
        by_fingerprint = {kept.fingerprint: kept for kept in stored}
        statements, worked_out = [], 0
        for month in months:
            methods, kept = self.methods(month), None
            if not (obstacles := self._obstacles(month, methods)):
                fingerprint = self._fingerprint(month, methods)
                kept = by_fingerprint.get(fingerprint)
                if kept is None and not (quickly and worked_out >= BILLS_PER_VISIT):
                    result = calculation.calculate(self.community, self._setup, month, methods)
                    kept = _keep(self.community, month, fingerprint, result)
                    worked_out += len(self._setup.members)
            if kept:
                obstacles = [Obstacle(explain(x["reason"]), x["route"]) for x in kept.obstacles]
            statements.append(Statement(self.community, month, methods, tuple(obstacles), kept))
        return statements

    @cached_property
    def _setup(self) -> Setup:
        return inputs.load_setup(self.community)

    @cached_property
    def _block_ids(self) -> dict[Month, list[int]]:
        return store.block_ids_by_month(self.community)

    @cached_property
    def _setup_digest(self) -> str:
        return _digest(self._setup)

    def _fingerprint(self, month: Month, methods: Sequence[Adoption]) -> str:
        assert self._covered_s is not None
        span_s = overlap(month.span_s(self.community.zone), self._covered_s)
        # An adoption and a block of readings never change, so their ids stand for them.
        ids = [one.pk for one in methods], self._block_ids[month]
        return _digest((_code_digest(), self._setup_digest, span_s, ids))

    @cached_property
    def _without_meter(self) -> list[Member]:
        return list(self.community.members.filter(meter_assignments=None))

    @cached_property
    def _without_capacity(self) -> list[Member]:
        return list(self.community.members.filter(subscribed_kw=None))

    def _obstacles(self, month: Month, methods: Sequence[Adoption]) -> list[Obstacle]:
        """Those that show without opening the readings."""
        if not methods:
            reason = _(
                "No method is in force for this month. Hold a vote, and adopt the winner from "
                "this month or an earlier one."
            )
            return [Obstacle(reason, "decision:votes")]
        obstacles = []
        if month not in self._block_ids:
            reason = _("There are no readings for this month. Upload them.")
            obstacles.append(Obstacle(reason, "quality:overview"))
        if not any(prices.period.overlaps(_days(month)) for prices in self._setup.prices):
            reason = _(
                "No prices are set for this month. Set one for buying from the grid and one for "
                "selling to it."
            )
            obstacles.append(Obstacle(reason, "community:prices"))
        if names := [one.name for one in self._without_meter if _belongs(one, month)]:
            reason = ngettext(
                "%(count)d member has no meter: %(names)s. Assign one, or correct their dates.",
                "%(count)d members have no meter: %(names)s. Assign some, or correct their dates.",
                len(names),
            ) % {"count": len(names), "names": _listed(names)}
            obstacles.append(Obstacle(reason, "metering:meters"))
        if any(one.method_id == BY_SUBSCRIPTION for one in methods) and (
            names := [one.name for one in self._without_capacity if _belongs(one, month)]
        ):
            reason = ngettext(
                "%(count)d member has no subscribed capacity: %(names)s. "
                "Enter it in their details.",
                "%(count)d members have no subscribed capacity: %(names)s. "
                "Enter it in their details.",
                len(names),
            ) % {"count": len(names), "names": _listed(names)}
            obstacles.append(Obstacle(reason, "community:members"))
        return obstacles


def bills_of(member: Member, statements: Sequence[Statement]) -> dict[Month, Bill]:
    """The member's bills in these months, in the same order and in one query."""
    by_id = {one.kept.pk: one for one in statements if one.kept}
    rows = KeptBill.objects.filter(member=member, month__in=list(by_id)).select_related("member")
    found = {row.month_id: row for row in rows}
    return {one.month: one.bill(found[pk]) for pk, one in by_id.items() if pk in found}


def latest_bill(member: Member) -> Bill | None:
    """From their last few months. It works out no more months than it must."""
    ledger = Ledger(member.community)
    for month in ledger.months_of(member)[:_MONTHS_SEARCHED_FOR_LATEST]:
        if bill := ledger.statement(month).bill_of(member.pk):
            return bill
    return None


@transaction.atomic
def _keep(
    community: Community, month: Month, fingerprint: str, result: calculation.Calculation
) -> KeptMonth:
    locked = KeptMonth.objects.select_for_update()
    kept, _created = locked.get_or_create(community=community, start=month.first_day)
    if kept.fingerprint == fingerprint:
        return kept  # another visitor was quicker
    kept.fingerprint, kept.totals, kept.obstacles = fingerprint, result.totals, result.obstacles
    kept.save()
    kept.bills.all().delete()
    KeptBill.objects.bulk_create(
        KeptBill(
            month=kept,
            member_id=int(member),
            total_minor=bill["total_minor"],
            details={"lines": bill["lines"], "energy": bill["energy"]},
        )
        for member, bill in result.bills.items()
    )
    return kept


def _days(month: Month) -> DateRange:
    return DateRange(month.first_day, (month + 1).first_day)


def _belongs(member: Member, month: Month) -> bool:
    return member.period.overlaps(_days(month))


def _listed(names: Sequence[str]) -> str:
    return ", ".join([*names[:_NAMES_SHOWN], *["…"] * (len(names) > _NAMES_SHOWN)])


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()


@cache
def _code_digest() -> str:
    """An upgrade that changes the calculation must not leave the old results in place."""
    sources = sorted(Path(engine.__file__).parent.rglob("*.py"))
    sources += [Path(inputs.__file__), Path(calculation.__file__)]
    return _digest([source.read_bytes() for source in sources])

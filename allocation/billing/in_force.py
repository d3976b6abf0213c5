"""Which method divides which month."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from allocation.community import audit
from allocation.community.models import Adoption, Community, Cost, Member, User
from allocation.community.questions import adoptions
from allocation.community.questions import method_in_force as method_in_force
from allocation.comparison.inputs import load_costs
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.question import Topology
from allocation.engine.questions import QUESTIONS, question_named
from allocation.errors import InputError
from allocation.network.feeders import stored_feeder
from allocation.network.settings import network_of
from allocation.periods import DateRange, Month
from allocation.text import explain, gettext
from allocation.toolkit.formatting import month_name

_KW_DIGITS = 9
_LARGEST_KW = 1_000_000


@dataclass(frozen=True)
class Decision:
    """What bills say about the vote behind their method."""

    title: str
    day: date
    follows_result: bool


@transaction.atomic
def put_in_force(
    *,
    community: Community,
    actor: User | None,
    question: str,
    choice: MethodChoice,
    from_month: Month,
    vote_id: int | None = None,
    decision: Decision | None = None,
    subscribed_kw: Mapping[str, float] | None = None,
    name: str = "",
    founding_reason: str = "",
) -> Adoption:
    """Bill by this method from that month on, in place of anything adopted from then or later.

    `subscribed_kw`, by member key, is what the comparison used; it is recorded only if the method
    divides by it. `name` is for a variant that the community has named. Raises InputError.
    """
    parameters = check_choice(community, question, choice)
    method = QUESTIONS[question].method(choice.method_id)
    community.lock()
    require_unbilled(community, question, from_month)
    later = adoptions(community, question).filter(start__gte=from_month.first_day)
    superseded = list(later.values_list("pk", flat=True))
    later.update(superseded_at=timezone.now())
    adoption = Adoption.objects.create(
        community=community,
        question=question,
        start=from_month.first_day,
        choice_key=choice.key,
        method_id=method.id,
        parameters=parameters,
        own_name="" if name in (method.name, gettext(method.name)) else name,
        vote_number=vote_id,
        vote_title=decision.title if decision else "",
        decided_on=decision.day if decision else None,
        overrules_vote=bool(decision and not decision.follows_result),
        founding_reason=founding_reason,
        adopted_by=actor,
    )
    audit.record(
        community,
        actor,
        "method.adopted",
        question=question,
        method=method.id,
        parameters=parameters,
        from_month=str(from_month),
        vote=vote_id,
        superseded=superseded,
    )
    if method.needs_subscription and subscribed_kw:
        _record_capacities(community, actor, subscribed_kw)
    return adoption


def check_choice(community: Community, question: str, choice: MethodChoice) -> dict[str, Any]:
    """Its parameters, all filled in. Raises InputError if the community cannot bill by it."""
    asked = question_named(question)
    method, filled_in = (
        asked.method(choice.method_id),
        asked.filled_in(choice, network_of(community)),
    )
    parameters = method.clean_parameters(filled_in.parameters)
    if reason := method.why_left_out(community.arrangement, parameters):
        raise InputError(explain(reason), code="method_not_usable", field="choice")
    if asked.topology and asked.needs_topology(filled_in) and stored_feeder(community) is None:
        raise InputError(gettext(asked.topology.needed), code="no_topology", field="choice")
    return parameters


def require_unbilled(community: Community, question: str, month: Month) -> None:
    if (earliest := first_open_month(community, question)) and month < earliest:
        message = gettext(
            "Invoices have been issued up to %(last)s, and those months keep their method. "
            "Choose %(first)s or a later month."
        )
        facts = {"last": month_name(earliest - 1), "first": month_name(earliest)}
        raise InputError(message % facts, code="month_invoiced", field="from_month")


def first_open_month(community: Community, question: str) -> Month | None:
    """The one after the last month invoiced under a method for this question, if there is one.

    Months invoiced before a cost was entered have no method to keep, and can get theirs later.
    """
    first = adoptions(community, question).first()
    last = community.billing_runs.aggregate(last=Max("month"))["last"]
    return Month.of(last) + 1 if first and last and first.start <= last else None


def cost_periods(community: Community) -> dict[str, list[DateRange]]:
    """By question's id, when it has a cost to share."""
    return {
        one.id: [x.period for x in load_costs(community, Cost.Pot(one.only_with)) if x.amount]
        if one.only_with
        else [DateRange()]
        for one in QUESTIONS.values()
    }


def questions_due(month: Month, periods: Mapping[str, Sequence[DateRange]]) -> list[str]:
    """Those that need a method before the month can be billed, given `cost_periods`."""
    days = days_of(month)
    return [question for question, own in periods.items() if any(map(days.overlaps, own))]


def topologies_needed(methods: Sequence[Adoption]) -> list[Topology]:
    """The plans of where meters sit that these methods go by."""
    found = (QUESTIONS[one.question].topology for one in methods if one.needs_topology)
    return [topology for topology in found if topology]


def days_of(month: Month) -> DateRange:
    return DateRange(month.first_day, (month + 1).first_day)


def _record_capacities(
    community: Community, actor: User | None, subscribed_kw: Mapping[str, float]
) -> None:
    changed, changes = [], {}
    for member in community.members.all():
        if member.key not in subscribed_kw:
            continue
        if not 0 <= subscribed_kw[member.key] <= _LARGEST_KW:
            message = gettext(
                "%(kw)s kW cannot be the subscribed capacity of %(member)s. "
                "Check their readings and compare again."
            )
            facts = {"kw": subscribed_kw[member.key], "member": member.name}
            raise InputError(message % facts, code="impossible_capacity", field="subscribed_kw")
        kw = round(Decimal(subscribed_kw[member.key]), _KW_DIGITS)
        if kw != member.subscribed_kw:
            changes[member.key] = {"before": member.subscribed_kw, "after": kw}
            member.subscribed_kw = kw
            changed.append(member)
    if changed:
        Member.objects.bulk_update(changed, ["subscribed_kw"], batch_size=200)
        audit.record(community, actor, "capacities.recorded", subscribed_kw=changes)

"""The kinds of what-if on offer, and what each person may see of their results."""

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from allocation.community.access import Access
from allocation.community.models import Community, Member
from allocation.community.prices import price_warning
from allocation.community.questions import asked_questions
from allocation.comparison.questions import WHAT_IF_KINDS
from allocation.comparison.results.everyone import FEWEST_MEMBERS
from allocation.comparison.whatif.kinds import AnyKind, AnyReport, Shown
from allocation.comparison.whatif.models import MemberOutcome, WhatIf
from allocation.toolkit.formatting import plain_number, unit_price


def offered_kinds(community: Community) -> dict[str, AnyKind]:
    asked = asked_questions(community)
    return {kind.id: kind for kind in WHAT_IF_KINDS.values() if kind.question in asked}


def title_of(what_if: WhatIf) -> str:
    """No two sets of figures have the same."""
    kind, currency = WHAT_IF_KINDS[what_if.kind], what_if.community.currency

    def shown(name: str, value: float) -> str:
        is_money = name == "investment" or name.endswith(("_per_kwh", "_per_kwp"))
        return unit_price(value, currency) if is_money else plain_number(value)

    figures = {name: shown(name, value) for name, value in what_if.figures.items()}
    unusual = [
        _(one.brief) % {"value": figures[one.id]}
        for one in kind.figures
        if one.brief and what_if.figures[one.id] != one.default
    ]
    title = _(kind.title) % figures
    return f"{title} ({'; '.join(unusual)})" if unusual else title


def warnings_of(what_if: WhatIf) -> list[str]:
    """About prices that look like cents."""
    doubts = (
        price_warning(_(one.label), what_if.figures[one.id], what_if.community.currency)
        for one in WHAT_IF_KINDS[what_if.kind].figures
        if one.id.endswith("_per_kwh")
    )
    return list(filter(None, doubts))


def report_of(what_if: WhatIf) -> AnyReport:
    return WHAT_IF_KINDS[what_if.kind].report(what_if)


def visible_what_ifs(access: Access) -> QuerySet[WhatIf]:
    what_ifs = access.community.what_ifs.select_related("job")
    return what_ifs if access.is_manager else what_ifs.exclude(finished_at=None)


def member_outcomes(what_if: WhatIf) -> QuerySet[MemberOutcome]:
    return what_if.member_outcomes.select_related("member").order_by("member")


def own_result(report: AnyReport, member: Member | None) -> Shown | None:
    outcome = report.what_if.member_outcomes.filter(member=member).first() if member else None
    return report.own(outcome) if outcome else None


def is_withheld(access: Access, what_if: WhatIf) -> bool:
    """Among very few members, the figures of all would give away a neighbour's."""
    return not access.is_manager and what_if.member_count < FEWEST_MEMBERS


def shown_summary(access: Access, report: AnyReport) -> Shown:
    summary = report.summary() | {"is_withheld": False}
    if access.is_manager:
        return summary
    if is_withheld(access, report.what_if):
        sentence = _(
            "Only managers see the figures of the whole community: with fewer than %(count)d "
            "members, they could give away what a neighbour uses or pays."
        )
        shown = {
            name: value if name in report.harmless else None for name, value in summary.items()
        }
        return shown | {"is_withheld": True, "sentence": sentence % {"count": FEWEST_MEMBERS}}
    # Beside the change for the others, the totals would tell the bills of those drawn.
    return summary | {"total": None} if summary.get("others") else summary


def shown_result(access: Access, what_if: WhatIf) -> Shown:
    if not what_if.finished_at:
        return {"summary": None, "details": None, "own": None}
    report = report_of(what_if)
    return {
        "summary": shown_summary(access, report),
        "details": report.details() if access.is_manager else None,
        "own": own_result(report, access.member),
    }

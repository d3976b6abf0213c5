"""What each person may see of the what-ifs."""

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from allocation.community.access import Access
from allocation.community.models import Member
from allocation.comparison.everyone import FEWEST_MEMBERS
from allocation.comparison.whatif.calculation import Json
from allocation.comparison.whatif.kinds import KINDS
from allocation.comparison.whatif.models import MemberOutcome, WhatIf

# Of a summary. Whatever is not named here is withheld among few members.
_HARMLESS = {"months", "span", "member_count", "is_estimate", "caveats"}
_HARMLESS |= {"traditional", "curtailment_per_kwh"}


def visible_what_ifs(access: Access) -> QuerySet[WhatIf]:
    what_ifs = access.community.what_ifs.select_related("job")
    return what_ifs if access.is_manager else what_ifs.exclude(finished_at=None)


def member_outcomes(what_if: WhatIf) -> QuerySet[MemberOutcome]:
    return what_if.member_outcomes.select_related("member").order_by("member")


def own_result(what_if: WhatIf, member: Member | None) -> Json | None:
    outcome = what_if.member_outcomes.filter(member=member).first() if member else None
    return KINDS[what_if.kind].own(what_if, outcome.result) if outcome else None


def named_results(what_if: WhatIf, only: Member | None) -> list[tuple[str, Json]]:
    """Of one member, or with None of all."""
    outcomes = member_outcomes(what_if).filter(member=only) if only else member_outcomes(what_if)
    return list(outcomes.values_list("member__name", "result"))


def shown_summary(access: Access, what_if: WhatIf) -> Json:
    """Among very few members, the figures of all would give away a neighbour's."""
    summary = KINDS[what_if.kind].summary(what_if) | {"is_withheld": False}
    if access.is_manager:
        return summary
    if what_if.member_count < FEWEST_MEMBERS:
        return {name: value if name in _HARMLESS else None for name, value in summary.items()} | {
            "is_withheld": True,
            "sentence": _(
                "Only managers see the figures of the whole community: with fewer than %(count)d "
                "members, they could give away what a neighbour uses or pays."
            )
            % {"count": FEWEST_MEMBERS},
        }
    # Beside the change for the others, the totals would tell the bills of those drawn.
    return summary | {"total": None} if summary.get("others") else summary


def shown_result(access: Access, what_if: WhatIf) -> Json:
    if not what_if.finished_at:
        return {"summary": None, "details": None, "own": None}
    kind = KINDS[what_if.kind]
    return {
        "summary": shown_summary(access, what_if),
        "details": kind.details(what_if) if access.is_manager else None,
        "own": own_result(what_if, access.member),
    }

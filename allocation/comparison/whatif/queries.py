"""What each person may see of the what-ifs."""

from django.db.models import QuerySet

from allocation.community.access import Access
from allocation.community.models import Member
from allocation.comparison.whatif.calculation import Json
from allocation.comparison.whatif.kinds import KINDS
from allocation.comparison.whatif.models import MemberOutcome, WhatIf


def visible_what_ifs(access: Access) -> QuerySet[WhatIf]:
    what_ifs = access.community.what_ifs.select_related("job")
    return what_ifs if access.is_manager else what_ifs.exclude(finished_at=None)


def member_outcomes(what_if: WhatIf) -> QuerySet[MemberOutcome]:
    return what_if.member_outcomes.select_related("member").order_by("member__name")


def own_result(what_if: WhatIf, member: Member | None) -> Json | None:
    outcome = what_if.member_outcomes.filter(member=member).first() if member else None
    return KINDS[what_if.kind].own(what_if, outcome.result) if outcome else None


def named_results(what_if: WhatIf, only: Member | None) -> list[tuple[str, Json]]:
    """Of one member, or with None of all."""
    outcomes = member_outcomes(what_if).filter(member=only) if only else member_outcomes(what_if)
    return list(outcomes.values_list("member__name", "result"))


def shown_result(access: Access, what_if: WhatIf) -> Json:
    if not what_if.finished_at:
        return {"summary": None, "details": None, "own": None}
    kind = KINDS[what_if.kind]
    return {
        "summary": kind.summary(what_if),
        "details": kind.details(what_if) if access.is_manager else None,
        "own": own_result(what_if, access.member),
    }

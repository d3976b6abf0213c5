"""Starting, working out and removing what-ifs. They only ever read the community's data."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.db import transaction
from django.utils import timezone

from allocation.codec import to_json
from allocation.community.models import Community, User
from allocation.comparison.fingerprints import fingerprint, is_from_another_engine
from allocation.comparison.inputs import load_setup, require_inputs
from allocation.comparison.methods import method_choices, offers, own_names
from allocation.comparison.questions import PLUGINS, WHAT_IF_KINDS
from allocation.comparison.runs import Marks
from allocation.comparison.whatif.kinds import AnyKind, WhatIfInputs
from allocation.comparison.whatif.models import MemberOutcome, WhatIf
from allocation.comparison.whatif.queries import offered_kinds
from allocation.engine.questions import question_named
from allocation.engine.studies.changes import Case
from allocation.errors import InputError
from allocation.jobs import Run, enqueue
from allocation.text import gettext as _
from allocation.toolkit.formatting import plain_number

WHAT_IF_JOB_KIND = "whatif.run"


@transaction.atomic
def start_what_if(
    *, community: Community, actor: User | None, kind: str, figures: Mapping[str, Any]
) -> WhatIf:
    """Queue one, or return the same one if it is under way or up to date. Raises InputError."""
    if kind not in WHAT_IF_KINDS:
        message = _("There is no what-if %(kind)s. Choose one of: %(known)s.")
        raise InputError(
            message % {"kind": kind, "known": ", ".join(offered_kinds(community))},
            code="unknown_kind",
            field="kind",
        )
    cleaned = _cleaned(WHAT_IF_KINDS[kind], figures)
    community.lock()
    _check(community, WHAT_IF_KINDS[kind], cleaned)
    for earlier in community.what_ifs.filter(kind=kind).select_related("job"):
        if earlier.figures == cleaned and not _needs_work(earlier):
            return earlier
    job = enqueue(WHAT_IF_JOB_KIND, community, actor)
    return WhatIf.objects.create(community=community, kind=kind, figures=cleaned, job=job)


@transaction.atomic
def repeat_what_if(*, community: Community, actor: User | None, what_if: WhatIf) -> None:
    """Work it out on today's inputs. Until that succeeds it keeps its result. Raises InputError."""
    community.lock()
    stored = community.what_ifs.filter(pk=what_if.pk).first()
    if stored and _needs_work(stored):
        _check(community, WHAT_IF_KINDS[stored.kind], stored.figures)
        stored.job = enqueue(WHAT_IF_JOB_KIND, community, actor)
        stored.save(update_fields=["job"])


@transaction.atomic
def remove_what_if(*, community: Community, what_if: WhatIf) -> None:
    community.lock()
    community.what_ifs.filter(pk=what_if.pk).delete()


def run_what_if(run: Run) -> None:
    community = run.job.community
    stored = community.what_ifs.filter(job=run.job)
    if (what_if := stored.first()) is None:
        return
    kind, base = WHAT_IF_KINDS[what_if.kind], _base_case(community)
    _require_asked(community, kind)
    offered = offers(community, kind.question)
    choices, names = [offer.choice for offer in offered], own_names(offered)
    # Taken before any reading is loaded, so that a change during the run shows as out of date.
    digests = fingerprint(community, base.setup, choices, kind.question)
    inputs = WhatIfInputs(
        community, base, question_named(kind.question), choices, names, run.report
    )
    result, by_member = kind.calculate(inputs, what_if.figures)
    with run.finishing():
        community.lock()
        if stored.update(result=to_json(result), fingerprint=digests, finished_at=timezone.now()):
            what_if.member_outcomes.all().delete()
            MemberOutcome.objects.bulk_create(
                MemberOutcome(what_if=what_if, member=member, result=to_json(by_member[member.key]))
                for member in community.members.all()
                if member.key in by_member
            )


def out_of_date(community: Community, what_ifs: Iterable[WhatIf]) -> set[int]:
    """The ids of those whose readings, setup or methods have changed since."""
    finished = [one for one in what_ifs if one.finished_at]
    if not finished:
        return set()
    setup = load_setup(community)
    now = {
        question: fingerprint(community, setup, method_choices(community, question), question)
        for question in {WHAT_IF_KINDS[one.kind].question for one in finished}
    }
    return {one.pk for one in finished if one.fingerprint != now[WHAT_IF_KINDS[one.kind].question]}


def marks_of(what_if: WhatIf) -> Marks:
    changes: list[str] = []
    if out_of_date(what_if.community, [what_if]):
        changes.append(
            _("The portal has been upgraded since, and may now arrive at other amounts.")
            if is_from_another_engine(what_if.fingerprint)
            else _("Readings, members, prices, costs or methods have changed.")
        )
    return Marks(what_if.finished_at, changes, what_if.estimated_share)


def _needs_work(what_if: WhatIf) -> bool:
    if what_if.job.is_active:
        return False
    return not what_if.finished_at or bool(out_of_date(what_if.community, [what_if]))


def _check(community: Community, kind: AnyKind, figures: Mapping[str, float]) -> None:
    _require_asked(community, kind)
    kind.check(_base_case(community), **figures)


def _require_asked(community: Community, kind: AnyKind) -> None:
    if kind.id not in offered_kinds(community):
        message = _(PLUGINS[kind.question].not_asked)
        raise InputError(message % {"name": _(kind.name)}, code="question_not_asked", field="kind")


def _base_case(community: Community) -> Case:
    span_s = require_inputs(community, _("What-ifs cannot be worked out yet."))
    return Case(load_setup(community), span_s)


def _cleaned(kind: AnyKind, given: Mapping[str, Any]) -> dict[str, float]:
    known = [figure.id for figure in kind.figures]
    if unknown := sorted(given.keys() - set(known)):
        message = _("This what-if has no figure %(name)s. It takes: %(known)s.")
        raise InputError(
            message % {"name": unknown[0], "known": ", ".join(known)},
            code="unknown_figure",
            field="figures",
        )
    cleaned = {}
    for figure in kind.figures:
        value = given.get(figure.id, figure.default)
        if not figure.accepts(value):
            message = (
                _("%(label)s: enter a whole number from %(least)s to %(most)s.")
                if figure.is_whole
                else _("%(label)s: enter a number from %(least)s to %(most)s.")
            )
            limits = {"least": plain_number(figure.minimum), "most": plain_number(figure.maximum)}
            raise InputError(
                message % {"label": _(figure.label), **limits}, code="bad_figure", field=figure.id
            )
        cleaned[figure.id] = figure.clean(value)
    return cleaned

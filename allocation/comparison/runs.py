"""Starting a comparison, running it month by month, and telling when it is out of date."""

from collections.abc import Callable

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.community.formatting import month_name
from allocation.community.jobs import Run, enqueue
from allocation.community.models import Community, Job, User
from allocation.community.questions import asked_question
from allocation.comparison.fingerprints import fingerprint, is_from_another_engine
from allocation.comparison.inputs import load_setup
from allocation.comparison.methods import find_question, offers, own_names
from allocation.comparison.models import Comparison, MonthPart
from allocation.comparison.parts import Inputs, complete, current_parts
from allocation.comparison.prerequisites import require_inputs
from allocation.comparison.saving import save_results
from allocation.engine.combining import combine
from allocation.engine.drafts import finish
from allocation.engine.plan import capacities_kw, plan_comparison
from allocation.engine.questions import ENERGY
from allocation.engine.setup import Span
from allocation.periods import Month

JOB_KIND = "comparison.run"
_DRAFT_SHARE = 0.6  # of the progress bar


@transaction.atomic
def start_comparison(
    *, community: Community, actor: User | None, question: str = ENERGY.id
) -> Comparison:
    """Queue a comparison, or return the one under way. Raises InputError if inputs are missing."""
    community.lock()
    asked_question(community, question)
    under_way = community.comparisons.filter(
        question=question, job__state__in=Job.ACTIVE_STATES
    ).first()
    if under_way:
        return under_way
    _require_inputs(community)
    job = enqueue(JOB_KIND, community, actor)
    return Comparison.objects.create(community=community, question=question, job=job)


def run_comparison(run: Run) -> None:
    community = run.job.community
    comparison = community.comparisons.get(job=run.job)
    question = find_question(comparison.question)
    setup, offered = load_setup(community), offers(community, question.id)
    choices, comparison.own_names = [offer.choice for offer in offered], own_names(offered)
    # Taken before any reading is loaded, so that a change during the run shows as out of date.
    comparison.fingerprint = fingerprint(community, setup, choices, question.id)
    inputs = Inputs(community, question, setup, choices, _require_inputs(community))
    parts = current_parts(inputs)

    drafting = _progress(run, _("Comparing the methods for %(month)s."), 0, _DRAFT_SHARE)
    complete(run, inputs, [part for part in parts if not part.draft], drafting)
    plan = plan_comparison(part.draft["summary"] for part in parts)
    subscribed_kw = capacities_kw(setup, plan)
    sizes_kwp = plan["own_system_kwp"] if "own_system" in question.benchmarks else None
    for part in parts:
        members = part.draft["result"]["energy"]
        part.planned_kwp = {member: sizes_kwp[member] for member in members} if sizes_kwp else {}
    MonthPart.objects.bulk_update(parts, ["planned_kwp"])
    sizing = _progress(run, _("Adding the benchmarks for %(month)s."), _DRAFT_SHARE, 1)
    complete(run, inputs, [part for part in parts if not part.is_ready], sizing)

    results = []
    for part in parts:
        costs = {key: cost for key, (_kwp, cost) in part.own_systems.items()} if sizes_kwp else None
        results.append(
            finish(part.draft, subscribed_kw, costs, choices, question, setup.minor_digits)
        )
    combined = combine(results, choices, question)
    with run.finishing():
        save_results(comparison, choices, results, combined, subscribed_kw)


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
        "network": _("The network's cost, figures or feeder have changed."),
        "methods": _("A method's settings have changed."),
    }
    changes = [
        text
        for part, text in sentences.items()
        if now.get(part) != comparison.fingerprint.get(part)
    ]
    names = {offer.choice.key: offer.name for offer in offered if offer.is_variant}
    if any(comparison.own_names.get(key, name) != name for key, name in names.items()):
        changes.append(_("A variant has been renamed."))
    return changes


def _require_inputs(community: Community) -> Span:
    return require_inputs(community, _("The methods cannot be compared yet."))


def _progress(
    run: Run, step: str, done_before: float, done_after: float
) -> Callable[[float, Month], None]:
    return lambda done, month: run.report(
        done_before + (done_after - done_before) * done, step % {"month": month_name(month)}
    )

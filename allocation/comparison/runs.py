"""Starting a comparison, running it month by month, and telling when it is out of date."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.community.formatting import month_name
from allocation.community.jobs import Run, enqueue
from allocation.community.models import Community, Job, User
from allocation.comparison.inputs import fingerprint, load_setup, missing_inputs
from allocation.comparison.methods import find_question, offers, own_names
from allocation.comparison.models import Comparison
from allocation.comparison.saving import save_results
from allocation.engine.comparison import combine, compare_month, plan_comparison, summarise_month
from allocation.engine.questions import ENERGY
from allocation.engine.results import Plan
from allocation.engine.series import Series
from allocation.engine.setup import Setup, Subscription
from allocation.errors import InputError
from allocation.metering import store
from allocation.periods import Month, months_touching

JOB_KIND = "comparison.run"
_SURVEY_SHARE = 0.35  # of the progress bar


@transaction.atomic
def start_comparison(
    *, community: Community, actor: User | None, question: str = ENERGY.id
) -> Comparison:
    """Queue a comparison, or return the one under way. Raises InputError if inputs are missing."""
    find_question(question)
    community.lock()
    under_way = community.comparisons.filter(
        question=question, job__state__in=[Job.State.QUEUED, Job.State.RUNNING]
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
    comparison.fingerprint = fingerprint(community, setup, choices)
    _require_inputs(community)
    span_s = store.covered_span_s(community)
    assert span_s is not None
    months = list(months_touching(*span_s, setup.zone))

    survey = _each_month(run, months, _("Reading %(month)s."), 0, _SURVEY_SHARE)
    plan = plan_comparison(summarise_month(setup, series, m, span_s) for m, series in survey)
    subscribed_kw = capacities_kw(setup, plan)
    setup = replace(setup, subscriptions=tuple(Subscription(*one) for one in subscribed_kw.items()))
    work = _each_month(run, months, _("Comparing the methods for %(month)s."), _SURVEY_SHARE, 1)
    results = [
        compare_month(setup, series, month, span_s, plan, choices, question)
        for month, series in work
    ]
    combined = combine(results, choices, question)
    with run.finishing():
        save_results(comparison, choices, results, combined, subscribed_kw)


def changes_since(comparison: Comparison) -> list[str]:
    """In plain sentences, why a finished comparison is out of date; empty if it is not."""
    community = comparison.community
    offered = offers(community, comparison.question)
    now = fingerprint(community, load_setup(community), [offer.choice for offer in offered])
    sentences = {
        "readings": _("Readings have been added or corrected."),
        "setup": _("Members, meters, shares, prices or costs have changed."),
        "methods": _("A method's settings have changed."),
    }
    changes = [
        text for part, text in sentences.items() if now[part] != comparison.fingerprint[part]
    ]
    names = {offer.choice.key: offer.name for offer in offered if offer.is_variant}
    if any(comparison.own_names.get(key, name) != name for key, name in names.items()):
        changes.append(_("A variant has been renamed."))
    return changes


def _require_inputs(community: Community) -> None:
    if missing := missing_inputs(community):
        reasons = [one.reason for one in missing]
        raise InputError("\n".join([_("The methods cannot be compared yet."), *reasons]))


def _each_month(
    run: Run, months: Sequence[Month], step: str, done_before: float, done_after: float
) -> Iterator[tuple[Month, list[Series]]]:
    for index, month in enumerate(months):
        done = done_before + (done_after - done_before) * index / len(months)
        run.report(done, step % {"month": month_name(month)})
        yield month, store.load_month(run.job.community, month).series


def capacities_kw(setup: Setup, plan: Plan) -> dict[str, float]:
    """One figure per member for the whole span, so that bills can use the very same ones.

    Members without a record get the plan's figure, brought to the scale of the records.
    """
    planned = plan["subscribed_kw"]
    recorded = {one.member: float(one.kw) for one in setup.subscriptions if one.member in planned}
    planned_kw = sum(planned[member] for member in recorded)
    scale = sum(recorded.values()) / planned_kw if planned_kw else 1
    return {member: round(kw * scale, 6) for member, kw in planned.items()} | recorded

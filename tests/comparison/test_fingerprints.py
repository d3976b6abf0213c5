"""What counts as a change, and what an upgrade does to results, votes and issued months."""

from dataclasses import dataclass, fields, is_dataclass, make_dataclass, replace
from datetime import date, timedelta
from decimal import Decimal

import pytest

from allocation import engine
from allocation.billing.issuing import ISSUE_JOB
from allocation.billing.models import CachedBillingMonth, Invoice
from allocation.billing.months import calculation
from allocation.billing.months.cache import BillingCache
from allocation.billing.months.checks import review
from allocation.community.models import Price
from allocation.comparison import fingerprints
from allocation.comparison.fingerprints import digest
from allocation.comparison.models import CachedMonth, Comparison
from allocation.comparison.queries import member_costs
from allocation.comparison.runs import changes_since
from allocation.comparison.whatif.runs import out_of_date, start_what_if
from allocation.engine.questions import ENERGY
from allocation.errors import InputError
from allocation.jobs import enqueue, run_queued_jobs
from decision.adoption import adopt_winner
from decision.ballots import cast_ballot
from decision.votes import close_vote, draft_vote, open_vote
from tests.engine import pinned
from tests.support.cast import by_manager
from tests.support.invoices import issued, ready_to_issue
from tests.support.scenario import FIRST_MONTH, compare, equip


@pytest.fixture
def upgrade(monkeypatch):
    """To a new engine. With `arithmetic`, "One price per kWh" then divides equally."""

    def apply(*, arithmetic):
        monkeypatch.setattr(engine, "VERSION", engine.VERSION + 1)
        if arithmetic:
            changed = replace(
                ENERGY.methods["flat_energy"], charges=ENERGY.methods["equal"].charges
            )
            monkeypatch.setitem(ENERGY.methods, "flat_energy", changed)

    return apply


def drafted_vote(cast):
    last_day = cast.community.today() + timedelta(days=7)
    return draft_vote(**by_manager(cast), title="Vote", last_day=last_day)


def state(cast):
    return BillingCache(cast.community).get(FIRST_MONTH).state


def renamed(value):
    """The same values in classes and fields of other names."""
    if isinstance(value, tuple):
        return tuple(map(renamed, value))
    if not is_dataclass(value):
        return value
    kept = [field for field in fields(value) if field.compare]
    values = [renamed(getattr(value, field.name)) for field in kept]
    kind = make_dataclass("Other", [f"other_{place}" for place in range(len(kept))], frozen=True)
    for other, field, new in zip(fields(kind), kept, values, strict=True):
        other.default = new if getattr(value, field.name) == field.default else field.default
    return kind(*values)


def test_renaming_classes_and_fields_is_no_change():
    *_, (_case, _question, setup) = pinned.cases()
    assert "Branch" not in repr(renamed(setup))
    assert digest(renamed(setup)) == digest(setup)


def test_a_new_field_counts_once_it_is_used():
    @dataclass
    class Before:
        kwh: float

    @dataclass
    class After:
        kwh: float
        owner: str = ""

    assert digest(Before(7)) == digest(After(Decimal("7.00"))) != digest(After(7, "ana"))


def test_values_keep_their_place_and_their_kind():
    different = [(1, 2), (2, 1), ((1,), 2), (1, "2"), (1, None), (1, 0), (1, 2.000001)]
    assert len({digest(*values) for values in different}) == len(different)
    with pytest.raises(TypeError):
        digest(object())


def test_stored_fingerprints_still_match():
    """If this fails, fields were reordered, and an upgrade would outdate every comparison."""
    *_, (_case, _question, setup) = pinned.cases()
    assert digest(setup)[:16] == "15755a0955baa567"


def test_a_cached_month_has_the_layout_that_its_fingerprint_names(cast):
    """If this fails, raise CACHE_LAYOUT, or an upgrade would use months in the old one."""
    equip(cast, months=1)
    compare(cast)
    month = CachedMonth.objects.get().draft
    layout = sorted(month), sorted(month["result"])
    assert (fingerprints.CACHE_LAYOUT, digest(layout)[:16]) == (1, "4729f3c6bb08d446")


def test_after_other_arithmetic_a_vote_opens_only_on_what_will_be_billed(cast, upgrade):
    ready_to_issue(cast)
    old, vote = compare(cast), drafted_vote(cast)
    BillingCache(cast.community).get(FIRST_MONTH)
    upgrade(arithmetic=True)
    assert len(changes_since(old)) == 1
    with pytest.raises(InputError):
        open_vote(vote=vote, actor=cast.manager)

    compare(cast)
    open_vote(vote=vote, actor=cast.manager)
    before, compared = (
        member_costs(one, cast.ben).methods["flat_energy"] for one in (old, vote.comparison)
    )
    billed = BillingCache(cast.community).get(FIRST_MONTH).bill_of(cast.ben.pk).net
    # 12 of 29 kWh of a pool of 261.50, and then a third of it.
    assert (before, compared, billed) == (Decimal("108.21"), Decimal("87.17"), Decimal("87.17"))


def test_an_open_vote_outlasts_an_upgrade(cast, upgrade):
    equip(cast, months=1)
    compare(cast)
    vote = open_vote(vote=drafted_vote(cast), actor=cast.manager)
    upgrade(arithmetic=False)
    cast_ballot(vote=vote, member=cast.ana, ticked=["fairness"])
    close_vote(vote=vote, actor=cast.manager)
    adopt_winner(vote=vote, actor=cast.manager, from_month=FIRST_MONTH)
    assert state(cast) == "ready"


def test_another_engine_outdates_what_ifs(cast, upgrade):
    equip(cast, months=1)
    what_if = start_what_if(**by_manager(cast), kind="less_use", figures={})
    run_queued_jobs()
    what_if.refresh_from_db()
    assert out_of_date(cast.community, [what_if]) == set()
    upgrade(arithmetic=False)
    assert out_of_date(cast.community, [what_if]) == {what_if.pk}


def test_a_comparison_that_recorded_no_engine_is_out_of_date_for_that_reason_alone(cast):
    equip(cast, months=1)
    compare(cast)
    Comparison.objects.update(fingerprint=dict.fromkeys(["setup", "readings", "methods"], "0" * 64))
    assert len(changes_since(Comparison.objects.get())) == 1


def test_another_layout_redoes_drafts_and_outdates_nothing(cast, monkeypatch):
    issued(cast)
    comparison, before = compare(cast), CachedBillingMonth.objects.get().fingerprint
    monkeypatch.setattr(fingerprints, "CACHE_LAYOUT", fingerprints.CACHE_LAYOUT + 1)
    assert (state(cast), changes_since(comparison)) == ("issued", [])
    assert CachedBillingMonth.objects.get().fingerprint != before


@pytest.mark.parametrize(("arithmetic", "expected"), [(False, "issued"), (True, "outdated")])
def test_an_upgrade_outdates_an_issued_month_only_if_an_amount_moves(
    cast, upgrade, arithmetic, expected
):
    issued(cast)
    upgrade(arithmetic=arithmetic)
    assert state(cast) == expected


def test_lines_split_differently_leave_an_issued_month_issued(cast, upgrade, monkeypatch):
    issued(cast, percent="0")
    taxes_on = calculation.taxes_on
    monkeypatch.setattr(
        calculation,
        "taxes_on",
        lambda charges, payouts, *rest: taxes_on(charges + 5, payouts - 5, *rest),
    )
    upgrade(arithmetic=False)
    month = BillingCache(cast.community).get(FIRST_MONTH)
    assert month.draft.figures.amounts_digest != month.figures.amounts_digest
    assert month.state == "issued"


def test_issuing_queued_before_an_upgrade_waits_for_another_look(cast, upgrade):
    ready_to_issue(cast)

    def queue():
        token = review(BillingCache(cast.community), FIRST_MONTH).token
        return enqueue(ISSUE_JOB, cast.community, cast.admin, month=str(FIRST_MONTH), token=token)

    job = queue()
    upgrade(arithmetic=True)
    run_queued_jobs()
    job.refresh_from_db()
    assert (job.state, Invoice.objects.count()) == ("failed", 0)
    queue()
    run_queued_jobs()
    assert Invoice.objects.count() == 3


def test_a_later_price_leaves_an_earlier_months_draft_as_it_is(cast):
    months = ready_to_issue(cast, months=2)
    BillingCache(cast.community).get_many(months)
    Price.objects.create(community=cast.community, kind="buy", per_kwh=1, start=date(2025, 2, 10))
    assert [one.is_pending for one in BillingCache(cast.community).peek(months)] == [False, True]

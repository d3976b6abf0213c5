"""An estimated year, and what is dated after it begins. Today is 10 November 2026."""

from datetime import UTC, date, datetime

import pytest
import time_machine

from allocation.community.models import ShareHolding
from allocation.comparison.whatif.first_year import suggested_first_month
from allocation.comparison.whatif.later_starts import stored_year_warning
from allocation.metering.readings import store
from allocation.periods import Month
from tests.comparison.whatif.test_first_year import estimate
from tests.comparison.whatif.test_what_ifs import totals, url, work_out
from tests.support.codes import refused
from tests.support.scenario import compare, equip

APRIL = date(2027, 4, 1)


@pytest.fixture(autouse=True)
def community(cast):
    equip(cast, months=0)
    with time_machine.travel(datetime(2026, 11, 10, tzinfo=UTC)):
        yield cast.community


def invest(community, start=APRIL):
    terms = {"amount": 24000, "lifetime_years": 20, "interest_percent": 0}
    community.costs.create(name="Panels", pot="assets", kind="investment", start=start, **terms)


@pytest.mark.parametrize(
    "plan",
    [
        invest,
        lambda c: c.costs.filter(pot="service").update(start=APRIL),
        lambda c: c.batteries.create(capacity_kwh=10, start=APRIL),
        lambda c: c.meters.filter(kind="plant").update(start=APRIL),
        lambda c: c.members.filter(name="ben").update(joined=date(2027, 3, 2)),
        lambda c: c.prices.filter(kind="sell").update(start=APRIL),
        lambda c: c.prices.create(kind="plant", per_kwh=1, start=APRIL),
        lambda c: ShareHolding.objects.update(start=APRIL),
    ],
)
def test_the_suggested_year_begins_when_everything_counts(community, plan):
    plan(community)
    assert suggested_first_month(community) == Month(2027, 4)


def test_a_new_amount_or_a_distant_replacement_does_not_put_it_off(community):
    community.prices.create(kind="buy", per_kwh=1, start=APRIL)
    community.costs.filter(pot="service").update(end=APRIL)
    community.costs.create(name="Service", pot="service", amount=150, start=APRIL)
    invest(community, date(2038, 1, 1))
    assert suggested_first_month(community) == Month(2025, 11)


def test_the_suggested_year_bears_the_plants_whole_cost(cast, community):
    community.prices.update(per_kwh=0)
    invest(community)
    estimate(cast, first_month=None)
    assert totals(work_out(cast, "more_use"))[0] == (1200 + 600 + 120) * 100


def test_a_year_with_the_plants_output_and_not_its_cost_is_refused(cast, community):
    invest(community)
    with refused("cost_starts_later", "first_month") as refusal:
        estimate(cast, first_month=Month(2026, 11))
    refusal.match(r"Panels.*April 2027")
    assert store.covered_span_s(community) is None


def test_a_plant_gives_nothing_before_its_first_day(cast, community):
    community.meters.filter(kind="plant").update(start=APRIL)
    invest(community)
    estimate(cast, first_month=Month(2026, 11))
    blocks = store.current_blocks(community).filter(meter__kind="plant")
    assert min(block.month for block in blocks) == APRIL


def test_a_cost_entered_after_the_estimate_is_pointed_out(cast, community, signed_in):
    estimate(cast, first_month=None)
    assert stored_year_warning(community) == ""
    invest(community)
    compare(cast)
    assert "Panels (1 Apr 2027)" in signed_in(cast.ana.user).get(url("comparison:mine")).text


def test_the_api_warns_of_what_a_chosen_year_misses(cast, community, api):
    community.batteries.create(capacity_kwh=10, start=APRIL)
    uses = [
        {"member": x.pk, "kwh": 900, "household_type": "family"} for x in community.members.all()
    ]
    body = {"uses": uses, "yield_kwh_per_kwp": 950, "first_month": "2026-11"}
    (warning,) = (
        api(cast.manager).post(url("whatif-api:first-year"), body, "json").json()["warnings"]
    )
    assert "April 2027" in warning

from decimal import Decimal

import pytest

from allocation.community.models import Adoption
from allocation.community.questions import method_in_force
from allocation.errors import InputError
from tests.support.homes import JUNE, adopt


def methods_around_june(cast):
    found = (method_in_force(cast.community, JUNE + offset) for offset in range(-2, 3))
    return [one and one.method_id for one in found]


@pytest.mark.parametrize(
    ("second_from", "expected"),
    [
        (JUNE + 1, [None, None, "equal", "flat_energy", "flat_energy"]),
        (JUNE, [None, None, "flat_energy", "flat_energy", "flat_energy"]),
        (JUNE - 1, [None, "flat_energy", "flat_energy", "flat_energy", "flat_energy"]),
    ],
)
def test_the_later_adoption_holds_from_its_month_on(cast, second_from, expected):
    adopt(cast, "equal", JUNE)
    adopt(cast, "flat_energy", second_from)
    assert methods_around_june(cast) == expected
    assert Adoption.objects.count() == 2


def test_a_method_belongs_to_one_community_and_question(cast):
    adopt(cast, "equal")
    assert method_in_force(cast.other_community, JUNE) is None
    assert method_in_force(cast.community, JUNE, "network") is None


def test_adoption_fixes_the_defaults_and_is_audited(cast):
    adopt(cast, "mid_market", vote_id=7, name="Halfway")
    found = method_in_force(cast.community, JUNE)
    assert (found.parameters, found.vote_number, found.name) == (
        {"seller_share": 0.5},
        7,
        "Halfway",
    )
    entry = cast.community.audit_entries.get()
    assert (entry.action, entry.actor) == ("method.adopted", cast.manager)


@pytest.mark.parametrize(("method", "kw"), [("capacity_subscription", "0.123456"), ("equal", None)])
def test_capacities_are_recorded_only_for_the_method_that_uses_them(cast, method, kw):
    adopt(cast, method, subscribed_kw={cast.ana.key: 0.123456})
    cast.ana.refresh_from_db()
    assert cast.ana.subscribed_kw == (kw and Decimal(kw))


@pytest.mark.parametrize(
    ("method", "parameters", "kw"),
    [
        ("dice", {}, 1),
        ("fixed_price", {}, 1),
        ("mid_market", {"seller_share": 2}, 1),
        ("capacity_subscription", {}, -1),
        ("capacity_subscription", {}, float("nan")),
    ],
)
def test_a_refused_adoption_leaves_the_earlier_one_in_force(cast, method, parameters, kw):
    adopt(cast, "equal")
    with pytest.raises(InputError):
        adopt(cast, method, JUNE, parameters, subscribed_kw={cast.ana.key: kw})
    assert method_in_force(cast.community, JUNE).method_id == "equal"

"""A second press, a form left open, and taking a mistake back."""

from datetime import date, timedelta
from decimal import Decimal
from importlib import import_module
from random import Random

import pytest
from django.apps import apps
from django.db import connection

from allocation.community.communities import found_community
from allocation.community.costs import add_cost
from allocation.community.members import add_member, change_member
from allocation.community.models import Community, ShareHolding, ShareSale
from allocation.community.prices import set_price
from allocation.community.shares import remove_sale, sell_shares, set_shares
from allocation.metering.assignments import add_assigned_meter
from allocation.metering.models import Meter
from community_portal.set_up.communities import remove_community
from tests.community.test_share_sales import JUNE, MARCH, acting, units  # noqa: F401
from tests.support.cast import by_manager
from tests.support.codes import refused

DETAILS = {"name": "Ash", "timezone": "Europe/Vienna", "currency": "EUR"}
with_shares = pytest.mark.usefixtures("acting")


def sell(cast, seller, buyer, amount, day=MARCH):
    sell_shares(**by_manager(cast), seller=seller, buyer=buyer, units=amount, day=day)


def holdings():
    return set(ShareHolding.objects.values_list("member", "units", "start", "end"))


def seen(page):
    return {"seen": page.text.split('name="seen" value="')[1].split('"')[0].replace("&quot;", '"')}


def last_notice(client, url, data):
    return list(client.post(url, data, follow=True).context["messages"])[-1].level_tag


@with_shares
def test_a_second_equal_sale_counts_and_is_pointed_out(cast, signed_in):
    client = signed_in(cast.manager)
    sale = {"seller": cast.ana.pk, "buyer": cast.cho.pk, "units": "2", "day": MARCH}
    notices = [last_notice(client, "/c/elm/shares/sell/", sale) for _form in range(2)]
    assert notices == ["success", "warning"]
    assert units(cast, JUNE) == [1, 3, 4]


@with_shares
def test_the_page_shows_what_removing_a_sale_changes_before_it_does(cast, signed_in):
    sell(cast, cast.ana, cast.cho, 2)
    client, url = (
        signed_in(cast.manager),
        f"/c/elm/shares/sales/{ShareSale.objects.get().pk}/remove/",
    )
    changes = client.get(url).context["changes"]
    assert [(one.member, one.period.start, one.before, one.after) for one in changes] == [
        (cast.cho, MARCH, 2, 0),
        (cast.ana, MARCH, 3, 5),
    ]
    assert units(cast, JUNE) == [3, 3, 2]
    client.post(url)
    assert units(cast, JUNE) == [5, 3, 0]
    assert cast.community.audit_entries.first().action == "shares.sale_removed"


@with_shares
def test_a_sale_whose_units_were_sold_on_goes_only_after_that_one(cast, api):
    sell(cast, cast.ana, cast.cho, 2)
    sell(cast, cast.cho, cast.ben, 1, JUNE)
    client, url = api(cast.manager), "/api/v1/communities/elm/shares/sales/"
    later, earlier = (sale["id"] for sale in client.get(url).json()["results"])
    answers = [client.delete(f"{url}{pk}/").status_code for pk in (earlier, later, earlier)]
    assert answers == [400, 204, 204]


@with_shares
def test_removing_all_sales_in_any_order_restores_the_holdings(cast):
    random, members = Random(12), [cast.ana, cast.ben, cast.cho]
    set_shares(**by_manager(cast), units=dict.fromkeys(members, 50))
    before = holdings()
    for _sale in range(12):
        day = MARCH + timedelta(random.randrange(5))
        sell(cast, *random.sample(members, 2), random.randint(1, 4), day)
    assert holdings() != before
    sales = list(ShareSale.objects.all())
    for sale in random.sample(sales * 2, len(sales) * 2):
        remove_sale(**by_manager(cast), sale=sale)
    assert holdings() == before


@with_shares
def test_the_upgrade_finds_earlier_sales_in_the_log(cast):
    sell(cast, cast.ana, cast.cho, Decimal("1.5"))
    set_shares(**by_manager(cast), units={cast.cho: 7}, start=JUNE)
    sell(cast, cast.ana, cast.ben, 1, JUNE)
    ShareSale.objects.all().delete()
    migration = import_module("allocation.community.migrations.0003_assets_and_adoptions")
    migration.take_sales_from_the_log(apps, connection.schema_editor())
    assert list(ShareSale.objects.values_list("buyer", "units", "day", "units_set_since")) == [
        (cast.ben.pk, 1, JUNE, False),
        (cast.cho.pk, Decimal("1.5"), MARCH, True),
    ]


@with_shares
def test_a_shares_form_left_open_does_not_undo_a_newer_change(cast, signed_in):
    client = signed_in(cast.manager)
    old = seen(client.get("/c/elm/shares/"))
    set_shares(**by_manager(cast), units={cast.ana: 9})
    client.post("/c/elm/shares/", old | {f"units-{cast.ana.pk}": "5", f"units-{cast.ben.pk}": "4"})
    assert units(cast, JUNE) == [9, 3, 0]


def test_a_member_form_left_open_does_not_move_the_last_day_back_by_one(cast, signed_in):
    client, url = signed_in(cast.manager), f"/c/elm/members/{cast.ana.pk}/"
    change_member(**by_manager(cast), member=cast.ana, left=date(2025, 7, 2))
    old = seen(client.get(url))
    change_member(**by_manager(cast), member=cast.ana, left=date(2025, 7, 1))
    answer = client.post(url, old | {"name": "ana", "left": "2025-07-01"})
    assert answer.context["form"]["left"].value() == date(2025, 6, 30)
    assert cast.community.members.get(name="ana").left == date(2025, 7, 1)


def test_the_member_page_shows_the_capacity_level(cast, signed_in):
    add_cost(**by_manager(cast), name="Line", pot="network", amount=Decimal(100))
    dee = add_member(**by_manager(cast), name="Dee", network_level_kw=Decimal("4.5"))
    page = signed_in(cast.manager).get(f"/c/elm/members/{dee.pk}/")
    assert 'name="network_level_kw" value="4.5"' in page.text


def test_leavers_are_counted_apart(cast, signed_in):
    today = cast.community.today()
    change_member(**by_manager(cast), member=cast.ana, left=today)
    change_member(**by_manager(cast), member=cast.ben, left=today + timedelta(days=1))
    context = signed_in(cast.manager).get("/c/elm/members/").context
    assert (context["member_count"], context["former_count"]) == (2, 1)


def test_a_second_equal_cost_counts_and_is_pointed_out(cast, signed_in):
    client, cost = signed_in(cast.manager), {"name": "Loan", "amount": "120.50", "pot": "assets"}
    notices = [last_notice(client, "/c/elm/prices/costs/new/", cost) for _form in range(2)]
    assert notices == ["success", "warning"]
    assert cast.community.costs.count() == 2


def test_an_empty_community_goes_with_its_set_up_and_frees_its_address(cast, signed_in):
    ash, client = found_community(actor=cast.manager, **DETAILS), signed_in(cast.manager)
    founder = {"community": ash, "actor": cast.manager}
    set_price(**founder, kind="buy", per_kwh=Decimal("0.3"))
    add_assigned_meter(**founder, member=None, code="roof", kind=Meter.Kind.PLANT)
    assert client.get("/c/ash/settings/remove/").status_code == 200
    client.post("/c/ash/settings/remove/")
    assert client.get("/c/ash/").status_code == 404
    assert not any(rows.exists() for rows in (ash.prices, ash.meters, ash.appointments))
    assert not Community.objects.filter(name="Ash").exists()
    assert ash.audit_entries.first().action == "community.removed"
    assert found_community(actor=cast.manager, **DETAILS).slug == "ash"


def test_a_community_with_members_stays(cast, api):
    assert api(cast.admin).delete("/api/v1/communities/elm/").status_code == 400
    assert cast.community.appointments.count() == 2


def test_a_community_with_a_bank_statement_stays(cast):
    ash = found_community(actor=cast.manager, **DETAILS)
    ash.bank_entries.create(day=JUNE, amount_minor=100, fingerprint="f")
    with refused("community_not_empty"):
        remove_community(community=ash, actor=cast.manager)

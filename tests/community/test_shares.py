from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest

from allocation.community.models import Member, ShareHolding
from allocation.community.shares import set_shares, shares_on
from allocation.errors import InputError
from community_portal.set_up.list_files import ListFile
from community_portal.set_up.list_imports import import_shares
from tests.support.cast import by_manager
from tests.support.codes import refused

JUNE, JULY = date(2025, 6, 1), date(2025, 7, 1)


def history(member):
    return list(member.holdings.values_list("units", "start", "end"))


def fractions(cast, day):
    return [share.fraction for share in shares_on(cast.community, day)]


def test_shares_are_equal_until_a_present_member_holds_any(cast):
    Member.objects.filter(pk=cast.cho.pk).update(joined=JULY)
    set_shares(units={cast.cho: 6}, **by_manager(cast))
    assert fractions(cast, JUNE) == [0.5, 0.5, None]
    set_shares(units={cast.ana: 2}, **by_manager(cast))
    assert fractions(cast, JUNE) == [1, 0, None]
    assert fractions(cast, JULY) == [0.25, 0, 0.75]


def test_a_sale_keeps_the_history_and_a_correction_keeps_the_sale(cast):
    set_shares(units={cast.ana: 10}, **by_manager(cast))
    set_shares(units={cast.ana: 4, cast.ben: 6}, start=JULY, **by_manager(cast))
    set_shares(units={cast.ana: 12}, **by_manager(cast))
    assert history(cast.ana) == [(12, None, JULY), (4, JULY, None)]
    assert history(cast.ben) == [(6, JULY, None)]
    set_shares(units={cast.ana: 12, cast.ben: 0}, start=JULY, **by_manager(cast))
    assert (history(cast.ana), history(cast.ben)) == ([(12, None, None)], [])


def test_holdings_follow_a_day_by_day_ledger(cast):
    random, days = Random(1), [JUNE + timedelta(days=n) for n in range(8)]
    ledger = [0] * len(days)
    for _change in range(60):
        first, units = random.randrange(len(days)), random.randrange(4)
        set_shares(units={cast.ana: units}, start=days[first], **by_manager(cast))
        replaced = ledger[first]
        while first < len(days) and ledger[first] == replaced:
            ledger[first] = units
            first += 1
        held = list(cast.ana.holdings.all())
        assert [sum(h.units for h in held if day in h.period) for day in days] == ledger


@pytest.mark.parametrize("units", ["-1", "1e10", "0.0000001", "NaN", "1e999999999"])
def test_impossible_units_save_nothing(cast, units):
    with pytest.raises(InputError) as refusal:
        set_shares(units={cast.ana: 1, cast.ben: Decimal(units)}, **by_manager(cast))
    assert refusal.value.field == "units"
    assert not ShareHolding.objects.exists()


def test_the_shares_page_saves_only_its_own_boxes_from_the_chosen_day(cast, signed_in):
    set_shares(units={cast.ana: 3, cast.ben: 1}, **by_manager(cast))
    boxes = {f"units-{cast.ana.pk}": "", f"units-{cast.cho.pk}": "7"}
    page = signed_in(cast.manager).post("/c/elm/shares/?start=2025-07-01", boxes, follow=True)
    assert fractions(cast, JUNE) == [0.75, 0.25, 0]
    assert fractions(cast, JULY) == [0, 0.125, 0.875]
    assert "87.5%" in page.text


def test_the_downloaded_shares_import_again(cast, signed_in):
    client = signed_in(cast.manager)
    formula = Member.objects.create(community=cast.community, name="=1+1")
    set_shares(units={formula: 1200}, **by_manager(cast))
    content = client.get("/c/elm/shares/shares.csv").content.replace(b"'=1+1,1200", b"'=1+1,50")
    import_shares(file=ListFile("s.csv", content), start=JULY, **by_manager(cast))
    assert history(formula) == [(1200, None, JULY), (50, JULY, None)]


@pytest.mark.parametrize(("language", "line"), [("en", "ana,1.2340"), ("de", "ana;1,2340")])
def test_downloaded_shares_are_not_mistaken_for_thousands(cast, signed_in, language, line):
    client = signed_in(cast.manager)
    set_shares(units={cast.ana: Decimal("1.234")}, **by_manager(cast))
    content = client.get("/c/elm/shares/shares.csv", HTTP_ACCEPT_LANGUAGE=language).content
    assert line in content.decode().lower()
    set_shares(units={cast.ana: 7}, **by_manager(cast))
    import_shares(file=ListFile("s.csv", content), start=None, **by_manager(cast))
    assert history(cast.ana) == [(Decimal("1.234"), None, None)]


def test_a_share_list_with_a_stranger_saves_nothing(cast):
    content = b"name,shares\nana,1\noutsider,2\nben,-2\n"
    with refused("faulty_lines") as refusal:
        import_shares(file=ListFile("s.csv", content), start=None, **by_manager(cast))
    assert refusal.value.codes_by_line == [(3, "unknown_member"), (4, "negative")]
    assert "outsider" in str(refusal.value)
    assert not ShareHolding.objects.exists()

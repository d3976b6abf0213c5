import pytest
from django.urls import reverse

from allocation.metering.meters import add_meter, remove_meter
from allocation.metering.uploads import undo_upload
from tests.support.cast import by_manager
from tests.support.uploads import quarters, stored_totals, upload


@pytest.fixture
def mistaken(metered):
    upload(metered, {"one.csv": quarters(1, 2), "two.csv": quarters(1, 3, meter="home-2")})
    return metered.meters.get(code="home-1")


def test_a_meter_without_readings_is_simply_removed_and_only_once(cast):
    meter = add_meter(**by_manager(cast), code="spare")
    for _press in range(2):
        remove_meter(**by_manager(cast), meter=meter)
    assert not cast.community.meters.exists()
    assert cast.community.audit_entries.filter(action="meter.removed").count() == 1


def test_the_page_asks_and_then_removes_the_meter_with_its_readings(cast, mistaken, signed_in):
    manager, url = (
        signed_in(cast.manager),
        reverse("metering:remove-meter", args=["elm", mistaken.pk]),
    )
    assert 'name="with_readings"' in manager.get(url).text
    assert len(stored_totals(cast.community)) == 2
    manager.post(url, {"with_readings": "1"})
    assert stored_totals(cast.community) == {("home-2", "import"): 4_000_000}


def test_the_api_deletes_readings_only_when_told_to(cast, mistaken, api):
    client, url = api(cast.manager), reverse("metering-api:meter", args=["elm", mistaken.pk])
    assert client.delete(url).status_code == 400
    assert client.delete(f"{url}?with_readings=true").status_code == 204
    assert client.get(url).status_code == 404


def test_its_upload_can_still_be_undone(cast, mistaken):
    remove_meter(**by_manager(cast), meter=mistaken, with_readings=True)
    undo_upload(**by_manager(cast), upload=cast.community.uploads.get())
    assert stored_totals(cast.community) == {}


def test_an_upload_of_which_nothing_is_left_counts_as_undone(cast, mistaken):
    upload(cast.community, quarters(7, 7))
    remove_meter(**by_manager(cast), meter=mistaken, with_readings=True)
    assert [one.state for one in cast.community.uploads.all()] == ["undone", "stored"]

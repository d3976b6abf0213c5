import pytest
from django.urls import reverse

from tests.support.scenario import equip


@pytest.mark.parametrize(
    "route",
    [
        "metering:meters",
        "metering:uploads",
        "metering-api:meters",
        "quality:overview",
        "quality-api:coverage",
    ],
)
def test_a_search_takes_any_pasted_text(cast, signed_in, api, route):
    equip(cast, months=1)
    url = reverse(route, args=[cast.community.slug])
    client = api if "-api:" in route else signed_in
    response = client(cast.manager).get(url, {"q": "\0" + "x" * 60_000})
    assert response.status_code == 200
    assert "ana-meter" not in response.text

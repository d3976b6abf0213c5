import pytest

from allocation.metering.models import Meter


@pytest.fixture
def metered(cast):
    """The community, with the meters of the example files."""
    for code, kind in [("home-1", "home"), ("home-2", "home"), ("plant", "plant")]:
        Meter.objects.create(community=cast.community, code=code, kind=kind)
    return cast.community

import pytest

from tests.billing.issued import set_up_billing


@pytest.fixture
def billed(cast):
    """The cast with bank details: Ana has an IBAN and a mandate, Cho an IBAN, Ben neither."""
    set_up_billing(cast)
    return cast

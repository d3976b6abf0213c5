import pytest

from tests.billing.issued import set_up_billing
from tests.payments.books import invoice
from tests.payments.sepa_files import collected


@pytest.fixture
def billed(cast):
    """The cast with bank details: Ana has an IBAN and a mandate, Cho an IBAN, Ben neither."""
    set_up_billing(cast)
    return cast


@pytest.fixture
def debit(billed):
    """A file that collects Ana's 50 euros, on a day that has passed."""
    invoice(billed.ana, "50")
    return collected(billed)

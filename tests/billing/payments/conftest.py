import pytest

from tests.support.books import invoice
from tests.support.invoices import set_up_billing
from tests.support.sepa_files import collected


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

import json

import pytest

from allocation.billing.payments.bank import assign_entry, ignore_entry
from allocation.billing.payments.batches import settle_batch
from allocation.billing.payments.recording import reverse_payment
from allocation.errors import InputError
from community_portal.privacy.anonymising import obstacles
from tests.billing.issued import ANA_IBAN, issue, issued, set_up_billing
from tests.comparison.scenario import FIRST_MONTH, add_readings
from tests.payments.books import acting, invoice, owes, pay, upload
from tests.payments.camt import detail, entry
from tests.payments.sepa_files import change, collected
from tests.privacy.test_privacy import anonymise, columns_mentioning, downloaded, leave

STRANGER = {"name": "Odile Stranger", "iban": "FR1420041010050500013M02606"}


@pytest.fixture
def mistaken(cast):
    """A stranger's entry was given to Ana, and taken back."""
    set_up_billing(cast)
    upload(cast, entry("7", detail(**STRANGER)))
    found = cast.community.bank_entries.get()
    assign_entry(**acting(cast), entry=found, member=cast.ana)
    reverse_payment(**acting(cast), payment=cast.ana.payments.get())
    return found


def entries_downloaded(client):
    payments = json.loads(downloaded(client).read("payments.json"))["payments"]
    return [one["bank_entry"] and one["bank_entry"]["name"] for one in payments]


def test_a_mistaken_entry_is_only_in_the_download_of_its_real_payer(cast, mistaken, signed_in):
    assert entries_downloaded(signed_in(cast.ana.user)) == [None, None]
    assign_entry(**acting(cast), entry=mistaken, member=cast.ben)
    assert entries_downloaded(signed_in(cast.ana.user)) == [None, None]
    assert entries_downloaded(signed_in(cast.ben.user)) == [STRANGER["name"]]


def test_anonymising_leaves_a_mistaken_entry_to_be_checked(cast, mistaken):
    leave(cast.ana)
    anonymise(cast, cast.ana)
    assert cast.community.bank_entries.get().name == STRANGER["name"]


def test_anonymising_clears_their_ignored_entries_and_no_others(cast):
    set_up_billing(cast)
    change(cast, cast.ana, account_holder="Zofia Müller")
    invoice(cast.ana, "5")
    upload(
        cast,
        entry("5", detail(name="Z M QUIST", text="ELM-00001")),
        entry("1", detail(name="MULLER Z.", iban=ANA_IBAN)),
        entry("2", detail(name="MULLER, ZOFIA")),
        entry("3", detail(name="Z M QUIST")),
        entry("4", detail(**STRANGER)),
    )
    for one in cast.community.bank_entries.filter(state="open"):
        ignore_entry(**acting(cast), entry=one)
    leave(cast.ana)
    anonymise(cast, cast.ana)
    assert set(cast.community.bank_entries.values_list("name", flat=True)) == {"", "Odile Stranger"}


def test_only_the_sepa_file_itself_keeps_their_account(cast):
    set_up_billing(cast)
    invoice(cast.ana, "5")
    settle_batch(**acting(cast), batch=collected(cast))
    leave(cast.ana)
    anonymise(cast, cast.ana)
    kept = {"billing.Invoice.snapshot", "payments.Batch.xml"}
    assert columns_mentioning(ANA_IBAN, "ELM-ANA-1") == kept


def test_anonymising_waits_for_an_entry_that_may_be_theirs(cast):
    set_up_billing(cast)
    upload(cast, entry("5", detail(iban=ANA_IBAN)))
    leave(cast.ana)
    with pytest.raises(InputError, match="bank entry"):
        anonymise(cast, cast.ana)


def test_anonymising_waits_for_their_correction(cast):
    issued(cast)
    pay(cast, cast.ana, owes(cast.ana))
    leave(cast.ana)
    add_readings(cast, 1, FIRST_MONTH, 1.1)
    with pytest.raises(InputError, match="January 2025"):
        anonymise(cast, cast.ana)
    issue(cast)
    pay(cast, cast.ana, owes(cast.ana))
    assert obstacles(cast.ana) == []

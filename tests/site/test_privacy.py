import csv
import io
import json
import zipfile
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.apps import apps
from django.db import models

from allocation.billing.delivery.models import Message
from allocation.billing.models import BillingDetails, Invoice
from allocation.billing.months.cache import BillingCache
from allocation.billing.payments.batches import settle_batch
from allocation.billing.payments.recording import reverse_payment
from allocation.billing.payments.statements import assign_entry, ignore_entry
from allocation.community.models import Member
from allocation.comparison import inputs
from allocation.comparison.fingerprints import fingerprint
from allocation.jobs import run_queued_jobs
from allocation.metering.models import Meter, MeterAssignment
from allocation.metering.uploads import start_upload
from community_portal.accounts.models import ApiToken
from community_portal.privacy.anonymising import anonymise_member, obstacles
from community_portal.privacy.mentions import Replacer
from decision.ballots import cast_ballot
from decision.models import Ballot
from decision.votes import close_vote, draft_vote, open_vote
from tests.support.books import acting, invoice, owes, pay, upload
from tests.support.camt import detail, entry
from tests.support.codes import refused, says
from tests.support.invoices import ANA_IBAN, issue, issued, ready_to_issue, set_up_billing
from tests.support.scenario import FIRST_MONTH, add_readings, compare, equip
from tests.support.sepa_files import change, collected

NAME, EMAIL, ADDRESS, CODE = "Zofia Quist", "zq@example.org", "9 Larch Walk", "EAN-5550123"


@pytest.fixture
def vote(cast):
    """Ana, under a name that can be searched for, has done everything that a member can."""
    community, ana = cast.community, cast.ana
    ready_to_issue(cast)
    for person in (ana, ana.user):
        person.name, person.email = NAME, EMAIL
        person.save()
    Meter.objects.filter(code="ana-meter").update(code=CODE)
    BillingDetails.objects.filter(member=ana).update(address=ADDRESS)
    text = "timestamp,meter,import_kwh\n" + "".join(
        f"2025-01-01T0{hour}:00+01:00,{CODE},0.5\n" for hour in range(4)
    )
    files = [(f"{NAME}.csv", io.BytesIO(text.encode()))]
    start_upload(community=community, actor=cast.manager, files=files, store_at_once=True)
    run_queued_jobs()
    compare(cast)
    last_day = community.today() + timedelta(7)
    vote = draft_vote(community=community, actor=cast.manager, title="Vote", last_day=last_day)
    open_vote(vote=vote, actor=cast.manager)
    for member in (ana, cast.ben):
        cast_ballot(vote=vote, member=member, ticked=["fairness"])
    vote.inquiries.create(text=f"Why? {NAME}", asked_by=ana.user, answer=f"See {EMAIL}.")
    close_vote(vote=vote, actor=cast.manager)
    hers = next(one for one in issue(cast) if one.member == ana)
    Message.objects.create(invoice=hers, state="sent", address=EMAIL)
    payer = detail(reference=hers.reference, name="QUIST Z.", iban=ANA_IBAN)
    upload(cast, entry(hers.gross, payer), entry("1.23", detail(text=f"Gift of {NAME.upper()}")))
    ApiToken.objects.create(user=ana.user, name="Zofia's phone", token_hash="x")
    return vote


def leave(member):
    Member.objects.filter(pk=member.pk).update(left=date(2025, 2, 1))


def anonymise(cast, member):
    return anonymise_member(community=cast.community, actor=cast.admin, member=member)


def columns_mentioning(*words):
    return {
        f"{table._meta.label}.{field.name}"
        for table in apps.get_models()
        for field in table._meta.fields
        if isinstance(field, models.CharField | models.TextField | models.JSONField)
        for value in table.objects.values_list(field.name, flat=True)
        if any(word.lower() in str(value).lower() for word in words)
    }


def downloaded(client, url="/c/elm/my-data.zip", **headers):
    return zipfile.ZipFile(io.BytesIO(b"".join(client.get(url, **headers).streaming_content)))


def readings(archive):
    return list(csv.DictReader(io.StringIO(archive.read("readings.csv").decode("utf-8-sig"))))


def test_a_member_downloads_their_own_data_and_nobody_elses(cast, vote, signed_in, api):
    archive = downloaded(signed_in(cast.ana.user))
    assert archive.getinfo("readings.csv").date_time >= archive.getinfo("README.txt").date_time
    files = {name: archive.read(name) for name in archive.namelist()}
    data = {name[:-5]: json.loads(files[name]) for name in files if name.endswith(".json")}
    hers = cast.ana.invoices.get()
    assert data["profile"]["account"]["second_factor"] is False
    assert (data["profile"]["name"], data["profile"]["billing"]["iban"]) == (NAME, ANA_IBAN)
    assert [one["code"] for one in data["meters"]] == [CODE]
    assert [Decimal(one["units"]) for one in data["shares"]] == [2]
    assert [(x["month"], Decimal(x["total"])) for x in data["bills"]] == [("2025-01", hers.gross)]
    assert [Decimal(one["amount"]) for one in data["payments"]["payments"]] == [hers.gross]
    assert [one["ticked"] for one in data["votes"]["ballots"]] == [["fairness"]]
    assert [one["text"] for one in data["votes"]["questions"]] == [f"Why? {NAME}"]
    assert files[f"invoices/{hers.number}.pdf"].startswith(b"%PDF")
    assert sum(Decimal(row["import_kwh"]) for row in readings(archive)) == 31 * 12
    for other in (b"ben-meter", b"ben@", b"cho-meter", b"cho@"):
        assert not any(other in content for content in files.values())
    url = "/api/v1/communities/elm/my-data/"
    through_api = downloaded(api(cast.ana.user), url, HTTP_ACCEPT="application/zip")
    assert through_api.namelist() == archive.namelist()


def test_a_meter_that_changed_hands_is_split_and_keeps_its_code(cast, signed_in):
    equip(cast, months=1)
    held = MeterAssignment.objects.filter(member=cast.ana)
    held.update(end=date(2025, 1, 11))
    MeterAssignment.objects.create(meter=held.get().meter, member=cast.ben, start=date(2025, 1, 11))
    hers = readings(downloaded(signed_in(cast.ana.user)))
    his = [x for x in readings(downloaded(signed_in(cast.ben.user))) if x["meter"] == "ana-meter"]
    assert (len(hers), hers[-1]["timestamp"]) == (240, "2025-01-10T23:00+01:00")
    assert (len(his), his[0]["timestamp"]) == (21 * 24, "2025-01-11T00:00+01:00")
    leave(cast.ana)
    anonymise(cast, cast.ana)
    assert held.get().meter.code == "ana-meter"


def test_a_households_next_account_gets_no_earlier_ballot(cast, vote, signed_in):
    Member.objects.filter(pk=cast.ana.pk).update(user=cast.outsider)
    votes = json.loads(downloaded(signed_in(cast.outsider)).read("votes.json"))
    assert votes["ballots"] == votes["questions"] == []


def test_only_issued_invoices_still_name_an_anonymised_member(cast, vote, signed_in):
    community, words = cast.community, ("Zofia", "Quist", EMAIL, ADDRESS, CODE, ANA_IBAN)
    leave(cast.ana)
    comparison = compare(cast)
    invoices, record = list(Invoice.objects.values()), community.votes.get().record
    receipt = Ballot.objects.get(voter__member=cast.ana).receipt
    assert len(columns_mentioning(*words)) > 15
    her_browser, admin = signed_in(cast.ana.user), signed_in(cast.admin)
    url = f"/c/elm/former-members/{cast.ana.pk}/anonymise/"
    assert CODE in admin.post(url).text

    assert admin.post(url, {"understood": "on"}, follow=True).context["anonymised_ids"] == {
        cast.ana.pk
    }

    assert columns_mentioning(*words) == {"billing.Invoice.snapshot"}
    assert columns_mentioning(EMAIL) == set()
    assert columns_mentioning(receipt) <= {"decision.Vote.record", "decision.Vote.result"}
    assert (list(Invoice.objects.values()), community.votes.get().record) == (invoices, record)
    assert Ballot.objects.get(voter__member=cast.ana).ticked == []
    assert Ballot.objects.get(voter__member=cast.ben).ticked == ["fairness"]
    assert vote.inquiries.get().asked_by is None
    assert her_browser.get("/c/elm/").status_code == 302
    month = BillingCache(community).get(FIRST_MONTH)
    assert (month.state, month.sums().net) == ("issued", month.draft.totals.total)
    assert owes(cast.ana) == 0
    comparison.refresh_from_db()
    today = fingerprint(community, inputs.load_setup(community), [])
    assert comparison.fingerprint["setup"] == today["setup"]


def test_a_member_who_has_not_left_or_not_settled_is_refused(cast, api):
    url = f"/api/v1/communities/elm/members/{cast.ben.pk}/anonymise/"
    assert api(cast.admin).post(url).json()["code"] == "still_member"
    leave(cast.ben)
    invoice(cast.ben, "10")
    for paid, left_open in [("4", "€6.00"), ("7", "€1.00")]:
        pay(cast, cast.ben, paid)
        with refused("open_balance") as caught:
            anonymise(cast, cast.ben)
        assert left_open in str(caught.value)
    assert Member.objects.get(pk=cast.ben.pk).name == "ben"
    pay(cast, cast.ben, "-1")
    assert api(cast.admin).post(url).status_code == 204


def test_an_account_that_is_used_elsewhere_is_only_unlinked(cast):
    Member.objects.create(community=cast.other_community, name="ben", user=cast.ben.user)
    leave(cast.ben)
    assert anonymise(cast, cast.ben).user is None
    cast.ben.user.refresh_from_db()
    assert (cast.ben.user.email, cast.ben.user.is_active) == ("ben@example.org", True)


def test_the_page_says_that_an_unlinked_account_with_an_office_stays(cast, signed_in):
    Member.objects.filter(pk=cast.ben.pk).update(user=None, email=cast.manager.email)
    leave(cast.ben)
    page = signed_in(cast.admin).get(f"/c/elm/former-members/{cast.ben.pk}/anonymise/").text
    assert says(page, "Their account, because it has another role")


def test_other_peoples_names_and_parts_of_words_are_left_alone():
    replace = Replacer({"Ana": "X", "1": "former-1"}, spared=["Ana Costa"])
    assert replace("ANA, Ana Costa, 1 banana") == "X, Ana Costa, 1 banana"
    assert replace({"code": "1", "day": "2025-01-01"}) == {"code": "former-1", "day": "2025-01-01"}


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
    with refused("entry_waiting", "member"):
        anonymise(cast, cast.ana)


def test_anonymising_waits_for_their_correction(cast):
    issued(cast)
    pay(cast, cast.ana, owes(cast.ana))
    leave(cast.ana)
    add_readings(cast, 1, FIRST_MONTH, 1.1)
    with refused("bill_outdated") as caught:
        anonymise(cast, cast.ana)
    assert "January 2025" in str(caught.value)
    issue(cast)
    pay(cast, cast.ana, owes(cast.ana))
    assert obstacles(cast.ana) == {}

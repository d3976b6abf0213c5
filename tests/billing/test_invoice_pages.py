import html
import re
from decimal import Decimal

import pytest

from allocation.billing.models import BillingDetails, BillingProfile, Invoice, TaxRate
from allocation.community.models import Price
from allocation.jobs import run_queued_jobs
from decision.forms import AdoptionForm
from decision.models import Vote
from tests.billing.test_billing_pages import API, MINE, table
from tests.support.codes import error_codes, says
from tests.support.invoices import ANA_IBAN, corrected, issue, issued, ready_to_issue
from tests.support.scenario import FIRST_MONTH, add_readings

JANUARY, SETTINGS = "/c/elm/billing/2025-01/", "/c/elm/billing/settings/"
PROFILE = {
    "legal_name": "Elm",
    "address": "1 Elm Street\r\nExampleton",
    "days_to_pay": 14,
    "debit_notice_days": 14,
}


def press_issue(admin):
    token = re.search(r'name="token" value="(\w+)"', admin.get(JANUARY).text)[1]
    admin.post(f"{JANUARY}issue/", {"token": token})
    run_queued_jobs()
    return admin.get(JANUARY).text


def test_a_month_goes_from_preview_to_invoices_to_corrections(cast, signed_in):
    ready_to_issue(cast, method="equal")
    admin, ana = signed_in(cast.admin), signed_in(cast.ana.user)
    assert says(ana.get(f"{MINE}2025-01/"), "This is a preview")
    page = press_issue(admin)
    assert ("3 issued bills" in page, says(page, "Issue the")) == (True, False)

    add_readings(cast, 1, FIRST_MONTH, scale=2)
    assert "Outdated" in admin.get("/c/elm/billing/").text
    assert "3 draft corrections" in admin.get(JANUARY).text
    assert says(admin.get(f"{JANUARY}members/{cast.ana.pk}/"), "Draft correction")
    page = ana.get(f"{MINE}2025-01/").text
    for text in ["€105.48", "21% of €87.17", "€24.43 saved", "Invoice ELM-00001"]:
        assert text in page
    assert not says(page, "preview")
    row = table(admin.get(f"{JANUARY}bills.csv"))[0]
    assert (row["Status"], row["Tax"], row["Amount"]) == ("Issued", "18.31", "105.48")
    lines = table(admin.get(f"{JANUARY}lines.csv"))
    assert sum(Decimal(x["Amount"]) for x in lines if x["Member"] == "ana") == Decimal("105.48")

    assert not says(press_issue(admin), "Outdated")
    assert "Correction ELM-00004" in ana.get(f"{MINE}2025-01/").text


def test_a_bill_is_set_against_last_months(cast, signed_in):
    # February's 28 days give 170.80 + 60 + 11.20, a third of which is 80.67 against 87.17.
    issued(cast, months=2, method="equal", percent="0")
    assert "€6.50 less than in January 2025" in signed_in(cast.ana.user).get(f"{MINE}2025-02/").text
    assert "-€6.50" in signed_in(cast.admin).get("/c/elm/billing/2025-02/").text


def test_an_issued_month_stays_readable_when_it_can_no_longer_be_worked_out(cast, signed_in):
    issued(cast, method="equal")
    Price.objects.all().delete()
    page = signed_in(cast.admin).get(JANUARY).text
    assert [x in page for x in ("Outdated", "No prices", "€105.48", "Issue the")] == [1, 1, 1, 0]
    assert "€105.48" in signed_in(cast.ana.user).get(MINE).text


def test_a_document_is_for_its_member_and_the_admins(cast, signed_in, api):
    issued(cast)
    path = f"invoices/{corrected(cast)[0].pk}/"
    for user, status in [(cast.ana.user, 200), (cast.admin, 200), (cast.ben.user, 404)]:
        assert signed_in(user).get(f"/c/elm/{path}").status_code == status
        assert api(user).get(API + path).status_code == status
    assert signed_in(cast.outsider).get(f"/c/oak/{path}").status_code == 404
    assert "It corrects invoice ELM-00001" in signed_in(cast.ana.user).get(f"/c/elm/{path}").text
    own = api(cast.ben.user).get(f"{API}invoices/").json()["results"]
    assert [one["number"] for one in own] == ["ELM-00002", "ELM-00005"]


def test_the_api_reviews_and_issues_a_month(cast, api):
    ready_to_issue(cast, method="equal")
    admin, month = api(cast.admin), f"{API}billing/months/2025-01/"
    checked = admin.get(month).json()
    assert checked["can_issue"]
    assert admin.get(f"{month}drafts/").json()["results"][0]["gross"] == "105.48"
    assert admin.post(f"{month}issue/", {"token": "old"}).status_code == 400
    assert admin.post(f"{month}issue/", {"token": checked["token"]}).status_code == 202
    run_queued_jobs()
    assert Invoice.objects.count() == 3
    assert admin.get(month).json()["month"]["state"] == "issued"
    assert admin.get(f"{month}drafts/").json()["results"] == []


def test_a_vote_offers_only_months_that_are_not_invoiced(cast):
    ready_to_issue(cast, months=2)
    issue(cast)
    form = AdoptionForm(Vote(community=cast.community, question="energy"))
    assert form.fields["from_month"].choices[0][0] == "2025-02"


@pytest.mark.parametrize(
    ("field", "value", "code"),
    [
        ("iban", "NL91ABNA0417164301", "invalid_iban"),
        ("bic", "ABC", "invalid_bic"),
        ("creditor_id", "DE97ZZZ09999999999", "invalid_creditor_id"),
        ("number_prefix", "a/b", "invalid"),
    ],
)
def test_a_mistyped_profile_is_refused(cast, signed_in, api, field, value, code):
    values = PROFILE | {field: value}
    assert error_codes(signed_in(cast.admin).post(f"{SETTINGS}profile/", values)) == {field: [code]}
    answer = api(cast.admin).put(f"{API}billing/profile/", values)
    assert (answer.status_code, field in answer.text) == (400, True)
    assert not BillingProfile.objects.exists()


def test_settings_are_tidied_saved_and_logged(cast, signed_in, api):
    admin = signed_in(cast.admin)
    admin.post(f"{SETTINGS}profile/", PROFILE | {"iban": "nl91 abna 0417 1643 00"})
    profile = api(cast.admin).get(f"{API}billing/profile/").json()
    assert (profile["iban"], profile["address"]) == (
        "NL91ABNA0417164300",
        "1 Elm Street\nExampleton",
    )
    admin.post(f"{SETTINGS}tax/", {"percent": "20", "payout_percent": "0"})
    rate = api(cast.admin).post(f"{API}billing/tax-rates/", {"percent": "5.5", "payout_percent": 0})
    assert [x in admin.get(SETTINGS).text for x in ("5.5%", "20%")] == [True, False]
    admin.post(f"{SETTINGS}tax/{rate.json()['id']}/delete/")
    assert says(admin.get(SETTINGS), "No rate is set")
    actions = list(cast.community.audit_entries.values_list("action", flat=True))
    assert actions == ["tax_rate.deleted", *["tax_rate.set"] * 2, "billing_profile.changed"]


def test_a_member_changes_their_address_but_not_their_account(cast, signed_in, api):
    admin, url = signed_in(cast.admin), f"{SETTINGS}members/{cast.ana.pk}/"
    partial = admin.post(url, {"iban": ANA_IBAN, "mandate_id": "M1"})
    assert error_codes(partial) == {"__all__": ["incomplete_mandate"]}
    admin.post(url, {"iban": ANA_IBAN, "mandate_id": "M1", "mandate_date": "2024-12-01"})
    ana, change = signed_in(cast.ana.user), {"address": "<b>Here", "iban": "NL91ABNA0417164300"}
    ana.post(f"{MINE}details/", change)
    assert "DE89 3704" in ana.get(f"{MINE}details/").text
    assert "&lt;b&gt;Here" in admin.get(SETTINGS).text
    assert api(cast.ana.user).patch(f"{API}my-bills/details/", change).status_code == 400
    api(cast.ana.user).patch(f"{API}my-bills/details/", {"address": "There"})
    assert list(BillingDetails.objects.values_list("address", "iban")) == [("There", ANA_IBAN)]


def test_a_share_is_a_number_like_the_others_in_a_german_download(cast, signed_in):
    issued(cast, method="equal")
    cast.admin.language = "de"
    cast.admin.save()
    assert ";0,333333333;" in signed_in(cast.admin).get("/c/elm/billing/2025-01/lines.csv").text


def test_lines_beside_last_months_are_worded_as_this_months(cast, signed_in):
    january, february = ready_to_issue(cast, months=2, method="equal")
    cast.community.language = "de"
    cast.community.save()
    issue(cast, january)
    rows = signed_in(cast.ana.user).get(f"{MINE}{february}/", HTTP_ACCEPT_LANGUAGE="en").context
    assert [label for label, *_ in rows["against_before"]] == ["Equal share of the costs"]


def test_deleting_a_tax_rate_asks_first_and_counts_its_issued_months(cast, signed_in):
    issued(cast)
    admin, url = signed_in(cast.admin), f"{SETTINGS}tax/{TaxRate.objects.get().pk}/delete/"
    assert f'href="{url}"' in admin.get(SETTINGS).text
    assert (admin.get(url).context["issued_count"], TaxRate.objects.count()) == (1, 1)


def test_an_old_form_does_not_undo_a_members_new_address(cast, signed_in):
    admin, url = signed_in(cast.admin), f"{SETTINGS}members/{cast.ana.pk}/"
    seen = html.unescape(re.search(r'name="seen" value="(.*?)"', admin.get(url).text)[1])
    signed_in(cast.ana.user).post(f"{MINE}details/", {"address": "New"})
    admin.post(url, {"seen": seen, "address": "", "iban": ANA_IBAN})
    assert list(BillingDetails.objects.values_list("address", "iban")) == [("New", "")]


@pytest.mark.parametrize(
    ("more", "warnings"),
    [({}, 1), ({"address": "Here", "town": "Bern", "country": "ch", "bic": "UBSWCHZH"}, 0)],
)
def test_a_swiss_account_is_saved_with_a_warning_until_it_is_whole(cast, signed_in, more, warnings):
    values = {"iban": "CH9300762011623852957", **more}
    page = signed_in(cast.admin).post(f"{SETTINGS}members/{cast.ana.pk}/", values, follow=True)
    assert [one.level_tag for one in page.context["messages"]].count("warning") == warnings
    assert BillingDetails.objects.get().iban == values["iban"]

import html

import pytest
from django.test import Client
from django.urls import reverse
from django.utils.translation import override

from allocation.billing.delivery.files import invoice_pdf
from allocation.community.invitations import invite_member, mail_invitation
from allocation.community.models import Community, Member, User
from allocation.metering.models import Upload
from allocation.readers.problems import FileReport, no_readings
from community_portal.privacy.mentions import Replacer, replace_mentions
from tests.languages.test_nothing_escapes import pdf_text
from tests.support.invoices import issued
from tests.support.reading import fault, one_meter
from tests.support.uploads import preview


def language_of(response):
    return response.text.partition('<html lang="')[2].partition('"')[0]


@pytest.mark.parametrize(
    ("account", "cookie", "browser", "expected"),
    [
        ("de", "fr", "en", "de"),
        ("", "fr", "de", "fr"),
        ("", "", "nl, de-AT;q=0.8, en;q=0.5", "de"),
        ("", "xx", "en-US", "en-gb"),
        ("", "", "nl, de;q=0", "es"),
    ],
)
def test_account_then_cookie_then_browser_then_community(
    cast, signed_in, account, cookie, browser, expected
):
    Community.objects.update(language="es")
    User.objects.update(language=account)
    client = signed_in(User.objects.get(pk=cast.ana.user.pk))
    client.cookies["portal_language"] = cookie
    response = client.get("/c/elm/", headers={"Accept-Language": browser})
    assert language_of(response) == expected
    assert {"Accept-Language", "Cookie"} <= set(response["Vary"].split(", "))


def test_the_switch_is_kept_in_the_account_and_leads_nowhere_else(cast, signed_in):
    client = signed_in(cast.ana.user)
    assert client.post(reverse("language"), {"language": "xx"}).status_code == 400
    assert client.post(reverse("language"), {"language": "fr", "next": "//example.org"}).url == "/"
    assert User.objects.get(pk=cast.ana.user.pk).language == "fr"


def test_an_invitation_is_in_the_communitys_language_until_its_holder_switches(
    cast, settings, marked_german, mailoutbox
):
    settings.MAIL_IS_SET_UP = True
    cast.community.language = "de"
    cast.community.save()
    newcomer = Member.objects.create(community=cast.community, name="Dee", email="dee@example.org")
    link = invite_member(community=cast.community, actor=cast.manager, member=newcomer)
    mail_invitation(link)
    assert mailoutbox[0].subject.startswith("‹")

    client = Client(enforce_csrf_checks=True)
    page = client.get(link.url)
    assert language_of(page) == "de"
    form = {
        "language": "fr",
        "next": page.wsgi_request.path,
        "csrfmiddlewaretoken": page.context["csrf_token"],
    }
    switched = client.post(reverse("language"), form, follow=True)
    assert (language_of(switched), switched.wsgi_request.path) == ("fr", form["next"])


def test_the_api_answers_in_english(cast, api, marked_german):
    User.objects.update(language="de")
    response = api(cast.ana.user).get("/api/v1/communities/oak/", HTTP_ACCEPT_LANGUAGE="de")
    assert response.status_code == 404
    assert "‹" not in response.text
    assert "gefunden" not in response.text


def test_each_invoice_is_in_its_recipients_language_and_stays_so(cast, marked_german):
    User.objects.filter(pk=cast.ana.user.pk).update(language="de")
    invoices = {one.member.name: one for one in issued(cast)}
    User.objects.filter(pk=cast.ana.user.pk).update(language="en-gb")
    User.objects.filter(pk=cast.ben.user.pk).update(language="de")

    assert [invoices[name].sequence for name in ("ana", "ben", "cho")] == [1, 2, 3]
    german, english = (pdf_text(invoice_pdf(invoices[name])) for name in ("ana", "ben"))
    bill = invoices["ben"].document.bill
    for words in (bill.lines[0].label, bill.methods[0].name):
        assert f"‹{words}›" in german
        assert words in english
    assert "Januar 2025" in german
    assert "‹" not in english


def test_what_an_upload_stored_is_read_in_each_readers_language(cast, signed_in, marked_german):
    stamps = ["2025-06-02T06:00Z", "2025-06-02T07:00Z"]
    files = {
        "bad.csv": one_meter(stamps, ["1", "oops"]),
        "unclear.csv": one_meter(stamps, ['"1,234"'] * 2),
    }
    upload = preview(cast.community, files)
    client = signed_in(cast.manager)
    client.cookies["portal_language"] = "de"
    page = html.unescape(client.get(reverse("metering:upload", args=["elm", upload.pk])).text)
    with override("de"):
        bad, unclear = upload.files.all()
        question, obstacles = unclear.questions[0], Upload.objects.get().preview["obstacles"]
    assert bad.error == fault("not_a_number", file="bad.csv", line=3, value="oops")
    for text in (bad.error, question["text"], question["choices"][0]["label"], *obstacles):
        assert text.startswith("‹")
        assert text in page


def test_a_stored_message_loses_a_name_and_keeps_its_translation(cast, marked_german):
    message = str(no_readings(FileReport("Zoe Quist.csv")))
    job = cast.community.jobs.create(kind="test", message=message)
    replace_mentions(cast.community, Replacer({"Zoe Quist": "Member 4"}, []))
    with override("de"):
        job.refresh_from_db()
    assert job.message == fault("no_readings", file="Member 4.csv")
    assert job.message.startswith("‹")

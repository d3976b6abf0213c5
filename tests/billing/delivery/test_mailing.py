import threading
from dataclasses import replace
from datetime import timedelta

import pytest
from django.db import connection
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone

from allocation.billing.delivery import mailing
from allocation.billing.delivery.mailing import cover_letter
from allocation.billing.delivery.models import Message
from allocation.community.access import access_for
from allocation.community.models import Job, Member
from allocation.errors import InputError
from allocation.jobs import run_job, run_periodic_work, run_queued_jobs
from allocation.jobs.queue import release
from allocation.toolkit import mail
from tests.support.codes import refused, says
from tests.support.invoices import issued
from tests.support.scenario import FIRST_MONTH as MONTH
from tests.support.smtp import HANG_UP, serving

EVERYONE = ["ana@example.org", "ben@example.org", "cho@example.org"]


@pytest.fixture
def server(settings):
    with serving(settings) as running:
        yield running


@pytest.fixture
def invoices(cast, monkeypatch):
    monkeypatch.setattr(mailing, "invoice_pdf", lambda invoice: f"PDF {invoice.number}".encode())
    return {invoice.member.name: invoice for invoice in issued(cast)}


def request_month(cast, **options):
    return mailing.mail_month(community=cast.community, actor=cast.admin, month=MONTH, **options)


def send_month(cast, **options):
    job = request_month(cast, **options)
    run_queued_jobs()
    job.refresh_from_db()
    return job


def states():
    return list(Message.objects.order_by("invoice__member__name").values_list("state", flat=True))


def test_each_member_gets_their_own_invoice_once(cast, invoices, server):
    job = send_month(cast)
    Job.objects.filter(pk=job.pk).update(state="queued")
    run_job(job.pk)
    with refused("nothing_to_send"):
        request_month(cast)

    assert (server.addresses, states()) == (EVERYONE, ["sent"] * 3)
    for (address,), message in server.received:
        invoice = invoices[address.split("@")[0]]
        (attachment,) = message.iter_attachments()
        assert invoice.number in message["Subject"]
        assert attachment.get_content_type() == "application/pdf"
        assert attachment.get_content() == f"PDF {invoice.number}".encode()


def test_a_refused_address_is_explained_and_only_it_is_sent_again(
    cast, invoices, server, signed_in
):
    server.replies["ben@example.org"] = "550 5.1.1 User unknown"
    assert "1 of 3" in send_month(cast).message
    assert states() == ["sent", "failed", "sent"]
    admin = signed_in(cast.admin)
    assert says(admin.get(reverse("delivery:month", args=["elm", MONTH])), "refused the address")

    server.replies.clear()
    admin.post(reverse("delivery:send-month", args=["elm", MONTH]), {"only_failed": ""})
    run_queued_jobs()
    assert (server.addresses, states()) == (EVERYONE, ["sent"] * 3)


def test_a_server_that_is_down_fails_visibly_and_is_not_pestered(
    cast, invoices, server, monkeypatch
):
    monkeypatch.setattr(mail, "FAILURES_BEFORE_STOPPING", 2)
    server.replies["MAIL"] = HANG_UP
    assert send_month(cast).state == "failed"
    assert (states(), server.connections) == (["failed"] * 3, 2)
    assert all("could not be reached" in message.reason for message in Message.objects.all())


def wait(time_machine, **pause):
    time_machine.move_to(timezone.now() + timedelta(**pause))
    mailing.retry_messages()
    mailing.retry_messages()
    run_queued_jobs()


@pytest.mark.parametrize("reply", ["421 Closing", "450 Greylisted", "451 Local error"])
def test_what_is_put_off_goes_out_later_and_once(cast, invoices, server, time_machine, reply):
    server.replies["ben@example.org"] = reply
    send_month(cast)
    server.replies.clear()
    wait(time_machine, seconds=1)
    assert [one.invoice for one in Message.objects.all() if one.will_be_retried] == [
        invoices["ben"]
    ]
    wait(time_machine, minutes=2)
    wait(time_machine, hours=2)
    assert (server.addresses, states()) == (EVERYONE, ["sent"] * 3)


@pytest.mark.parametrize(
    "replies", [{"RCPT": "550 Unknown"}, {"RCPT": "554 Relay access denied"}, {"DATA": HANG_UP}]
)
def test_what_is_refused_or_in_doubt_is_not_retried(cast, invoices, server, time_machine, replies):
    server.replies = replies
    send_month(cast)
    wait(time_machine, hours=2)
    assert server.connections == 3


def test_sending_by_hand_takes_the_place_of_the_retry(cast, invoices, server, time_machine):
    server.replies["RCPT"] = "450 Greylisted"
    send_month(cast)
    server.replies.clear()
    send_month(cast, only_failed=True)
    wait(time_machine, hours=2)
    assert server.addresses == EVERYONE


def test_a_message_without_an_answer_is_uncertain_and_not_among_the_failed(cast, invoices, server):
    server.replies["DATA"] = HANG_UP
    send_month(cast)
    assert states() == ["uncertain"] * 3
    with refused("nothing_to_send"):
        request_month(cast, only_failed=True)


def test_a_worker_that_dies_while_sending_does_not_send_twice(cast, invoices, server, monkeypatch):
    real_send = mail.send

    def send_and_die(**message):
        real_send(**message)
        monkeypatch.setattr(mail, "send", real_send)
        raise SystemExit

    monkeypatch.setattr(mail, "send", send_and_die)
    with pytest.raises(SystemExit):
        send_month(cast)
    release(Job.objects.filter(state="running"))
    run_queued_jobs()
    assert (server.addresses, sorted(states())) == (EVERYONE, ["sent", "sent", "uncertain"])


def test_messages_of_a_job_that_gave_up_stop_waiting(cast, invoices, server):
    job = request_month(cast)
    Message.objects.filter(invoice=invoices["ana"]).update(state="sending")
    run_periodic_work()
    assert states() == ["sending", "waiting", "waiting"]
    Job.objects.filter(pk=job.pk).update(state="failed")
    run_periodic_work()
    assert states() == ["uncertain", "failed", "failed"]


def test_a_member_without_an_address_is_sent_to_once_they_have_one(cast, invoices, server):
    Member.objects.filter(pk=cast.ana.pk).update(email="", user=None)
    assert send_month(cast).state == "done"
    assert states() == ["no_address", "sent", "sent"]
    Member.objects.filter(pk=cast.ana.pk).update(email="ana@example.org")
    send_month(cast)
    assert server.addresses == EVERYONE


def test_a_second_press_on_send_again_sends_nothing(cast, invoices, server, api):
    client = api(cast.admin)
    url = reverse("delivery-api:invoice-mail", args=["elm", invoices["ana"].pk])
    answers = []
    for times_requested in (0, 0, 1, 1):
        answers.append(client.post(url, {"times_requested": times_requested}, "json").status_code)
        run_queued_jobs()
    assert (answers, server.addresses) == ([202, 400, 202, 400], ["ana@example.org"] * 2)
    (listed,) = client.get(reverse("delivery-api:month-mail", args=["elm", MONTH])).data["results"]
    assert (listed["state"], listed["times_requested"]) == ("sent", 2)


@pytest.mark.django_db(transaction=True)
def test_two_admins_pressing_at_once_send_each_invoice_once(cast, invoices, server):
    together, refusals = threading.Barrier(2), []

    def press():
        together.wait()
        try:
            run_job(request_month(cast).pk)
        except InputError as error:
            refusals.append(error)
        finally:
            connection.close()

    threads = [threading.Thread(target=press) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (server.addresses, len(refusals)) == (EVERYONE, 1)


def test_line_breaks_in_a_name_add_no_header(server):
    assert mail.send(to="ana@example.org", subject="Elm\r\nBcc: x@example.org", body="Hi") is None
    ((recipients, message),) = server.received
    assert (recipients, message["Bcc"]) == (["ana@example.org"], None)
    assert (
        mail.send(to="a@example.org\nBcc: x@example.org", subject="", body="") == "address_refused"
    )
    assert len(server.received) == 1


def test_a_site_without_mail_says_so_and_offers_the_download(cast, invoices, signed_in):
    page = signed_in(cast.admin).get(reverse("delivery:month", args=["elm", MONTH])).text
    assert says(page, "not set up to send email")
    assert reverse("delivery:zip", args=["elm", MONTH]) in page
    with refused("mail_not_set_up"):
        request_month(cast)


def test_the_letter_gives_the_way_to_pay_and_names_as_written(cast, invoices):
    invoice = invoices["ben"]
    recipient = replace(invoice.document.recipient, name="O'Neill & <Sons>")
    invoice.document = replace(invoice.document, recipient=recipient)
    _subject, text = cover_letter(invoice)
    assert text.startswith("Hello O'Neill & <Sons>,")
    assert f"Please pay €{invoice.gross}" in text
    assert "IBAN: NL91 ABNA 0417 1643 00" in text


def test_only_admins_see_the_mail_beside_an_invoice(cast, invoices, server, signed_in, rf):
    invoice = invoices["ana"]
    send_url = reverse("delivery:send-invoice", args=["elm", invoice.pk])
    signed_in(cast.admin).post(send_url, {"times_requested": "0"})
    run_queued_jobs()
    for user, is_admin in [(cast.admin, True), (cast.ana.user, False)]:
        request = rf.get("/")
        request.user, request.access = user, access_for(user, "elm")
        context = {"invoice": invoice, "community": cast.community}
        part = render_to_string("billing/delivery/parts/invoice.html", context, request)
        assert reverse("delivery:pdf", args=["elm", invoice.pk]) in part
        assert (send_url in part, says(part, "Last sent")) == (is_admin, is_admin)

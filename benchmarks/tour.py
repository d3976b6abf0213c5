"""Everything that can be fetched from an installation with a history, as the role that uses it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from django.test import Client
from django.urls import reverse

from allocation.community.models import Community, User
from allocation.metering.models import MeterAssignment
from allocation.metering.readings.store import months_with_readings
from benchmarks.installation import MANAGER_EMAIL
from community_portal.accounts.tokens import create_token
from tests.support.routes import routes, table


@dataclass(frozen=True)
class Visit:
    label: str
    url: str
    client: Client

    def fetch(self) -> Any:
        """A view that fails raises its error here."""
        return self.client.get(self.url)


def is_page(response: Any) -> bool:
    """Not a download, an API answer, a redirect or a refusal."""
    return bool(response.status_code == 200 and "text/html" in response["Content-Type"])


def visits(community: Community) -> Iterator[Visit]:
    """Routes that name a vote or a month come twice: open and closed, or draft and issued."""
    # The second member has voted.
    member = community.members.all()[1]
    assert member.user is not None
    clients = {
        "member": _client(member.user),
        "office": _client(User.objects.get(email=MANAGER_EMAIL)),
    }
    values, known = _values(community, member.pk), dict(routes())
    for name, method, roles in table():
        if method != "GET":
            continue
        parameters = known[name][0]
        people = sorted({"member" if role == "member" else "office" for role in roles})
        choices = [values.get(key, {"": 0}).items() for key in parameters]
        for person, *chosen in product(people, *choices):
            label = " ".join([name, *(word for word, _value in chosen if word), "as", person])
            url = reverse(name, args=[value for _word, value in chosen])
            yield Visit(label, url, clients[person])


def _client(user: User) -> Client:
    token = create_token(user=user, name="Tour")
    client = Client(headers={"Authorization": f"Token {token}", "Host": "localhost"})
    client.force_login(user)
    return client


def _values(community: Community, member_id: int) -> dict[str, dict[str, Any]]:
    *_earlier, issued, draft = months_with_readings(community)
    closed, still_open = community.votes.order_by("pk")
    assignment = MeterAssignment.objects.get(member=member_id)
    upload, comparison = community.uploads.get(), community.comparisons.get()
    rows: dict[str, Any] = {
        "appointment_id": community.appointments,
        "batch_id": community.batches,
        "cost_id": community.costs,
        "entry_id": community.bank_entries,
        "file_id": upload.files,
        "invitation_id": community.invitations,
        "invoice_id": community.invoices.filter(member=member_id),
        "payment_id": community.payments,
        "price_id": community.prices,
        "question_id": still_open.inquiries,
        "tax_rate_id": community.tax_rates,
        "what_if_id": community.what_ifs,
    }
    single = {key: some.earliest("pk").pk for key, some in rows.items()} | {
        "slug": community.slug,
        "key": "flat_energy",
        "kind": "more_use",
        "layout": "long",
        "assignment_id": assignment.pk,
        "comparison_id": comparison.pk,
        "job_id": comparison.job_id,
        "member_id": member_id,
        "meter_id": assignment.meter_id,
        "upload_id": upload.pk,
    }
    return {key: {"": value} for key, value in single.items()} | {
        "month": {"issued": issued, "draft": draft},
        "vote_id": {"closed": closed.pk, "open": still_open.pk},
    }

"""Everything that a community holds about one member, as a ZIP for that member."""

import json
import time
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import datetime
from decimal import Decimal
from typing import IO, Any

from django.db.models import F
from django.utils.translation import gettext as _

from allocation.billing.delivery.files import file_name, invoice_pdf
from allocation.billing.delivery.models import Message
from allocation.billing.invoice_settings import DETAILS_FIELDS
from allocation.billing.models import BillingDetails
from allocation.billing.months.cache import BillingCache, bills_of
from allocation.billing.payments.balances import balance_of
from allocation.billing.payments.statements import entries_of
from allocation.community.access import Access
from allocation.community.models import Member
from allocation.comparison.models import MemberResult
from allocation.comparison.results.everyone import may_share_facts
from allocation.comparison.runs import marks_of
from allocation.comparison.whatif.models import MemberOutcome
from allocation.comparison.whatif.runs import out_of_date
from allocation.engine.core.series import MILLI_WH_PER_KWH, Direction, Quality
from allocation.engine.core.slots import during
from allocation.metering.models import Meter
from allocation.metering.readings import codec
from allocation.periods import Month
from allocation.toolkit.formatting import in_english
from allocation.toolkit.spreadsheets import csv_text
from community_portal.accounts import addresses, second_factor
from decision.models import Ballot, ConfirmationAnswer, Inquiry


def write_own_data(access: Access, target: IO[bytes]) -> None:
    member = access.own_member()
    documents = {
        "profile": _profile(access, member),
        "meters": list(
            member.meter_assignments.values(
                "start", "end", code=F("meter__code"), bus=F("meter__placement__bus")
            )
        ),
        "shares": _by_asset(member.holdings, "units", "start", "end"),
        "share-sales": [
            *_by_asset(member.share_sales, "day", sold=F("units")),
            *_by_asset(member.share_purchases, "day", bought=F("units")),
        ],
        "comparisons": _comparisons(member),
        "what-ifs": _what_ifs(member),
        "bills": _bills(member),
        "invoices": _invoices(member),
        "payments": _payments(member),
        "votes": _votes(access, member),
    }
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", _read_me(member))
        for name, content in documents.items():
            text = json.dumps(content, indent=2, ensure_ascii=False, default=_as_text)
            archive.writestr(f"{name}.json", text)
        _write_readings(archive, "readings.csv", member, [Direction.IMPORT, Direction.EXPORT])
        if member.meter_assignments.filter(meter__blocks__direction=Direction.SHARED).exists():
            _write_readings(archive, "credited-by-operator.csv", member, [Direction.SHARED])
        for invoice in member.invoices.all():
            archive.writestr(f"invoices/{file_name(invoice)}", invoice_pdf(invoice))


def _write_readings(
    archive: zipfile.ZipFile, name: str, member: Member, directions: list[Direction]
) -> None:
    headings = ["timestamp", "meter", *(f"{direction}_kwh" for direction in directions)]
    # Opened by name alone, the file would be dated 1980.
    entry = zipfile.ZipInfo(name, time.localtime()[:6])
    entry.compress_type = archive.compression
    # For programs, so the same in every language.
    with archive.open(entry, "w") as file, in_english():
        file.write(csv_text([headings]).encode())
        for rows in _monthly_readings(member, directions):
            file.write(csv_text(rows).removeprefix("\ufeff").encode())


def _as_text(value: Any) -> str:
    return str(value.isoformat() if hasattr(value, "isoformat") else value)


def _read_me(member: Member) -> str:
    text = _(
        "Your data in %(community)s, on %(day)s.\n\n"
        "readings.csv opens in a spreadsheet. It has your readings in kWh for the time that each "
        "meter was yours, with any estimates that fill gaps. A timestamp is the start of its "
        "interval.\n\n"
        "The invoices folder has your invoices. The JSON files open in a text editor. In them, "
        "“end” and “left” are the first day on which something no longer holds.\n"
    )
    return text % {"community": member.community.name, "day": member.community.today()}


def _profile(access: Access, member: Member) -> dict[str, object]:
    user, details = access.user, BillingDetails.objects.filter(member=member)
    change = addresses.pending(user)
    return {
        "community": access.community.name,
        **{
            name: getattr(member, name)
            for name in ("name", "email", "joined", "left", "subscribed_kw", "network_level_kw")
        },
        "billing": details.values(*DETAILS_FIELDS).first(),
        "account": {
            "name": user.name,
            "email": user.email,
            "new_email_awaiting_confirmation": change.email if change else None,
            "language": user.language,
            "second_factor": second_factor.is_on(user),
            "last_sign_in": user.last_login,
            "roles": sorted(access.roles),
            "api_tokens": list(user.api_tokens.values("name", "created_at", "last_used_on")),
        },
    }


def _comparisons(member: Member) -> list[Any]:
    results = MemberResult.objects.filter(member=member).values(
        "comparison",
        "months",
        "energy",
        "facts",
        question=F("comparison__question"),
        worked_out_at=F("comparison__finished_at"),
        methods_minor_units=F("methods"),
        benchmarks_minor_units=F("benchmarks"),
    )
    finished = member.community.comparisons.exclude(finished_at=None).in_bulk()
    rows: list[Any] = [row for row in results if row["comparison"] in finished]
    for row in rows:
        comparison = finished[row.pop("comparison")]
        marks = marks_of(comparison)
        row |= {"out_of_date": marks.changes, "estimated_share": marks.estimated_share}
        # Among very few members, one's share of a peak gives away the neighbours' load.
        if not may_share_facts(comparison):
            row["facts"].pop("peak_share", None)
    return rows


def _what_ifs(member: Member) -> list[Any]:
    outcomes = MemberOutcome.objects.filter(member=member).values(
        "what_if",
        kind=F("what_if__kind"),
        worked_out_at=F("what_if__finished_at"),
        result_minor_units=F("result"),
    )
    stale = out_of_date(member.community, member.community.what_ifs.all())
    return [{**row, "is_out_of_date": row["what_if"] in stale} for row in outcomes]


def _bills(member: Member) -> list[dict[str, object]]:
    billing = BillingCache(member.community)
    bills = bills_of(member, billing.get_many(billing.months_of(member), recheck=False))
    return [asdict(bill) | {"month": month} for month, bill in bills.items()]


def _invoices(member: Member) -> list[dict[str, object]]:
    messages = Message.objects.filter(invoice__member=member)
    mail = {one.invoice_id: {"address": one.address, "sent_at": one.sent_at} for one in messages}
    return [one.snapshot | {"mail": mail.get(one.pk)} for one in member.invoices.all()]


def _payments(member: Member) -> dict[str, object]:
    entries: dict[int | None, dict[str, str]] = {
        one.pk: {name: getattr(one, name) for name in ("name", "iban", "text", "return_reason")}
        for one in entries_of(member)
    }
    return {
        "currency": member.community.currency,
        "balance_owed": balance_of(member).amount,
        "payments": [
            {
                "day": one.day,
                "amount": one.amount,
                "source": one.source,
                "note": one.note,
                "bank_entry": entries.get(one.entry_id),
            }
            for one in member.payments.select_related("community")
        ],
        "in_sepa_files": list(
            member.batch_items.values(
                "iban",
                "mandate_id",
                "mandate_date",
                day=F("batch__day"),
                state=F("batch__state"),
                amount_minor_units=F("amount_minor"),
            )
        ),
    }


def _votes(access: Access, member: Member) -> dict[str, object]:
    # As on the vote's page: an earlier holder of the household's account keeps their secret.
    ballots = Ballot.objects.filter(voter__member=member, shown_to=access.user)
    answers = ConfirmationAnswer.objects.filter(voter__member=member)
    questions = Inquiry.objects.filter(vote__community=access.community, asked_by=access.user)
    title = F("voter__vote__title")
    return {
        "ballots": list(ballots.values("receipt", "channel", "ticked", "comparisons", title=title)),
        "confirmations": list(answers.values("agrees", "on_paper", "answered_at", title=title)),
        "questions": list(questions.values("text", "asked_at", "answer", title=F("vote__title"))),
    }


def _monthly_readings(
    member: Member, directions: Sequence[Direction]
) -> Iterator[list[list[object]]]:
    """Rows of the long layout, a meter and month at a time, for when each meter was theirs."""
    zone = member.community.zone
    for held in member.meter_assignments.select_related("meter"):
        blocks = held.meter.blocks.filter(is_current=True, direction__in=directions)
        for day in blocks.order_by("month").values_list("month", flat=True).distinct():
            month = Month.of(day)
            if span_s := during(month.span_s(zone), zone, held.period, member.period):
                slots = _slots(held.meter, month, *span_s)
                yield [
                    [
                        datetime.fromtimestamp(start_s, zone).isoformat(timespec="minutes"),
                        held.meter.code,
                        *map(slots[start_s].get, directions),
                    ]
                    for start_s in sorted(slots)
                    if not slots[start_s].keys().isdisjoint(directions)
                ]


def _slots(
    meter: Meter, month: Month, from_s: int, until_s: int
) -> dict[int, dict[Direction, Decimal]]:
    """Only slots wholly inside the span: one that reaches beyond it is partly somebody else's."""
    slots: dict[int, dict[Direction, Decimal]] = defaultdict(dict)
    for block in meter.blocks.filter(is_current=True, month=month.first_day):
        for run in codec.decode(block.data, meter.code, Direction(block.direction)):
            starts_s = range(run.start_s, run.end_s, run.step_s)
            values = zip(starts_s, run.milli_wh.tolist(), run.quality.tolist(), strict=True)
            for start_s, milli_wh, quality in values:
                if quality != Quality.MISSING and from_s <= start_s <= until_s - run.step_s:
                    slots[start_s][run.direction] = Decimal(milli_wh) / MILLI_WH_PER_KWH
    return slots


def _by_asset(rows: Any, *names: str, **renamed: F) -> list[Any]:
    found = rows.values("asset__kind", *names, **renamed)
    return [{"asset": row.pop("asset__kind"), **row} for row in found]

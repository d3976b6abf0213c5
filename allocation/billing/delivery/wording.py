"""What a document's PDF, mail and page all say: what it is, and how it is settled."""

from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from allocation.billing.snapshots import Snapshot, Way
from allocation.billing.wording import day_in_words, in_fours
from allocation.toolkit.formatting import money


@dataclass(frozen=True)
class PaymentTerms:
    """A settlement in words. `account` leads from the document's total to it, if they differ."""

    headline: str
    advice: str
    details: tuple[tuple[str, str], ...]
    account: tuple[tuple[str, Decimal], ...]


def kind_in_words(invoice: Snapshot) -> str:
    if invoice.corrects:
        return _("Correction")
    return _("Credit note") if invoice.is_payout else _("Invoice")


def payment_terms(invoice: Snapshot) -> PaymentTerms:
    return PaymentTerms(
        _headline(invoice),
        " ".join([_how_to_pay(invoice), *_account_advice(invoice)]),
        _details(invoice),
        _account(invoice),
    )


def _headline(invoice: Snapshot) -> str:
    settlement = invoice.settlement
    facts = {"amount": money(settlement.amount, invoice.currency)}
    match settlement.way:
        case Way.NOTHING:
            return _("Nothing to pay")
        case Way.PAYOUT:
            return _("You receive %(amount)s") % facts
        case Way.DEBIT:
            return _("We will collect %(amount)s") % facts
    if settlement.day is None:
        return _("%(amount)s remains to pay") % facts
    return _("Please pay %(amount)s by %(day)s") % {**facts, "day": day_in_words(settlement.day)}


def _how_to_pay(invoice: Snapshot) -> str:
    facts = {"ending": invoice.recipient.iban[-4:], "day": day_in_words(invoice.due_date)}
    match invoice.settlement.way:
        case Way.NOTHING:
            text = _("You need not do anything.")
        case Way.PAYOUT if invoice.recipient.iban:
            text = _(
                "It is paid to your account ending in %(ending)s, or set against what you still "
                "owe."
            )
        case Way.PAYOUT:
            text = _("Tell the admin which account it should go to, or have it set against a bill.")
        case Way.DEBIT:
            text = _(
                "Please do not transfer it. It is taken by SEPA direct debit from your account "
                "ending in %(ending)s, on or soon after %(day)s."
            )
        case Way.TRANSFER if invoice.issuer.iban:
            text = _("Give the reference, so that your payment is recognised.")
        case Way.TRANSFER:
            text = _("Pay as agreed with the community.")
    return text % facts


def _account_advice(invoice: Snapshot) -> list[str]:
    """So that nobody pays twice, or is surprised by their bank statement."""
    settlement, sentences = invoice.settlement, []
    earlier = settlement.balance_before - settlement.under_way

    def say(text: str, amount: Decimal) -> None:
        sentences.append(text % {"amount": money(abs(amount), invoice.currency)})

    if earlier > 0 and settlement.way == Way.TRANSFER:
        text = _(
            "The %(amount)s still open from earlier invoices is counted in, so do not pay it "
            "separately. If you have paid some of it since, deduct that."
        )
        say(text, earlier)
    elif earlier > 0 and settlement.way == Way.DEBIT:
        text = _(
            "The %(amount)s still open from earlier invoices is counted in. A debit that "
            "they announced may keep its day, and is then deducted."
        )
        say(text, earlier)
    elif earlier > 0:
        say(_("The %(amount)s still open from earlier invoices is set off."), earlier)
    elif earlier < 0:
        say(_("Your credit of %(amount)s is taken into account."), earlier)
    if settlement.under_way > 0:
        say(_("A direct debit of %(amount)s is already under way."), settlement.under_way)
    elif settlement.under_way < 0:
        say(_("A payout of %(amount)s is already under way."), settlement.under_way)
    return sentences


def _details(invoice: Snapshot) -> tuple[tuple[str, str], ...]:
    issuer, reference = invoice.issuer, (_("Reference"), in_fours(invoice.reference))
    match invoice.settlement.way:
        case Way.NOTHING:
            return ()
        case Way.DEBIT:
            mandate = _("Mandate"), invoice.recipient.mandate_id
            return mandate, (_("Creditor ID"), issuer.creditor_id), reference
        case Way.TRANSFER if issuer.iban:
            return (
                (pgettext("recipient", "To"), issuer.legal_name),
                (_("IBAN"), in_fours(issuer.iban)),
                (_("BIC"), issuer.bic),
                reference,
            )
    return (reference,)


def _account(invoice: Snapshot) -> tuple[tuple[str, Decimal], ...]:
    settlement = invoice.settlement
    if not settlement.includes_account:
        return ()
    rows = [(_("Earlier invoices, less payments"), settlement.balance_before)]
    if settlement.under_way:
        rows.append((_("Under way at the bank"), -settlement.under_way))
    rows.append((_("This document"), invoice.gross))
    if settlement.way == Way.PAYOUT:
        return *rows, (_("Left in your favour"), -settlement.amount)
    return *rows, (_("Left to pay"), settlement.amount)

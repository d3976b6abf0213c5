"""What the PDF and its mail both say: what the document is, and how it is settled."""

from dataclasses import dataclass

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from allocation.billing.snapshots import Snapshot
from allocation.billing.wording import day_in_words, in_fours
from allocation.community.formatting import money


@dataclass(frozen=True)
class Settlement:
    headline: str
    advice: str
    details: tuple[tuple[str, str], ...] = ()
    is_transfer: bool = False


def kind_in_words(invoice: Snapshot) -> str:
    if invoice.corrects:
        return _("Correction")
    return _("Credit note") if invoice.is_payout else _("Invoice")


def settlement(invoice: Snapshot) -> Settlement:
    issuer, recipient = invoice.issuer, invoice.recipient
    facts = {
        "amount": money(abs(invoice.gross), invoice.currency),
        "day": day_in_words(invoice.due_date),
        "ending": recipient.iban[-4:],
    }
    reference = _("Reference"), in_fours(invoice.reference)
    if not invoice.gross:
        return Settlement(_("Nothing to pay"), _("You need not do anything."))
    if invoice.is_payout:
        advice = (
            _("It is paid to your account ending in %(ending)s, or set against what you still owe.")
            if recipient.iban
            else _("Tell the admin which account it should go to, or have it set against a bill.")
        )
        return Settlement(_("You receive %(amount)s") % facts, advice % facts, (reference,))
    if recipient.mandate_id and recipient.iban and issuer.creditor_id and invoice.currency == "EUR":
        return Settlement(
            _("We will collect %(amount)s") % facts,
            _(
                "Please do not transfer it. It is taken by SEPA direct debit from your account "
                "ending in %(ending)s, on or soon after %(day)s."
            )
            % facts,
            (
                (_("Mandate"), recipient.mandate_id),
                (_("Creditor ID"), issuer.creditor_id),
                reference,
            ),
        )
    headline = _("Please pay %(amount)s by %(day)s") % facts
    if not issuer.iban:
        return Settlement(headline, _("Pay as agreed with the community."), (reference,))
    return Settlement(
        headline,
        _("Give the reference, so that your payment is recognised."),
        (
            (pgettext("recipient", "To"), issuer.legal_name),
            (_("IBAN"), in_fours(issuer.iban)),
            (_("BIC"), issuer.bic),
            reference,
        ),
        is_transfer=True,
    )

"""Handing one message to the mail server, and saying in plain words why that failed."""

import logging
import smtplib
from collections.abc import Sequence
from contextlib import suppress

from django.core.mail import EmailMessage, get_connection
from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from allocation.community.validation import one_line

# So many failures in a row mean that the server is at fault, not the addresses.
FAILURES_BEFORE_STOPPING = 3

logger = logging.getLogger(__name__)


class Failure(TextChoices):
    UNREACHABLE = (
        "unreachable",
        _("The mail server could not be reached. Try again later, or tell whoever runs this site."),
    )
    SENDER_REFUSED = (
        "sender_refused",
        _("The mail server does not let this site send. Tell whoever runs this site."),
    )
    ADDRESS_REFUSED = (
        "address_refused",
        _("The mail server refused the address. Ask the manager to check it, then send again."),
    )
    MESSAGE_REFUSED = "message_refused", _("The mail server refused the message. Try again later.")
    BROKE_OFF = (
        "broke_off",
        _("Sending broke off, so the message may or may not have arrived. Ask before resending."),
    )


def send(
    *, to: str, subject: str, body: str, attachments: Sequence[tuple[str, bytes, str]] = ()
) -> Failure | None:
    """None if the server took it. Call this outside a transaction: servers can be slow.

    An attachment is its file name, its content and its media type.
    """
    message = EmailMessage(one_line(subject), body.strip(), to=[to], attachments=attachments)
    server = get_connection()
    failure = Failure.UNREACHABLE
    try:
        server.open()
        failure = Failure.BROKE_OFF
        server.send_messages([message])
    except (OSError, ValueError) as error:
        logger.warning("A message was not sent: %r", error)
        return _refusal(error) or failure
    finally:
        # A rude goodbye does not undo a message that was accepted.
        with suppress(OSError):
            server.close()
    return None


def _refusal(error: Exception) -> Failure | None:
    match error:
        case smtplib.SMTPAuthenticationError() | smtplib.SMTPSenderRefused():
            return Failure.SENDER_REFUSED
        case smtplib.SMTPDataError():
            return Failure.MESSAGE_REFUSED
        case OSError() if isinstance(error, ValueError):
            return None  # A bad certificate is both, and no fault of the address.
        case smtplib.SMTPRecipientsRefused() | ValueError():
            return Failure.ADDRESS_REFUSED
    return None

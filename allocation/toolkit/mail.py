"""Handing messages to the mail server: whose fault a failure is, and when to try again.

Each kind of mail keeps its own rows, which extend `Outgoing`, and writes a message only when its
turn comes. So no link is stored, and a late message has today's address. Whoever sends

1. claims the row with a conditional update, so that a crash leaves doubt but no second copy,
2. calls `send`, through a `Batch` if there are several,
3. stores `row.after(failure)`, and
4. in periodic work, puts the rows that are `due` back in line.
"""

import logging
import re
import smtplib
import ssl
from base64 import b64encode
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, TypedDict, TypeVar

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends import smtp
from django.core.mail.message import sanitize_address
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from allocation.text import gettext, joined
from allocation.toolkit.validation import one_line

# So many failures in a row mean that the server is at fault, not the addresses.
FAILURES_BEFORE_STOPPING = 3
SHORTEST_PAUSE, LONGEST_PAUSE = timedelta(minutes=2), timedelta(hours=1)
RETRY_FOR = timedelta(days=3)

_CLOSING, _LOGIN_FIRST = 421, 530
_QUOTED_ADDRESS = re.compile(r"\S*@\S*")
# Many servers object to the sender only once they are given a recipient. Of RFC 3463's codes,
# 5.7.x is policy, and 5.1.7 and 5.1.8 are the sender's address.
_ABOUT_THE_SENDER = re.compile(r"^5\.(7\.\d+|1\.[78])\b|\bsender\b|authenticat|rcpthosts", re.I)
_NO_RELAYING = re.compile(
    r"\b(not|unable to|permitted to|unauthorized) relay|\brelay\w* (\w+ )?(denied|not|prohibited)",
    re.I,
)

# A file name, the content and its media type.
Attachment = tuple[str, bytes, str]

logger = logging.getLogger(__name__)


class Failure(models.TextChoices):
    UNREACHABLE = (
        "unreachable",
        _("The mail server could not be reached. If this lasts, tell whoever runs this site."),
    )
    BUSY = "busy", _("The mail server takes no mail at the moment.")
    DEFERRED = "deferred", _("The mail server put this message off until later.")
    INSECURE = (
        "insecure",
        _("There is no safe connection to the mail server. Tell whoever runs this site."),
    )
    LOGIN_REFUSED = (
        "login_refused",
        _("The mail server did not accept this site's login. Tell whoever runs this site."),
    )
    SENDER_REFUSED = (
        "sender_refused",
        _("The mail server does not let this site send. Tell whoever runs this site."),
    )
    ADDRESS_REFUSED = (
        "address_refused",
        _("The mail server refused the address. Ask the manager to check it, then send again."),
    )
    MESSAGE_REFUSED = (
        "message_refused",
        _("The mail server refused the message itself. Tell whoever runs this site."),
    )
    BROKE_OFF = (
        "broke_off",
        _("Sending broke off, so the message may or may not have arrived. Ask before resending."),
    )


# Nothing has arrived, and waiting may be all that it takes.
TEMPORARY = (Failure.UNREACHABLE, Failure.BUSY, Failure.DEFERRED)
_OF_ONE_MESSAGE = (Failure.DEFERRED, Failure.ADDRESS_REFUSED, Failure.MESSAGE_REFUSED)


def failure_choices() -> Sequence[tuple[str, object]]:
    """A function, so that a new kind of failure needs no migration."""
    return Failure.choices


class Outcome(TypedDict):
    failure: str
    failing_since: datetime | None
    retry_at: datetime | None


class Outgoing(models.Model):
    """How the latest try at a message went."""

    failure = models.CharField(max_length=20, choices=failure_choices, blank=True)
    failing_since = models.DateTimeField(null=True, blank=True)
    retry_at = models.DateTimeField(null=True, blank=True, db_index=True)

    class Meta:
        abstract = True

    def after(self, failure: Failure | None) -> Outcome:
        """Note how a try ended, and return the fields to store."""
        now = timezone.now()
        since = self.failing_since or now
        self.failure, self.failing_since, self.retry_at = failure or "", None, None
        if failure in TEMPORARY and now - since < RETRY_FOR:
            # As long as all the pauses before it.
            pause = min(max(now - since, SHORTEST_PAUSE), LONGEST_PAUSE)
            self.failing_since = since
            # On the minute, so that a mailing's messages come due together.
            self.retry_at = (now + pause).replace(second=0, microsecond=0)
        return Outcome(
            failure=self.failure, failing_since=self.failing_since, retry_at=self.retry_at
        )

    @property
    def will_be_retried(self) -> bool:
        return self.retry_at is not None and self.failure in TEMPORARY

    @property
    def reason(self) -> str:
        return explained(self.failure, will_be_retried=self.will_be_retried)


Row = TypeVar("Row", bound=Outgoing)


def due(rows: models.QuerySet[Row], now: datetime | None = None) -> models.QuerySet[Row]:
    """Those to try again. Clearing `failure` takes a row out, as does its claim."""
    return rows.filter(failure__in=TEMPORARY, retry_at__lte=now or timezone.now())


def explained(failure: str, *, will_be_retried: bool = False) -> str:
    if not failure:
        return ""
    promise = gettext("The portal tries again by itself, for up to three days.")
    # In a job the label is English, and so becomes a message that can be stored.
    return joined([gettext(str(Failure(failure).label)), promise if will_be_retried else ""])


class Batch:
    """Several messages in a row. Once the server is plainly at fault, it is left alone."""

    def __init__(self) -> None:
        # Once set, every further message fails with it, untried.
        self.fault: Failure | None = None
        self._failures_in_a_row = 0

    def send(
        self, *, to: str, subject: str, body: str, attachments: Sequence[Attachment] = ()
    ) -> Failure | None:
        if self.fault:
            return self.fault
        failure = send(to=to, subject=subject, body=body, attachments=attachments)
        is_servers = failure is not None and failure not in _OF_ONE_MESSAGE
        self._failures_in_a_row = self._failures_in_a_row + 1 if is_servers else 0
        if self._failures_in_a_row == FAILURES_BEFORE_STOPPING:
            self.fault = Failure.UNREACHABLE if failure == Failure.BROKE_OFF else failure
        return failure


def send(
    *, to: str, subject: str, body: str, attachments: Sequence[Attachment] = ()
) -> Failure | None:
    """One try; None if the server took it. Call this outside a transaction: servers can be slow."""
    message = EmailMessage(one_line(subject), body.strip(), to=[to], attachments=attachments)
    server = get_connection()
    # What an error means at this step, unless it says more itself.
    failure = Failure.SENDER_REFUSED
    try:
        sanitize_address(settings.DEFAULT_FROM_EMAIL, "utf-8")
        failure = Failure.ADDRESS_REFUSED
        sanitize_address(to, "utf-8")
        failure = Failure.UNREACHABLE
        server.open()
        failure = Failure.BROKE_OFF
        server.send_messages([message])
    except (OSError, ValueError) as error:
        logger.warning("A message was not sent: %s: %s", type(error).__name__, error)
        return _named_by(error, is_connecting=failure == Failure.UNREACHABLE) or failure
    finally:
        # A rude goodbye does not undo a message that was accepted.
        with suppress(OSError):
            server.close()
    return None


def _named_by(error: Exception, *, is_connecting: bool) -> Failure | None:
    match error:
        case smtplib.SMTPRecipientsRefused():
            code, reply = next(iter(error.recipients.values()))
            return _at_recipient(code, reply.decode(errors="replace"))
        case smtplib.SMTPDataError(smtp_code=code) if 400 <= code < 500 and code != _CLOSING:
            return Failure.DEFERRED
        case smtplib.SMTPResponseException(smtp_code=code) if 400 <= code < 500:
            return Failure.BUSY
        case smtplib.SMTPAuthenticationError():
            return Failure.LOGIN_REFUSED
        case smtplib.SMTPDataError(smtp_code=code) if code >= 500:
            return Failure.MESSAGE_REFUSED
        case smtplib.SMTPResponseException(smtp_code=code) if code >= 500:
            return Failure.SENDER_REFUSED
        case LostBeforeDataError() | smtplib.SMTPSenderRefused():
            return Failure.UNREACHABLE
        case ssl.SSLError() if is_connecting and not isinstance(error, ssl.SSLEOFError):
            return Failure.INSECURE
        case smtplib.SMTPNotSupportedError():
            return Failure.INSECURE if "STARTTLS" in str(error) else Failure.LOGIN_REFUSED
    return None


def _at_recipient(code: int, reply: str) -> Failure:
    words = _QUOTED_ADDRESS.sub("", reply)
    # Postfix refuses to relay with a temporary code, though no wait will change its mind.
    if _NO_RELAYING.search(words):
        return Failure.SENDER_REFUSED
    if code < 500:
        return Failure.BUSY if code == _CLOSING else Failure.DEFERRED
    if code == _LOGIN_FIRST or _ABOUT_THE_SENDER.search(words):
        return Failure.SENDER_REFUSED
    return Failure.ADDRESS_REFUSED


_GO_ON, _LOGGED_IN = 334, 235


class LostBeforeDataError(OSError):
    """The connection ended before any of the message had left."""


class _Connection(smtplib.SMTP):
    _has_begun_data = False

    def login(self, user: str, password: str, **options: Any) -> tuple[int, bytes]:
        """smtplib encodes a login as ASCII, where RFC 4616 asks for UTF-8."""
        self.ehlo_or_helo_if_needed()
        offered = self.esmtp_features.get("auth", "").upper().split()
        if (user + password).isascii() and {"CRAM-MD5", "PLAIN", "LOGIN"}.intersection(offered):
            return super().login(user, password, **options)
        if "PLAIN" in offered:
            mechanism, answers = "PLAIN", [f"\0{user}\0{password}"]
        elif "LOGIN" in offered:
            mechanism, answers = "LOGIN", [user, password]
        else:
            raise smtplib.SMTPNotSupportedError("The server offers neither AUTH PLAIN nor LOGIN.")
        code, reply = self.docmd("AUTH", mechanism)
        for answer in answers:
            if code == _GO_ON:
                code, reply = self.docmd(b64encode(answer.encode()).decode())
        if code != _LOGGED_IN:
            raise smtplib.SMTPAuthenticationError(code, reply)
        return code, reply

    def sendmail(self, *arguments: Any, **options: Any) -> dict[str, tuple[int, bytes]]:
        self._has_begun_data = False
        try:
            return super().sendmail(*arguments, **options)
        except smtplib.SMTPServerDisconnected as error:
            if self._has_begun_data:
                raise
            raise LostBeforeDataError(str(error)) from error

    def data(self, msg: Any) -> tuple[int, bytes]:
        self._has_begun_data = True
        return super().data(msg)


class _TLSConnection(_Connection, smtplib.SMTP_SSL):
    pass


class EmailBackend(smtp.EmailBackend):
    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        return _TLSConnection if self.use_ssl else _Connection

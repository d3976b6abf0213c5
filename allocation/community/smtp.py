"""Django's SMTP backend, with passwords in any alphabet and a clear line where doubt begins."""

import smtplib
from base64 import b64encode
from typing import Any

from django.core.mail.backends import smtp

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

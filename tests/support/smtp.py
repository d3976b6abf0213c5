"""An aiosmtpd on the loopback address, which can be told to misbehave."""

import asyncio
import email
import email.policy
import threading
from contextlib import contextmanager

import pytest
from aiosmtpd.smtp import SMTP, AuthResult

from community_portal import environment

HANG_UP = "hang up"


class MailServer:
    """`replies` maps MAIL, RCPT, DATA or one recipient to the answer that it gets."""

    def __init__(self, port=0, tls_at_once=None, login=None, **options):
        self.received, self.logins, self.replies, self.connections = [], [], {}, 0
        self.login = login
        self._options = {"hostname": "localhost", "authenticator": self._check_login} | options
        self._loop = asyncio.new_event_loop()
        self._listener = self._loop.run_until_complete(
            self._loop.create_server(self._connect, "127.0.0.1", port, ssl=tls_at_once)
        )
        self.port = self._listener.sockets[0].getsockname()[1]
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_error):
        asyncio.run_coroutine_threadsafe(self._close(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    @property
    def addresses(self):
        return sorted(address for recipients, _ in self.received for address in recipients)

    async def handle_MAIL(self, smtp, session, envelope, address, options):
        envelope.mail_from = address
        return self._answer(smtp, "MAIL")

    async def handle_RCPT(self, smtp, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self._answer(smtp, address if address in self.replies else "RCPT")

    async def handle_DATA(self, smtp, session, envelope):
        if self.replies.get("DATA") in (None, HANG_UP):
            message = email.message_from_bytes(envelope.content, policy=email.policy.default)
            self.received.append((envelope.rcpt_tos, message))
        return self._answer(smtp, "DATA")

    def _answer(self, smtp, step):
        if self.replies.get(step) == HANG_UP:
            smtp.transport.abort()
        return self.replies.get(step, "250 OK")

    def _connect(self):
        self.connections += 1
        return SMTP(self, loop=self._loop, **self._options)

    def _check_login(self, smtp, session, envelope, mechanism, given):
        self.logins.append((given.login.decode(), given.password.decode()))
        return AuthResult(success=self.logins[-1] == self.login, handled=False)

    async def _close(self):
        self._listener.close()
        conversations = asyncio.all_tasks() - {asyncio.current_task()}
        for task in conversations:
            task.cancel()
        await asyncio.gather(*conversations, return_exceptions=True)


@contextmanager
def serving(settings, url="smtp://127.0.0.1", **options):
    """The site's settings are those that EMAIL_URL gives, with the server's port."""
    with MailServer(**options) as server, pytest.MonkeyPatch.context() as patch:
        patch.setenv("EMAIL_URL", f"{url}:{server.port}")
        for name, value in environment.mail_server().items():
            setattr(settings, name, value)
        settings.MAIL_IS_SET_UP = True
        yield server

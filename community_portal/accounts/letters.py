"""Mail about an account. It belongs to no community, so it goes out from a thread, not a job.

A letter is stored only while it waits for another try, and never with its link.
"""

import threading

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.db import connection
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import translation
from django.utils.http import int_to_base36
from django.utils.translation import gettext_lazy as _

from allocation.community.models import User
from allocation.toolkit import mail
from community_portal.accounts.models import Letter

THREAD = "account-mail"
_SUBJECTS: dict[str, object] = {
    Letter.Kind.RESET: _("Choose a new password for Community Portal"),
    Letter.Kind.NEW_ADDRESS: _("Confirm your new address for Community Portal"),
    Letter.Kind.OLD_ADDRESS: _("Your address for Community Portal was changed"),
}
_TEMPLATES: dict[str, str] = {
    Letter.Kind.RESET: "accounts/reset_mail.txt",
    Letter.Kind.NEW_ADDRESS: "accounts/new_address_mail.txt",
    Letter.Kind.OLD_ADDRESS: "accounts/old_address_mail.txt",
}


def new_letter(user: User, kind: Letter.Kind, address: str) -> Letter:
    """An unsaved letter. Deletes any of the same kind and address that waits for a retry."""
    user.letters.filter(kind=kind, address=address).delete()
    language = user.language or translation.get_language() or settings.LANGUAGE_CODE
    return Letter(user=user, kind=kind, address=address, language=language)


def send_now(letter: Letter, link: str = "") -> None:
    """Send it, and record any failure on it. Call this outside a transaction."""
    with translation.override(letter.language):
        subject = str(_SUBJECTS[letter.kind])
        context = {"link": link, "email": letter.user.email, "site_url": settings.SITE_URL}
        body = render_to_string(_TEMPLATES[letter.kind], context)
    letter.after(mail.send(to=letter.address, subject=subject, body=body))
    if letter.will_be_retried:
        letter.save()


def send_soon(letter: Letter, link: str = "") -> None:
    def send() -> None:
        try:
            send_now(letter, link)
        finally:
            connection.close()

    threading.Thread(target=send, name=THREAD).start()


def reset_link(user: User) -> str:
    """Signed over the present password, so that setting a new one ends every earlier link."""
    token = f"{int_to_base36(user.pk)}-{default_token_generator.make_token(user)}"
    return settings.SITE_URL + reverse("accounts:reset", args=[token])

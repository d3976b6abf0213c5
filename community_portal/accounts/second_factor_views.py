"""Turning two-step sign-in on and off."""

from typing import cast

import pyotp
import segno
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from allocation.community.models import User
from allocation.community.web.forms import errors_on, submitted
from community_portal.accounts import encryption, forms, second_factor

_UNCONFIRMED_SECRET = "encrypted_totp_secret"


@login_required
@never_cache
@sensitive_post_parameters()
def two_step_page(request: HttpRequest) -> HttpResponse:
    user = cast(User, request.user)
    if second_factor.is_on(user):
        return _turn_off(request, user)
    if not second_factor.is_offered(user):
        raise PermissionDenied
    return _turn_on(request, user)


def _turn_on(request: HttpRequest, user: User) -> HttpResponse:
    # Sessions are in the database too.
    if not (secret := encryption.decrypt(request.session.get(_UNCONFIRMED_SECRET, ""))):
        secret = pyotp.random_base32()
        request.session[_UNCONFIRMED_SECRET] = encryption.encrypt(secret)
    form = forms.EnrolForm(user, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            codes = second_factor.turn_on(user=user, secret=secret, **form.cleaned_data)
            del request.session[_UNCONFIRMED_SECRET]
            update_session_auth_hash(request, user)
            done = {"title": _("Two-step sign-in is on"), "codes": codes}
            return render(request, "accounts/recovery_codes.html", done)
    qr_code = segno.make(second_factor.app_link(user, secret))
    context = {
        "title": _("Turn on two-step sign-in"),
        "form": form,
        "qr_url": qr_code.svg_data_uri(scale=4, light="white"),
        "secret": " ".join(secret[start : start + 4] for start in range(0, len(secret), 4)),
        "submit_label": _("Turn it on"),
        "back_url": reverse("accounts:account"),
    }
    return render(request, "accounts/enrol.html", context)


def _turn_off(request: HttpRequest, user: User) -> HttpResponse:
    # Reloading the recovery codes sends the enrolment again, password included.
    if "code" in request.POST:
        return redirect("accounts:account")
    form = forms.OwnPasswordForm(user, **submitted(request))
    if form.is_valid():
        second_factor.turn_off(user=user)
        messages.success(request, _("Two-step sign-in is off."))
        return redirect("accounts:account")
    context = {
        "title": _("Turn off two-step sign-in"),
        "intro": _("Your password alone will then be enough, and your recovery codes will end."),
        "form": form,
        "submit_label": _("Turn it off"),
        "back_url": reverse("accounts:account"),
    }
    return render(request, "form_page.html", context)

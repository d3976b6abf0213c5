"""The pages of one's own account, and of a change of address."""

from functools import wraps
from typing import Any

import pyotp
import segno
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.forms import Form
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.crypto import constant_time_compare
from django.utils.translation import get_language, override
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from allocation.community import communities
from allocation.community.access import ADMIN, MANAGER, Access
from allocation.community.forms.communities import FoundingForm
from allocation.community.models import User
from allocation.community.views.base import View, community_view
from allocation.toolkit.forms import errors_on, submitted
from allocation.toolkit.validation import one_line
from community_portal.accounts import (
    addresses,
    encryption,
    first_run,
    forms,
    second_factor,
    throttle,
)
from community_portal.accounts.tokens import create_token
from community_portal.pages import language_choice

_UNCONFIRMED_SECRET = "encrypted_totp_secret"


def user_view(view: View) -> View:
    """Let in whoever is signed in. The view gets `(request, user, ...)`."""

    @login_required
    @sensitive_post_parameters()
    @wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        return view(request, request.user, **arguments)

    return guarded


def link_gone(request: HttpRequest, template: str) -> HttpResponse:
    return render(request, template, {"title": _("This link no longer works")}, status=404)


@never_cache
@sensitive_post_parameters()
def set_up_site(request: HttpRequest, token: str) -> HttpResponse:
    if not constant_time_compare(token, first_run.setup_token()):
        raise Http404
    if first_run.has_site_owner():
        return redirect("home")
    form = forms.NewAccountForm(**submitted(request))
    if form.is_valid():
        with errors_on(form):
            login(request, first_run.create_site_owner(**form.cleaned_data))
            return redirect("accounts:new-community")
    context = {
        "title": _("Welcome to Community Portal"),
        "intro": _("First create your own account. Then you can set up your community."),
        "form": form,
        "submit_label": _("Create my account"),
    }
    return render(request, "form_page.html", context)


@user_view
def new_community(request: HttpRequest, user: User) -> HttpResponse:
    if not communities.may_found(user):
        raise PermissionDenied
    form = FoundingForm(**submitted(request))
    if form.is_valid():
        with errors_on(form):
            community = communities.found_community(actor=user, **form.cleaned_data)
            return redirect("community-home", community.slug)
    context = {
        "title": _("Create a community"),
        "intro": _("You become its manager and its admin, and can share those roles later."),
        "form": form,
        "submit_label": _("Create the community"),
    }
    return render(request, "form_page.html", context)


@user_view
@never_cache
def account(request: HttpRequest, user: User) -> HttpResponse:
    form = forms.AccountForm(
        initial={"name": user.name, "language": get_language()}, **submitted(request)
    )
    if form.is_valid():
        user.name = one_line(form.cleaned_data["name"])
        user.save(update_fields=["name"])
        language = str(form.cleaned_data["language"] or get_language())
        with override(language):
            messages.success(request, _("The changes were saved."))
        return language_choice.choose(request, redirect("accounts:account"), language)
    context = {
        "title": _("Account"),
        "form": form,
        "tokens": user.api_tokens.all(),
        "address_change": addresses.pending(user),
        "is_app_unreadable": second_factor.is_unreadable(user),
        "has_two_step": second_factor.is_on(user),
        "is_two_step_offered": second_factor.is_offered(user),
    }
    return render(request, "accounts/account.html", context)


@user_view
def change_password(request: HttpRequest, user: User) -> HttpResponse:
    form = forms.PasswordForm(user, **submitted(request))
    if form.is_valid():
        update_session_auth_hash(request, form.save())
        messages.success(request, _("Your password was changed, and other devices signed out."))
        return redirect("accounts:account")
    context = {
        "title": _("Change your password"),
        "form": form,
        "back_url": reverse("accounts:account"),
    }
    return render(request, "form_page.html", context)


@user_view
@never_cache
def new_token(request: HttpRequest, user: User) -> HttpResponse:
    form = forms.TokenForm(**submitted(request))
    context: dict[str, object] = {
        "title": _("New API token"),
        "back_url": reverse("accounts:account"),
    }
    if form.is_valid():
        context["secret"] = create_token(user=user, **form.cleaned_data)
        return render(request, "accounts/token.html", context)
    context |= {"form": form, "submit_label": _("Make the token")}
    return render(request, "form_page.html", context)


@user_view
@require_POST
def revoke_token(request: HttpRequest, user: User, token_id: int) -> HttpResponse:
    get_object_or_404(user.api_tokens, pk=token_id).delete()
    messages.success(request, _("The token was revoked."))
    return redirect("accounts:account")


@user_view
def own_address_page(request: HttpRequest, user: User) -> HttpResponse:
    form = forms.OwnAddressForm(user, **submitted(request))
    if form.is_valid():
        email = form.cleaned_data["email"].lower()
        with errors_on(form):
            if email != user.email and (asked := addresses.ask_for_address(user=user, email=email)):
                _report_delivery(request, asked)
                return redirect("accounts:account")
            return _address_changed(request, user)
    context = {
        "title": _("Change your email address"),
        "intro": _("We send a link to the new address. Nothing changes until you open it.")
        if settings.MAIL_IS_SET_UP
        else _("This site sends no email, so the new address applies at once."),
        "form": form,
        "submit_label": _("Send me a link") if settings.MAIL_IS_SET_UP else _("Change the address"),
        "back_url": reverse("accounts:account"),
    }
    return render(request, "form_page.html", context)


@user_view
@require_POST
def withdraw_address(request: HttpRequest, user: User) -> HttpResponse:
    addresses.withdraw(user=user)
    messages.success(request, _("Your address stays as it is."))
    return redirect("accounts:account")


@community_view(MANAGER, ADMIN)
@never_cache
def member_address_page(request: HttpRequest, access: Access, member_id: int) -> HttpResponse:
    community = access.community
    member = get_object_or_404(community.members, pk=member_id)
    form = forms.NewAddressForm(**submitted(request))
    back_route = "community:members" if access.is_manager else "community:roles"
    context = {
        "title": _("A new address for %(name)s") % {"name": member.name},
        "member": member,
        "back_url": reverse(back_route, args=[community.slug]),
    }
    if form.is_valid():
        with errors_on(form):
            asked = addresses.propose_address(**access.acting, member=member, **form.cleaned_data)
            if asked.link_to_pass_on:
                return render(request, "accounts/address_link.html", context | {"asked": asked})
            _report_delivery(request, asked)
            return redirect(request.path)
    change = addresses.pending(member.user) if member.user else None
    context |= {
        "form": form,
        # What the member or another community has asked for is not this one's to see.
        "change": change if change and change.proposed_by == community else None,
        "submit_label": _("Send the link") if settings.MAIL_IS_SET_UP else _("Make the link"),
    }
    return render(request, "accounts/member_address.html", context)


@never_cache
@sensitive_post_parameters()
def confirm_page(request: HttpRequest, token: str) -> HttpResponse:
    """The link is of no use to a stranger at a mistyped address: it works only once signed in."""
    user, title = request.user, _("Confirm your new address")
    if not user.is_authenticated:
        return render(request, "accounts/address_sign_in.html", {"title": title})
    if addresses.is_link_for(user, user.email, token):
        return _address_changed(request, user)
    change = addresses.pending(user)
    if change is None or not addresses.is_link_for(user, change.email, token):
        return link_gone(request, "accounts/address_gone.html")
    # Whoever asked for it themselves gave their password then.
    form = (
        forms.OwnPasswordForm(user, **submitted(request))
        if change.proposed_by
        else Form(**submitted(request))
    )
    if form.is_valid():
        with errors_on(form):
            addresses.change_address(user=user, email=change.email, actor=user)
            return _address_changed(request, user)
    context = {
        "title": title,
        "change": change,
        "form": form,
        "submit_label": _("Change the address"),
        "back_url": reverse("accounts:account"),
    }
    return render(request, "accounts/address_confirm.html", context)


def _report_delivery(request: HttpRequest, asked: addresses.LinkDelivery) -> None:
    facts = {"email": asked.email, "reason": asked.delay}
    if asked.delay:
        messages.warning(request, _("The email to %(email)s is delayed. %(reason)s") % facts)
    else:
        messages.success(request, _("A link was sent to %(email)s.") % facts)


def _address_changed(request: HttpRequest, user: User) -> HttpResponse:
    messages.success(request, _("Your address is now %(email)s.") % {"email": user.email})
    return throttle.remember_browser(redirect("accounts:account"), user)


@user_view
@never_cache
def two_step_page(request: HttpRequest, user: User) -> HttpResponse:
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

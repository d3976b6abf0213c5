"""The ways in: by password and code, by a link for a forgotten password, and by invitation."""

import time
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.tokens import default_token_generator
from django.contrib.auth.views import LoginView
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import base36_to_int
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from allocation.community import invitations
from allocation.community.access import communities_of, fall_back_on, token_hash
from allocation.community.models import Community, User
from allocation.community.roles import claims_in
from allocation.toolkit.forms import errors_on, submitted
from allocation.toolkit.views import errors_as_messages
from community_portal.accounts import forms, letters, second_factor, throttle
from community_portal.accounts.models import Letter, SecondFactor, UsedInvitation
from community_portal.accounts.views import link_gone

_AWAITING_CODE = "awaiting_code"
_CODE_WITHIN_S = 600


class SignIn(LoginView):
    form_class = forms.SignInForm
    template_name = "accounts/sign_in.html"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        context |= {"title": _("Sign in"), "submit_label": _("Sign in")}
        return super().get_context_data(is_empty=not User.objects.exists(), **context)

    def form_valid(self, form: Any) -> HttpResponse:
        user = form.get_user()
        if not second_factor.is_on(user):
            return throttle.remember_browser(super().form_valid(form), user)
        self.request.session.cycle_key()
        self.request.session[_AWAITING_CODE] = {
            "user_id": user.pk,
            "password_mark": user.get_session_auth_hash(),
            "until_s": time.time() + _CODE_WITHIN_S,
            "next": self.get_success_url(),
        }
        return redirect("accounts:code")


@never_cache
@sensitive_post_parameters()
def code_page(request: HttpRequest) -> HttpResponse:
    factor = _awaited_factor(request)
    if factor is None:
        messages.info(request, _("Please start again with your password."))
        return redirect("accounts:sign-in")
    is_unreadable = second_factor.is_unreadable(factor.user)
    form = forms.CodeForm(**submitted(request))
    if form.is_valid():
        with errors_on(form):
            was_recovery = second_factor.use_code(factor=factor, **form.cleaned_data)
            next_url = request.session.pop(_AWAITING_CODE)["next"]
            login(request, factor.user)
            if was_recovery:
                notice = _("That recovery code is now used up. Codes left: %(count)d.")
                messages.warning(request, notice % {"count": factor.recovery_codes.count()})
            if is_unreadable:
                next_url = reverse("accounts:account")
            return throttle.remember_browser(redirect(next_url), factor.user)
    context = {
        "title": _("Enter your code"),
        "form": form,
        "is_app_unreadable": is_unreadable,
        "submit_label": _("Sign in"),
        "back_url": reverse("accounts:sign-in"),
    }
    return render(request, "accounts/code.html", context)


def _awaited_factor(request: HttpRequest) -> SecondFactor | None:
    awaited = request.session.get(_AWAITING_CODE)
    if not awaited or awaited["until_s"] < time.time():
        return None
    factor = SecondFactor.objects.filter(user=awaited["user_id"], user__is_active=True).first()
    if factor and factor.user.get_session_auth_hash() == awaited["password_mark"]:
        return factor
    return None


@never_cache
def forgotten_page(request: HttpRequest) -> HttpResponse:
    title = _("Forgotten your password?")
    if not settings.MAIL_IS_SET_UP:
        return render(request, "accounts/reset_without_mail.html", {"title": title})
    form = forms.AddressForm(**submitted(request))
    if form.is_valid():
        with errors_on(form):
            email = form.cleaned_data["email"].lower()
            network = throttle.client_network(request)
            throttle.spend({throttle.RESETS_BY_ACCOUNT: email, throttle.RESETS_BY_ADDRESS: network})
            if user := User.objects.filter(email=email, is_active=True).first():
                # Waiting for the mail server would show which addresses have an account.
                letter = letters.new_letter(user, Letter.Kind.RESET, email)
                letters.send_soon(letter, letters.reset_link(user))
            notice = _(
                "If this address has an account, a link is on its way. It works for one hour. "
                "If nothing arrives, look in your spam folder, then ask your community's manager."
            )
            messages.success(request, notice)
            return redirect("accounts:sign-in")
    context = {
        "title": title,
        "intro": _("We will email you a link to choose a new one."),
        "form": form,
        "submit_label": _("Send me a link"),
        "back_url": reverse("accounts:sign-in"),
    }
    return render(request, "form_page.html", context)


@never_cache
@sensitive_post_parameters()
def reset_page(request: HttpRequest, token: str) -> HttpResponse:
    """Opening it changes nothing, so a mail scanner cannot use the link up."""
    user = _holder_of(token)
    if user is None:
        return link_gone(request, "accounts/reset_gone.html")
    form = forms.ResetForm(user, **submitted(request))
    if form.is_valid():
        if user.api_tokens.exists():
            notice = _("Your API tokens were revoked. Make new ones on your account page.")
            messages.warning(request, notice)
        form.save()
        messages.success(request, _("Your password was changed. Sign in with the new one."))
        return throttle.remember_browser(redirect("accounts:sign-in"), user)
    context = {
        "title": _("Choose a new password"),
        "intro": _("This is for the account %(email)s.") % {"email": user.email},
        "form": form,
    }
    return render(request, "form_page.html", context)


def _holder_of(token: str) -> User | None:
    user_id, _dash, signature = token.partition("-")
    try:
        user = User.objects.get(pk=base36_to_int(user_id), is_active=True)
    except (ValueError, User.DoesNotExist):
        return None
    return user if default_token_generator.check_token(user, signature) else None


@never_cache
@sensitive_post_parameters()
def invitation_page(request: HttpRequest, token: str) -> HttpResponse:
    invitation = invitations.find_invitation(token)
    if invitation is None:
        if community := _joined_with(request, token):
            return _welcome(request, community)
        return link_gone(request, "accounts/invitation_gone.html")
    fall_back_on(invitation.community, request)
    form = None
    if request.user.is_authenticated:
        if request.method == "POST":
            with errors_as_messages(request), transaction.atomic():
                community = invitations.accept_invitation(token=token, user=request.user)
                _note_use(token, request.user, community)
                return _welcome(request, community)
    elif not User.objects.filter(email=invitation.email).exists():
        initial = {"name": str(invitation.member or ""), "email": invitation.email}
        form = forms.NewAccountForm(initial=initial, **submitted(request))
        form.fields["email"].disabled = bool(invitation.email)
        if form.is_valid():
            with errors_on(form):
                with transaction.atomic():
                    user = invitations.accept_with_new_account(token=token, **form.cleaned_data)
                    _note_use(token, user, invitation.community)
                login(request, user)
                return _welcome(request, invitation.community)
    title = _("Join %(community)s") % {"community": invitation.community.name}
    context = {"title": title, "invitation": invitation, "form": form}
    return render(request, "accounts/invitation.html", context)


def _note_use(token: str, user: User, community: Community) -> None:
    UsedInvitation.objects.create(token_hash=token_hash(token), user=user, community=community)


def _joined_with(request: HttpRequest, token: str) -> Community | None:
    """The community that the signed-in person joined by this link, unless they are out again."""
    if not request.user.is_authenticated:
        return None
    used = UsedInvitation.objects.filter(token_hash=token_hash(token), user=request.user)
    claimed = Community.objects.filter(pk__in=request.user.claims.values("member__community"))
    return (communities_of(request.user) | claimed).filter(pk__in=used.values("community")).first()


def _welcome(request: HttpRequest, community: Community) -> HttpResponse:
    if claims_in(community).filter(user=request.user.pk).exists():
        # That page says that an admin has yet to confirm the account.
        return redirect(reverse("home") + "?all")
    messages.success(request, _("Welcome to %(community)s.") % {"community": community.name})
    return redirect("community-home", community.slug)

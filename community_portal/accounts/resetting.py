"""A forgotten password. The link only sets a new one: it never signs anybody in."""

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.tokens import default_token_generator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import base36_to_int, int_to_base36
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from allocation.community.models import User
from allocation.community.web.forms import errors_on, submitted
from community_portal.accounts import forms, letters, throttle
from community_portal.accounts.models import Letter


def reset_link(user: User) -> str:
    """Signed over the present password, so that setting a new one ends every earlier link."""
    token = f"{int_to_base36(user.pk)}-{default_token_generator.make_token(user)}"
    return settings.SITE_URL + reverse("accounts:reset", args=[token])


@never_cache
def forgotten_page(request: HttpRequest) -> HttpResponse:
    title = _("Forgotten your password?")
    if not settings.MAIL_IS_SET_UP:
        return render(request, "accounts/reset_without_mail.html", {"title": title})
    form = forms.AddressForm(**submitted(request))
    if form.is_valid():
        with errors_on(form):
            email = form.cleaned_data["email"].lower()
            network = throttle.network_of(request)
            throttle.spend({throttle.RESETS_BY_ACCOUNT: email, throttle.RESETS_BY_ADDRESS: network})
            if user := User.objects.filter(email=email, is_active=True).first():
                # Waiting for the mail server would show which addresses have an account.
                letter = letters.new_letter(user, Letter.Kind.RESET, email)
                letters.send_soon(letter, reset_link(user))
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
        gone = {"title": _("This link no longer works")}
        return render(request, "accounts/reset_gone.html", gone, status=404)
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

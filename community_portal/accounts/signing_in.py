"""The password, then the code where one is needed. No session is signed in between the two."""

import time
from typing import Any

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.views import LoginView
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from allocation.community.models import User
from allocation.community.web.forms import errors_on, submitted
from community_portal.accounts import forms, second_factor, throttle
from community_portal.accounts.models import SecondFactor

_HALF_WAY = "awaiting_code"
_CODE_WITHIN_S = 600


class SignIn(LoginView):
    form_class = forms.SignInForm
    template_name = "accounts/sign_in.html"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(
            title=_("Sign in"),
            submit_label=_("Sign in"),
            is_empty=not User.objects.exists(),
            **context,
        )

    def form_valid(self, form: Any) -> HttpResponse:
        user = form.get_user()
        if not second_factor.is_on(user):
            return throttle.remember_browser(super().form_valid(form), user)
        self.request.session.cycle_key()
        self.request.session[_HALF_WAY] = {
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
            next_url = request.session.pop(_HALF_WAY)["next"]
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
    half_way = request.session.get(_HALF_WAY)
    if not half_way or half_way["until_s"] < time.time():
        return None
    factor = SecondFactor.objects.filter(user=half_way["user_id"], user__is_active=True).first()
    if factor and factor.user.get_session_auth_hash() == half_way["password_mark"]:
        return factor
    return None

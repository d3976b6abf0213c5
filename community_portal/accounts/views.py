"""The first account, one's own account, and founding a community."""

from typing import Any, cast

from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.crypto import constant_time_compare
from django.utils.translation import get_language, override
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from allocation.community import founding
from allocation.community.forms.communities import FoundingForm
from allocation.community.models import User
from allocation.community.validation import one_line
from allocation.community.web.forms import errors_on, submitted
from community_portal import language_choice
from community_portal.accounts import addresses, first_run, forms, second_factor
from community_portal.accounts.tokens import create_token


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


@login_required
def new_community(request: HttpRequest) -> HttpResponse:
    user = cast(User, request.user)
    if not founding.may_found(user):
        raise PermissionDenied
    form = FoundingForm(**submitted(request))
    if form.is_valid():
        with errors_on(form):
            community = founding.found_community(actor=user, **form.cleaned_data)
            return redirect("community-home", community.slug)
    context = {
        "title": _("Create a community"),
        "intro": _("You become its manager and its admin, and can share those roles later."),
        "form": form,
        "submit_label": _("Create the community"),
    }
    return render(request, "form_page.html", context)


@login_required
@never_cache
def account(request: HttpRequest) -> HttpResponse:
    user = cast(User, request.user)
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


@login_required
@sensitive_post_parameters()
def change_password(request: HttpRequest) -> HttpResponse:
    form = forms.PasswordForm(request.user, **submitted(request))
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


@login_required
@never_cache
def new_token(request: HttpRequest) -> HttpResponse:
    form = forms.TokenForm(**submitted(request))
    context: dict[str, Any] = {"title": _("New API token"), "back_url": reverse("accounts:account")}
    if form.is_valid():
        context["secret"] = create_token(user=cast(User, request.user), **form.cleaned_data)
        return render(request, "accounts/token.html", context)
    context |= {"form": form, "submit_label": _("Make the token")}
    return render(request, "form_page.html", context)


@login_required
@require_POST
def revoke_token(request: HttpRequest, token_id: int) -> HttpResponse:
    get_object_or_404(cast(User, request.user).api_tokens, pk=token_id).delete()
    messages.success(request, _("The token was revoked."))
    return redirect("accounts:account")

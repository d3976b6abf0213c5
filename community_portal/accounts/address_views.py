"""Asking for a new address, for oneself or for a member, and confirming it."""

from typing import cast

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from allocation.community.access import ADMIN, MANAGER, Access
from allocation.community.models import User
from allocation.community.web.forms import errors_on, submitted
from allocation.community.web.views import community_view
from community_portal.accounts import addresses, forms, throttle


@login_required
@sensitive_post_parameters()
def own_address_page(request: HttpRequest) -> HttpResponse:
    user = cast(User, request.user)
    form = forms.OwnAddressForm(user, **submitted(request))
    if form.is_valid():
        email = form.cleaned_data["email"].lower()
        with errors_on(form):
            if email != user.email and (asked := addresses.ask_for_address(user=user, email=email)):
                _report(request, asked)
                return redirect("accounts:account")
            return _changed(request, user)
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


@login_required
@require_POST
def withdraw_address(request: HttpRequest) -> HttpResponse:
    addresses.withdraw(user=cast(User, request.user))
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
            asked = addresses.propose_address(
                community=community, actor=access.user, member=member, **form.cleaned_data
            )
            if asked.link_to_pass_on:
                return render(request, "accounts/address_link.html", context | {"asked": asked})
            _report(request, asked)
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
        return _changed(request, user)
    change = addresses.pending(user)
    if change is None or not addresses.is_link_for(user, change.email, token):
        gone = {"title": _("This link no longer works")}
        return render(request, "accounts/address_gone.html", gone, status=404)
    # Whoever asked for it themselves gave their password then.
    form = (
        forms.OwnPasswordForm(user, **submitted(request))
        if change.proposed_by
        else Form(**submitted(request))
    )
    if form.is_valid():
        with errors_on(form):
            addresses.change_address(user=user, email=change.email, actor=user)
            return _changed(request, user)
    context = {
        "title": title,
        "change": change,
        "form": form,
        "submit_label": _("Change the address"),
        "back_url": reverse("accounts:account"),
    }
    return render(request, "accounts/address_confirm.html", context)


def _report(request: HttpRequest, asked: addresses.Asked) -> None:
    facts = {"email": asked.email, "reason": asked.delay}
    if asked.delay:
        messages.warning(request, _("The email to %(email)s is delayed. %(reason)s") % facts)
    else:
        messages.success(request, _("A link was sent to %(email)s.") % facts)


def _changed(request: HttpRequest, user: User) -> HttpResponse:
    messages.success(request, _("Your address is now %(email)s.") % {"email": user.email})
    return throttle.remember_browser(redirect("accounts:account"), user)

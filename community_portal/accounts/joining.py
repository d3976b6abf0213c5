"""The page behind an invitation link."""

from django.contrib import messages
from django.contrib.auth import login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from allocation.community import invitations
from allocation.community.languages import fall_back_on
from allocation.community.models import Community, User
from allocation.community.web.forms import errors_on, submitted
from allocation.community.web.views import errors_as_messages
from community_portal.accounts.forms import NewAccountForm


@never_cache
@sensitive_post_parameters()
def invitation_page(request: HttpRequest, token: str) -> HttpResponse:
    invitation = invitations.find_invitation(token)
    if invitation is None:
        context = {"title": _("This link no longer works")}
        return render(request, "accounts/invitation_gone.html", context, status=404)
    fall_back_on(invitation.community, request)
    form = None
    if request.user.is_authenticated:
        if request.method == "POST":
            with errors_as_messages(request):
                community = invitations.accept_invitation(token=token, user=request.user)
                return _welcome(request, community)
    elif not User.objects.filter(email=invitation.email).exists():
        initial = {"name": str(invitation.member or ""), "email": invitation.email}
        form = NewAccountForm(initial=initial, **submitted(request))
        form.fields["email"].disabled = bool(invitation.email)
        if form.is_valid():
            with errors_on(form):
                user = invitations.accept_with_new_account(token=token, **form.cleaned_data)
                login(request, user)
                return _welcome(request, invitation.community)
    title = _("Join %(community)s") % {"community": invitation.community.name}
    return render(
        request,
        "accounts/invitation.html",
        {"title": title, "invitation": invitation, "form": form},
    )


def _welcome(request: HttpRequest, community: Community) -> HttpResponse:
    messages.success(request, _("Welcome to %(community)s.") % {"community": community.name})
    return redirect("community-home", community.slug)

"""The page behind an invitation link."""

from django.contrib import messages
from django.contrib.auth import login
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from allocation.community import invitations
from allocation.community.access import communities_of
from allocation.community.languages import fall_back_on
from allocation.community.member_accounts import claims_in
from allocation.community.models import Community, User
from allocation.community.secret_tokens import token_hash
from allocation.community.web.forms import errors_on, submitted
from allocation.community.web.views import errors_as_messages
from community_portal.accounts.forms import NewAccountForm
from community_portal.accounts.models import UsedInvitation


@never_cache
@sensitive_post_parameters()
def invitation_page(request: HttpRequest, token: str) -> HttpResponse:
    invitation = invitations.find_invitation(token)
    if invitation is None:
        if community := _joined_with(request, token):
            return _welcome(request, community)
        context = {"title": _("This link no longer works")}
        return render(request, "accounts/invitation_gone.html", context, status=404)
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
        form = NewAccountForm(initial=initial, **submitted(request))
        form.fields["email"].disabled = bool(invitation.email)
        if form.is_valid():
            with errors_on(form):
                with transaction.atomic():
                    user = invitations.accept_with_new_account(token=token, **form.cleaned_data)
                    _note_use(token, user, invitation.community)
                login(request, user)
                return _welcome(request, invitation.community)
    title = _("Join %(community)s") % {"community": invitation.community.name}
    return render(
        request,
        "accounts/invitation.html",
        {"title": title, "invitation": invitation, "form": form},
    )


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

from datetime import date

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.community import list_imports
from allocation.community.access import MANAGER, Access
from allocation.community.forms.lists import MemberListForm, ShareListForm
from allocation.community.forms.shares import ShareDateForm
from allocation.community.web.forms import submitted
from allocation.community.web.spreadsheets import csv_download
from allocation.community.web.views import community_view


@community_view(MANAGER)
def import_members(request: HttpRequest, access: Access) -> HttpResponse:
    form = MemberListForm(initial={"start": _start(request, access)}, **submitted(request))
    return _import_page(
        request,
        access,
        form,
        list_imports.import_members,
        template="community/member_import.html",
        title=_("Import members"),
        back_route="community:members",
    )


@community_view(MANAGER)
def import_shares(request: HttpRequest, access: Access) -> HttpResponse:
    form = ShareListForm(initial={"start": _start(request, access)}, **submitted(request))
    return _import_page(
        request,
        access,
        form,
        list_imports.import_shares,
        template="community/share_import.html",
        title=_("Import shares"),
        back_route="community:shares",
    )


@community_view(MANAGER)
def member_template(request: HttpRequest, access: Access) -> HttpResponse:
    return csv_download("members", [["name", "email", "joined", "last day", "shares", "meter"]])


def _start(request: HttpRequest, access: Access) -> date | None:
    if not request.GET.get("start"):
        return list_imports.usual_start(access.community)
    if not (form := ShareDateForm(request.GET)).is_valid():
        raise Http404
    chosen: date = form.cleaned_data["start"]
    return chosen


def _import_page(
    request: HttpRequest,
    access: Access,
    form: ShareListForm,
    use_case: list_imports.Import,
    *,
    template: str,
    title: str,
    back_route: str,
) -> HttpResponse:
    back_url = reverse(back_route, args=[access.community.slug])
    context = {"title": title, "form": form, "back_url": back_url}
    if form.is_valid():
        arguments = form.file_arguments()
        if "save" not in request.POST:
            arguments["token"] = ""
        with form.showing_problems():
            changes, is_saved = list_imports.import_if_previewed(
                use_case, community=access.community, actor=access.user, **arguments
            )
            if is_saved:
                messages.success(request, _("The list was imported."))
                return redirect(back_url)
            form.await_confirmation(changes.token)
            preview = {"changes": changes, "is_overtaken": bool(arguments["token"])}
            return render(request, "community/list_preview.html", context | preview)
    return render(request, template, context | {"submit_label": _("Show what would change")})

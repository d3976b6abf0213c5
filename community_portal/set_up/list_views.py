"""The pages that preview and import a member list or a share list."""

from base64 import b64decode, b64encode
from collections.abc import Mapping
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from allocation.community.access import MANAGER, Access
from allocation.community.forms.members import ShareDateForm
from allocation.community.views.base import community_view
from allocation.readers.model import ReadOptions
from allocation.toolkit.fields import DayField
from allocation.toolkit.forms import submitted
from allocation.toolkit.list_form import ANSWERS, ListForm
from allocation.toolkit.spreadsheets import csv_download
from community_portal.set_up import list_imports
from community_portal.set_up.list_files import ListFile


class ShareListForm(ListForm):
    """The page carries the file from step to step, so a preview needs no table of its own."""

    start = DayField(
        label=_("The list counts from"),
        help_text=_(
            "The days before stay as they are. If it is empty, the list counts from the start."
        ),
    )
    after_a_question = ""
    page_template = "set_up/share_import.html"
    use_case: list_imports.Import = staticmethod(list_imports.import_shares)

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        for name in ("file_name", "content", "token"):
            self.fields[name] = forms.CharField(required=False, widget=forms.HiddenInput)
        if self.is_bound:
            sent = self.data
            self.data = self._carried = QueryDict(mutable=True)
            self._carried.update(sent)
            # Only a box that was emptied means the whole past.
            self._carried.setdefault("start", str(self.initial["start"] or ""))
            self.fields["file"].required = not sent.get("content")

    def clean(self) -> None:
        if upload := self.cleaned_data.get("file"):
            # What was answered and seen belongs to the earlier file.
            stale = dict.fromkeys(("token", *ANSWERS) if self.data.get("content") else (), "")
            self._carry(file_name=upload.name, content=b64encode(upload.read()).decode(), **stale)
            self.fields["file"].required = False
        if name := self.data.get("file_name"):
            message = _("Leave it empty to go on with %(file)s.")
            self.fields["file"].help_text = message % {"file": name}

    def clean_content(self) -> str:
        try:
            b64decode(self.cleaned_data["content"])
        except ValueError as error:
            raise forms.ValidationError(_("Choose the file again."), "file_lost") from error
        return str(self.cleaned_data["content"])

    def file_arguments(self) -> dict[str, Any]:
        """For `import_if_previewed`."""
        given = dict(self.cleaned_data)
        options = ReadOptions(**{name: value for name in ANSWERS if (value := given.pop(name))})
        name, content = given.pop("file_name"), b64decode(given.pop("content"))
        return given | {"file": ListFile(name, content, options)}

    def await_confirmation(self, token: str) -> None:
        self._carry(token=token)
        del self.fields["file"]

    def _carry(self, **values: str) -> None:
        self.cleaned_data |= values
        for name, value in values.items():
            self._carried[name] = value


class MemberListForm(ShareListForm):
    page_template = "set_up/member_import.html"
    use_case = staticmethod(list_imports.import_members)
    past_dates = forms.BooleanField(
        label=_("Let memberships and meters reach back before that day"),
        help_text=_("First and last days then count as the list gives them. Shares do not."),
        required=False,
    )


@community_view(MANAGER)
def import_members(request: HttpRequest, access: Access) -> HttpResponse:
    page = {"title": _("Import members"), "back_url": access.url("community:members")}
    return _import_page(request, access, MemberListForm, page)


@community_view(MANAGER)
def import_shares(request: HttpRequest, access: Access) -> HttpResponse:
    page = {"title": _("Import shares"), "back_url": access.url("community:shares")}
    return _import_page(request, access, ShareListForm, page)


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
    request: HttpRequest, access: Access, kind: type[ShareListForm], page: Mapping[str, object]
) -> HttpResponse:
    form = kind(initial={"start": _start(request, access)}, **submitted(request))
    context = {**page, "form": form}
    if form.is_valid():
        arguments = form.file_arguments()
        if "save" not in request.POST:
            arguments["token"] = ""
        with form.showing_problems():
            changes, is_saved = list_imports.import_if_previewed(
                kind.use_case, **access.acting, **arguments
            )
            if is_saved:
                messages.success(request, _("The list was imported."))
                return redirect(str(page["back_url"]))
            form.await_confirmation(changes.token)
            preview = {"changes": changes, "is_overtaken": bool(arguments["token"])}
            return render(request, "set_up/list_preview.html", context | preview)
    return render(
        request, kind.page_template, context | {"submit_label": _("Show what would change")}
    )

from base64 import b64decode, b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from allocation.community.forms.fields import DayField
from allocation.community.list_files import ListFile
from allocation.community.web.forms import errors_on
from allocation.readers.model import ReadOptions
from allocation.readers.problems import UnsettledError

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

LARGEST_LIST_BYTES = 2_000_000
ANSWERS = ("date_order", "decimal_mark", "encoding")


class ListForm(forms.Form):
    """A list, and the answers to what the file does not say about itself."""

    file = forms.FileField(
        label=_("CSV or Excel file"),
        widget=forms.FileInput(attrs={"accept": ".csv,.tsv,.txt,.xlsx,.ods"}),
    )
    after_a_question: "StrOrPromise" = _("Answer this, and choose the file again.")

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        for option in ANSWERS:
            self.fields[option] = forms.CharField(required=False, widget=forms.HiddenInput)

    def clean_file(self) -> Any:
        if self.cleaned_data["file"] and self.cleaned_data["file"].size > LARGEST_LIST_BYTES:
            raise forms.ValidationError(
                _("This file is too large for such a list. Meter data belongs under Readings.")
            )
        return self.cleaned_data["file"]

    def file_arguments(self) -> dict[str, Any]:
        upload = self.cleaned_data["file"]
        return {"file_name": upload.name, "content": upload.read(), "options": self._options()}

    def _options(self) -> ReadOptions:
        answers: dict[str, Any] = {name: self.cleaned_data[name] or None for name in ANSWERS}
        return ReadOptions(**answers)

    @contextmanager
    def showing_problems(self) -> Iterator[None]:
        with errors_on(self):
            try:
                yield
            except UnsettledError as doubt:
                question = doubt.question
                choices = [(choice.value, choice.label) for choice in question.choices]
                field = self.fields[question.option]
                field.label, field.required = question.text, True
                field.help_text = self.after_a_question
                field.widget = forms.RadioSelect(choices=choices) if choices else forms.TextInput()
                raise


class ShareListForm(ListForm):
    """The page carries the file from step to step, so a preview needs no table of its own."""

    start = DayField(
        label=_("The list counts from"),
        help_text=_(
            "The days before stay as they are. If it is empty, the list counts from the start."
        ),
    )
    after_a_question = ""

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
            raise forms.ValidationError(_("Choose the file again.")) from error
        return str(self.cleaned_data["content"])

    def file_arguments(self) -> dict[str, Any]:
        """For `import_if_previewed`."""
        given = {name: value for name, value in self.cleaned_data.items() if name not in ANSWERS}
        name, content = given.pop("file_name"), b64decode(given.pop("content"))
        return given | {"file": ListFile(name, content, self._options())}

    def await_confirmation(self, token: str) -> None:
        self._carry(token=token)
        del self.fields["file"]

    def _carry(self, **values: str) -> None:
        self.cleaned_data |= values
        for name, value in values.items():
            self._carried[name] = value


class MemberListForm(ShareListForm):
    past_dates = forms.BooleanField(
        label=_("Let memberships and meters reach back before that day"),
        help_text=_("First and last days then count as the list gives them. Shares do not."),
        required=False,
    )

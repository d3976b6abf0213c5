"""Uploading a small table, such as a list of members, and asking what it leaves open."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from django import forms
from django.utils.translation import gettext_lazy as _

from allocation.readers.model import ReadOptions
from allocation.readers.problems import AmbiguousFileError
from allocation.toolkit.forms import errors_on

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
                _("This file is too large for such a list. Meter data belongs under Readings."),
                "too_large",
            )
        return self.cleaned_data["file"]

    def file_arguments(self) -> dict[str, Any]:
        upload = self.cleaned_data["file"]
        options = ReadOptions(**{name: self.cleaned_data[name] or None for name in ANSWERS})  # type: ignore[arg-type]
        return {"file_name": upload.name, "content": upload.read(), "options": options}

    @contextmanager
    def showing_problems(self) -> Iterator[None]:
        with errors_on(self):
            try:
                yield
            except AmbiguousFileError as doubt:
                question = doubt.question
                choices = [(choice.value, choice.label) for choice in question.choices]
                field = self.fields[question.option]
                field.label, field.required = question.text, True
                field.help_text = self.after_a_question
                field.widget = forms.RadioSelect(choices=choices) if choices else forms.TextInput()
                raise

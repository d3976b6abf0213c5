"""How forms look, and how a use case's refusal gets onto one."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest

from allocation.community.validation import FIRST_DAY, LAST_DAY
from allocation.errors import InputError

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


class FormRenderer(TemplatesSetting):
    form_template_name = "parts/form.html"
    field_template_name = "parts/field.html"


class FoldedForm(forms.Form):
    """Keeps the fields in `folded` behind one click, unless they are in use or at fault."""

    template_name = "parts/folded_form.html"
    folded: tuple[str, ...] = ()
    folded_label: "StrOrPromise" = ""

    def folded_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name in self.folded]

    def is_unfolded(self) -> bool:
        return any(
            field.errors or (field.value() and field.value() != field.field.initial)
            for field in self.folded_fields()
        )


class DateInput(forms.DateInput):
    """The browser's own date picker."""

    input_type = "date"

    def __init__(self) -> None:
        super().__init__(format="%Y-%m-%d", attrs={"min": str(FIRST_DAY), "max": str(LAST_DAY)})


def submitted(request: HttpRequest) -> dict[str, Any]:
    """Arguments that bind a form on POST, even when no box was ticked."""
    return {"data": request.POST, "files": request.FILES} if request.method == "POST" else {}


@contextmanager
def errors_on(form: forms.BaseForm) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        form.add_error(None, str(error))

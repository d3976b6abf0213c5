"""How forms look, how a refusal gets onto one, and how one notices that it is out of date."""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest, QueryDict
from django.utils.html import format_html
from django.utils.translation import gettext as _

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


class EditForm(forms.Form):
    """Changes something stored, and refuses to save over a change that its page did not show.

    Give it the stored values as `initial` on POST too. A template that lays the fields out by
    itself must include `{{ form.seen }}`.
    """

    def seen(self) -> str:
        digests = {field.html_name: _digest(field.initial) for field in self}
        return format_html('<input type="hidden" name="seen" value="{}">', json.dumps(digests))

    def full_clean(self) -> None:
        super().full_clean()
        if not (overtaken := self._overtaken()):
            return
        # The page comes back with the newer values, so that pressing Save again keeps them.
        data = QueryDict(mutable=True)
        data.update(self.data)
        for field in overtaken:
            data.setlist(field.html_name, _as_list(field.initial))
            self.errors.pop(field.name, None)
            self.add_error(
                field.name, forms.ValidationError(_("This is the newer value."), "newer")
            )
        self.data = data
        message = _(
            "Nothing was saved, because this was changed after you opened the page. The marked "
            "fields now show the newer values. Check them, then save again."
        )
        self.add_error(None, forms.ValidationError(message, "overtaken"))

    def _overtaken(self) -> list[forms.BoundField]:
        """The fields whose stored value is neither what the page showed nor what came back."""
        try:
            seen = dict(json.loads(self.data["seen"]))
        except (KeyError, TypeError, ValueError):
            return []
        return [
            field
            for field in self
            if seen.get(field.html_name, _digest(None)) != _digest(field.initial)
            and field.name in self.changed_data
        ]


def _as_list(stored: Any) -> list[Any]:
    return list(stored) if isinstance(stored, list | tuple) else [stored]


def _digest(stored: Any) -> int:
    texts = ("" if one is None else str(getattr(one, "pk", one)) for one in _as_list(stored))
    return zlib.crc32("\n".join(texts).encode(errors="replace"))


def submitted(request: HttpRequest) -> dict[str, Any]:
    """Arguments that bind a form on POST, even when no box was ticked."""
    return {"data": request.POST, "files": request.FILES} if request.method == "POST" else {}


@contextmanager
def errors_on(form: forms.BaseForm) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        is_shown = error.field in form.fields and not form[error.field].is_hidden
        refusal = forms.ValidationError(str(error), error.code)
        form.add_error(error.field if is_shown else None, refusal)

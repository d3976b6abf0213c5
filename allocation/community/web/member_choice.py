"""Choosing a member: from a list while it is short, and otherwise by typing their name."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from django import forms
from django.db.models import QuerySet
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from allocation.community.models import Community, Member
from allocation.community.web.views import ROWS_PER_PAGE

if TYPE_CHECKING:
    from django.forms.renderers import BaseRenderer


class _TypedName(str):
    """Kept apart from an id, because a member may well be called "12"."""


class _MemberInput(forms.Select):
    members: QuerySet[Member]
    names_url: str

    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> Any:
        typed = data.get(f"{name}_name")
        return data.get(name) if typed is None else _TypedName(typed.replace("\0", "").strip())

    def render(
        self,
        name: str,
        value: Any,
        attrs: dict[str, Any] | None = None,
        renderer: "BaseRenderer | None" = None,
    ) -> SafeString:
        if self.members.count() <= ROWS_PER_PAGE:
            return super().render(name, value, attrs, renderer)
        if value and not isinstance(value, _TypedName):
            names = self.members.values_list("pk", "name")
            value = next((known for pk, known in names if str(pk) == str(value)), "")
        widget = self.build_attrs(self.attrs, attrs)
        context = {"name": f"{name}_name", "value": value or "", "url": self.names_url}
        return render_to_string("parts/member_input.html", context | {"widget": {"attrs": widget}})


class MemberField(forms.ModelChoiceField[Member]):
    """The form must call `offer`."""

    widget: Any = _MemberInput

    def __init__(self, **options: Any) -> None:
        super().__init__(Member.objects.none(), **options)

    def offer(self, community: Community, members: QuerySet[Member] | None = None) -> None:
        offered = community.members.all() if members is None else members
        self.queryset = self.widget.members = offered
        self.widget.names_url = reverse("community:member-names", args=[community.slug])

    def to_python(self, value: Any) -> Member | None:
        if not (value and isinstance(value, _TypedName)):
            return super().to_python(value)
        members = self.widget.members
        found = list(members.filter(name=value) or members.filter(name__iexact=value))
        if len(found) != 1:
            message = _(
                "Nobody called “%(name)s” can be chosen here. Type part of the name, and pick "
                "one of the suggestions."
            )
            raise forms.ValidationError(message, params={"name": value})
        return found[0]

"""One form for any method, built from the parameters in its catalogue entry."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.utils.html import format_html
from django.utils.translation import gettext as _

from allocation.comparison.methods import LONGEST_NAME
from allocation.comparison.plugin import QuestionPlugin
from allocation.engine.core.methods import Method
from allocation.engine.core.parameters import Parameter, ParameterKind
from allocation.toolkit.fields import ClockInput, FloatField, TimeOfDayField, WholeNumberField
from allocation.toolkit.formatting import plain_number
from allocation.toolkit.forms import EditForm


class _HoursWidget(forms.MultiWidget):
    def decompress(self, value: Any) -> list[None]:
        return [None, None]

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[Any]:
        # EditForm puts a newer value under the field's own name, not those of its parts.
        if name in data:
            return [*data.getlist(name), None, None][:2]
        return super().value_from_datadict(data, files, name)


class _HoursField(forms.MultiValueField):
    def __init__(self, **options: Any) -> None:
        ends = [TimeOfDayField(widget=ClockInput({"aria-label": x})) for x in (_("From"), _("To"))]
        super().__init__(ends, widget=_HoursWidget([end.widget for end in ends]), **options)

    def compress(self, data_list: list[float | None]) -> list[float | None] | None:
        if data_list and (None in data_list or data_list[0] == data_list[1]):
            raise forms.ValidationError(_("Give two different hours, or leave both empty."))
        return data_list or None


class ParametersForm(EditForm):
    def __init__(
        self, plugin: QuestionPlugin, method: Method, values: Mapping[str, Any], **options: Any
    ) -> None:
        super().__init__(initial={name: _tidy(value) for name, value in values.items()}, **options)
        for parameter in method.parameters:
            self.fields[parameter.id] = _field(parameter, plugin)


class VariantForm(ParametersForm):
    def __init__(self, *arguments: Any, name: str, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["name"] = forms.CharField(
            label=_("Name"),
            help_text=_("Members see it on their pages and on the ballot."),
            max_length=LONGEST_NAME,
            initial=name,
        )
        self.order_fields(["name"])

    def variant(self) -> dict[str, Any]:
        parameters = dict(self.cleaned_data)
        return {"name": parameters.pop("name"), "parameters": parameters}


def _choice_field(parameter: Parameter) -> forms.Field:
    explained = '<span>{}<br><span class="help">{}</span></span>'
    choices = [
        (one.id, format_html(explained, _(one.label), _(one.explanation)))
        for one in parameter.options
    ]
    return forms.TypedChoiceField(
        label=_(parameter.label),
        choices=choices,
        widget=forms.RadioSelect,
        initial=parameter.default,
        required=False,
        empty_value=None,
    )


def _field(parameter: Parameter, plugin: QuestionPlugin) -> forms.Field:
    if parameter.kind == ParameterKind.CHOICE:
        return _choice_field(parameter)
    options: dict[str, Any] = {
        "label": _(parameter.label),
        "help_text": _help(parameter, plugin),
        "required": False,
    }
    if parameter.kind == ParameterKind.HOURS:
        return _HoursField(**options)
    options |= {"min_value": parameter.minimum, "max_value": parameter.maximum}
    if parameter.kind == ParameterKind.WHOLE_NUMBER:
        return WholeNumberField(**options)
    return FloatField(**options)


def _help(parameter: Parameter, plugin: QuestionPlugin) -> str:
    if parameter.kind == ParameterKind.HOURS:
        return _("Two times of day, such as 17:30 and 21:00. Empty means the usual ones.")
    values = {
        "unit": _(parameter.unit) if parameter.unit else _("whole number"),
        "minimum": plain_number(parameter.minimum),
        "maximum": plain_number(parameter.maximum),
    }
    if parameter.from_settings:
        return _(plugin.settings_help) % values
    if not parameter.unit and parameter.kind == ParameterKind.NUMBER:
        return _("From %(minimum)s to %(maximum)s. Empty means the usual value.") % values
    if parameter.required:
        return _("Unit: %(unit)s. While this is empty, the method is left out.") % values
    return _("From %(minimum)s to %(maximum)s (%(unit)s). Empty means the usual value.") % values


def _tidy(value: Any) -> Any:
    """7, not 7.0."""
    if isinstance(value, list | tuple):
        return [_tidy(part) for part in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value

"""Forms that take their fields from a model, and leave the rules and the saving to a use case."""

from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from allocation.toolkit.fields import DayField, field_for
from allocation.toolkit.forms import EditForm


def _form_field(stored: "models.Field[Any, Any]", **options: Any) -> forms.Field | None:
    if "form_class" in options or stored.choices:
        return stored.formfield(**options)
    if type(stored) is models.DateField:
        return stored.formfield(form_class=DayField, **options)
    if isinstance(stored, models.DecimalField):
        # `check_fields` counts the digits, and forgives trailing zeros.
        options |= {"max_digits": None, "decimal_places": None}
    for option, kind, tightest in (
        ("min_value", MinValueValidator, max),
        ("max_value", MaxValueValidator, min),
    ):
        if limits := [one.limit_value for one in stored.validators if isinstance(one, kind)]:
            options[option] = tightest(limits)
    return field_for(stored, **options)


class RecordForm(EditForm, forms.ModelForm):
    """Adds a row or, given an `instance`, corrects it.

    Numbers and days get the portal's own fields. The instance is never changed: pass
    `cleaned_data` to the use case, which the API calls too.

        class CostForm(RecordForm):
            class Meta(RecordForm.Meta):
                model = Cost
                fields = ["name", "amount", "start", "end"]
                field_classes = {"end": LastDayField}
    """

    # Fields that this form needs, although the model may do without them.
    also_required: tuple[str, ...] = ()

    class Meta:
        formfield_callback = staticmethod(_form_field)

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        for name in self.also_required:
            self.fields[name].required = True

    def _post_clean(self) -> None:
        """Django would fill the instance here, and check it without the community's lock."""

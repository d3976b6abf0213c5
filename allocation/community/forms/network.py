from typing import Any, cast

from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from allocation.community.models import NetworkSettings
from allocation.community.network import FIGURES
from allocation.community.web.forms import EditForm, FoldedForm
from allocation.community.web.number_fields import (
    NumberField,
    WholeNumberField,
)

_ALWAYS_SHOWN = ("capacity_kw", "threshold", "peak_rate")


class NetworkForm(EditForm, FoldedForm):
    """Labels, help and limits are the model's."""

    folded = tuple(name for name in FIGURES if name not in _ALWAYS_SHOWN)
    folded_label = _("Advanced: the figures of the cost model")

    def __init__(self, settings: NetworkSettings, **arguments: Any) -> None:
        super().__init__(initial={name: getattr(settings, name) for name in FIGURES}, **arguments)
        for name in (*_ALWAYS_SHOWN, *self.folded):
            stored = NetworkSettings._meta.get_field(name)
            assert isinstance(stored, models.Field)
            kind = NumberField if isinstance(stored, models.DecimalField) else WholeNumberField
            lowest, highest = (cast(Any, one).limit_value for one in stored.validators[:2])
            self.fields[name] = kind(
                label=capfirst(stored.verbose_name),
                help_text=stored.help_text,
                required=not stored.null,
                initial=stored.get_default(),
                min_value=lowest,
                max_value=highest,
            )

    def is_unfolded(self) -> bool:
        return any(
            field.errors or field.field.has_changed(field.field.initial, field.value())
            for field in self.folded_fields()
        )

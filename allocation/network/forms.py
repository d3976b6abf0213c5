from collections.abc import Iterable
from typing import Any, cast

from django import forms
from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from allocation.metering.models import Meter
from allocation.network.feeders import SETTINGS
from allocation.network.models import Feeder, NetworkSettings
from allocation.network.settings import FIGURES
from allocation.readers.feeder import LONGEST_BUS, unknown_bus
from allocation.readers.names import Names
from allocation.toolkit.fields import NumberField, WholeNumberField, field_for
from allocation.toolkit.forms import EditForm, FoldedForm
from allocation.toolkit.list_form import ListForm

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


def _settings_fields(feeder: Feeder) -> dict[str, Any]:
    fields = forms.fields_for_model(Feeder, SETTINGS, formfield_callback=field_for)
    for name, field in fields.items():
        field.initial = getattr(feeder, name)
    return fields


class SettingsForm(EditForm):
    def __init__(self, feeder: Feeder, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.fields |= _settings_fields(feeder)


class FeederForm(ListForm):
    def __init__(self, feeder: Feeder | None, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.fields |= _settings_fields(feeder or Feeder())

    def settings(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in SETTINGS}


class PlacesForm(EditForm):
    """A box for each meter. All share one list of suggestions, which keeps the page small."""

    PREFIX = "bus-"

    def __init__(self, meters: Iterable[Meter], buses: Iterable[str], **arguments: Any) -> None:
        super().__init__(**arguments)
        self._buses = Names(buses)
        self._meters = {f"{self.PREFIX}{meter.pk}": meter for meter in meters}
        for name, meter in self._meters.items():
            self.fields[name] = forms.CharField(
                required=False,
                max_length=LONGEST_BUS,
                initial=meter.placement.bus if hasattr(meter, "placement") else "",
                widget=forms.TextInput(attrs={"list": "buses", "autocomplete": "off", "size": 12}),
            )

    def rows(self) -> list[tuple[Meter, forms.BoundField]]:
        return [(meter, self[name]) for name, meter in self._meters.items()]

    def clean(self) -> None:
        for name, text in list(self.cleaned_data.items()):
            if text and not self._buses.find(text):
                self.add_error(name, unknown_bus(self._meters[name].code, text, self._buses))

    def buses(self) -> dict[str, str]:
        return {meter.code: self.cleaned_data[name] for name, meter in self._meters.items()}

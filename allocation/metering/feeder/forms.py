from collections.abc import Iterable
from typing import Any

from django import forms

from allocation.community.forms.lists import ListForm
from allocation.community.web.forms import EditForm
from allocation.community.web.number_fields import (
    field_for,
)
from allocation.metering.feeder.changes import SETTINGS
from allocation.metering.models import Feeder, Meter
from allocation.readers.feeder import LONGEST_BUS, unknown_bus
from allocation.readers.names import Names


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

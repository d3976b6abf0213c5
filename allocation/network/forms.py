from collections.abc import Iterable
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from allocation.metering.models import Meter
from allocation.network.feeders import SETTINGS
from allocation.network.models import Feeder, NetworkSettings
from allocation.network.settings import FIGURES
from allocation.readers.feeder import LONGEST_BUS, unknown_bus
from allocation.readers.names import Names
from allocation.toolkit.forms import EditForm, FoldedForm
from allocation.toolkit.list_form import ListForm
from allocation.toolkit.model_forms import RecordForm


class NetworkForm(RecordForm, FoldedForm):
    folded = tuple(x for x in FIGURES if x not in ("capacity_kw", "threshold", "peak_rate"))
    folded_label = _("Advanced: the figures of the cost model")

    class Meta(RecordForm.Meta):
        model = NetworkSettings
        fields = FIGURES

    def is_unfolded(self) -> bool:
        return any(
            field.errors or field.field.has_changed(field.field.initial, field.value())
            for field in self.folded_fields()
        )


class FeederSettingsForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Feeder
        fields = SETTINGS


class FeederUploadForm(ListForm):
    def __init__(self, feeder: Feeder | None, **arguments: Any) -> None:
        settings = FeederSettingsForm(instance=feeder)
        super().__init__(initial=settings.initial, **arguments)
        self.fields |= settings.fields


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
                message = unknown_bus(self._meters[name].code, text, self._buses)
                self.add_error(name, forms.ValidationError(message, "unknown_bus"))

    def buses(self) -> dict[str, str]:
        return {meter.code: self.cleaned_data[name] for name, meter in self._meters.items()}

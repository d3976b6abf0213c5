"""A simulation's output as the readings of a plant that is not yet built."""

import math
from dataclasses import replace

import numpy as np
from django.utils.translation import gettext as _

from allocation.engine.series import Quality, Series
from allocation.metering.intake.meter_choices import Routing
from allocation.readers import MeterFile
from allocation.readers.modelled import lay_onto
from allocation.readers.problems import Report

_HOUR_S = 3600


def output_of_plant(
    meter_file: MeterFile, routing: Routing, span_s: tuple[int, int] | None, report: Report
) -> list[Series]:
    """Over the span of the community's readings. Empty while the plant is open or skipped."""
    if span_s is None:
        message = _(
            "Simulated output is laid onto the days of your readings, and none are stored yet. "
            "Store the members' readings first."
        )
        raise report.error(None, message)
    (model,) = meter_file.series
    if model.meter is None or routing.is_undecided(model.meter):
        return []
    plant = routing.target(model.meter)
    if plant is None:
        return []
    if not plant.kwp:
        message = _(
            "Simulated output needs a shared plant with a size in kWp, and “%(code)s” has none. "
            "Enter its size or choose another plant, then check again."
        )
        raise report.error(None, message, code=plant.code)
    if not meter_file.modelled_kwp:
        message = _("The file names no size, so it is taken to be for a plant the size of yours.")
        report.warn(None, message)
    output = lay_onto(
        model,
        start_s=span_s[0],
        end_s=span_s[1],
        step_s=math.gcd(_HOUR_S, *span_s),
        modelled_kwp=meter_file.modelled_kwp or float(plant.kwp),
        kwp=float(plant.kwp),
    )
    is_missing = output.quality == Quality.MISSING.value
    if is_missing.all():
        message = _("The simulation has none of the days of your readings. Download a whole year.")
        raise report.error(None, message)
    if is_missing.any():
        message = _("The simulation lacks some days of your readings. A whole year covers all.")
        report.warn(None, message)
    # The least certain kind of estimate, so that it replaces nothing that was measured.
    return [replace(output, quality=np.maximum(output.quality, Quality.MODELLED.value))]

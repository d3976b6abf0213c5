"""The what-if of electric cars, on a community's stored readings."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.comparison.energy.scenario_results import data_caveats
from allocation.comparison.queries import span_in_words
from allocation.comparison.whatif.calculation import Json, WhatIfInputs
from allocation.comparison.whatif.models import WhatIf
from allocation.engine.network.ev_charging.fleet import PriceSource
from allocation.engine.questions import NETWORK
from allocation.engine.studies.changes import Case
from allocation.engine.studies.ev_charging import EvChargingStudy
from allocation.engine.studies.scenarios import DRAW, Figure
from allocation.text import gettext_noop
from allocation.toolkit.charts import Chart, series_chart
from allocation.toolkit.formatting import money, number, percent, plain_number

FIGURES = (
    Figure("count", gettext_noop("How many members get a car"), None, 1, 1000, is_whole=True),
    DRAW,
)


def check(base: Case, *, count: int, draw: int) -> None:
    EvChargingStudy(base.setup, base.span_s, (), count=count, draw=draw)


def calculate(inputs: WhatIfInputs, figures: Mapping[str, float]) -> tuple[Json, dict[str, Json]]:
    setup, span_s = inputs.base.setup, inputs.base.span_s
    count, draw = int(figures["count"]), int(figures["draw"])
    study = EvChargingStudy(setup, span_s, inputs.choices, count=count, draw=draw)
    months = inputs.study_months(_("Charging the cars in %(month)s."), study.add)
    return {**study.result(), **months, "own_names": inputs.own_names()}, {}


def summary(what_if: WhatIf) -> Json:
    result = what_if.result
    tariffs = [
        {
            **tariff,
            "name": result["own_names"].get(key) or _(NETWORK.method(tariff["method_id"]).name),
            "key": key,
            "network_cost": [what_if.community.amount(minor) for minor in tariff["network_cost"]],
        }
        for key, tariff in ((one["key"], one) for one in result["tariffs"])
    ]
    return {
        "sentence": _sentence(tariffs, result["counts"][-1], result["capacity_kw"]),
        "span": span_in_words(result["months"]),
        **{name: result[name] for name in ("months", "counts", "capacity_kw", "price_sources")},
        "tariffs": tariffs,
        "is_estimate": True,
        "caveats": [*map(_price_in_words, result["price_sources"]), *data_caveats(result)],
    }


def _sentence(tariffs: list[Json], cars: int, capacity_kw: float) -> str:
    def bears(tariff: Json) -> tuple[int, float]:
        first = tariff["overloaded_from"]
        return cars + 1 if first is None else first, -tariff["peak_kw"][-1]

    worst, best = min(tariffs, key=bears), max(tariffs, key=bears)
    first = worst["overloaded_from"]
    if first is None:
        start = ngettext(
            "The transformer's %(rating)s kW are enough for %(cars)d car under every method tried.",
            "The transformer's %(rating)s kW are enough for %(cars)d cars under every method "
            "tried.",
            cars,
        )
    elif first == 0:
        start = _("The transformer's %(rating)s kW are exceeded even without cars.")
    else:
        start = ngettext(
            "Under “%(worst)s”, %(first)d car overloads the transformer's %(rating)s kW.",
            "Under “%(worst)s”, %(first)d cars overload the transformer's %(rating)s kW.",
            first,
        )
    peaks_kw = [tariff["peak_kw"][-1] for tariff in tariffs]
    if first and best["overloaded_from"] is None:
        end = _("Under “%(best)s”, the load stays within it.")
    elif first and best["overloaded_from"] > first:
        end = _("Under “%(best)s”, that takes %(last)d.")
    elif round(min(peaks_kw)) == round(max(peaks_kw)):
        end = _("With all the cars, the peak is %(low)s kW under every method tried.")
    else:
        end = _("With all the cars, the peak is from %(low)s to %(high)s kW, by method.")
    return f"{start} {end}" % {
        "rating": plain_number(capacity_kw),
        "cars": cars,
        "worst": worst["name"],
        "best": best["name"],
        "first": first,
        "last": best["overloaded_from"],
        "low": number(min(peaks_kw)),
        "high": number(max(peaks_kw)),
    }


def _price_in_words(source: str) -> str:
    if source == PriceSource.MARKET:
        return _("The cars follow the uploaded market prices, in the months that those cover.")
    if source == PriceSource.BUY:
        return _("The cars follow your buying price, in the months in which it varies by the hour.")
    return _(
        "Where your buying price is the same all day, the cars follow an invented typical day: "
        "about a tenth cheaper at 3:00 and a tenth dearer at 18:00. A manager can upload market "
        "prices to use those instead."
    )


def charts(what_if: WhatIf, summary: Json) -> list[Chart]:
    """Hennig (2022), Figures 10, 9, 11 and 12."""
    currency, tariffs = what_if.community.currency, summary["tariffs"]

    def chart(title: str, figure: str, unit: str, show: Callable[[Any], str]) -> Chart:
        is_by_cars = figure != "highest_kw"
        heading = _("Number of cars") if is_by_cars else _("Hours at this load or above")
        steps = summary["counts"] if is_by_cars else what_if.result["highest_hours"]
        series = {tariff["name"]: tariff[figure] for tariff in tariffs}
        rating = _("The transformer's rating")
        if figure.endswith("_kw"):
            series[rating] = [summary["capacity_kw"]] * len(steps)
        lines = series_chart(
            title=title,
            label_heading=heading,
            value_heading=unit,
            labels=[plain_number(step) for step in steps],
            series=series,
            show=show,
            reference=rating,
        )
        for trace in lines.traces:
            trace |= {"x": steps, "mode": "lines"}
        axis = {"title": {"text": heading}, "showgrid": False, "zeroline": False}
        if len(steps) <= 6:
            axis["tickvals"] = steps
        if show is percent:
            lines.layout["yaxis"]["tickformat"] = ".0%"
        return replace(lines, layout=lines.layout | {"xaxis": axis})

    kw = partial(number, decimals=1)
    return [
        chart(_("The peak"), "peak_kw", _("kW"), kw),
        chart(_("The busiest hours, with all the cars"), "highest_kw", _("kW"), kw),
        chart(_("How evenly the network is used"), "load_factor", _("Load factor"), percent),
        chart(_("The network's cost"), "network_cost", currency, partial(money, currency=currency)),
    ]

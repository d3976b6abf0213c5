"""The what-if of electric cars, on a community's stored readings."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import cached_property, partial
from operator import itemgetter
from typing import Any

from allocation.comparison.whatif.kinds import Kind, Report, Result, Shown, WhatIfInputs
from allocation.engine.core.parameters import Parameter, ParameterKind
from allocation.engine.network.ev_charging.fleet import PriceSource
from allocation.engine.questions import NETWORK
from allocation.engine.studies.changes import Case
from allocation.engine.studies.ev_charging import EvChargingResult, EvChargingStudy, TariffResult
from allocation.engine.studies.scenarios import DRAW
from allocation.text import gettext as _
from allocation.text import gettext_noop, ngettext
from allocation.toolkit.charts import Chart, Values, series_chart
from allocation.toolkit.formatting import number, percent, plain_number


class EvResult(Result, EvChargingResult):
    own_names: dict[str, str]


def check(base: Case, *, count: int, draw: int) -> None:
    EvChargingStudy(base.setup, base.span_s, (), count=count, draw=draw)


def calculate(
    inputs: WhatIfInputs, figures: Mapping[str, float]
) -> tuple[EvResult, dict[str, None]]:
    setup, span_s = inputs.base.setup, inputs.base.span_s
    count, draw = int(figures["count"]), int(figures["draw"])
    study = EvChargingStudy(setup, span_s, inputs.choices, count=count, draw=draw)
    months = inputs.study_months(_("Charging the cars in %(month)s."), study.add)
    return {**study.result(), **months, "own_names": inputs.own_names}, {}


def _sentence(
    tariffs: list[TariffResult], names: Mapping[str, str], cars: int, capacity_kw: float
) -> str:
    def bears(tariff: TariffResult) -> tuple[int, float]:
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
    elif first and (best["overloaded_from"] or 0) > first:
        end = _("Under “%(best)s”, that takes %(last)d.")
    elif round(min(peaks_kw)) == round(max(peaks_kw)):
        end = _("With all the cars, the peak is %(low)s kW under every method tried.")
    else:
        end = _("With all the cars, the peak is from %(low)s to %(high)s kW, by method.")
    return f"{start} {end}" % {
        "rating": plain_number(capacity_kw),
        "cars": cars,
        "worst": names[worst["key"]],
        "best": names[best["key"]],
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


class EvReport(Report[EvResult, None]):
    result_type = EvResult
    is_invented = True

    @cached_property
    def names(self) -> dict[str, str]:
        return {
            one["key"]: self.result["own_names"].get(one["key"])
            or _(NETWORK.method(one["method_id"]).name)
            for one in self.result["tariffs"]
        }

    def summary(self) -> Shown:
        result, tariffs = self.result, self.result["tariffs"]
        return super().summary() | {
            "sentence": _sentence(tariffs, self.names, result["counts"][-1], result["capacity_kw"]),
            "counts": result["counts"],
            "capacity_kw": result["capacity_kw"],
            "price_sources": result["price_sources"],
            "tariffs": [
                {**one, "name": self.names[one["key"]], "network_cost": self._costs(one)}
                for one in tariffs
            ],
        }

    def caveats(self) -> list[str]:
        return [*map(_price_in_words, self.result["price_sources"]), *super().caveats()]

    def details(self) -> Shown:
        return {}

    def charts(self) -> list[Chart]:
        """Hennig (2022), Figures 10, 9, 11 and 12."""
        chart, kw = self._chart, partial(number, decimals=1)
        return [
            chart(_("The peak"), itemgetter("peak_kw"), _("kW"), kw),
            chart(
                _("The busiest hours, with all the cars"),
                itemgetter("highest_kw"),
                _("kW"),
                kw,
                by_hours=True,
            ),
            chart(
                _("How evenly the network is used"),
                itemgetter("load_factor"),
                _("Load factor"),
                percent,
            ),
            chart(_("The network's cost"), self._costs, self.currency, self.money),
        ]

    def _costs(self, tariff: TariffResult) -> list[Decimal]:
        return [*map(self.amount, tariff["network_cost"])]

    def _chart(
        self,
        title: str,
        values: Callable[[TariffResult], Values],
        unit: str,
        show: Callable[[Any], str],
        *,
        by_hours: bool = False,
    ) -> Chart:
        result, rating = self.result, _("The transformer's rating")
        heading = _("Hours at this load or above") if by_hours else _("Number of cars")
        steps = result["highest_hours"] if by_hours else result["counts"]
        series = {self.names[tariff["key"]]: values(tariff) for tariff in result["tariffs"]}
        if unit == _("kW"):
            series[rating] = [result["capacity_kw"]] * len(steps)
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


KIND = Kind(
    id="cars",
    name=gettext_noop("Electric cars"),
    title=gettext_noop("Electric cars: up to %(count)s"),
    explanation=gettext_noop(
        "Members drawn at random get a car, with invented trips. Each charges at home at up to "
        "11 kW, when power and the network charge together are cheapest."
    ),
    question=NETWORK.id,
    calculate=calculate,
    figures=(
        Parameter(
            "count",
            gettext_noop("How many members get a car"),
            kind=ParameterKind.WHOLE_NUMBER,
            minimum=1,
            maximum=1000,
        ),
        DRAW,
    ),
    check=check,
    report=EvReport,
    template="comparison/network/ev_charging.html",
)

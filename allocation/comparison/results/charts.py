"""The charts of the dashboards."""

from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from typing import Any

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from allocation.comparison.models import Comparison
from allocation.comparison.queries import MemberCosts, Period
from allocation.comparison.questions import PLUGINS
from allocation.comparison.results.bill_impact import Baseline
from allocation.comparison.results.days import MemberDay
from allocation.comparison.results.describe import benchmark_names, method_names, row_heading
from allocation.periods import Month
from allocation.toolkit import charts
from allocation.toolkit.formatting import money, month_name, number


def cost_bars(
    comparison: Comparison, costs: MemberCosts, baseline: Baseline | None
) -> charts.Chart:
    """Cheapest first, today's marked, with the benchmarks in grey below."""
    methods, benchmarks = method_names(comparison), benchmark_names(comparison)
    rows = [(methods[key], cost) for key, cost in costs.methods.items()]
    rows += [(name, costs.benchmarks[key]) for key, name in benchmarks.items()]
    chart = charts.bar_chart(
        title=_("Your cost under each method"),
        label_heading=row_heading(comparison),
        value_heading=_cost_heading(comparison),
        labels=[name for name, _cost in rows],
        values=[cost for _name, cost in rows],
        show=partial(money, currency=comparison.community.currency),
        muted=range(len(methods), len(rows)),
        highlighted=[
            row for row, key in enumerate(costs.methods) if baseline and baseline.is_method(key)
        ],
    )
    if benchmarks:
        chart.layout["shapes"] = [_rule_above(len(methods))]
    return chart


def month_lines(comparison: Comparison, costs: MemberCosts, keys: Sequence[str]) -> charts.Chart:
    methods = method_names(comparison)
    series = {methods[key]: costs.methods_by_month[key] for key in keys}
    benchmark = PLUGINS[comparison.question].reference_benchmark
    if reference := benchmark_names(comparison).get(benchmark):
        series[reference] = costs.benchmarks_by_month[benchmark]
    return charts.series_chart(
        title=_("Your cost in each month"),
        label_heading=_("Month"),
        value_heading=_cost_heading(comparison),
        labels=[month_name(Month.parse(month), short=True) for month in costs.months],
        series=series,
        show=partial(money, currency=comparison.community.currency),
        reference=reference,
    )


def day_lines(day: MemberDay) -> charts.Chart:
    series = {_("You drew"): day.import_kw}
    if day.supply_kw is not None:
        name = (
            _("Community supply per member")
            if day.supply_has_homes
            else _("Shared panels per member")
        )
        series[name] = day.supply_kw
    if any(day.export_kw):
        series[_("You fed in")] = day.export_kw
    chart = charts.series_chart(
        title=_("Your power on %(day)s") % {"day": date_format(day.day)},
        label_heading=_("From"),
        value_heading=_("Power (kW)"),
        labels=day.times,
        series=series,
        show=partial(number, decimals=2),
    )
    for trace in chart.traces:
        trace["mode"] = "lines"
        trace["line"]["shape"] = "hv"
    return chart


def spread_boxes(comparison: Comparison, period: Period) -> charts.Chart:
    """One box per method, from the stored quartiles; the benchmarks in grey below."""
    community, spreads = comparison.community, comparison.spreads[period.id]
    methods, benchmarks = (
        [[name, *map(community.amount, spreads[kind][key])] for key, name in names.items()]
        for kind, names in (
            ("methods", method_names(comparison)),
            ("benchmarks", benchmark_names(comparison)),
        )
    )
    rows = [*methods, *benchmarks]
    traces = [_boxes(methods, 0, "var(--series-1)")]
    layout = {
        "height": charts.rows_height_px(len(rows)),
        "xaxis": {"title": {"text": charts.label(_cost_heading(comparison))}},
        "yaxis": charts.row_axis([str(row[0]) for row in rows]),
    }
    if benchmarks:
        traces.append(_boxes(benchmarks, len(methods), "var(--series-6)"))
        layout["shapes"] = [_rule_above(len(methods))]
    marks = [_("Lowest"), _("Lower quarter"), _("Middle"), _("Upper quarter"), _("Highest")]
    return charts.Chart(
        _("What members would pay under each method"),
        traces,
        layout,
        [row_heading(comparison), *marks],
        rows,
        partial(money, currency=community.currency),
    )


def _boxes(rows: Sequence[Sequence[Any]], first_row: int, colour: str) -> dict[str, object]:
    marks: list[tuple[Decimal, ...]] = list(zip(*(row[1:] for row in rows), strict=True))
    names = ("lowerfence", "q1", "median", "q3", "upperfence")
    return {
        "type": "box",
        "orientation": "h",
        "y": list(range(first_row, first_row + len(rows))),
        **dict(zip(names, map(charts.floats, marks), strict=True)),
        "line": {"color": colour, "width": 1.5},
        "hoverinfo": "skip",
    }


def _rule_above(row: int) -> dict[str, object]:
    ends = {"xref": "paper", "x0": 0, "x1": 1, "y0": row - 0.5, "y1": row - 0.5}
    return {"type": "line", **ends, "line": {"color": "var(--muted)", "width": 1, "dash": "dash"}}


def _cost_heading(comparison: Comparison) -> str:
    return _("Cost (%(currency)s)") % {"currency": comparison.community.currency}

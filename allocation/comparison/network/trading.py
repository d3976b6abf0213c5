"""The what-if that tries every trading environment, on a community's stored readings."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from django.utils.translation import gettext as _

from allocation.comparison.energy.scenario_results import data_caveats
from allocation.comparison.queries import span_in_words
from allocation.comparison.whatif.calculation import Json, WhatIfInputs
from allocation.comparison.whatif.models import WhatIf
from allocation.engine.core.reasons import explain
from allocation.engine.network.trading.environments import TRADING
from allocation.engine.questions import NETWORK
from allocation.engine.studies.trading import TRADITIONAL, TradingStudy
from allocation.toolkit.charts import Chart, label
from allocation.toolkit.formatting import money, number


def calculate(inputs: WhatIfInputs, figures: Mapping[str, float]) -> tuple[Json, dict[str, Json]]:
    study = TradingStudy()
    months = inputs.study_months(
        _("Trading in %(month)s."), lambda window, _report: study.add(window)
    )
    result = {"environments": study.environments(), "left_out": study.left_out, **months}
    return result, study.by_member()


_SYMBOLS = "square-open", "diamond-open", "circle-open", "cross-thin-open", "x-thin-open"
_MOST_ROWS_SHOWN = 100


class _Points(Chart):
    """Its first column of figures is a ratio. A long table is whole only in the CSV."""

    @property
    def shown_rows(self) -> list[list[str]]:
        rows = [
            [name, number(ratio, 2), *map(self.show, amounts)]
            for name, ratio, *amounts in self.rows[:_MOST_ROWS_SHOWN]
        ]
        if len(rows) < len(self.rows):
            rows.append([_("The CSV has all members."), *[""] * (len(self.columns) - 1)])
        return rows


def summary(what_if: WhatIf) -> Json:
    result, community = what_if.result, what_if.community
    environments = [
        one | _described(one["id"]) | {"moved": community.amount(one["moved"])}
        for one in result["environments"]
    ]
    least, most = (pick(one["moved"] for one in environments) for pick in (min, max))
    if not most:
        sentence = _("For %(span)s, charging by trade would change nobody's network charge.")
    elif least == most:
        sentence = _(
            "For %(span)s, charging by trade instead of by use would move %(most)s of the "
            "network's cost between members, however they trade."
        )
    else:
        sentence = _(
            "For %(span)s, charging by trade instead of by use would move %(least)s to %(most)s "
            "of the network's cost between members, depending on how they trade."
        )
    shown = partial(money, currency=community.currency)
    figures = {"span": span_in_words(result["months"]), "least": shown(least), "most": shown(most)}
    left_out = [
        _("“%(name)s” is left out. %(reason)s") % (_described(key) | {"reason": explain(reason)})
        for key, reason in result["left_out"].items()
    ]
    return {
        "sentence": sentence % figures,
        "months": result["months"],
        "span": figures["span"],
        "traditional": {"id": TRADITIONAL, "name": _(NETWORK.method(TRADITIONAL).name)},
        "environments": environments,
        "is_estimate": result["coverage"] < 1,
        "caveats": left_out + data_caveats(result),
    }


def details(what_if: WhatIf) -> Json:
    return {"member_count": what_if.result["member_count"]}


def own(what_if: WhatIf, result: Json) -> Json:
    amount, was = what_if.community.amount, result["traditional"]
    environments: list[Json] = [
        {"id": key, "name": _(TRADING.option(key).label)}
        | {"charge": amount(result["charges"][key]), "change": amount(result["charges"][key] - was)}
        for key in _worked_out(what_if)
    ]
    least, most = (pick(one["change"] for one in environments) for pick in (min, max))
    if least == most == 0:
        sentence = _("You would pay the same.")
    elif least == most:
        more, less = _("You would pay %(most)s more."), _("You would pay %(most)s less.")
        sentence = more if most > 0 else less
    elif least >= 0:
        sentence = _("You would pay %(least)s to %(most)s more.")
    elif most <= 0:
        sentence = _("You would pay %(most)s to %(least)s less.")
    else:
        sentence = _("You would pay between %(least)s less and %(most)s more.")
    shown = partial(money, currency=what_if.community.currency)
    return {
        "sentence": sentence % {"least": shown(abs(least)), "most": shown(abs(most))},
        **{name: result[name] for name in ("generation_kw", "load_kw", "ratio")},
        "traditional": amount(was),
        "environments": environments,
    }


def points_chart(what_if: WhatIf, results: Sequence[tuple[str, Json]]) -> Chart:
    """A point for each of these named members in each environment."""
    community, keys = what_if.community, _worked_out(what_if)
    names = [_described(key)["name"] for key in keys]
    rows: list[list[Any]] = [
        [name, one["ratio"], community.amount(one["traditional"])]
        + [community.amount(one["charges"][key] - one["traditional"]) for key in keys]
        for name, one in results
    ]
    placed = [row for row in rows if row[1] is not None]
    members, ratios = [label(row[0]) for row in placed], [row[1] for row in placed]
    styles = {one.id: index for index, one in enumerate(TRADING.options)}
    traces = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": label(name),
            "x": ratios,
            "y": [float(row[column]) for row in placed],
            "text": members,
            "hovertemplate": "%{text}<br>%{fullData.name}: %{y:+,}<extra></extra>",
            "cliponaxis": False,
            "marker": {
                "symbol": _SYMBOLS[styles[key]],
                "color": f"var(--series-{styles[key] + 1})",
                "size": 10 if len(placed) <= _MOST_ROWS_SHOWN else 5,
                "line": {"width": 1.5},
            },
        }
        for column, (key, name) in enumerate(zip(keys, names, strict=True), 3)
    ]
    ratio, currency = _("Generation to load"), {"currency": community.currency}
    change = _("Change in the charge (%(currency)s)") % currency
    layout = {
        "height": 460,
        "showlegend": True,
        "xaxis": {"title": {"text": label(ratio)}, "rangemode": "tozero"},
        "yaxis": {"title": {"text": label(change)}, "rangemode": "tozero"},
    }
    columns = [_("Member"), ratio, _("Charge by use (%(currency)s)") % currency]
    columns += (_("Change: %(name)s") % {"name": name} for name in names)
    title = _("More or less than the charge by use")
    return _Points(
        title, traces, layout, columns, rows, partial(money, currency=community.currency)
    )


def _worked_out(what_if: WhatIf) -> list[str]:
    return [one["id"] for one in what_if.result["environments"]]


def _described(key: str) -> Json:
    option = TRADING.option(key)
    return {"name": _(option.label), "explanation": _(option.explanation)}

"""The what-if that tries every trading environment, on a community's stored readings."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.utils.translation import gettext_noop

from allocation.codec import from_json
from allocation.comparison.whatif.kinds import (
    Kind,
    Report,
    Result,
    Shown,
    WhatIfInputs,
    left_out_in_words,
)
from allocation.comparison.whatif.models import MemberOutcome
from allocation.engine.network.trading.environments import TRADING
from allocation.engine.questions import NETWORK
from allocation.engine.studies.trading import (
    TRADITIONAL,
    EnvironmentChange,
    MemberTrading,
    TradingStudy,
)
from allocation.text import Reason
from allocation.text import gettext as _
from allocation.toolkit.charts import Chart, label
from allocation.toolkit.formatting import number


class TradingResult(Result):
    environments: list[EnvironmentChange]
    left_out: dict[str, Reason]


def calculate(
    inputs: WhatIfInputs, figures: Mapping[str, float]
) -> tuple[TradingResult, dict[str, MemberTrading]]:
    study = TradingStudy()
    months = inputs.study_months(
        _("Trading in %(month)s."), lambda window, _report: study.add(window)
    )
    result: TradingResult = {
        "environments": study.environments(),
        "left_out": study.left_out,
        **months,
    }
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


def _name(key: str) -> str:
    return _(TRADING.option(key).label)


class TradingReport(Report[TradingResult, MemberTrading]):
    result_type, own_type = TradingResult, MemberTrading
    harmless = (*Report.harmless, "traditional")
    charts_members = True

    @property
    def keys(self) -> list[str]:
        return [one["id"] for one in self.result["environments"]]

    def summary(self) -> Shown:
        moved = {one["id"]: self.amount(one["moved"]) for one in self.result["environments"]}
        least, most = min(moved.values()), max(moved.values())
        if not most:
            sentence = _("For %(span)s, charging by trade would change nobody's network charge.")
        elif least == most:
            sentence = _(
                "For %(span)s, charging by trade instead of by use would move %(most)s of the "
                "network's cost between members, however they trade."
            )
        else:
            sentence = _(
                "For %(span)s, charging by trade instead of by use would move %(least)s to "
                "%(most)s of the network's cost between members, depending on how they trade."
            )
        figures = {"span": self.span, "least": self.money(least), "most": self.money(most)}
        return super().summary() | {
            "sentence": sentence % figures,
            "traditional": {"id": TRADITIONAL, "name": _(NETWORK.method(TRADITIONAL).name)},
            "environments": [
                {
                    **one,
                    "name": _name(key),
                    "explanation": _(TRADING.option(key).explanation),
                    "moved": moved[key],
                }
                for key, one in zip(self.keys, self.result["environments"], strict=True)
            ],
        }

    def caveats(self) -> list[str]:
        return [*left_out_in_words(self.result["left_out"], _name), *super().caveats()]

    def about_member(self, own: MemberTrading) -> Shown:
        was = self.amount(own["traditional"])
        charges = {key: self.amount(own["charges"][key]) for key in self.keys}
        least, most = min(charges.values()) - was, max(charges.values()) - was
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
        return {
            "sentence": sentence % {"least": self.money(abs(least)), "most": self.money(abs(most))},
            "generation_kw": own["generation_kw"],
            "load_kw": own["load_kw"],
            "ratio": own["ratio"],
            "traditional": was,
            "environments": [
                {"id": key, "name": _name(key), "charge": charge, "change": charge - was}
                for key, charge in charges.items()
            ],
        }

    def member_chart(self, outcomes: Iterable[MemberOutcome]) -> Chart:
        """A point for each of these members in each environment: Cuenca (2023), Figure 5."""
        keys, names = self.keys, [*map(_name, self.keys)]
        rows: list[list[Any]] = []
        for outcome in outcomes:
            own = from_json(outcome.result, MemberTrading)
            changes = (self.amount(own["charges"][key] - own["traditional"]) for key in keys)
            rows.append(
                [outcome.member.name, own["ratio"], self.amount(own["traditional"]), *changes]
            )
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
        ratio, currency = _("Generation to load"), {"currency": self.currency}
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
        return _Points(title, traces, layout, columns, rows, self.money)


KIND = Kind(
    id=TRADING.id,
    name=gettext_noop("Ways of trading"),
    title=gettext_noop("Ways of trading"),
    explanation=gettext_noop(
        "The network's cost is divided by the money that members pay or earn for power, under "
        "each way of trading. Each member's charge is set against the traditional one, by use."
    ),
    question=NETWORK.id,
    calculate=calculate,
    report=TradingReport,
    template="comparison/network/trading.html",
)

"""The charts of the network question. Each gives None for a comparison without its facts."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from django.core.cache import cache
from django.db.models import QuerySet
from django.db.models.fields.json import KeyTransform
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.codec import from_json
from allocation.community.models import Member
from allocation.comparison.models import Comparison, MemberResult
from allocation.comparison.queries import span_in_words
from allocation.comparison.results.everyone import FEWEST_MEMBERS, may_share_facts
from allocation.engine.core.rounding import to_minor
from allocation.engine.network.facts import Facts, MemberFacts
from allocation.text import explain
from allocation.toolkit import charts
from allocation.toolkit.formatting import day_and_time, money, number, percent

_CACHE_S = 3600
_MOST_TABLE_ROWS = 50
_CLOSE, _LOOSE = 0.8, 0.3  # correlations


@dataclass(frozen=True)
class ExplainedChart:
    """A chart, what it says in a plain sentence, and how to read it."""

    sentence: str
    chart: charts.Chart | None = None
    help: str = ""


class _LongChart(charts.Chart):
    """The table shows evenly spaced rows, with the first and last; the CSV has them all."""

    @property
    def shown_rows(self) -> list[list[str]]:
        last, count = len(self.rows) - 1, min(len(self.rows), _MOST_TABLE_ROWS)
        rows = (self.rows[step * last // max(1, count - 1)] for step in range(count))
        return [[*map(self._shown, row)] for row in rows]


class _Point(NamedTuple):
    name: str
    caused: Decimal
    charged: Decimal
    is_own: bool


def facts_of(comparison: Comparison | None) -> Facts | None:
    return from_json(comparison.facts, Facts) if comparison and comparison.facts else None


def member_facts_of(comparison: Comparison, member: Member | None) -> MemberFacts | None:
    stored = member and comparison.member_results.filter(member=member).values("facts").first()
    return from_json(stored["facts"], MemberFacts) if stored and stored["facts"] else None


def charge_against_cost(
    comparison: Comparison, key: str, member: Member | None, *, with_everyone: bool
) -> ExplainedChart | None:
    """Hennig et al. (2022), Figure 6. Only managers may be given the points of everyone.

    Among very few members the trend is theirs alone too, as it passes through the means.
    """
    if not (facts := facts_of(comparison)) or key not in comparison.scores:
        return None
    scores, community = comparison.scores[key], comparison.community
    for needed in ("cost_correlation", "cost_slope"):
        if needed not in scores:
            return ExplainedChart(explain(comparison.indicators_left_out[key][needed]))
    correlation, slope = scores["cost_correlation"]["value"], scores["cost_slope"]["value"]
    points = _points(comparison, key, member, with_everyone)
    shown = partial(money, currency=community.currency)
    span, own = span_in_words(comparison.months), [point for point in points if point.is_own]
    # With its span, as the amount at the top of the page may be for a shorter one.
    text = _("For %(span)s, you caused %(caused)s of cost, and would be charged %(charged)s.")
    about_own = [
        text % {"span": span, "caused": shown(point.caused), "charged": shown(point.charged)}
        for point in own
    ]
    if not (with_everyone or may_share_facts(comparison)):
        return ExplainedChart(" ".join([*about_own, _withheld()]))
    # A fitted line passes through the means, so drawing it needs no neighbour's figures.
    count = comparison.member_results.count()
    assert facts["cost"], "the correlation rests on it"
    mean_caused = facts["cost"]["total"] / count
    mean_charged = float(community.amount(comparison.total_minor or 0)) / count
    reach = [0, 2 * mean_caused, *(float(point.caused) for point in points)]
    ends = min(reach), max(reach)
    fitted = [mean_charged + slope * (end - mean_caused) for end in ends]
    others = [point for point in points if not point.is_own]
    traces = [
        _dots(_("Members"), others, size=8 if count < 100 else 5, color="var(--series-1)"),
        _line(_("Trend of all members"), ends, fitted, "var(--text)", "dash"),
        _dots(_("You"), own, size=14, color="var(--series-2)", symbol="diamond"),
    ]
    headings = [
        text % {"currency": community.currency}
        for text in (_("Cost caused (%(currency)s)"), _("Charge (%(currency)s)"))
    ]
    rounded = partial(round, ndigits=community.minor_digits)
    rows = [
        [_("Start of the trend line"), rounded(ends[0]), rounded(fitted[0])],
        *(point[:3] for point in points),
        [_("End of the trend line"), rounded(ends[1]), rounded(fitted[1])],
    ]
    title = _("Charge against cost caused: %(method)s") % {"method": comparison.method_name(key)}
    drawn = [trace for trace in traces if trace["x"]]
    chart = _LongChart(title, drawn, _layout(*headings), [_("Member"), *headings], rows, shown)
    sentences = [_closeness(correlation, slope, community.currency), *about_own]
    notes = [
        _(
            "For %(span)s. The cost caused is a model's estimate of losses and wear, so its total "
            "differs from the real cost. Below zero, a member eased the network."
        )
        % {"span": span},
        _("Only managers see the points of all members."),
        _sampled(rows),
    ]
    return ExplainedChart(" ".join(sentences), chart, " ".join(notes))


def _points(
    comparison: Comparison, key: str, member: Member | None, with_everyone: bool
) -> list[_Point]:
    results = comparison.member_results.all()
    if with_everyone:
        # The amounts never change. Names do, and must not outlast anonymising in a cache.
        name = f"points:{comparison.cache_key}:{key}"
        if (amounts := cache.get(name)) is None:
            cache.set(name, amounts := _amounts_minor(comparison, results, key), _CACHE_S)
    else:
        results = results.filter(member=member) if member else results.none()
        amounts = _amounts_minor(comparison, results, key)
    whose = {row[0]: row[1:] for row in results.values_list("pk", "member", "member__name")}
    unit, removed = comparison.community.amount(1), _("Removed member")
    own_id = member.pk if member else 0
    return [
        _Point(whose[pk][1] or removed, unit * caused, unit * charged, whose[pk][0] == own_id)
        for caused, pk, charged in amounts
    ]


def _amounts_minor(
    comparison: Comparison, results: QuerySet[MemberResult], key: str
) -> list[tuple[int, int, int]]:
    """The cost caused, the result's id and the charge; the lowest cost first."""
    digits = comparison.community.minor_digits
    rows = results.values_list("facts__contribution__total", "pk", KeyTransform(key, "methods"))
    return sorted((to_minor(caused, digits), pk, sum(by_month)) for caused, pk, by_month in rows)


def _closeness(correlation: float, slope: float, currency: str) -> str:
    if correlation == slope == 0:
        return _("Everyone pays the same, whatever cost they cause. The correlation counts as 0.")
    if correlation >= _CLOSE:
        verdict = _("The charges follow the cost caused closely (correlation %(value)s).")
    elif correlation >= _LOOSE:
        verdict = _("The charges follow the cost caused loosely (correlation %(value)s).")
    elif correlation > -_LOOSE:
        verdict = _("The charges have little to do with the cost caused (correlation %(value)s).")
    else:
        verdict = _("The charges run against the cost caused (correlation %(value)s).")
    trend = (
        _("Someone who causes %(step)s more pays on average %(amount)s more.")
        if slope >= 0
        else _("Someone who causes %(step)s more pays on average %(amount)s less.")
    )
    amounts = {"step": money(100, currency), "amount": money(100 * abs(slope), currency)}
    return f"{verdict % {'value': number(correlation, 2)}} {trend % amounts}"


def load_duration(comparison: Comparison) -> ExplainedChart | None:
    """The flow through the connection, sorted from highest to lowest, against its limits."""
    if not (facts := facts_of(comparison)):
        return None
    hours, kw = facts["duration_curve"]["hours"], facts["duration_curve"]["kw"]
    traces = [_line(_("Flow"), hours, kw, "var(--series-1)", "solid")]
    columns, limits = [_("Hours with at least this flow"), _("Flow (kW)")], []
    values = {"span": span_in_words(comparison.months), "peak": number(facts["peak_kw"], 1)}
    sentences = [
        _("For %(span)s, the highest flow was %(peak)s kW, fed into the grid.")
        if facts["peaks"] and facts["peaks"][0]["kw"] < 0
        else _("For %(span)s, the highest flow was %(peak)s kW, drawn from the grid.")
    ]
    if capacity_kw := facts["capacity_kw"]:
        limits = [facts["limit_kw"] or 0, capacity_kw]
        columns += [_("Threshold (kW)"), _("Capacity (kW)")]
        for name, level, colour, dash in (
            (_("Threshold"), limits[0], "var(--series-2)", "dot"),
            (_("Capacity"), limits[1], "var(--text)", "dash"),
        ):
            # Once for each direction in which power flowed, with a gap between.
            heights = [level, level, *([None, -level, -level] if min(kw) < 0 else [])]
            widths = [0, hours[-1], None, 0, hours[-1]][: len(heights)]
            traces.append(_line(name, widths, heights, colour, dash))
        over = facts["hours_over_limit"] or 0
        values |= {
            "share": percent(facts["peak_kw"] / capacity_kw),
            "capacity": number(capacity_kw, 1),
            "limit": number(limits[0], 1),
            "hours": number(over, 2 if over % 1 and over < 10 else 0),
        }
        sentences += [
            _("That is %(share)s of the capacity of %(capacity)s kW."),
            _("Hours beyond the threshold of %(limit)s kW: %(hours)s.")
            if over
            else _("The flow never passed the threshold of %(limit)s kW."),
        ]
    else:
        sentences.append(_("Once a manager enters the capacity, it is shown here too."))
    rows = [[*point, *limits] for point in zip(hours, kw, strict=True)]
    title, show = _("How long the network carried how much"), partial(number, decimals=1)
    chart = _LongChart(title, traces, _layout(*columns[:2]), columns, rows, show)
    note = _(
        "All hours are sorted from the highest draw on the left to the lowest on the right. "
        "Below zero the community fed in, which loads the network just as much."
    )
    return ExplainedChart(
        " ".join(text % values for text in sentences), chart, f"{note} {_sampled(rows)}"
    )


def part_in_peaks(
    comparison: Comparison, member: Member, *, with_everyone: bool
) -> ExplainedChart | None:
    """Among very few members, only managers get the total flow, or the share that gives it away."""
    whole = facts_of(comparison)
    if not (whole and whole["peaks"] and (facts := member_facts_of(comparison, member))):
        return None
    peaks, labels, parts_kw = whole["peaks"], [], []
    for peak, flow_kw in zip(peaks, facts["peaks_kw"], strict=True):
        start = datetime.fromtimestamp(peak["start_s"], comparison.community.zone)
        text = _("%(time)s (feeding in)") if peak["kw"] < 0 else _("%(time)s (drawing)")
        labels.append(text % {"time": day_and_time(start)})
        parts_kw.append(round(-flow_kw if peak["kw"] < 0 else flow_kw, 3) + 0.0)
    headings, show = [_("Peak"), _("Your part (kW)")], partial(number, decimals=2)
    bars = charts.bar_chart(
        title=_("Your part in the highest peaks"),
        label_heading=headings[0],
        value_heading=headings[1],
        labels=labels,
        values=parts_kw,
        show=show,
    )
    note = _(
        "A peak is a moment when the most power flowed to or from the grid. These are for "
        "%(span)s, the highest first. Your part is what you used beyond your solar power or, when "
        "the community fed in, your solar power to spare. Below zero, you eased the peak."
    ) % {"span": span_in_words(comparison.months)}
    if not (with_everyone or may_share_facts(comparison)):
        return ExplainedChart(_withheld(), bars, note)
    rows = [[*row, abs(peak["kw"])] for row, peak in zip(bars.rows, peaks, strict=True)]
    columns = [*headings, _("Everyone (kW)")]
    sentence = (
        ngettext(
            "In the network's highest peak, %(share)s of the flow was yours. An equal part would "
            "be %(equal)s.",
            "In the network's %(count)d highest peaks, %(share)s of the flow was yours. An equal "
            "part would be %(equal)s.",
            len(peaks),
        )
        if facts["peak_share"] >= 0
        else ngettext(
            "You eased the network's highest peak, by %(share)s of its flow.",
            "You eased the network's %(count)d highest peaks, by %(share)s of their flow.",
            len(peaks),
        )
    )
    count = comparison.member_results.count()
    share = partial(percent, decimals=1 if count < 100 else 2)
    values = {
        "count": len(peaks),
        "share": share(abs(facts["peak_share"])),
        "equal": share(1 / count),
    }
    chart = charts.Chart(bars.title, bars.traces, bars.layout, columns, rows, show)
    return ExplainedChart(sentence % values, chart, note)


def _withheld() -> str:
    return _(
        "The community's figures are withheld: with fewer than %(count)d members, they could give "
        "away a neighbour's use."
    ) % {"count": FEWEST_MEMBERS}


def _sampled(rows: Sequence[Any]) -> str:
    if len(rows) <= _MOST_TABLE_ROWS:
        return ""
    return _("The table shows %(count)d rows; the CSV has them all.") % {"count": _MOST_TABLE_ROWS}


def _layout(across: str, up: str) -> dict[str, object]:
    return {
        "height": 380,
        "showlegend": True,
        "xaxis": {"title": {"text": charts.label(across)}},
        "yaxis": {"title": {"text": charts.label(up)}, "rangemode": "tozero"},
    }


def _line(
    name: str, x: charts.Values, y: charts.Values, colour: str, dash: str
) -> dict[str, object]:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": charts.label(name),
        "x": charts.floats(x),
        "y": charts.floats(y),
        "line": {"color": colour, "dash": dash},
        "hoverinfo": "skip",
    }


def _dots(name: str, points: Sequence[_Point], **marker: Any) -> dict[str, object]:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": charts.label(name),
        "x": [float(point.caused) for point in points],
        "y": [float(point.charged) for point in points],
        "hovertext": [charts.label(point.name) for point in points],
        "hoverinfo": "text+x+y",
        "marker": {"opacity": 0.6 if len(points) > 1 else 1, **marker},
    }

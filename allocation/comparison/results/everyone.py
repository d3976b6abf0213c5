"""What the methods mean for the whole community, in counts that point at nobody."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from django.core.cache import cache
from django.utils.translation import gettext as _

from allocation.comparison.models import Comparison
from allocation.comparison.queries import Period, periods_of
from allocation.comparison.results.bill_impact import Baseline
from allocation.engine.core.indicators import BAND_EDGES, count_in_bands
from allocation.engine.questions import QUESTIONS
from allocation.text import explain
from allocation.toolkit.formatting import money, percent

FEWEST_MEMBERS = 5
FEWEST_IN_BAND = 3  # the reader, and two others who cannot be told apart
_BAND_SHARES = (0.05, 0.2, 0.5)  # of a member's mean cost
_ROUNDING_MINOR_PER_MONTH = 2
_CACHE_S = 24 * 3600


@dataclass(frozen=True)
class Band:
    """None is an open end."""

    low: Decimal | float | None
    high: Decimal | float | None
    count: int
    label: str


@dataclass(frozen=True)
class Effect:
    """One method against the baseline. A side too small to give amounts for has no bands."""

    key: str
    name: str
    gain: int
    same: int
    lose: int
    gain_bands: list[Band]
    loss_bands: list[Band]
    sentence: str


@dataclass(frozen=True)
class Overview:
    period: Period
    effects: list[Effect]
    withheld: str = ""

    def effect_of(self, key: str) -> Effect | None:
        return next((effect for effect in self.effects if effect.key == key), None)


@dataclass(frozen=True)
class Distribution:
    indicator: str
    name: str
    title: str
    bands: list[Band]
    is_estimate: bool = False
    withheld: str = ""


def overview(comparison: Comparison, baseline: Baseline | None) -> Overview:
    """Always for the default period: counts for overlapping ones could be played off."""
    period = periods_of(comparison)[0]
    if baseline is None:
        return Overview(period, [], _("There is nothing to measure gains and losses against."))
    name = f"everyone:{comparison.cache_key}:{baseline.is_benchmark}:{baseline.key}"
    counted = cache.get_or_set(name, lambda: _count(comparison, period, baseline), _CACHE_S)
    if not counted:
        return Overview(period, [], _too_few())
    edges_minor, counts = counted
    edges = [comparison.community.amount(edge) for edge in edges_minor]
    effects = [
        _effect(comparison, baseline, key, edges, *sides)
        for key, sides in counts.items()
        if baseline.is_benchmark or key != baseline.key
    ]
    return Overview(period, sorted(effects, key=lambda effect: (effect.lose, -effect.gain)))


def may_share_facts(comparison: Comparison) -> bool:
    """Whether members may see its facts. Among very few, those would give away a neighbour's."""
    return bool(comparison.facts) and comparison.member_results.count() >= FEWEST_MEMBERS


def distributions(comparison: Comparison, key: str) -> list[Distribution]:
    """How the members are spread behind each score that has a distribution."""
    found = []
    for indicator in QUESTIONS[comparison.question].indicators.values():
        if not indicator.distribution:
            continue
        about = indicator.id, _(indicator.name), _(indicator.distribution)
        if reason := comparison.indicators_left_out[key].get(indicator.id):
            found.append(Distribution(*about, [], withheld=explain(reason)))
            continue
        score = comparison.scores[key][indicator.id]
        counts = score["distribution"]["bands"] if score["distribution"] else []
        if sum(counts) < FEWEST_MEMBERS:
            found.append(Distribution(*about, [], withheld=_too_few()))
        else:
            bands = pooled(counts, BAND_EDGES, len(counts) // 2, _percent_label)
            found.append(Distribution(*about, bands, score["is_estimate"]))
    return found


def pooled(
    counts: Sequence[int],
    edges: Sequence[Decimal | float],
    centre: int,
    label: Callable[..., str],
) -> list[Band]:
    """Join each band of too few to its neighbour, from the ends towards the `centre` band."""
    if sum(counts) < FEWEST_IN_BAND:
        return []
    groups = [[band] for band in range(len(counts))]

    def size(group: list[int]) -> int:
        return sum(counts[band] for band in group)

    while small := [group for group in groups if 0 < size(group) < FEWEST_IN_BAND]:
        group = max(small, key=lambda group: min(abs(band - centre) for band in group))
        place = groups.index(group)
        if centre in group:
            place -= place > 0 and any(map(size, groups[:place]))
        elif group[0] > centre:
            place -= 1
        groups[place : place + 2] = [groups[place] + groups[place + 1]]
    ends = [None, *edges, None]
    spans = [(ends[group[0]], ends[group[-1] + 1], size(group)) for group in groups]
    return [Band(low, high, count, label(low, high)) for low, high, count in spans]


def _count(
    comparison: Comparison, period: Period, baseline: Baseline
) -> tuple[list[int], dict[str, tuple[list[int], int, list[int]]]] | None:
    """The bands' edges and, by method, the gainers by band, the unaffected, the losers by band."""
    bases, differences = [], defaultdict(list)
    rows = comparison.member_results.values_list("months", "methods", "benchmarks")
    for months, methods, benchmarks in rows.iterator(chunk_size=200):
        if places := [place for place, month in enumerate(months) if month in period.months]:
            by_month = (benchmarks if baseline.is_benchmark else methods)[baseline.key]
            bases.append(sum(by_month[place] for place in places))
            for choice in comparison.choices:
                cost = sum(methods[choice.key][place] for place in places)
                differences[choice.key].append(cost - bases[-1])
    if len(bases) < FEWEST_MEMBERS:
        return None
    edges = sorted({_round_figure(share * np.abs(bases).mean()) for share in _BAND_SHARES})
    noise = _ROUNDING_MINOR_PER_MONTH * len(period.months)
    counts = {}
    for key, listed in differences.items():
        values = np.array(listed, float)
        gains, losses = -values[values < -noise], values[values > noise]
        same = len(values) - len(gains) - len(losses)
        counts[key] = count_in_bands(gains, edges), same, count_in_bands(losses, edges)
    return edges, counts


def _round_figure(minor: float) -> int:
    """The nearest of 1, 2, 5, 10, 20 and so on."""
    minor = max(minor, 1)
    power = 10 ** math.floor(math.log10(minor))
    return min((step * power for step in (1, 2, 5, 10)), key=lambda one: abs(one - minor))


def _effect(
    comparison: Comparison,
    baseline: Baseline,
    key: str,
    edges: list[Decimal],
    gains: list[int],
    same: int,
    losses: list[int],
) -> Effect:
    def label(low: Decimal | None, high: Decimal | None) -> str:
        if low is None:
            text = _("Any amount") if high is None else _("Up to %(high)s")
        else:
            text = _("Over %(low)s") if high is None else _("%(low)s to %(high)s")
        currency = comparison.community.currency
        return text % {"low": money(low, currency), "high": money(high, currency)}

    gain, lose = sum(gains), sum(losses)
    sentence = _(
        "Against “%(baseline)s”, %(gain)d of %(count)d members would gain and %(lose)d would lose."
    ) % {"baseline": baseline.name, "gain": gain, "lose": lose, "count": gain + same + lose}
    gain_bands, loss_bands = (
        [band for band in pooled(side, edges, 0, label) if band.count] for side in (gains, losses)
    )
    name = comparison.method_name(key)
    return Effect(key, name, gain, same, lose, gain_bands, loss_bands, sentence)


def _percent_label(low: float | None, high: float | None) -> str:
    if low is None:
        text = _("Any amount")
        if high is not None:
            text = _("Over %(high)s less") if high < 0 else _("Less, or up to %(high)s more")
    elif high is None:
        text = _("Over %(low)s more") if low > 0 else _("More, or up to %(low)s less")
    elif low == -high:
        text = _("Within %(high)s")
    elif high < 0:
        text = _("%(high)s to %(low)s less")
    else:
        text = _("%(low)s to %(high)s more") if low > 0 else _("%(low)s less to %(high)s more")
    return text % {"low": percent(abs(low or 0)), "high": percent(abs(high or 0))}


def _too_few() -> str:
    return _(
        "These figures are withheld: with fewer than %(count)d members to count, "
        "they could give away what a neighbour pays."
    ) % {"count": FEWEST_MEMBERS}

"""The one way from the database to the engine, for comparisons and for bills."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, time
from functools import partial
from itertools import pairwise

from allocation.community.models import Community, Cost, Price, ShareHolding
from allocation.comparison.questions import PLUGINS
from allocation.engine.core import setup as engine
from allocation.engine.core.setup import annuity, lifetime
from allocation.engine.core.slots import during, overlap
from allocation.engine.core.window import Window, build_window
from allocation.engine.questions import QUESTIONS
from allocation.engine.readings.estimates import estimated_window
from allocation.errors import InputError
from allocation.metering.engine_setup import metering_setup
from allocation.metering.models import Battery
from allocation.metering.prices import prices_per_kwh, stored_price_series
from allocation.metering.readings import store
from allocation.periods import DateRange, Month, midnight_s
from allocation.text import first_few, joined, ngettext
from allocation.text import gettext as _


def load_setup(community: Community) -> engine.Setup:
    """Members go by `Member.key`, meters by their code."""
    members = community.members.exclude(subscribed_kw=None).order_by("pk")
    holdings = ShareHolding.objects.filter(member__community=community).order_by("pk")
    prices = list(community.prices.prefetch_related("bands"))
    costs = tuple(_cost(cost, community) for cost in community.costs.select_related("asset"))
    pots = {one.only_with for one in QUESTIONS.values() if one.follows_market}
    needs_market = any(x.pot in pots for x in costs) or any(x.follows_market for x in prices)
    setup = replace(
        metering_setup(community),
        holdings=tuple(
            engine.Holding(str(member), units, DateRange(start, end), engine.Asset(asset))
            for member, units, start, end, asset in holdings.values_list(
                "member", "units", "start", "end", "asset__kind"
            )
        ),
        prices=tuple(_prices(prices)),
        market=_market(community) if needs_market else None,
        batteries=tuple(map(_battery, community.batteries.all())),
        supplier_invoices=tuple(
            engine.SupplierInvoice(Month.of(one.month), one.amount)
            for one in community.supplier_invoices.all()
        ),
        costs=costs,
        subscriptions=tuple(
            engine.Subscription(member.key, member.subscribed_kw)
            for member in members
            if member.subscribed_kw is not None
        ),
    )
    for plugin in PLUGINS.values():
        setup = plugin.completed_setup(community, setup)
    return setup


def load_costs(community: Community, pot: str) -> list[engine.Cost]:
    costs = community.costs.filter(pot=pot).select_related("asset")
    return [_cost(cost, community) for cost in costs]


def load_window(community: Community, month: Month, setup: engine.Setup | None = None) -> Window:
    """The month as it is stored. Raises InputError if it cannot be computed.

    Nothing is estimated: `gaps` lists what is missing. `span_s` stops where all readings do.
    """
    series = store.load_month(community, month).series
    return build_window(setup or load_setup(community), series, month_span_s(community, month))


def load_estimated_window(community: Community, month: Month, setup: engine.Setup) -> Window:
    """With its gaps estimated as in a comparison. Raises InputError."""
    series = store.load_month(community, month).series
    return estimated_window(setup, series, month_span_s(community, month))


def month_span_s(community: Community, month: Month) -> engine.Span:
    """The month, less any time before the community's first reading or after its last."""
    whole_s = month.span_s(community.zone)
    return overlap(whole_s, store.covered_span_s(community) or whole_s) or whole_s


def _prices(prices: Sequence[Price]) -> Iterator[engine.Prices]:
    """One entry from each change to the next, for as long as both grid prices are known."""
    starts: list[date | None] = [None, *sorted({price.start for price in prices if price.start})]
    current: dict[str, engine.Rate] = {}
    for start, end in pairwise([*starts, None]):
        current |= {price.kind: _rate(price) for price in prices if price.start == start}
        if Price.Kind.BUY in current and Price.Kind.SELL in current:
            yield engine.Prices(
                buy=current[Price.Kind.BUY],
                sell=current[Price.Kind.SELL],
                plant=current.get(Price.Kind.PLANT, 0),
                member_export=current.get(Price.Kind.MEMBER_EXPORT),
                period=DateRange(start, end),
            )


def _rate(price: Price) -> engine.Rate:
    bands = tuple(
        engine.Band(
            band.per_kwh,
            _seconds(band.from_time),
            _seconds(band.to_time),
            tuple(band.weekdays),
            tuple(band.months),
        )
        for band in price.bands.all()
    )
    if bands or price.follows_market:
        return engine.Tariff(price.per_kwh, bands, price.follows_market)
    return price.per_kwh


def _seconds(clock: time) -> int:
    return (clock.hour * 60 + clock.minute) * 60 + clock.second


def _market(community: Community) -> engine.Market:
    # A stored series never changes, so the ids, in the order in which they lie, stand for them.
    kept = stored_price_series(community).filter(currency=community.currency)
    version = str(list(kept.values_list("pk", flat=True)))
    return engine.Market(version, partial(prices_per_kwh, community))


def _battery(battery: Battery) -> engine.Battery:
    return engine.Battery(
        battery.capacity_kwh,
        battery.power_kw,
        charge_efficiency=battery.charge_percent / 100,
        discharge_efficiency=battery.discharge_percent / 100,
        period=battery.period,
    )


def _cost(cost: Cost, community: Community) -> engine.Cost:
    yearly = engine.Cost(
        engine.Pot(cost.pot), cost.amount, cost.period, asset=engine.Asset(cost.asset.kind)
    )
    if cost.kind == Cost.Kind.YEARLY:
        return yearly
    assert cost.start is not None
    if cost.kind == Cost.Kind.INVESTMENT:
        assert cost.lifetime_years is not None
        amount = annuity(cost.amount, cost.lifetime_years, cost.interest_percent or 0)
        return replace(yearly, amount=amount, period=lifetime(cost.start, cost.lifetime_years))
    assert cost.end is not None
    span_s = midnight_s(cost.start, community.zone), midnight_s(cost.end, community.zone)
    return replace(yearly, span_s=span_s)


@dataclass(frozen=True)
class Missing:
    """Something that must be there first, and the manager's page on which to add it."""

    reason: str
    route: str
    action: str


def missing_inputs(community: Community) -> list[Missing]:
    """Empty once there is enough to work out costs."""
    missing = []
    span_s = store.covered_span_s(community)
    if not community.members.exists():
        missing.append(
            Missing(_("The community has no members yet."), "community:members", _("Add members"))
        )
    # Somebody who joins after the last reading needs no meter yet.
    elif names := [
        member.name
        for member in community.members.filter(meter_assignments=None)
        if span_s is None or during(span_s, community.zone, member.period)
    ]:
        missing.append(Missing(_without_meter(names), "metering:meters", _("Assign meters")))
    kinds = set(community.prices.values_list("kind", flat=True))
    for kind, reason in (
        (Price.Kind.BUY, _("The price for buying from the grid is not set.")),
        (Price.Kind.SELL, _("The price for selling to the grid is not set.")),
    ):
        if kind not in kinds:
            missing.append(Missing(reason, "community:prices", _("Set prices")))
    if span_s is None:
        missing.append(
            Missing(_("There are no meter readings yet."), "metering:uploads", _("Upload readings"))
        )
    return missing


def require_inputs(community: Community, refusal: str) -> engine.Span:
    """The span of the readings. Raises InputError, with `refusal` above all that is missing."""
    if missing := missing_inputs(community):
        raise InputError(
            joined([refusal, *(one.reason for one in missing)], "\n"), code="missing_inputs"
        )
    span_s = store.covered_span_s(community)
    assert span_s is not None
    return span_s


def _without_meter(names: list[str]) -> str:
    return ngettext(
        "%(count)d member has no meter: %(names)s",
        "%(count)d members have no meter: %(names)s",
        len(names),
    ) % {"count": len(names), "names": first_few(names)}

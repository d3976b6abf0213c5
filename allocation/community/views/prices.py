"""The overview of prices and costs, and the pages for a price and its bands."""

from datetime import date
from itertools import groupby, pairwise

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.community import prices
from allocation.community.access import MANAGER, Access
from allocation.community.forms.prices import BandForm, PriceForm, PricesForm
from allocation.community.models import Cost, Price
from allocation.community.prices import (
    NEEDED_PRICES,
    change_price,
    price_warnings,
    remove_price,
    set_prices,
)
from allocation.community.questions import has_network_cost
from allocation.community.views.base import community_view, redirect_within
from allocation.engine.core.setup import lifetime
from allocation.periods import Month
from allocation.toolkit.formatting import plain_number
from allocation.toolkit.forms import errors_on, submitted
from allocation.toolkit.validation import last_day


@community_view(MANAGER)
def overview(request: HttpRequest, access: Access) -> HttpResponse:
    """Asks for the first prices itself, and takes later ones on a page of their own."""
    prices = list(access.community.prices.prefetch_related("bands"))
    form = PricesForm(access.community, is_first=True, **submitted(request))
    if not prices and _saved(request, access, form):
        return redirect_within(access, "community:prices")
    if prices and request.method == "POST":
        messages.error(request, _("Prices have been set in the meantime, so yours were not saved."))
    earliest = {price.kind: price for price in reversed(prices)}
    costs = access.community.costs.select_related("asset")
    context = {
        "title": _("Prices and costs"),
        "form": form,
        "follows_market": any(price.follows_market for price in prices),
        "price_doubts": price_warnings(prices, access.community.currency),
        "prices": _with_last_days(prices),
        "gaps": [
            (kind.label, earliest.get(kind))
            for kind in NEEDED_PRICES
            if kind not in earliest or earliest[kind].start
        ],
        "costs": [(cost, _last_day_of(cost)) for cost in costs],
        "has_network": has_network_cost(access.community),
    }
    return render(request, "community/prices.html", context)


@community_view(MANAGER)
def add(request: HttpRequest, access: Access) -> HttpResponse:
    next_month = (Month.of(access.community.today()) + 1).first_day
    form = PricesForm(
        access.community, is_first=False, initial={"start": next_month}, **submitted(request)
    )
    form.order_fields(["start"])
    if _saved(request, access, form):
        return redirect_within(access, "community:prices")
    intro = _("Fill in only the prices that change. The days before keep their old prices.")
    return form_page(request, access, title=_("New prices"), intro=intro, form=form)


@community_view(MANAGER)
def edit(request: HttpRequest, access: Access, price_id: int) -> HttpResponse:
    price = get_object_or_404(access.community.prices, pk=price_id)
    form = PriceForm(instance=price, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            change_price(**access.acting, price=price, **form.cleaned_data)
            messages.success(request, _("The changes were saved."))
            return redirect_within(access, "community:prices")
    return _price_page(request, access, price, form)


@community_view(MANAGER)
@require_POST
def remove(request: HttpRequest, access: Access, price_id: int) -> HttpResponse:
    price = get_object_or_404(access.community.prices, pk=price_id)
    remove_price(**access.acting, price=price)
    messages.success(request, _("The price was deleted."))
    return redirect_within(access, "community:prices")


@community_view(MANAGER)
def edit_band(
    request: HttpRequest, access: Access, price_id: int, band_id: int | None = None
) -> HttpResponse:
    price = get_object_or_404(access.community.prices, pk=price_id)
    band = None if band_id is None else get_object_or_404(price.bands, pk=band_id)
    form = BandForm(price, instance=band, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            prices.save_band(**access.acting, price=price, band=band, **form.cleaned_data)
            messages.success(request, _("The time band was saved."))
            return redirect_within(access, "community:price", price.pk)
    return form_page(
        request,
        access,
        title=_("Correct a time band") if band else _("Add a time band"),
        intro=price.get_kind_display(),
        form=form,
        back_url=access.url("community:price", price.pk),
        delete_url=band and access.url("community:band-remove", price.pk, band.pk),
    )


@community_view(MANAGER)
@require_POST
def remove_band(request: HttpRequest, access: Access, price_id: int, band_id: int) -> HttpResponse:
    price = get_object_or_404(access.community.prices, pk=price_id)
    band = get_object_or_404(price.bands, pk=band_id)
    prices.remove_band(**access.acting, band=band)
    messages.success(request, _("The time band was deleted."))
    return redirect_within(access, "community:price", price.pk)


def _with_last_days(prices: list[Price]) -> list[tuple[Price, date | None]]:
    rows = [
        (price, last_day(following.start) if following else None)
        for _kind, same_kind in groupby(prices, key=lambda price: price.kind)
        for price, following in pairwise([*same_kind, None])
        if price
    ]
    return sorted(rows, key=lambda row: Price.Kind.values.index(row[0].kind))


def _last_day_of(cost: Cost) -> date | None:
    if cost.start and cost.lifetime_years:
        return last_day(lifetime(cost.start, cost.lifetime_years).end)
    return cost.last_day


def _saved(request: HttpRequest, access: Access, form: PricesForm) -> bool:
    if form.is_valid():
        start = form.cleaned_data.get("start")
        replaced = [
            price
            for price in access.community.prices.filter(start=start)
            if form.per_kwh()[price.kind] not in (None, price.per_kwh)
        ]
        with errors_on(form):
            set_prices(
                **access.acting,
                per_kwh=form.per_kwh(),
                start=start,
                carry_over=form.cleaned_data.get("carry_over", False),
            )
            messages.success(request, _("The prices were saved."))
            for price in replaced:
                message = _("%(kind)s: this replaced %(price)s, which had the same first day.")
                old = {"kind": price.get_kind_display(), "price": plain_number(price.per_kwh)}
                messages.warning(request, message % old)
    return form.is_valid()


def _price_page(
    request: HttpRequest, access: Access, price: Price, form: PriceForm
) -> HttpResponse:
    schedules = prices.day_schedules(price)
    used = {hours.band for day in schedules for hours in day.hours}
    context = {
        "title": price.get_kind_display(),
        "intro": _(
            "Changes here count for the past too. For a new tariff, add new prices instead."
        ),
        "form": form,
        "price": price,
        "bands": [(band, band in used) for band in price.bands.all()],
        "schedules": schedules,
        "price_doubts": price_warnings([price], access.community.currency),
        "back_url": access.url("community:prices"),
        "delete_url": access.url("community:price-remove", price.pk),
    }
    return render(request, "community/price.html", context)


def form_page(request: HttpRequest, access: Access, **context: object) -> HttpResponse:
    """A form that leads back to the overview of prices and costs."""
    back_url = access.url("community:prices")
    return render(request, "community/deletable_form.html", {"back_url": back_url, **context})

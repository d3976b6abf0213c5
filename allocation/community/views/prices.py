from datetime import date
from itertools import groupby, pairwise

from django.contrib import messages
from django.forms.models import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.community import finances
from allocation.community.access import MANAGER, Access
from allocation.community.forms.fields import last_day
from allocation.community.forms.finances import CostForm, PriceForm, PricesForm
from allocation.community.models import Price
from allocation.community.web.forms import errors_on, submitted
from allocation.community.web.views import community_view, redirect_within
from allocation.periods import Month


@community_view(MANAGER)
def overview(request: HttpRequest, access: Access) -> HttpResponse:
    """Asks for the first prices itself, and takes later ones on a page of their own."""
    prices = list(access.community.prices.all())
    form = PricesForm(access.community, is_first=True, **submitted(request))
    if not prices and _saved(request, access, form):
        return redirect_within(access, "community:prices")
    if prices and request.method == "POST":
        messages.error(request, _("Prices have been set in the meantime, so yours were not saved."))
    earliest = {price.kind: price for price in reversed(prices)}
    context = {
        "title": _("Prices and costs"),
        "form": form,
        "prices": _with_last_days(prices),
        "gaps": [
            (kind.label, earliest.get(kind))
            for kind in finances.NEEDED_PRICES
            if kind not in earliest or earliest[kind].start
        ],
        "costs": [(cost, last_day(cost.end)) for cost in access.community.costs.all()],
    }
    return render(request, "community/prices.html", context)


def _with_last_days(prices: list[Price]) -> list[tuple[Price, date | None]]:
    rows = [
        (price, last_day(following.start) if following else None)
        for _kind, same_kind in groupby(prices, key=lambda price: price.kind)
        for price, following in pairwise([*same_kind, None])
        if price
    ]
    return sorted(rows, key=lambda row: Price.Kind.values.index(row[0].kind))


def _saved(request: HttpRequest, access: Access, form: PricesForm) -> bool:
    if form.is_valid():
        with errors_on(form):
            finances.set_prices(
                community=access.community,
                actor=access.user,
                per_kwh=form.per_kwh(),
                start=form.cleaned_data.get("start"),
            )
            messages.success(request, _("The prices were saved."))
    return form.is_valid()


def _form_page(request: HttpRequest, access: Access, **context: object) -> HttpResponse:
    back_url = reverse("community:prices", args=[access.community.slug])
    return render(request, "community/deletable_form.html", {"back_url": back_url, **context})


@community_view(MANAGER)
def add_prices(request: HttpRequest, access: Access) -> HttpResponse:
    next_month = (Month.of(access.community.today()) + 1).first_day
    form = PricesForm(
        access.community, is_first=False, initial={"start": next_month}, **submitted(request)
    )
    form.order_fields(["start"])
    if _saved(request, access, form):
        return redirect_within(access, "community:prices")
    intro = _("Fill in only the prices that change. The days before keep their old prices.")
    return _form_page(request, access, title=_("New prices"), intro=intro, form=form)


@community_view(MANAGER)
def edit_price(request: HttpRequest, access: Access, price_id: int) -> HttpResponse:
    price = get_object_or_404(access.community.prices, pk=price_id)
    form = PriceForm(price, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            finances.change_price(
                community=access.community, actor=access.user, price=price, **form.cleaned_data
            )
            messages.success(request, _("The changes were saved."))
            return redirect_within(access, "community:prices")
    return _form_page(
        request,
        access,
        title=_("Correct a price"),
        intro=_("This also changes the past. If the tariff changed, add new prices instead."),
        form=form,
        delete_url=reverse("community:price-remove", args=[access.community.slug, price.pk]),
    )


@community_view(MANAGER)
@require_POST
def remove_price(request: HttpRequest, access: Access, price_id: int) -> HttpResponse:
    price = get_object_or_404(access.community.prices, pk=price_id)
    finances.remove_price(community=access.community, actor=access.user, price=price)
    messages.success(request, _("The price was deleted."))
    return redirect_within(access, "community:prices")


@community_view(MANAGER)
def add_cost(request: HttpRequest, access: Access) -> HttpResponse:
    form = CostForm(access.community, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            finances.add_cost(community=access.community, actor=access.user, **form.cleaned_data)
            messages.success(request, _("The cost was added."))
            return redirect_within(access, "community:prices")
    return _form_page(request, access, title=_("Add a yearly cost"), form=form)


@community_view(MANAGER)
def edit_cost(request: HttpRequest, access: Access, cost_id: int) -> HttpResponse:
    cost = get_object_or_404(access.community.costs, pk=cost_id)
    form = CostForm(access.community, initial=model_to_dict(cost), **submitted(request))
    if form.is_valid():
        with errors_on(form):
            finances.change_cost(
                community=access.community, actor=access.user, cost=cost, **form.cleaned_data
            )
            messages.success(request, _("The changes were saved."))
            return redirect_within(access, "community:prices")
    return _form_page(
        request,
        access,
        title=_("Correct a yearly cost"),
        intro=_(
            "This also changes the past. If the amount changed, give this cost a last day and "
            "add a new one."
        ),
        form=form,
        delete_url=reverse("community:cost-remove", args=[access.community.slug, cost.pk]),
    )


@community_view(MANAGER)
@require_POST
def remove_cost(request: HttpRequest, access: Access, cost_id: int) -> HttpResponse:
    cost = get_object_or_404(access.community.costs, pk=cost_id)
    finances.remove_cost(community=access.community, actor=access.user, cost=cost)
    messages.success(request, _("The cost was deleted."))
    return redirect_within(access, "community:prices")

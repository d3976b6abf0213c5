"""The pages for shares and their sales."""

from datetime import date
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from allocation.community import shares
from allocation.community.access import MANAGER, Access
from allocation.community.forms.members import SaleForm, ShareDateForm, SharesForm
from allocation.community.models import Asset, Community
from allocation.community.shares import nearest_day, share_periods, shares_on
from allocation.community.views.base import community_view
from allocation.periods import DateRange
from allocation.toolkit.forms import errors_on, submitted
from allocation.toolkit.spreadsheets import csv_download, unmistakable
from allocation.toolkit.validation import last_day
from allocation.toolkit.views import errors_as_messages, paginate, search_text


def _chosen_asset(request: HttpRequest, community: Community) -> Asset:
    if (kind := request.GET.get("asset", Asset.Kind.PLANT)) not in Asset.Kind.values:
        raise Http404
    return community.asset(kind)


def _chosen_period(
    request: HttpRequest, community: Community, asset: Asset | None = None
) -> tuple[DateRange, list[DateRange]]:
    """`?start=` names a period by its first day (empty: the earliest). Default: today's."""
    form = ShareDateForm(request.GET)
    if request.GET.get("start") and not form.is_valid():
        raise Http404
    start = form.cleaned_data["start"] if form.is_valid() else None
    day = (start or date.min) if "start" in request.GET else community.today()
    periods = share_periods(community, also_from=start, asset=asset)
    return next(period for period in periods if day in period), periods


@community_view(MANAGER)
def share_list(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    asset = _chosen_asset(request, access.community)
    period, periods = _chosen_period(request, community, asset)
    day = nearest_day(period, community.today())
    held = shares_on(community, day, asset)
    search = search_text(request).casefold()
    page = paginate(request, [share for share in held if search in share.member.name.casefold()])
    form = SharesForm(page, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            shares.set_shares(**access.acting, units=form.units(), start=period.start, asset=asset)
            messages.success(request, _("The shares were saved."))
            return redirect(request.get_full_path())
    context = {
        "title": _("Battery shares") if asset.is_battery else _("Shares"),
        "asset": asset.kind,
        "form": form,
        "page": page,
        "day": day,
        "period": period,
        "periods": [(each, last_day(each.end)) for each in periods],
        "member_count": len(held),
        "total_units": sum(share.units for share in held if share.fraction is not None),
        # A day that was just picked. A list is not offered the start of a stored period.
        "new_start": period.start if periods != share_periods(community, asset=asset) else None,
        "sales": shares.sales_in(community).filter(asset=asset),
        "date_form": ShareDateForm(),
    }
    return render(request, "community/shares.html", context)


@community_view(MANAGER)
def sell(request: HttpRequest, access: Access) -> HttpResponse:
    community, asset = access.community, _chosen_asset(request, access.community)
    back_url = f"{access.url('community:shares')}?asset={asset.kind}"
    form = SaleForm(community, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            terms: dict[str, Any] = form.cleaned_data | {"asset": asset}
            shares.sell_shares(**access.acting, **terms)
            messages.success(request, _("The sale was recorded."))
            # After Back, a browser may fill a fresh form with what was sent before.
            if shares.sales_in(community).filter(**terms).count() > 1:
                message = _(
                    "An equal sale was recorded before, and both count. If there was only one, "
                    "remove the other below."
                )
                messages.warning(request, message)
            return redirect(f"{back_url}&start={form.cleaned_data['day']}")
    context = {
        "title": _("Sell battery shares") if asset.is_battery else _("Sell shares"),
        "intro": _(
            "The time before keeps the old shares. The two members settle the price themselves."
        ),
        "form": form,
        "submit_label": _("Record the sale"),
        "back_url": back_url,
    }
    return render(request, "form_page.html", context)


@community_view(MANAGER)
def remove_sale(request: HttpRequest, access: Access, sale_id: int) -> HttpResponse:
    community = access.community
    sale = get_object_or_404(shares.sales_in(community), pk=sale_id)
    back_url = f"{access.url('community:shares')}?asset={sale.asset.kind}"
    with errors_as_messages(request):
        if request.method != "POST":
            context = {
                "title": _("Remove this sale?"),
                "sale": sale,
                "changes": shares.changes_on_removal(sale),
                "submit_label": _("Remove the sale"),
                "back_url": back_url,
            }
            return render(request, "community/sale_removal.html", context)
        shares.remove_sale(**access.acting, sale=sale)
        messages.success(request, _("The sale was removed."))
    return redirect(back_url)


@community_view(MANAGER)
def download(request: HttpRequest, access: Access) -> HttpResponse:
    period, _periods = _chosen_period(request, access.community)
    held = shares_on(access.community, period.start or date.min)
    rows = [[share.member.name, unmistakable(share.units.normalize())] for share in held]
    return csv_download("shares", [["name", "shares"], *rows])

import re
from collections.abc import Callable
from dataclasses import astuple
from functools import wraps

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST

from allocation.community.access import MANAGER, Access
from allocation.community.prices import price_warning
from allocation.community.questions import has_network_cost
from allocation.community.views.base import View, community_view, redirect_within
from allocation.engine.core.feeder import check_branches
from allocation.engine.questions import NETWORK
from allocation.metering.queries import listed_meters
from allocation.network import feeders
from allocation.network.diagram import bare
from allocation.network.forms import FeederSettingsForm, FeederUploadForm, NetworkForm, PlacesForm
from allocation.network.models import Feeder
from allocation.network.settings import network_settings, set_network
from allocation.readers.feeder import BRANCH_COLUMNS
from allocation.readers.names import some_of
from allocation.toolkit.forms import errors_on, submitted
from allocation.toolkit.list_form import ListForm
from allocation.toolkit.spreadsheets import csv_download, unmistakable
from allocation.toolkit.views import errors_as_messages, paginate, search_text

_EXAMPLE = [
    ["grid", "transformer", 0.0084, 0.0242, 250, 12000],
    ["transformer", "north", 0.0247, 0.0096, 190, 7200],
    ["north", "north end", 0.0513, 0.0068, 100, 3600],
    ["transformer", "south", 0.0412, 0.016, 190, 12000],
]


def _network_page(view: Callable[..., HttpResponse]) -> View:
    """For managers of a community with a network cost. The view also gets the feeder, or None."""

    @wraps(view)
    def page(request: HttpRequest, access: Access) -> HttpResponse:
        if not has_network_cost(access.community):
            raise Http404
        return view(request, access, feeders.stored_feeder(access.community))

    return community_view(MANAGER)(page)


def _feeder_page(view: Callable[..., HttpResponse]) -> View:
    """Leads to the upload while there is no feeder."""

    @wraps(view)
    def page(request: HttpRequest, access: Access, feeder: Feeder | None) -> HttpResponse:
        return view(request, access, feeder) if feeder else redirect_within(access, "feeder:upload")

    return _network_page(page)


@_network_page
def edit_network(request: HttpRequest, access: Access, feeder: Feeder | None) -> HttpResponse:
    community = access.community
    form = NetworkForm(instance=network_settings(community), **submitted(request))
    if form.is_valid():
        with errors_on(form):
            set_network(**access.acting, **form.cleaned_data)
            messages.success(request, _("Saved. The next comparison uses these figures."))
            for name in ("peak_rate", "loss_markup"):
                label, per_kwh = str(form[name].label), form.cleaned_data[name]
                if doubt := price_warning(label, per_kwh, community.currency):
                    messages.warning(request, doubt)
            overview = access.url("comparison:overview")
            return redirect(f"{overview}?question={NETWORK.id}")
    context = {
        "title": _("The network"),
        "intro": _(
            "These figures show what strain each member puts on the network. They do not change "
            "the cost to divide, and a method that is adopted keeps the figures it was voted with."
        ),
        "form": form,
        "feeder": feeder,
    }
    return render(request, "network/settings.html", context)


@_feeder_page
def overview(request: HttpRequest, access: Access, feeder: Feeder) -> HttpResponse:
    community = access.community
    form = FeederSettingsForm(instance=feeder, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            feeders.change_feeder(**access.acting, **form.cleaned_data)
            messages.success(request, _("Saved. Compare the network methods again."))
            return redirect_within(access, "feeder:overview")
    branches = feeders.branches_of(feeder)
    context = {
        "title": _("The feeder"),
        "form": form,
        "page": paginate(request, branches),
        "root": check_branches(branches)[0],
        "has_unplaced": feeders.meters_without_bus(community).exists(),
        "diagram": bare([(one.from_bus, one.to_bus) for one in branches]),
    }
    return render(request, "network/feeder.html", context)


@_network_page
def upload(request: HttpRequest, access: Access, feeder: Feeder | None) -> HttpResponse:
    form = FeederUploadForm(feeder, **submitted(request))
    if form.is_valid():
        with form.showing_problems():
            settings = {name: form.cleaned_data[name] for name in feeders.SETTINGS}
            imported = feeders.import_feeder(**access.acting, **form.file_arguments(), **settings)
            _tell_of_feeder(request, imported)
            return _onwards(access)
    back = "feeder:overview" if feeder else "community:network"
    context = {
        "title": _("Replace the feeder") if feeder else _("Add the feeder"),
        "form": form,
        "feeder": feeder,
        "submit_label": _("Upload"),
        "back_url": access.url(back),
    }
    return render(request, "network/upload.html", context)


@_feeder_page
def places(request: HttpRequest, access: Access, feeder: Feeder) -> HttpResponse:
    community, buses = access.community, feeders.buses_of(feeder)
    meters = listed_meters(community, search_text(request)).select_related("placement")
    only_unplaced = request.GET.get("show") == "unplaced"
    page = paginate(request, meters.filter(placement=None) if only_unplaced else meters)
    # The page may hold other meters by now, so those that were sent count.
    found = (re.fullmatch(rf"{PlacesForm.PREFIX}([0-9]{{1,9}})", name) for name in request.POST)
    sent = [int(one[1]) for one in found if one]
    shown = meters.filter(pk__in=sent) if request.method == "POST" else page
    form = PlacesForm(shown, buses, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            count = feeders.place_meters(**access.acting, buses=form.buses())
            _tell_of_places(request, count)
            return _onwards(access)
    context = {
        "title": _("Place the meters"),
        "form": form,
        "page": page,
        "names": buses,
        "only_unplaced": only_unplaced,
        "unplaced_count": feeders.meters_without_bus(community).count(),
    }
    return render(request, "network/places.html", context)


@_feeder_page
def import_places(request: HttpRequest, access: Access, feeder: Feeder) -> HttpResponse:
    form = ListForm(**submitted(request))
    if form.is_valid():
        with form.showing_problems():
            imported = feeders.import_bus_list(**access.acting, **form.file_arguments())
            _tell_of_places(request, imported.count)
            for warning in imported.warnings:
                messages.warning(request, warning)
            return _onwards(access)
    context = {
        "title": _("Import the meters' buses"),
        "form": form,
        "submit_label": _("Import"),
        "back_url": access.url("feeder:places"),
    }
    return render(request, "network/import_places.html", context)


@_network_page
@require_POST
def remove(request: HttpRequest, access: Access, feeder: Feeder | None) -> HttpResponse:
    with errors_as_messages(request):
        feeders.remove_feeder(**access.acting)
        messages.success(request, _("The feeder was removed."))
    return redirect_within(access, "community:network")


@_network_page
def example(request: HttpRequest, access: Access, feeder: Feeder | None) -> HttpResponse:
    return csv_download("made-up-feeder", [BRANCH_COLUMNS, *_EXAMPLE])


@_feeder_page
def download(request: HttpRequest, access: Access, feeder: Feeder) -> HttpResponse:
    rows = [list(map(unmistakable, astuple(one))) for one in feeders.branches_of(feeder)]
    return csv_download("feeder", [BRANCH_COLUMNS, *rows])


@_feeder_page
def download_places(request: HttpRequest, access: Access, feeder: Feeder) -> HttpResponse:
    rows = access.community.meters.values_list("code", "placement__bus")
    return csv_download("buses", [["meter", "bus"], *rows])


def _onwards(access: Access) -> HttpResponse:
    """To the meters that still need a bus, if there are any."""
    if not feeders.meters_without_bus(access.community).exists():
        return redirect_within(access, "feeder:overview")
    response = redirect_within(access, "feeder:places")
    response["Location"] += "?show=unplaced"
    return response


def _tell_of_feeder(request: HttpRequest, imported: feeders.TableImport) -> None:
    message = ngettext(
        "The feeder was stored, with %(count)d branch.",
        "The feeder was stored, with %(count)d branches.",
        imported.count,
    )
    messages.success(request, message % {"count": imported.count})
    if lost := imported.lost_bus:
        message = ngettext(
            "%(count)d meter was on a bus that the new feeder does not have: %(names)s.",
            "%(count)d meters were on buses that the new feeder does not have: %(names)s.",
            len(lost),
        )
        messages.warning(request, message % {"count": len(lost), "names": some_of(lost)})
    for warning in imported.warnings:
        messages.warning(request, warning)


def _tell_of_places(request: HttpRequest, count: int) -> None:
    message = ngettext(
        "The bus of %(count)d meter was saved.", "The buses of %(count)d meters were saved.", count
    )
    messages.success(request, message % {"count": count} if count else _("No bus has changed."))

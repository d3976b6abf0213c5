from django.contrib import messages
from django.forms.models import model_to_dict
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from allocation.community import founding
from allocation.community.access import ADMIN, MANAGER, Access
from allocation.community.forms.communities import ArrangementForm, CommunityForm
from allocation.community.forms.network import NetworkForm
from allocation.community.network import network_settings, set_network
from allocation.community.price_doubts import price_doubt
from allocation.community.questions import has_network_cost
from allocation.community.web.forms import errors_on, submitted
from allocation.community.web.views import community_view, errors_as_messages, redirect_within
from allocation.community.zone_and_currency import zone_and_currency_are_fixed
from allocation.engine.questions import NETWORK


@community_view(MANAGER)
def edit(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    is_fixed = zone_and_currency_are_fixed(community)
    form = CommunityForm(is_fixed=is_fixed, initial=model_to_dict(community), **submitted(request))
    if form.is_valid():
        with errors_on(form):
            changed = founding.change_settings(
                community=community, actor=access.user, **form.cleaned_data
            )
            messages.success(request, _("The changes were saved."))
            has_amounts = community.prices.exists() or community.costs.exists()
            if changed.currency != community.currency and has_amounts:
                messages.warning(request, _("Prices and costs were not converted. Check them."))
            return redirect_within(access, "community:settings")
    is_empty = not founding.obstacle_to_removal(community)
    context = {"title": _("Settings"), "form": form, "is_empty": is_empty}
    return render(request, "community/settings.html", context)


@community_view(ADMIN)
def remove(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    if request.method == "POST":
        with errors_as_messages(request):
            founding.remove_community(community=community, actor=access.user)
            messages.success(request, _("%(name)s was removed.") % {"name": community.name})
            return redirect("home")
    elif obstacle := founding.obstacle_to_removal(community):
        messages.error(request, obstacle)
    else:
        context = {
            "title": _("Remove %(name)s?") % {"name": community.name},
            "intro": _(
                "This is for a community created by mistake. Its prices, costs, meters and roles "
                "go with it, and it cannot be brought back."
            ),
            "submit_label": _("Remove the community"),
            "back_url": reverse("community-home", args=[community.slug]),
        }
        return render(request, "form_page.html", context)
    return redirect_within(access, "community-home")


@community_view(MANAGER)
def arrangement(request: HttpRequest, access: Access) -> HttpResponse:
    form = ArrangementForm(initial=model_to_dict(access.community), **submitted(request))
    if form.is_valid():
        with errors_on(form):
            founding.set_arrangement(
                community=access.community, actor=access.user, **form.cleaned_data
            )
            messages.success(request, _("The changes were saved."))
            return redirect_within(access, "community:arrangement")
    context = {
        "title": _("How energy is shared"),
        "intro": _("Choose what your contracts with the supplier and the grid operator say."),
        "form": form,
    }
    return render(request, "community/arrangement.html", context)


@community_view(MANAGER)
def network(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    if not has_network_cost(community):
        raise Http404
    form = NetworkForm(network_settings(community), **submitted(request))
    if form.is_valid():
        with errors_on(form):
            set_network(community=community, actor=access.user, **form.cleaned_data)
            messages.success(request, _("Saved. The next comparison uses these figures."))
            for name in ("peak_rate", "loss_markup"):
                label, per_kwh = str(form[name].label), form.cleaned_data[name]
                if doubt := price_doubt(label, per_kwh, community.currency):
                    messages.warning(request, doubt)
            overview = reverse("comparison:overview", args=[community.slug])
            return redirect(f"{overview}?question={NETWORK.id}")
    context = {
        "title": _("The network"),
        "intro": _(
            "These figures show what strain each member puts on the network. They do not change "
            "the cost to divide, and a method that is adopted keeps the figures it was voted with."
        ),
        "form": form,
    }
    return render(request, "community/network.html", context)

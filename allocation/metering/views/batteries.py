from django.contrib import messages
from django.forms.models import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.community.access import MANAGER, Access
from allocation.community.web.forms import errors_on, submitted
from allocation.community.web.views import community_view, redirect_within
from allocation.metering import batteries
from allocation.metering.forms import BatteryForm


@community_view(MANAGER)
def edit(request: HttpRequest, access: Access, battery_id: int | None = None) -> HttpResponse:
    community = access.community
    battery = None if battery_id is None else get_object_or_404(community.batteries, pk=battery_id)
    form = BatteryForm(initial=model_to_dict(battery) if battery else None, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            batteries.save_battery(
                community=community, actor=access.user, battery=battery, **form.cleaned_data
            )
            messages.success(request, _("The battery was saved. Compare again to see its effect."))
            return redirect_within(access, "metering:meters")
    context = {
        "title": _("A simulated battery"),
        "intro": _(
            "It charges from the community's surplus and discharges when more is needed. A month "
            "in which it runs cannot be invoiced."
        ),
        "form": form,
        "back_url": reverse("metering:meters", args=[community.slug]),
    }
    if battery:
        context["delete_url"] = reverse(
            "metering:remove-battery", args=[community.slug, battery.pk]
        )
    return render(request, "community/deletable_form.html", context)


@community_view(MANAGER)
@require_POST
def remove(request: HttpRequest, access: Access, battery_id: int) -> HttpResponse:
    battery = get_object_or_404(access.community.batteries, pk=battery_id)
    batteries.remove_battery(community=access.community, actor=access.user, battery=battery)
    messages.success(request, _("The battery was deleted."))
    return redirect_within(access, "metering:meters")

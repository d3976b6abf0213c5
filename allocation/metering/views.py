"""The pages for meters, their members and simulated batteries."""

from django.contrib import messages
from django.forms.models import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST

from allocation.community.access import MANAGER, Access
from allocation.community.views.base import community_view, redirect_within
from allocation.metering import assignments, meters, queries
from allocation.metering.forms import AssignmentForm, BatteryForm, MeterForm, NewMeterForm
from allocation.metering.models import Meter, MeterAssignment
from allocation.toolkit.forms import errors_on, submitted
from allocation.toolkit.views import errors_as_messages, paginate, search_text


@community_view(MANAGER)
def meter_list(request: HttpRequest, access: Access) -> HttpResponse:
    community = access.community
    context = {
        "title": _("Meters"),
        "page": paginate(request, queries.listed_meters(community, search_text(request))),
        "without_meter": assignments.members_without_meter(community).count(),
        "has_meters": community.meters.exists(),
        "has_plant": community.meters.filter(kind=Meter.Kind.PLANT).exists(),
        "batteries": community.batteries.all(),
        "waiting_upload": queries.listed_uploads(community).filter(stored_at=None).first(),
    }
    return render(request, "metering/meters.html", context)


@community_view(MANAGER)
def add(request: HttpRequest, access: Access) -> HttpResponse:
    initial = {name: request.GET[name] for name in ("code", "kind") if name in request.GET}
    form = NewMeterForm(access.community, initial=initial, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            meter = assignments.add_assigned_meter(**access.acting, **form.cleaned_data)
            messages.success(request, _("The meter “%(code)s” was added.") % {"code": meter.code})
            return redirect_within(access, "metering:meters")
    context = {
        "title": _("Add a meter"),
        "form": form,
        "submit_label": _("Add the meter"),
        "back_url": access.url("metering:meters"),
    }
    return render(request, "form_page.html", context)


@community_view(MANAGER)
@require_POST
def give_by_name(request: HttpRequest, access: Access) -> HttpResponse:
    given = assignments.give_members_meters(**access.acting)
    if given.count:
        message = ngettext(
            "%(count)d member now has a meter.", "%(count)d members now have a meter.", given.count
        )
        messages.success(request, message % {"count": given.count})
    if given.skipped:
        message = _(
            "Another meter already has the name of these members, so add theirs by hand: %(names)s"
        )
        messages.warning(request, message % {"names": ", ".join(m.name for m in given.skipped)})
    return redirect_within(access, "metering:meters")


@community_view(MANAGER)
def edit(request: HttpRequest, access: Access, meter_id: int) -> HttpResponse:
    meter = get_object_or_404(queries.listed_meters(access.community), pk=meter_id)
    form = MeterForm(initial=model_to_dict(meter), **submitted(request))
    if form.is_valid():
        with errors_on(form):
            meter = meters.change_meter(**access.acting, meter=meter, **form.cleaned_data)
            messages.success(request, _("The meter “%(code)s” was saved.") % {"code": meter.code})
            return redirect_within(access, "metering:meters")
    context = {"title": meter.code, "meter": meter, "form": form}
    return render(request, "metering/meter.html", context)


@community_view(MANAGER)
def remove(request: HttpRequest, access: Access, meter_id: int) -> HttpResponse:
    meter = get_object_or_404(queries.listed_meters(access.community), pk=meter_id)
    with errors_as_messages(request):
        if request.method != "POST":
            meters.check_removable(meter)
            context = {"title": _("Remove the meter “%(code)s”?") % {"code": meter.code}}
            return render(request, "metering/meter_remove.html", context | {"meter": meter})
        meters.remove_meter(
            **access.acting, meter=meter, with_readings="with_readings" in request.POST
        )
        messages.success(request, _("The meter “%(code)s” was removed.") % {"code": meter.code})
        return redirect_within(access, "metering:meters")
    return redirect_within(access, "metering:meter", meter.pk)


@community_view(MANAGER)
def assign(request: HttpRequest, access: Access, meter_id: int) -> HttpResponse:
    meter = get_object_or_404(access.community.meters, pk=meter_id)
    form = AssignmentForm(access.community, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            assignments.assign_meter(**access.acting, meter=meter, **form.cleaned_data)
            return redirect_within(access, "metering:meter", meter.pk)
    intro = _(
        "If somebody has moved in, give their first day and no last day. The previous member "
        "then has the meter up to the day before."
    )
    return _assignment_page(request, access, meter, form, intro)


@community_view(MANAGER)
def edit_assignment(request: HttpRequest, access: Access, assignment_id: int) -> HttpResponse:
    held = _assignment(access, assignment_id)
    form = AssignmentForm(access.community, initial=model_to_dict(held), **submitted(request))
    if form.is_valid():
        with errors_on(form):
            assignments.change_assignment(**access.acting, assignment=held, **form.cleaned_data)
            return redirect_within(access, "metering:meter", held.meter_id)
    intro = ""
    if earlier := assignments.previous_holder(held):
        message = _("If you change the first day, %(name)s has the meter up to the day before.")
        intro = message % {"name": earlier.member.name}
    return _assignment_page(request, access, held.meter, form, intro)


@community_view(MANAGER)
def remove_assignment(request: HttpRequest, access: Access, assignment_id: int) -> HttpResponse:
    held = _assignment(access, assignment_id)
    if request.method == "POST":
        earlier = assignments.remove_assignment(**access.acting, assignment=held)
        if earlier:
            message = _("The meter went back to %(name)s.") % {"name": earlier.member.name}
        else:
            message = _("The meter was taken away from %(name)s.") % {"name": held.member.name}
        messages.success(request, message)
        return redirect_within(access, "metering:meter", held.meter_id)
    if earlier := assignments.previous_holder(held):
        message = _("This takes the handover back: all these days return to %(name)s.")
        intro = message % {"name": earlier.member.name}
    else:
        intro = _(
            "It will be as if the meter had never been theirs, and what it measured on those days "
            "will be on nobody's bill. If they have moved out, enter their last day instead."
        )
    names = {"code": held.meter.code, "name": held.member.name}
    context = {
        "title": _("Take “%(code)s” away from %(name)s?") % names,
        "intro": intro,
        "submit_label": _("Take away"),
        "back_url": access.url("metering:meter", held.meter_id),
    }
    return render(request, "form_page.html", context)


def _assignment(access: Access, assignment_id: int) -> MeterAssignment:
    return get_object_or_404(MeterAssignment, meter__community=access.community, pk=assignment_id)


def _assignment_page(
    request: HttpRequest, access: Access, meter: Meter, form: AssignmentForm, intro: str = ""
) -> HttpResponse:
    context = {
        "title": _("Whose meter is “%(code)s”?") % {"code": meter.code},
        "intro": intro,
        "form": form,
        "back_url": access.url("metering:meter", meter.pk),
    }
    return render(request, "form_page.html", context)


@community_view(MANAGER)
@require_POST
def remove_alias(request: HttpRequest, access: Access, meter_id: int) -> HttpResponse:
    meter = get_object_or_404(access.community.meters, pk=meter_id)
    with errors_as_messages(request):
        meters.remove_alias(**access.acting, meter=meter, code=request.POST.get("code", ""))
    return redirect_within(access, "metering:meter", meter.pk)


@community_view(MANAGER)
def edit_battery(
    request: HttpRequest, access: Access, battery_id: int | None = None
) -> HttpResponse:
    community = access.community
    battery = None if battery_id is None else get_object_or_404(community.batteries, pk=battery_id)
    form = BatteryForm(instance=battery, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            meters.save_battery(**access.acting, battery=battery, **form.cleaned_data)
            messages.success(request, _("The battery was saved. Compare again to see its effect."))
            return redirect_within(access, "metering:meters")
    context = {
        "title": _("A simulated battery"),
        "intro": _(
            "It charges from the community's surplus and discharges when more is needed. A month "
            "in which it runs cannot be invoiced."
        ),
        "form": form,
        "back_url": access.url("metering:meters"),
    }
    if battery:
        context["delete_url"] = access.url("metering:remove-battery", battery.pk)
    return render(request, "community/deletable_form.html", context)


@community_view(MANAGER)
@require_POST
def remove_battery(request: HttpRequest, access: Access, battery_id: int) -> HttpResponse:
    battery = get_object_or_404(access.community.batteries, pk=battery_id)
    meters.remove_battery(**access.acting, battery=battery)
    messages.success(request, _("The battery was deleted."))
    return redirect_within(access, "metering:meters")

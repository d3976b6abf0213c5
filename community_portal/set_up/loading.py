"""A new community from the setup file and readings that `community-portal compare` takes."""

from collections.abc import Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import IO

from django import forms
from django.conf import settings
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import get_language, gettext_lazy
from django.utils.translation import gettext as _

from allocation.community.access import Acting
from allocation.community.communities import found_community, may_found
from allocation.community.costs import add_cost
from allocation.community.members import add_member
from allocation.community.models import Cost, Price, User
from allocation.community.prices import set_price
from allocation.community.shares import set_shares
from allocation.comparison.methods import set_method_parameters
from allocation.engine.core.setup import Number, Setup
from allocation.engine.questions import QUESTIONS
from allocation.metering.assignments import add_assigned_meter
from allocation.metering.meters import save_battery
from allocation.metering.models import Meter, Upload
from allocation.metering.uploads import start_upload
from allocation.readers import ReadOptions, read_file
from allocation.readers.feeder import FeederFile, read_feeder
from allocation.readers.setup_file import SetupFile, read_setup_file
from allocation.toolkit.forms import errors_on, submitted
from community_portal import network
from community_portal.accounts.views import user_view


def load_community(
    *,
    actor: User,
    name: str,
    setup_file: SetupFile,
    readings_name: str,
    readings: IO[bytes],
    feeder: FeederFile | None = None,
) -> Upload:
    """Found the community and queue its readings, or raise InputError and save nothing."""
    if not setup_file.by_month:
        cause = _("The portal bills month by month. Remove this line.")
        raise setup_file.source.problem("window", cause, "not_by_month")
    if setup_file.settings.own_battery_kwh_per_kwp:
        cause = _("Only the compare command takes this. Remove this table.")
        raise setup_file.source.problem("own_system", cause, "compare_only")
    setup_file = network.with_table(setup_file, feeder)
    options = ReadOptions(timezone=setup_file.settings.zone, plant_meters=setup_file.plant_meters)
    setup = setup_file.setup_for(read_file(readings_name, readings, options).series)
    readings.seek(0)
    with transaction.atomic():
        community = found_community(
            actor=actor,
            name=name,
            timezone=setup.zone.key,
            currency=setup.currency,
            arrangement=setup.arrangement,
            sharing_key=setup.sharing_key,
            language=get_language() or settings.LANGUAGE_CODE,
        )
        acting = Acting(community=community, actor=actor)
        _add_batteries(acting, setup)
        _add_members_and_meters(acting, setup)
        _add_prices_and_costs(acting, setup, setup_file)
        network.load(acting, setup, setup_file)
        _set_methods(acting, setup, setup_file)
        return start_upload(**acting, files=[(readings_name, readings)], store_at_once=True)


def _decimal(number: Number) -> Decimal:
    return Decimal(str(number))


def _set_methods(acting: Acting, setup: Setup, setup_file: SetupFile) -> None:
    """A method that both questions have gets the same parameters in both."""
    asked = [question for question in QUESTIONS.values() if question.is_asked(setup)]
    for method_id, parameters in setup_file.method_parameters.items():
        if not (questions := [question for question in asked if method_id in question.methods]):
            raise network.needs_cost(setup_file.source.table("methods"), method_id)
        for question in questions:
            set_method_parameters(
                **acting, question=question.id, method_id=method_id, parameters=parameters
            )


def _add_members_and_meters(acting: Acting, setup: Setup) -> None:
    levels_kw = {level.member: _decimal(level.kw) for level in setup.network.levels}
    members = {
        one.key: add_member(
            **acting,
            name=one.key,
            joined=one.period.start,
            left=one.period.end,
            network_level_kw=levels_kw.get(one.key),
        )
        for one in setup.members
    }
    for meter in setup.meters:
        add_assigned_meter(
            **acting,
            member=members.get(meter.key),
            code=meter.key,
            kind=Meter.Kind.PLANT if meter.is_plant else Meter.Kind.HOME,
            kwp=round(_decimal(meter.kwp), 3) if meter.kwp else None,
        )
    units = {members[holding.member]: _decimal(holding.units) for holding in setup.holdings}
    set_shares(**acting, units=units)


def _add_batteries(acting: Acting, setup: Setup) -> None:
    for battery in setup.batteries:
        save_battery(
            **acting,
            capacity_kwh=_decimal(battery.capacity_kwh),
            power_kw=battery.power_kw and _decimal(battery.power_kw),
            charge_percent=_decimal(battery.charge_efficiency) * 100,
            discharge_percent=_decimal(battery.discharge_efficiency) * 100,
        )


def _add_prices_and_costs(acting: Acting, setup: Setup, setup_file: SetupFile) -> None:
    for kind in Price.Kind.values:
        if (per_kwh := getattr(setup.prices[0], kind)) is not None:
            set_price(**acting, kind=kind, per_kwh=_decimal(per_kwh))
    for cost in setup.costs:
        start, end = _days(cost.span_s, setup_file) if cost.span_s else (None, None)
        add_cost(
            **acting,
            name=str(Cost.Pot(cost.pot).label),
            pot=cost.pot,
            kind=Cost.Kind.ONE_OFF if cost.span_s else Cost.Kind.YEARLY,
            amount=_decimal(cost.amount),
            start=start,
            end=end,
        )


def _days(span_s: Sequence[int], setup_file: SetupFile) -> list[date]:
    edges = [datetime.fromtimestamp(edge_s, setup_file.settings.zone) for edge_s in span_s]
    if any(edge.time() != time() for edge in edges):
        cause = _(
            "The portal dates costs by whole days, but these readings do not run from midnight to "
            'midnight. Give the costs for a year, with per = "year".'
        )
        raise setup_file.source.table("costs").problem("per", cause, "not_whole_days")
    return [edge.date() for edge in edges]


class LoadForm(forms.Form):
    name = forms.CharField(label=gettext_lazy("Name of the community"), max_length=120)
    setup = forms.FileField(
        label=gettext_lazy("Setup file"),
        help_text=gettext_lazy("The TOML file with prices, costs and shares."),
    )
    readings = forms.FileField(
        label=gettext_lazy("Meter readings"),
        help_text=gettext_lazy("Every meter that is not a plant becomes a member of that name."),
    )
    feeder = forms.FileField(
        label=gettext_lazy("Feeder"),
        required=False,
        help_text=gettext_lazy("Its table, if the setup file names one."),
    )


@user_view
def load_page(request: HttpRequest, user: User) -> HttpResponse:
    if not may_found(user):
        raise PermissionDenied
    form = LoadForm(**submitted(request))
    if form.is_valid():
        setup, readings = form.cleaned_data["setup"], form.cleaned_data["readings"]
        with errors_on(form):
            table = form.cleaned_data["feeder"]
            feeder = read_feeder(table.name, table.file) if table else None
            upload = load_community(
                actor=user,
                name=form.cleaned_data["name"],
                setup_file=read_setup_file(setup.name, setup.read()),
                readings_name=readings.name,
                readings=readings.file,
                feeder=feeder,
            )
            for warning in feeder.warnings if feeder else ():
                messages.warning(request, warning)
            return redirect("metering:upload", upload.community.slug, upload.pk)
    context = {
        "title": _("Load a community from a setup file"),
        "intro": _("For those who have tried their figures with “community-portal compare”."),
        "form": form,
        "submit_label": _("Load the community"),
        "back_url": reverse("home"),
    }
    return render(request, "form_page.html", context)

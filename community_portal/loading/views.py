from typing import cast

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from allocation.community.founding import may_found
from allocation.community.models import User
from allocation.community.web.forms import errors_on, submitted
from allocation.readers.feeder import read_feeder
from allocation.readers.setup_file import read_setup_file
from community_portal.loading.load import load_community


class LoadForm(forms.Form):
    name = forms.CharField(label=_("Name of the community"), max_length=120)
    setup = forms.FileField(
        label=_("Setup file"), help_text=_("The TOML file with prices, costs and shares.")
    )
    readings = forms.FileField(
        label=_("Meter readings"),
        help_text=_("Every meter that is not a plant becomes a member of that name."),
    )
    feeder = forms.FileField(
        label=_("Feeder"), required=False, help_text=_("Its table, if the setup file names one.")
    )


@login_required
def load_page(request: HttpRequest) -> HttpResponse:
    user = cast(User, request.user)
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

"""The manager tunes the methods and offers variants of them."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from allocation.community.access import MANAGER, Access
from allocation.community.web.forms import errors_on, submitted
from allocation.community.web.views import community_view, errors_as_messages
from allocation.comparison import describe
from allocation.comparison.forms import ParametersForm, VariantForm
from allocation.comparison.methods import (
    Offer,
    add_variant,
    change_variant,
    offers,
    remove_variant,
    set_method_parameters,
)
from allocation.comparison.views.selection import Selection, select
from allocation.engine.catalogue import Method


@community_view(MANAGER)
def methods(request: HttpRequest, access: Access) -> HttpResponse:
    selection = select(request, access)
    question = selection.question
    listed = [
        {
            **vars(offer),
            "is_kept": offer.is_named and not offer.is_variant,
            "explanation": _(question.method(offer.choice.method_id).explanation),
            "parameters": describe.parameters_in_words(question, offer.choice),
        }
        for offer in offers(access.community, question.id)
    ]
    context = selection.context | {
        "page_id": "settings",
        "methods": sorted(listed, key=lambda method: not method["parameters"]),
    }
    return render(request, "comparison/settings.html", context)


@community_view(MANAGER)
def change(request: HttpRequest, access: Access, key: str) -> HttpResponse:
    selection = select(request, access)
    offer, method = _tunable(access, selection, key)
    values = offer.own_parameters
    form = (
        VariantForm(method, values, offer.name, **submitted(request))
        if offer.is_variant
        else ParametersForm(method, values, **submitted(request))
    )
    if form.is_valid():
        with errors_on(form):
            if isinstance(form, VariantForm):
                change_variant(**_who(access, selection), key=key, **form.variant())
            else:
                set_method_parameters(
                    **_who(access, selection), method_id=key, parameters=form.cleaned_data
                )
            messages.success(request, _("Saved. The next comparison uses these settings."))
            _warn(request, access, selection, key)
            return redirect(selection.url(access, "overview"))
    context = {"title": offer.name, "intro": _(method.explanation), "form": form}
    return _form_page(request, access, selection, context)


@community_view(MANAGER)
def add(request: HttpRequest, access: Access, key: str) -> HttpResponse:
    selection = select(request, access)
    offer, method = _tunable(access, selection, key)
    form = VariantForm(method, offer.own_parameters, "", **submitted(request))
    if form.is_valid():
        with errors_on(form):
            added = add_variant(**_who(access, selection), method_id=method.id, **form.variant())
            messages.success(request, _("Added. The next comparison includes this variant."))
            _warn(request, access, selection, added.key)
            return redirect(selection.url(access, "settings"))
    title = _("Add a variant of “%(name)s”") % {"name": _(method.name)}
    context = {"title": title, "intro": _(method.explanation), "form": form}
    return _form_page(request, access, selection, context)


@community_view(MANAGER)
def remove(request: HttpRequest, access: Access, key: str) -> HttpResponse:
    selection = select(request, access)
    offer, _method = _tunable(access, selection, key)
    if not offer.is_variant:
        raise Http404
    if request.method == "POST":
        with errors_as_messages(request):
            remove_variant(**_who(access, selection), key=key)
            messages.success(request, _("The variant is removed."))
        return redirect(selection.url(access, "settings"))
    context = {
        "title": _("Remove “%(name)s”?") % {"name": offer.name},
        "intro": _("The next comparison goes without it. Votes and bills that use it keep it."),
        "submit_label": _("Remove"),
    }
    return _form_page(request, access, selection, context)


def _tunable(access: Access, selection: Selection, key: str) -> tuple[Offer, Method]:
    for offer in offers(access.community, selection.question.id):
        method = selection.question.method(offer.choice.method_id)
        if offer.choice.key == key and method.parameters and (offer.is_variant or key == method.id):
            return offer, method
    raise Http404


def _warn(request: HttpRequest, access: Access, selection: Selection, key: str) -> None:
    """The next page has the warnings too, but perhaps far down."""
    for warning in _tunable(access, selection, key)[0].warnings:
        messages.warning(request, warning)


def _who(access: Access, selection: Selection) -> dict[str, Any]:
    return {"community": access.community, "actor": access.user, "question": selection.question.id}


def _form_page(
    request: HttpRequest, access: Access, selection: Selection, context: dict[str, Any]
) -> HttpResponse:
    return render(
        request, "form_page.html", context | {"back_url": selection.url(access, "settings")}
    )

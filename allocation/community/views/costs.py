"""The pages that add, correct and delete a cost."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.community.access import MANAGER, Access
from allocation.community.costs import add_cost, change_cost, remove_cost
from allocation.community.forms.costs import COST_FORMS
from allocation.community.models import Cost
from allocation.community.views.base import community_view, redirect_within
from allocation.community.views.prices import form_page
from allocation.toolkit.formatting import money
from allocation.toolkit.forms import errors_on, submitted


@community_view(MANAGER)
def add(request: HttpRequest, access: Access) -> HttpResponse:
    titles: dict[str, str] = {
        Cost.Kind.YEARLY: _("Add a yearly cost"),
        Cost.Kind.ONE_OFF: _("Add a one-off cost"),
        Cost.Kind.INVESTMENT: _("Add an investment"),
    }
    if (kind := request.GET.get("kind", Cost.Kind.YEARLY)) not in titles:
        raise Http404
    form = COST_FORMS[kind](access.community, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            cost = add_cost(**access.acting, kind=kind, **form.cleaned_data)
            messages.success(request, _yearly_amount(cost) or _("The cost was added."))
            # After Back, a browser may fill a fresh form with what was sent before.
            alike = access.community.costs.filter(name=cost.name, amount=cost.amount)
            if alike.filter(start=cost.start).count() > 1:
                message = _(
                    "An equal cost was entered before, and both count. If there is only one, "
                    "remove the other below."
                )
                messages.warning(request, message)
            return redirect_within(access, "community:prices")
    return form_page(request, access, title=titles[kind], form=form)


@community_view(MANAGER)
def edit(request: HttpRequest, access: Access, cost_id: int) -> HttpResponse:
    cost = get_object_or_404(access.community.costs, pk=cost_id)
    form = COST_FORMS[cost.kind](access.community, instance=cost, **submitted(request))
    # So that moving a single day's cost does not stretch it.
    if cost.kind == Cost.Kind.ONE_OFF and cost.start == cost.last_day:
        form.initial["end"] = None
    if form.is_valid():
        with errors_on(form):
            cost = change_cost(**access.acting, cost=cost, **form.cleaned_data)
            messages.success(request, _yearly_amount(cost) or _("The changes were saved."))
            return redirect_within(access, "community:prices")
    intro = _("This also changes the past.")
    if cost.kind == Cost.Kind.YEARLY:
        intro = _(
            "This also changes the past. If the amount changed, give this cost a last day and "
            "add a new one."
        )
    return form_page(
        request,
        access,
        title=_("Correct a cost"),
        intro=intro,
        form=form,
        delete_url=access.url("community:cost-remove", cost.pk),
    )


@community_view(MANAGER)
@require_POST
def remove(request: HttpRequest, access: Access, cost_id: int) -> HttpResponse:
    cost = get_object_or_404(access.community.costs, pk=cost_id)
    remove_cost(**access.acting, cost=cost)
    messages.success(request, _("The cost was deleted."))
    return redirect_within(access, "community:prices")


def _yearly_amount(cost: Cost) -> str | None:
    if cost.kind != Cost.Kind.INVESTMENT:
        return None
    amount = money(cost.yearly_amount, cost.community.currency)
    return _("The investment was saved. It costs %(amount)s a year.") % {"amount": amount}

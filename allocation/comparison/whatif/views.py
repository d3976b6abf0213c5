from dataclasses import replace

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.community.access import MANAGER, MEMBER, Access
from allocation.community.models import Member
from allocation.community.views.base import community_view, redirect_within
from allocation.comparison.inputs import missing_inputs
from allocation.comparison.questions import WHAT_IF_KINDS
from allocation.comparison.whatif import first_year, queries, runs
from allocation.comparison.whatif.first_year import read_uses
from allocation.comparison.whatif.forms import FiguresForm, FirstYearForm
from allocation.comparison.whatif.kinds import Shown
from allocation.comparison.whatif.later_starts import year_warning
from allocation.comparison.whatif.models import WhatIf
from allocation.comparison.whatif.queries import offered_kinds, title_of, warnings_of
from allocation.readers import read_file
from allocation.text import first_few
from allocation.toolkit.forms import errors_on, submitted
from allocation.toolkit.views import errors_as_messages, paginate, search_text


@community_view(MANAGER, MEMBER)
def what_ifs(request: HttpRequest, access: Access) -> HttpResponse:
    page = paginate(request, queries.visible_what_ifs(access))
    stale = runs.out_of_date(access.community, page)
    rows = [
        {
            "what_if": one,
            "title": title_of(one),
            "summary": one.finished_at and queries.shown_summary(access, queries.report_of(one)),
            "warnings": warnings_of(one),
            "is_out_of_date": one.pk in stale,
        }
        for one in page
    ]
    context = {"title": _("What-ifs"), "page": page, "rows": rows}
    if access.is_manager:
        kinds = [*offered_kinds(access.community).values()]
        context |= {"kinds": kinds, "missing": missing_inputs(access.community)}
    return render(request, "whatif/list.html", context)


@community_view(MANAGER)
def start(request: HttpRequest, access: Access, kind: str) -> HttpResponse:
    if kind not in offered_kinds(access.community):
        raise Http404
    form = FiguresForm(WHAT_IF_KINDS[kind], **submitted(request))
    if form.is_valid():
        with errors_on(form):
            what_if = runs.start_what_if(
                community=access.community, actor=access.user, kind=kind, figures=form.cleaned_data
            )
            return redirect_within(access, "whatif:result", what_if.pk)
    context = {
        "title": _(WHAT_IF_KINDS[kind].name),
        "intro": _(WHAT_IF_KINDS[kind].explanation),
        "form": form,
        "submit_label": _("Work it out"),
        "back_url": reverse("whatif:list", args=[access.community.slug]),
    }
    return render(request, "form_page.html", context)


@community_view(MANAGER, MEMBER)
def result(request: HttpRequest, access: Access, what_if_id: int) -> HttpResponse:
    what_if = get_object_or_404(queries.visible_what_ifs(access), pk=what_if_id)
    context = queries.shown_result(access, what_if)
    if context["details"] and not (report := queries.report_of(what_if)).charts_members:
        found = queries.member_outcomes(what_if)
        page = paginate(request, found.filter(member__name__icontains=search_text(request)))
        context |= {"page": page, "members": [(x.member, report.own(x)) for x in page]}
    return _result_page(request, access, what_if, context)


@community_view(MANAGER)
def member_result(
    request: HttpRequest, access: Access, what_if_id: int, member_id: int
) -> HttpResponse:
    what_if = get_object_or_404(access.community.what_ifs.exclude(finished_at=None), pk=what_if_id)
    member = get_object_or_404(access.community.members, pk=member_id)
    report = queries.report_of(what_if)
    context: Shown = {
        "summary": queries.shown_summary(access, report),
        "own": queries.own_result(report, member),
    }
    return _result_page(request, access, what_if, context, member)


@community_view(MANAGER)
@require_POST
def repeat(request: HttpRequest, access: Access, what_if_id: int) -> HttpResponse:
    what_if = get_object_or_404(access.community.what_ifs, pk=what_if_id)
    with errors_as_messages(request):
        runs.repeat_what_if(community=access.community, actor=access.user, what_if=what_if)
    return redirect_within(access, "whatif:result", what_if.pk)


@community_view(MANAGER)
def remove(request: HttpRequest, access: Access, what_if_id: int) -> HttpResponse:
    what_if = get_object_or_404(access.community.what_ifs, pk=what_if_id)
    if request.method == "POST":
        runs.remove_what_if(community=access.community, what_if=what_if)
        messages.success(request, _("The what-if is removed."))
        return redirect_within(access, "whatif:list")
    context = {
        "title": _("Remove “%(name)s”?") % {"name": title_of(what_if)},
        "intro": _("Members will no longer see it, and links to it will stop working."),
        "submit_label": _("Remove"),
        "back_url": reverse("whatif:result", args=[access.community.slug, what_if.pk]),
    }
    return render(request, "form_page.html", context)


@community_view(MANAGER)
def estimate_first_year(request: HttpRequest, access: Access) -> HttpResponse:
    community, context = access.community, {"title": _("Start from yearly use")}
    if obstacle := first_year.obstacle(community):
        return render(request, "whatif/first_year.html", {**context, "obstacle": obstacle})
    form = FirstYearForm(community, **submitted(request))
    if form.is_valid():
        data = form.cleaned_data
        listed, simulation = data["use_list"], data["simulation"]
        with errors_on(form):
            uses, unread = (
                read_uses(community, listed.name, listed, data["decimal_mark"])
                if listed
                else ({}, ())
            )
            upload = first_year.estimate_first_year(
                community=community,
                actor=access.user,
                uses=uses | data["typed_uses"],
                first_month=data["first_month"],
                simulation=read_file(simulation.name, simulation) if simulation else None,
                yield_kwh_per_kwp=data["yield_kwh_per_kwp"],
                latitude_deg=data["latitude_deg"],
            )
            message = _(
                "A year is estimated: you can now compare the methods. To change the "
                "figures, undo “%(name)s” under Readings."
            )
            messages.success(request, message % {"name": upload.name})
            if unread:
                message = _("These columns of the list were not read: %(names)s.")
                messages.warning(request, message % {"names": first_few(unread)})
            if warning := year_warning(community, data["first_month"]):
                messages.warning(request, warning)
            return redirect_within(access, "comparison:overview")
    return render(request, "whatif/first_year.html", {**context, "form": form})


def _result_page(
    request: HttpRequest,
    access: Access,
    what_if: WhatIf,
    shown: Shown,
    viewed: Member | None = None,
) -> HttpResponse:
    kind, marks = WHAT_IF_KINDS[what_if.kind], runs.marks_of(what_if)
    context = shown | {
        "title": title_of(what_if),
        "what_if": what_if,
        "viewed_member": viewed,
        "warnings": warnings_of(what_if),
        "explanation": _(kind.explanation),
        "figures": [(_(one.label), what_if.figures[one.id]) for one in kind.figures],
        "marks": marks,
        "chart_marks": replace(marks, estimated_share=1) if kind.report.is_invented else marks,
    }
    if what_if.finished_at:
        report, outcomes = queries.report_of(what_if), queries.member_outcomes(what_if)
        context["charts"] = [] if queries.is_withheld(access, what_if) else report.charts()
        if report.charts_members and shown.get("details"):
            context["member_chart"] = report.member_chart(outcomes)
        elif report.charts_members and shown["own"]:
            own = outcomes.filter(member=viewed or access.member)
            context["member_chart"] = report.member_chart(own)
    return render(request, kind.template, context)

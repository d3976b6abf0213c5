"""From the result to the bills: adopting, confirming, rejecting and the yearly review."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.community.access import MANAGER, MEMBER, Access
from allocation.community.models import Member, User
from allocation.community.questions import adoptions, asked_questions
from allocation.community.views.base import community_view, redirect_within
from allocation.errors import InputError
from allocation.toolkit.forms import errors_on, submitted
from allocation.toolkit.views import errors_as_messages, paginate, search_text
from decision import adoption, confirmation
from decision.forms import (
    AdoptionForm,
    ConfirmationForm,
    FoundingForm,
    PaperConfirmationForm,
    RejectionForm,
)
from decision.models import Vote, VotingLink
from decision.rules import confirmation_in_words
from decision.views.base import announced, form_page, refuse, to_vote, vote_view


@vote_view(MANAGER)
def adopt(request: HttpRequest, access: Access, vote: Vote, of_winner: bool) -> HttpResponse:
    if obstacle := vote.winner is None and adoption.why_not_adoptable(vote):
        return refuse(request, vote, obstacle)
    form = AdoptionForm(vote, of_winner=of_winner, **submitted(request))
    # Tried despite an obstacle, since an old page may ask for what has been done.
    if form.is_valid():
        with errors_on(form):
            adoption.adopt_winner(vote=vote, actor=access.user, **form.cleaned_data)
            return announced(request, vote)
    if obstacle := adoption.why_not_adoptable(vote):
        return refuse(request, vote, obstacle)
    winner = {"method": vote.winner_name}
    title = _("Adopt “%(method)s”") if of_winner else _("Adopt another method than “%(method)s”")
    intro = _(
        "From the month you choose, these costs are shared by this method. "
        "Only another vote can change that."
    )
    label = _("Adopt")
    if vote.confirmation != Vote.Confirmation.NONE:
        intro, label = confirmation_in_words(vote), _("Ask the members to confirm")
    return form_page(request, vote, form, title=title % winner, intro=intro, submit_label=label)


@vote_view(MANAGER)
def reject(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    form = RejectionForm(**submitted(request))
    if form.is_valid():
        with errors_on(form):
            adoption.reject_result(vote=vote, actor=access.user, **form.cleaned_data)
            return announced(request, vote)
    if obstacle := adoption.why_not_rejectable(vote):
        return refuse(request, vote, obstacle)
    return form_page(
        request,
        vote,
        form,
        title=_("Reject the result"),
        intro=_("The bills stay as they are. The result cannot be adopted afterwards."),
        submit_label=_("Reject the result"),
    )


@vote_view(MEMBER)
@require_POST
def confirm(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    take_answer(request, vote, access.own_member(), actor=access.user)
    return to_vote(vote)


def take_answer(
    request: HttpRequest,
    vote: Vote,
    member: Member,
    *,
    actor: User | None,
    link: VotingLink | None = None,
) -> None:
    form = ConfirmationForm(request.POST)
    if not form.is_valid():
        messages.error(request, _("Choose yes or no."), extra_tags="required")
        return
    with errors_as_messages(request):
        confirmation.answer_confirmation(
            vote=vote, actor=actor, member=member, link=link, **form.cleaned_data
        )
        messages.success(request, _("Your answer is in. Thank you."))


@vote_view(MANAGER)
def signatures(request: HttpRequest, access: Access, vote: Vote) -> HttpResponse:
    if vote.proposed_from is None:
        why = InputError(_("Members have not been asked to confirm."), code="no_confirmation")
        return refuse(request, vote, why)
    form = PaperConfirmationForm(vote, **submitted(request))
    if form.is_valid():
        member, agrees = form.cleaned_data["member"], form.cleaned_data["agrees"]
        with errors_as_messages(request):
            confirmation.answer_confirmation(
                vote=vote, actor=access.user, member=member, agrees=agrees, on_paper=True
            )
            messages.success(request, _("The answer of %(member)s is in.") % {"member": member})
        if vote.state != Vote.State.CONFIRMING:
            return to_vote(vote)
        return redirect_within(access, "decision:signatures", vote.pk)
    voters = confirmation.signatures(vote).filter(member__name__icontains=search_text(request))
    return form_page(
        request,
        vote,
        form if confirmation.takes_answers(vote) else None,
        "decision/adoption/signatures.html",
        title=_("Who has answered"),
        tally=confirmation.tally(vote),
        page=paginate(request, voters),
    )


@community_view(MANAGER)
@require_POST
def dismiss_review(request: HttpRequest, access: Access) -> HttpResponse:
    with errors_as_messages(request):
        question = request.POST.get("question", "")
        adoption.dismiss_review(community=access.community, actor=access.user, question=question)
        messages.success(request, _("The method stays. You will be asked again in a year."))
    return redirect_within(access, "community-home")


@community_view(MANAGER)
def founding_decision(request: HttpRequest, access: Access) -> HttpResponse:
    community, asked = access.community, asked_questions(access.community)
    adopted = {one.question for one in adoptions(community)}
    by_vote = adoption.decided_by_vote(community)
    most_open = min(asked, key=lambda one: (one in adopted, one in by_vote))
    question = request.GET.get("question") or most_open
    if question not in asked:
        raise Http404
    form = FoundingForm(community, question, **submitted(request))
    if form.is_valid():
        with errors_on(form):
            adoption.record_founding_decision(
                community=community, actor=access.user, question=question, **form.cleaned_data
            )
            messages.success(request, _("The method is in force."))
            return redirect_within(access, "decision:votes")
    context = {
        "title": _("Record a founding decision"),
        "form": form,
        "obstacle": adoption.why_only_by_vote(community, question),
        "question": asked[question],
        "question_tabs": asked.values() if len(asked) > 1 else (),
        "back_url": reverse("decision:votes", args=[community.slug]),
    }
    return render(request, "decision/adoption/founding.html", context)

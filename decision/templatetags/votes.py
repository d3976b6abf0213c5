"""What the parts on a vote's rules and decision need, so that any page can include them."""

from django import template
from django.urls import reverse
from django.utils.translation import gettext

from allocation.community.models import Member
from allocation.community.questions import asked_questions
from allocation.engine import MAIN_QUESTION, QUESTIONS
from decision import adoption, ballots, confirmation, inquiries, rules, votes
from decision.links import count_by_dead_links
from decision.models import Vote

register = template.Library()
register.simple_tag(rules.rules_in_words)
register.simple_tag(votes.overdue_votes)
register.simple_tag(adoption.reviews_due)
register.simple_tag(confirmation.awaiting_answer)
register.simple_tag(confirmation.pending_confirmations)
register.simple_tag(asked_questions)
register.simple_tag(rules.costs_label)
register.simple_tag(rules.subject_of)
register.simple_tag(adoption.replacement_in)
register.simple_tag(adoption.members_off_the_roll)
register.simple_tag(count_by_dead_links)
register.simple_tag(inquiries.inquiries_for)
register.filter("answer_form", lambda inquiry: inquiries.AnswerForm(inquiry))
register.filter("costs_in_words", lambda question: gettext(QUESTIONS[question].costs_name))

# The same pages, for whoever came by a voting link.
_LINK_ROUTES = {
    "decision:vote": "decision:link",
    "decision:confirm": "decision:link-confirm",
    "decision:firmness": "decision:link-firmness",
    "decision:find-receipt": "decision:link-find-receipt",
    "decision:minutes": "decision:link-minutes",
    "decision:record": "decision:link-record",
}


@register.filter
def as_query(question: str) -> str:
    """For links to pages that show the main question unless they are told otherwise."""
    return "" if question == MAIN_QUESTION.id else f"?question={question}"


@register.simple_tag(takes_context=True)
def vote_url(context: template.Context, route: str) -> str:
    """The vote's page or one below it: behind the voting link, for whoever came by one."""
    vote, slug = context["vote"], context["community"].slug
    if token := context.get("link_token"):
        return reverse(_LINK_ROUTES[route], args=[slug, token])
    return reverse(route, args=[slug, vote.pk])


@register.simple_tag
def decision_on(vote: Vote, member: Member | None) -> dict[str, object]:
    facts: dict[str, object] = {
        "method": vote.adopted_name,
        "in_words": adoption.decision_in_words(vote),
        "is_another": vote.adopted_key not in ("", vote.winner),
        "is_decidable": not adoption.why_not_decidable(vote),
        "obstacle": adoption.why_not_adoptable(vote),
        "needed": rules.confirmation_in_words(vote),
    }
    if vote.adopted_key:
        facts["explanation"] = vote.ballot_paper.method(vote.adopted_key).explanation(
            QUESTIONS[vote.question]
        )
    if vote.proposed_from is None:
        return facts
    facts["tally"] = confirmation.tally(vote)
    if member:
        facts["voter"] = confirmation.signatures(vote).filter(member=member).first()
        facts["why_not_on_roll"] = ballots.why_not_on_roll(vote, member)
    if vote.state == Vote.State.CONFIRMING:
        facts |= {
            "takes_answers": confirmation.takes_answers(vote),
            "month": confirmation.effective_month(vote).first_day,
            "obstacle": confirmation.why_not_in_force(vote),
        }
    return facts

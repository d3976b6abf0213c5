"""What the parts on a vote's rules and decision need, so that any page can include them."""

from typing import Any

from django import template
from django.urls import reverse

from allocation.billing.wording import costs_in_words
from allocation.community.models import Community, Member
from allocation.community.questions import asked_questions
from allocation.engine.questions import ENERGY
from allocation.periods import Month
from decision import adoption, ballots, confirmation, rules, votes
from decision.links import count_by_dead_links
from decision.models import Vote
from decision.paper import method_explanation

register = template.Library()
register.simple_tag(rules.rules_in_words)
register.simple_tag(votes.overdue_votes)
register.simple_tag(adoption.reviews_due)
register.simple_tag(confirmation.awaiting_answer)
register.simple_tag(asked_questions)
register.simple_tag(rules.costs_label)
register.simple_tag(rules.subject_of)
register.simple_tag(adoption.replacement_in)
register.simple_tag(adoption.members_off_the_roll)
register.simple_tag(count_by_dead_links)
register.filter(costs_in_words)


@register.filter
def as_query(question: str) -> str:
    """For links to pages that show energy unless they are told otherwise."""
    return "" if question == ENERGY.id else f"?question={question}"


@register.simple_tag(takes_context=True)
def vote_url(context: template.Context, page: str = "") -> str:
    """The vote's page or one below it: behind the voting link, for whoever came by one."""
    vote, slug = context["vote"], context["community"].slug
    if token := context.get("link_token"):
        return reverse(f"decision:link-{page}" if page else "decision:link", args=[slug, token])
    return reverse(f"decision:{page or 'vote'}", args=[slug, vote.pk])


@register.simple_tag
def pending_confirmations(community: Community, month: Month | None) -> list[confirmation.Proposal]:
    proposals = confirmation.proposals(community)
    return [one for one in proposals if not month or one.from_month <= month]


@register.simple_tag
def decision_on(vote: Vote, member: Member | None) -> dict[str, Any]:
    facts: dict[str, Any] = {
        "method": adoption.adopted_name(vote),
        "statement": adoption.decision_in_words(vote),
        "is_another": vote.adopted_key not in ("", vote.winner),
        "is_decidable": not adoption.why_not_decidable(vote),
        "obstacle": adoption.why_not_adoptable(vote),
        "needed": rules.confirmation_in_words(vote),
    }
    if vote.adopted_key:
        facts["explanation"] = method_explanation(vote.question, vote.paper, vote.adopted_key)
    if vote.proposed_from is None:
        return facts
    facts["tally"] = confirmation.tally(vote)
    if member:
        facts["own_line"] = confirmation.signatures(vote).filter(member=member).first()
        facts["why_not_on_roll"] = ballots.why_not_on_roll(vote, member)
    if vote.state == Vote.State.CONFIRMING:
        facts |= {
            "takes_answers": confirmation.takes_answers(vote),
            "month": confirmation.effective_month(vote).first_day,
            "obstacle": confirmation.why_not_in_force(vote),
        }
    return facts

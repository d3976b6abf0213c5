"""What the parts on a vote's rules and decision need, so that any page can include them."""

from typing import Any

from django import template

from allocation.billing.wording import costs_in_words
from allocation.community.access import Access
from allocation.community.questions import asked_questions
from allocation.engine.questions import ENERGY, QUESTIONS
from decision import adoption, confirmation, readiness, review, rules, subject
from decision.models import Vote
from decision.paper import method_names

register = template.Library()
register.simple_tag(rules.rules_in_words)
register.simple_tag(readiness.overdue_votes)
register.simple_tag(review.reviews_due)
register.simple_tag(confirmation.awaiting_answer)
register.simple_tag(asked_questions)
register.simple_tag(subject.costs_label)
register.simple_tag(subject.subject_of)
register.filter(costs_in_words)


@register.filter
def as_query(question: str) -> str:
    """For links to pages that show energy unless they are told otherwise."""
    return "" if question == ENERGY.id else f"?question={question}"


@register.simple_tag
def decision_on(vote: Vote, access: Access) -> dict[str, Any]:
    facts: dict[str, Any] = {
        "method": method_names(vote.paper).get(vote.adopted_key),
        "is_another": vote.adopted_key not in ("", vote.winner),
        "is_decidable": not adoption.why_not_decidable(vote),
        "obstacle": adoption.why_not_adoptable(vote),
        "needed": rules.confirmation_statement(vote),
    }
    if vote.proposed_from is None:
        return facts
    own_lines = confirmation.signatures(vote).filter(member=access.member) if access.member else ()
    facts |= {"tally": confirmation.tally(vote), "own_line": next(iter(own_lines), None)}
    if vote.state == Vote.State.CONFIRMING:
        facts |= {
            "explanation": QUESTIONS[vote.question]
            .method(adoption.adopted_choice(vote).method_id)
            .explanation,
            "takes_answers": confirmation.takes_answers(vote),
            "month": confirmation.effective_month(vote).first_day,
            "obstacle": confirmation.why_not_in_force(vote),
        }
    return facts

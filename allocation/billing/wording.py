"""Words for a bill's span, its lines and its methods."""

from collections.abc import Sequence
from datetime import date, time, timedelta
from textwrap import wrap

from babel import dates
from django.utils.translation import gettext

from allocation.billing.bills import OWN_SHARE, Bill, BilledSpan, Line, MethodUsed
from allocation.community.models import Adoption
from allocation.engine.energy.market_methods import BATTERY_SAVING
from allocation.engine.questions import MAIN_QUESTION, QUESTIONS
from allocation.toolkit.formatting import locale, money, number, percent, plain_number, unit_price


def span_in_words(span: BilledSpan) -> str:
    """Whole days end with the last day; anything else shows the clock."""
    if span.start.time() == span.end.time() == time():
        start, end = map(day_in_words, (span.start.date(), span.end.date() - timedelta(days=1)))
    else:
        start, end = (f"{day_in_words(at.date())} {at:%H:%M}" for at in (span.start, span.end))
    return start if start == end else _range(start, end)


def day_in_words(day: date) -> str:
    return dates.format_date(day, "long", locale=locale())


def in_fours(identifier: str) -> str:
    """An IBAN or a payment reference as it is printed."""
    return " ".join(wrap(identifier, 4))


def calculation_in_words(line: Line, currency: str) -> str:
    """Says who gains, so that nobody has to multiply minuses. Empty for a bare difference."""
    if line.quantity is not None and line.unit_price is not None:
        is_credit = line.unit_price < 0 <= line.quantity
        price = unit_price(-line.unit_price if is_credit else line.unit_price, currency)
        product = f"{number(line.quantity, 3)} {line.unit} × {price}"
        if is_credit:
            return gettext("%(calculation)s, credited") % {"calculation": product}
        return product
    if line.share is None or line.pot is None:
        return ""
    if line.share >= 0 and line.pot >= 0:
        text = gettext("%(share)s of %(pot)s")
    elif line.share >= 0:
        text = gettext("%(share)s of a credit of %(pot)s")
    elif line.pot < 0:
        text = gettext("A charge for you, though all members together are credited %(pot)s")
    else:
        text = gettext("A credit for you, though all members together pay %(pot)s")
    return text % {"share": percent(line.share, 4), "pot": money(abs(line.pot), currency)}


def method_used(adoption: Adoption) -> MethodUsed:
    return MethodUsed(
        question=adoption.question,
        method_id=adoption.method_id,
        name=adoption.name,
        explanation=adoption.explanation,
        settings=tuple(_settings_in_words(adoption)),
        from_month=adoption.from_month,
        vote_id=adoption.vote_number,
        is_trading=adoption.is_trading,
        vote_title=adoption.vote_title,
        decided_on=adoption.decided_on,
        overrules_vote=adoption.overrules_vote,
        founding_reason=adoption.founding_reason,
    )


def costs_in_words(question: str) -> str:
    return gettext(QUESTIONS[question].costs_name)


def name_among(method: MethodUsed | Adoption, methods: Sequence[MethodUsed | Adoption]) -> str:
    """With the costs that it shares, unless a month's only method is the main question's."""
    if len(methods) == 1 and method.question == MAIN_QUESTION.id:
        return method.name
    names = {"costs": costs_in_words(method.question), "method": method.name}
    return gettext("%(costs)s: %(method)s") % names


def decision_in_words(method: MethodUsed) -> str:
    """Empty for a method with neither a vote nor a reason behind it."""
    if reason := method.founding_reason:
        return gettext("Decided without a vote here: “%(reason)s”.") % {
            "reason": reason.rstrip(".")
        }
    if method.decided_on is None:
        return gettext("The members chose this in a vote.") if method.vote_id else ""
    sentence = (
        gettext("Adopted on %(day)s in place of the winner of the vote “%(title)s”.")
        if method.overrules_vote
        else gettext("Adopted on %(day)s as the winner of the vote “%(title)s”.")
    )
    return sentence % {"day": day_in_words(method.decided_on), "title": method.vote_title}


def location_in_words(method: MethodUsed, bill: Bill) -> str:
    """Empty unless the method's part of the bill depends on where the meters sit."""
    topology = QUESTIONS[method.question].topology
    losses = money(bill.billed_losses, bill.currency) if bill.billed_losses else ""
    return topology.bill_note(bill.buses, losses) if topology else ""


def battery_in_words(bill: Bill) -> str:
    """Empty unless the energy follows a trade, which is settled as if there were no battery."""
    if not {OWN_SHARE, BATTERY_SAVING.code} <= {line.code for line in bill.lines}:
        return ""
    return gettext(
        "Energy from the shared battery counts as grid energy here. What the battery saved has a "
        "line of its own."
    )


def _settings_in_words(adoption: Adoption) -> list[tuple[str, str]]:
    """The label and value of each parameter that is set."""
    shown = []
    for parameter in adoption.method.parameters:
        value = adoption.parameters.get(parameter.id)
        if parameter.options:
            chosen = parameter.option(value or parameter.default)
            shown.append((gettext(parameter.label), gettext(chosen.label)))
        elif value is not None:
            is_range = isinstance(value, list | tuple)
            text = _range(*map(plain_number, value)) if is_range else plain_number(value)
            unit = f" ({gettext(parameter.unit)})" if parameter.unit else ""
            shown.append((gettext(parameter.label), text + unit))
    return shown


def _range(start: str, end: str) -> str:
    return gettext("%(start)s to %(end)s") % {"start": start, "end": end}

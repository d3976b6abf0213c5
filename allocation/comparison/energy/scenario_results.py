"""The results of `side_by_side` in the reader's words, for pages and the API alike."""

from decimal import Decimal

from django.utils.translation import gettext as _

from allocation.comparison import describe
from allocation.comparison.models import Comparison
from allocation.comparison.queries import span_in_words
from allocation.comparison.whatif.calculation import Json
from allocation.comparison.whatif.models import WhatIf
from allocation.engine.core.reasons import explain
from allocation.toolkit.formatting import money

_SIDES = "base", "what_if"


def summary(what_if: WhatIf) -> Json:
    result, community = what_if.result, what_if.community
    total = _pair(*(community.amount(result[side]["total"]) for side in _SIDES))
    counts = {side: result[side]["member_count"] for side in _SIDES}
    span, others = span_in_words(result["months"]), None
    if counts["base"] == counts["what_if"]:
        sentence = _total_sentence(total["change"], span, community.currency)
    else:
        # The total would mostly show the bills of those who leave or join.
        changes = _changes_together(what_if)
        is_leaving = counts["what_if"] < counts["base"]
        who = _("Those who stay") if is_leaving else _("The present members")
        others = {"name": who, "least_change": min(changes), "most_change": max(changes)}
        sentence = _others_sentence(who, min(changes), max(changes), span, community.currency)
    return {
        "sentence": sentence,
        "months": result["months"],
        "span": span,
        "total": total,
        "others": others,
        "member_count": counts,
        "is_estimate": result["coverage"] < 1,
        "caveats": _caveats(result),
    }


def details(what_if: WhatIf) -> Json:
    """For managers: a spread's ends are single members' costs."""
    result, amount = what_if.result, what_if.community.amount
    base, changed = (_as_comparison(what_if, side) for side in _SIDES)
    methods = []
    for key, name in describe.method_names(base).items():
        marks = zip(*(result[side]["spreads"][key] for side in _SIDES), strict=True)
        lowest, middle, highest = (_pair(*map(amount, pair)) for pair in marks)
        scores = zip(*(describe.shown_scores(one, key) for one in (base, changed)), strict=True)
        methods.append(
            {
                "key": key,
                "name": name,
                "spread": {"lowest": lowest, "middle": middle, "highest": highest},
                "indicators": [
                    {
                        "id": before.indicator_id,
                        "name": before.name,
                        "explanation": before.explanation,
                        "is_estimate": before.is_estimate or after.is_estimate,
                        "base": {"value": before.value, "text": before.text},
                        "what_if": {"value": after.value, "text": after.text},
                    }
                    for before, after in scores
                ],
            }
        )
    return {"methods": methods}


def own(what_if: WhatIf, result: Json) -> Json:
    """One member's cost under each method, cheapest in the what-if first."""
    community = what_if.community
    methods: list[Json] = [
        {"key": key, "name": name, **_pair(*(community.amount(result[s][key]) for s in _SIDES))}
        for key, name in describe.method_names(_as_comparison(what_if, "base")).items()
    ]
    changes = [method["change"] for method in methods]
    return {
        "sentence": _own_sentence(min(changes), max(changes), community.currency),
        "methods": sorted(methods, key=lambda method: method["what_if"]),
        "least_change": min(changes),
        "most_change": max(changes),
        "has_new_panels": result["has_new_panels"],
    }


def _changes_together(what_if: WhatIf) -> list[Decimal]:
    """Under each method, for the members who are there in both cases."""
    outcomes = list(what_if.member_outcomes.values_list("result", flat=True))
    return [
        what_if.community.amount(sum(one["what_if"][key] - one["base"][key] for one in outcomes))
        for key in what_if.result["base"]["spreads"]
    ]


def _total_sentence(change: Decimal, span: str, currency: str) -> str:
    if not change:
        sentence = _("The community as a whole would pay the same for %(span)s.")
    elif change > 0:
        sentence = _("The community as a whole would pay %(amount)s more for %(span)s.")
    else:
        sentence = _("The community as a whole would pay %(amount)s less for %(span)s.")
    return sentence % {"amount": money(abs(change), currency), "span": span}


def _others_sentence(who: str, least: Decimal, most: Decimal, span: str, currency: str) -> str:
    low, high = sorted([abs(least), abs(most)])
    if least == most and most >= 0:
        sentence = _("%(who)s would together pay %(low)s more for %(span)s.")
    elif least == most:
        sentence = _("%(who)s would together pay %(low)s less for %(span)s.")
    elif least >= 0:
        sentence = _("%(who)s would together pay %(low)s to %(high)s more for %(span)s.")
    elif most <= 0:
        sentence = _("%(who)s would together pay %(low)s to %(high)s less for %(span)s.")
    else:
        low, high = -least, most
        sentence = _("%(who)s would together pay from %(low)s less to %(high)s more for %(span)s.")
    amounts = {"low": money(low, currency), "high": money(high, currency)}
    return sentence % {"who": who, "span": span, **amounts}


def _own_sentence(least: Decimal, most: Decimal, currency: str) -> str:
    if least == most == 0:
        return _("Your cost would stay the same under every method.")
    low, high = sorted([abs(least), abs(most)])
    if least == most and most > 0:
        sentence = _("You would pay %(low)s more under every method.")
    elif least == most:
        sentence = _("You would pay %(low)s less under every method.")
    elif least >= 0:
        sentence = _("You would pay between %(low)s and %(high)s more, depending on the method.")
    elif most <= 0:
        sentence = _("You would pay between %(low)s and %(high)s less, depending on the method.")
    else:
        low, high = -least, most
        sentence = _("You would pay from %(low)s less to %(high)s more, depending on the method.")
    return sentence % {"low": money(low, currency), "high": money(high, currency)}


def _pair(base: Decimal, changed: Decimal) -> Json:
    return {"base": base, "what_if": changed, "change": changed - base}


def _as_comparison(what_if: WhatIf, side: str) -> Comparison:
    """Never saved. It lets methods and scores read exactly as on the comparison's pages."""
    return Comparison(
        community=what_if.community,
        methods=what_if.result["methods"],
        own_names=what_if.result["own_names"],
        methods_left_out=what_if.result["methods_left_out"],
        indicators=what_if.result[side]["indicators"],
        indicators_left_out=what_if.result[side]["indicators_left_out"],
    )


def data_caveats(result: Json) -> list[str]:
    sentence = _("Months left out, because readings or prices are missing: %(count)d.")
    count = len(result["months_left_out"])
    return [sentence % {"count": count}] if count else []


def _caveats(result: Json) -> list[str]:
    caveats = data_caveats(result)
    if result["is_rekeyed"]:
        caveats.append(
            _(
                "The grid operator's own figures cannot follow a change, so both cases share the "
                "power in proportion to use. “As it is” may differ from the comparison."
            )
        )
    sentence = _("A method is left out, because it would not work in this what-if. %(reason)s")
    reasons = {explain(result["methods_left_out"][key]) for key in result["methods_lost"]}
    return caveats + [sentence % {"reason": reason} for reason in sorted(reasons)]

"""Which methods a community compares, and with which parameters."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from allocation.community import audit
from allocation.community.models import Community, User
from allocation.community.prices import parameter_warnings
from allocation.community.questions import asked_question, method_in_force_today
from allocation.comparison.models import MethodSetting
from allocation.comparison.questions import PLUGINS
from allocation.comparison.results.bill_impact import same_settings
from allocation.engine.core.methods import MethodChoice
from allocation.engine.core.question import Question
from allocation.engine.questions import MAIN_QUESTION, question_named
from allocation.errors import InputError

MOST_VARIANTS = 20
LONGEST_NAME = 60


@dataclass(frozen=True)
class Offer:
    choice: MethodChoice
    name: str
    is_named: bool = False  # not by the catalogue
    is_variant: bool = False  # added by the manager
    # As the manager gave them: None where they follow the question's settings.
    own_parameters: Mapping[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()  # about prices that look like cents


def method_choices(community: Community, question: str = MAIN_QUESTION.id) -> list[MethodChoice]:
    """What the next comparison will try, with every default filled in."""
    return [offer.choice for offer in offers(community, question)]


def offers(community: Community, question: str = MAIN_QUESTION.id) -> list[Offer]:
    """Every method followed by its variants. What is in force is always among them."""
    offered = _set_by_manager(community, question_named(question))
    adopted = method_in_force_today(community, question)
    if adopted and not any(same_settings(adopted.choice, offer.choice) for offer in offered):
        method_id = adopted.choice.method_id
        choice = MethodChoice(f"{method_id}-in-force", method_id, adopted.choice.parameters)
        name = _("%(name)s (as adopted)") % {"name": adopted.name}
        offered.append(Offer(choice, name, is_named=True))
    order = list(question_named(question).methods)
    return sorted(offered, key=lambda offer: order.index(offer.choice.method_id))


def own_names(offered: Iterable[Offer]) -> dict[str, str]:
    return {offer.choice.key: offer.name for offer in offered if offer.is_named}


@transaction.atomic
def set_method_parameters(
    *,
    community: Community,
    actor: User | None,
    method_id: str,
    parameters: Mapping[str, Any],
    question: str = MAIN_QUESTION.id,
) -> None:
    """Parameters that are not given return to their defaults. Raises InputError."""
    cleaned = asked_question(community, question).method(method_id).clean_parameters(parameters)
    community.lock()
    _refuse_same_settings(community, question, MethodChoice(method_id, method_id, cleaned))
    community.method_settings.update_or_create(
        question=question, key=method_id, defaults={"method_id": method_id, "parameters": cleaned}
    )
    audit.record(
        community, actor, "method.set", question=question, key=method_id, parameters=cleaned
    )


@transaction.atomic
def add_variant(
    *,
    community: Community,
    actor: User | None,
    method_id: str,
    name: str,
    parameters: Mapping[str, Any],
    question: str = MAIN_QUESTION.id,
) -> MethodSetting:
    """Offer a method once more, with other settings. Raises InputError."""
    if not asked_question(community, question).method(method_id).parameters:
        raise InputError(
            _("This method has no settings, so it can have no variants."),
            code="no_settings",
            field="method_id",
        )
    community.lock()
    if _variants(community, question).count() >= MOST_VARIANTS:
        message = _("There can be at most %(count)d variants. Remove one first.")
        raise InputError(message % {"count": MOST_VARIANTS}, code="too_many_variants")
    variant = community.method_settings.create(question=question, method_id=method_id)
    # No id is used twice, so an old link never leads to another variant.
    variant.key = f"{method_id}-{variant.pk}"
    variant.save()
    _save_variant(variant, name, parameters)
    audit.record(
        community,
        actor,
        "method.variant_added",
        question=question,
        key=variant.key,
        parameters=variant.parameters,
    )
    return variant


@transaction.atomic
def change_variant(
    *,
    community: Community,
    actor: User | None,
    key: str,
    name: str,
    parameters: Mapping[str, Any],
    question: str = MAIN_QUESTION.id,
) -> MethodSetting:
    """Rename a variant, or change its settings. Raises InputError."""
    community.lock()
    variant = _variant(community, question, key)
    _save_variant(variant, name, parameters)
    audit.record(
        community, actor, "method.set", question=question, key=key, parameters=variant.parameters
    )
    return variant


@transaction.atomic
def remove_variant(
    *, community: Community, actor: User | None, key: str, question: str = MAIN_QUESTION.id
) -> None:
    """Finished comparisons, votes and bills keep it. Raises InputError."""
    community.lock()
    _variant(community, question, key).delete()
    audit.record(community, actor, "method.variant_removed", question=question, key=key)


def _set_by_manager(community: Community, question: Question) -> list[Offer]:
    choices, names = {choice.key: choice for choice in question.choices()}, {}
    for setting in community.method_settings.filter(question=question.id):
        choices[setting.key] = MethodChoice(setting.key, setting.method_id, setting.parameters)
        names[setting.key] = setting.name
    plugin, offered = PLUGINS[question.id], []
    unavailable = plugin.unavailable_methods(community)
    given = [
        replace(one, parameters=question.method(one.method_id).clean_parameters(one.parameters))
        for one in choices.values()
        if one.method_id not in unavailable
    ]
    for own, whole in zip(given, plugin.filled_in(community, given), strict=True):
        method, name = question.method(own.method_id), names.get(own.key)
        warnings = parameter_warnings(method, whole.parameters, community.currency)
        is_variant = own.key != method.id
        offered.append(
            Offer(whole, name or _(method.name), bool(name), is_variant, own.parameters, warnings)
        )
    return offered


def _variants(community: Community, question: str) -> QuerySet[MethodSetting]:
    return community.method_settings.filter(question=question).exclude(name="")


def _variant(community: Community, question: str, key: str) -> MethodSetting:
    variant = _variants(community, question).filter(key=key).first()
    if variant is None:
        raise InputError(
            _("There is no such variant. It may have been removed."),
            code="unknown_variant",
            field="key",
        )
    return variant


def _save_variant(variant: MethodSetting, name: str, parameters: Mapping[str, Any]) -> None:
    question, community = question_named(variant.question), variant.community
    name = " ".join(name.split())
    if not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
        message = _("Give the variant a name of up to %(count)d letters, digits or signs.")
        raise InputError(message % {"count": LONGEST_NAME}, code="bad_name", field="name")
    taken = [one.name for one in offers(community, question.id) if one.choice.key != variant.key]
    taken += (_(benchmark.name) for benchmark in question.benchmarks.values())
    if name.casefold() in map(str.casefold, taken):
        raise InputError(
            _("The name “%(name)s” is taken. Choose another.") % {"name": name},
            code="name_taken",
            field="name",
        )
    method = question.method(variant.method_id)
    cleaned = method.clean_parameters(parameters)
    choice = MethodChoice(variant.key, method.id, cleaned)
    (whole,) = PLUGINS[question.id].filled_in(community, [choice])
    for parameter in method.parameters:
        if parameter.required and whole.parameters[parameter.id] is None:
            raise InputError(
                _("Fill in “%(label)s”.") % {"label": _(parameter.label)},
                code="missing_parameter",
                field=parameter.id,
            )
    _refuse_same_settings(community, question.id, choice)
    variant.name, variant.parameters = name, cleaned
    variant.save()


def _refuse_same_settings(community: Community, question: str, choice: MethodChoice) -> None:
    """Two entries that divide alike would only tie in a vote."""
    (choice,) = PLUGINS[question].filled_in(community, [choice])
    for offer in _set_by_manager(community, question_named(question)):
        if offer.choice.key != choice.key and same_settings(offer.choice, choice):
            message = _("“%(name)s” has these very settings already. Change at least one.")
            raise InputError(
                message % {"name": offer.name}, code="same_settings", field="parameters"
            )

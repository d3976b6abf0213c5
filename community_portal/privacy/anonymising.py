"""Forgetting who a former member was, while every month still adds up."""

import secrets

from django.db import models, transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from allocation.billing.delivery.models import Message
from allocation.billing.models import BillingDetails, CachedBillingMonth
from allocation.billing.months.billing_month import BillingMonth, State
from allocation.billing.months.cache import BillingCache
from allocation.billing.payments.balances import balance_of, under_way
from allocation.billing.payments.matching import Matcher
from allocation.billing.payments.models import BankEntry
from allocation.billing.payments.statements import entries_of
from allocation.community import audit
from allocation.community.members import current
from allocation.community.models import Community, Invitation, Member, User
from allocation.comparison import inputs
from allocation.comparison.fingerprints import fingerprint
from allocation.engine.questions import NETWORK
from allocation.errors import InputError
from allocation.metering.models import Meter, MeterAlias, MeterAssignment
from allocation.periods import Month
from allocation.toolkit.formatting import money, month_name
from community_portal.accounts.models import AddressChange
from community_portal.network import rename_buses
from community_portal.privacy.mentions import Replacer, replace_mentions
from decision.models import (
    Ballot,
    ConfirmationAnswer,
    Inquiry,
    Notice,
    Vote,
    Voter,
    VotingLink,
)


def former_members(community: Community) -> QuerySet[Member]:
    return community.members.filter(left__lte=community.today())


def anonymised_ids(community: Community) -> set[int]:
    entries = community.audit_entries.filter(action="member.anonymised")
    return {details["member_id"] for details in entries.values_list("details", flat=True)}


def obstacles(member: Member) -> dict[str, str]:
    """Why they cannot be anonymised yet: each reason in words, by its code."""
    community, found = member.community, {}
    if not former_members(community).filter(pk=member.pk).exists():
        found["still_member"] = _("They are still a member. Wait until their last day has passed.")
    if (balance := balance_of(member)).amount:
        message = _("A balance of %(amount)s is open. Record its payment first.")
        found["open_balance"] = message % {"amount": money(balance.size, community.currency)}
    if under_way().filter(member=member).exists():
        found["batch_under_way"] = _(
            "A SEPA file with a payment of theirs is under way. Settle or cancel it."
        )
    if _waiting_entries(member).exists():
        found["entry_waiting"] = _("A bank entry that may be theirs is waiting to be checked.")
    if months := _months_to_correct(member):
        message = _("Their bill for %(months)s is outdated. Issue the correction first.")
        found["bill_outdated"] = message % {"months": ", ".join(map(month_name, months))}
    running = Voter.objects.filter(vote__state__in=[Vote.State.OPEN, Vote.State.CONFIRMING])
    if running.filter(Q(member=member) | Q(proxy_holder=member)).exists():
        found["vote_running"] = _(
            "They have a say in a vote that is still running. Wait until it ends."
        )
    return found


def months_not_invoiced(member: Member) -> list[Month]:
    invoiced = set(map(Month.of, member.invoices.values_list("month", flat=True)))
    return sorted(set(BillingCache(member.community).months_of(member)) - invoiced)


def months_in_doubt(member: Member) -> list[Month]:
    """Issued months that can no longer be calculated. They may stay so, hence only a warning."""
    return [one.month for one in _outdated_months(member) if one.obstacles]


def account_of(member: Member) -> User | None:
    """Their linked account, or else one with their address that was unlinked when they left."""
    unlinked = User.objects.filter(email=member.email).exclude(
        memberships__community=member.community
    )
    return member.user or unlinked.first()


def is_used_elsewhere(account: User, member: Member) -> bool:
    others = account.memberships.exclude(pk=member.pk)
    return account.is_site_owner or account.appointments.exists() or others.exists()


def meters_theirs_alone(member: Member) -> QuerySet[Meter]:
    shared = MeterAssignment.objects.exclude(member=member).values("meter")
    return Meter.objects.filter(pk__in=member.meter_assignments.values("meter")).exclude(
        pk__in=shared
    )


@transaction.atomic
def anonymise_member(*, community: Community, actor: User | None, member: Member) -> Member:
    """Cannot be undone. Issued invoices, amounts, dates, shares and readings stay as they are."""
    community.lock()
    member = current(community, member)
    if found := obstacles(member):
        raise InputError(" ".join(found.values()), code=next(iter(found)), field="member")
    account, digests = account_of(member), _digests(community)
    name = _unused(_("Former member %(number)d") % {"number": member.pk}, _others(member), "name")
    replacements = dict.fromkeys(_personal_words(member, account), name) | _rename_meters(member)
    spared = [word for pair in _others(member).values_list("name", "email") for word in pair]
    spared += community.meters.values_list("code", flat=True)

    _forget_payer(member)
    _forget_voter(member, account)
    replace = Replacer(replacements, spared)
    replace_mentions(community, replace)
    rename_buses(community, replace, f"former-bus-{member.pk}")
    _keep_results_current(community, digests)
    BillingDetails.objects.filter(member=member).delete()
    Message.objects.filter(invoice__member=member).delete()
    member.invitations.all().delete()
    member.claims.all().delete()
    # Drafts may quote a meter's code, and are worked out again when somebody looks.
    CachedBillingMonth.objects.filter(community=community).delete()
    AddressChange.objects.filter(user=account, proposed_by=community).delete()
    if account and not is_used_elsewhere(account, member):
        _close(account, community, name)
    member.name, member.email, member.user = name, "", None
    member.save()
    audit.record(community, actor, "member.anonymised", member_id=member.pk)
    return member


def _waiting_entries(member: Member) -> QuerySet[BankEntry]:
    entries = member.community.bank_entries.filter(state=BankEntry.State.OPEN)
    return entries.filter(Q(suggested_member=member) | Q(named_member=member))


def _months_to_correct(member: Member) -> list[Month]:
    nothing = (0, 0)
    return [
        one.month
        for one in _outdated_months(member)
        if not one.obstacles
        and one.amounts_minor.get(member.pk, nothing)
        != one.draft.amounts_minor.get(member.pk, nothing)
    ]


def _outdated_months(member: Member) -> list[BillingMonth]:
    billing = BillingCache(member.community)
    issued = set(map(Month.of, member.community.billing_runs.values_list("month", flat=True)))
    statements = billing.get_many(sorted(issued.intersection(billing.months_of(member))))
    return [one for one in statements if one.state == State.OUTDATED]


def _others(member: Member) -> QuerySet[Member]:
    return member.community.members.exclude(pk=member.pk)


def _unused(wanted: str, rows: QuerySet[Member] | QuerySet[Meter], field: str) -> str:
    is_taken = rows.filter(**{f"{field}__iexact": wanted}).exists()
    return f"{wanted}-{secrets.token_hex(3)}" if is_taken else wanted


def _personal_words(member: Member, account: User | None) -> list[str]:
    """Their names, addresses and bank details, including older ones from invoices and mail."""
    words = [member.name, member.email, *([account.name, account.email] if account else [])]
    fields = ("address", "iban", "mandate_id")
    for details in BillingDetails.objects.filter(member=member).values_list(
        *fields, "account_holder"
    ):
        words += details
    words += member.batch_items.values_list("iban", flat=True)
    for recipient in member.invoices.values_list("snapshot__recipient", flat=True):
        words += [recipient[field] for field in ("name", *fields) if recipient]
    words += Message.objects.filter(invoice__member=member).values_list("address", flat=True)
    theirs_too = {name.lower() for name in _others(member).values_list("name", flat=True)}
    return [word for word in words if word.lower() not in theirs_too]


def _rename_meters(member: Member) -> dict[str, str]:
    """Returns the new code for each old one."""
    community = member.community
    renamed: dict[str, str] = {}
    for meter in meters_theirs_alone(member):
        code = _unused(f"former-{meter.pk}", community.meters.exclude(pk=meter.pk), "code")
        aliases = MeterAlias.objects.filter(meter=meter)
        renamed |= dict.fromkeys([meter.code, *aliases.values_list("code", flat=True)], code)
        aliases.delete()
        meter.code = code
        meter.save(update_fields=["code"])
    return renamed


def _digests(community: Community) -> dict[str, str]:
    return fingerprint(community, inputs.load_setup(community), [], NETWORK.id)


def _keep_results_current(community: Community, before: dict[str, str]) -> None:
    """Update stored fingerprints: a new name changes no figure, so it outdates no result."""
    changed = {part: new for part, new in _digests(community).items() if new != before[part]}
    for results in (community.comparisons, community.what_ifs):
        for pk, digests in results.values_list("pk", "fingerprint"):
            kept = {part: new for part, new in changed.items() if digests.get(part) == before[part]}
            if kept:
                results.filter(pk=pk).update(fingerprint=digests | kept)


def _forget_payer(member: Member) -> None:
    """Blank their bank entries. Fingerprints stay, so that a statement is not imported twice."""
    entries, matcher = member.community.bank_entries, Matcher(member.community)
    theirs = set(entries_of(member).values_list("pk", flat=True))
    # As their bank spells it, which may be nothing like the name in the member list.
    names = set(entries.filter(pk__in=theirs).exclude(name="").values_list("name", flat=True))
    for entry in entries.exclude(pk__in=theirs):
        payers = matcher.payers(entry)
        is_suggested = entry.suggested_member_id == member.pk and entry.state == entry.State.IGNORED
        if payers == {member.pk} or (not payers and (is_suggested or entry.name in names)):
            theirs.add(entry.pk)
    entries.filter(pk__in=theirs).update(name="", iban="", text="", end_to_end_id="")
    entries.filter(suggested_member=member).update(suggested_member=None, hint="")
    entries.filter(named_member=member).update(named_member=None, hint="")
    member.batch_items.update(iban="", mandate_id="", mandate_date=None)
    member.payments.update(note="")


def _forget_voter(member: Member, account: User | None) -> None:
    """A closed vote is counted from its published record, which names nobody.

    Invoices still say who the member was, so their ballots are emptied. The rows keep the turnout.
    """
    lines = Voter.objects.filter(member=member)
    lines.update(email="")
    VotingLink.objects.filter(voter__in=lines).delete()
    Notice.objects.filter(voter__in=lines).delete()
    for ballot in Ballot.objects.filter(voter__in=lines):
        ballot.ticked, ballot.comparisons, ballot.receipt = [], [], secrets.token_hex(10)
        ballot.cast_by, ballot.shown_to, ballot.browser_hash = None, None, ""
        ballot.save()
    if account:
        votes = member.community.votes.all()
        Ballot.objects.filter(voter__vote__in=votes, cast_by=account).update(cast_by=None)
        answers = ConfirmationAnswer.objects.filter(voter__vote__in=votes, entered_by=account)
        answers.update(entered_by=None)
        Inquiry.objects.filter(vote__in=votes, asked_by=account).update(asked_by=None)


def _close(account: User, community: Community, name: str) -> None:
    """Blank and deactivate the account. Its row stays, as the log and billing runs refer to it."""
    Invitation.objects.filter(community=community, email=account.email).delete()
    for relation in User._meta.get_fields(include_hidden=True):
        # Whatever would go with a deleted account, such as its tokens.
        if isinstance(relation, models.ManyToOneRel) and relation.on_delete is models.CASCADE:
            relation.field.model._default_manager.filter(**{relation.field.name: account}).delete()
    account.name, account.email = name, f"{secrets.token_hex(8)}@anonymised.invalid"
    account.is_active, account.last_login = False, None
    account.set_unusable_password()
    account.save()

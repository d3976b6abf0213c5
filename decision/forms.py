"""The forms of a vote, from its draft and its ballot to the signatures."""

from dataclasses import asdict, dataclass
from datetime import timedelta
from decimal import Decimal
from itertools import combinations
from typing import Any, Self

from django import forms
from django.db.models import QuerySet
from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.billing.in_force import cost_periods, first_open_month, questions_due
from allocation.community.forms.members import MemberField
from allocation.community.models import Community, Member
from allocation.community.questions import adoptions
from allocation.comparison.methods import offers
from allocation.engine import QUESTIONS
from allocation.errors import InputError
from allocation.metering.readings.store import months_with_readings
from allocation.periods import Month
from allocation.toolkit.fields import DateInput, NumberField
from allocation.toolkit.formatting import month_name
from allocation.toolkit.forms import EditForm, FoldedForm
from decision.adoption import REASON_CHARS, USUAL_TIME_TO_CONFIRM
from decision.ballots import check_answers
from decision.models import NOTE_CHARS, TITLE_CHARS, Ballot, Vote
from decision.paper import STRENGTHS, nearest_strength
from decision.ranking.record_file import Answers
from decision.rules import SCORINGS, Rules, methods_on_offer

_MONTHS_AROUND_TODAY = 24
_USUAL_LENGTH = timedelta(days=14)
EQUAL = "equal"


def _one_of(choices: Any, initial: str, **texts: Any) -> forms.ChoiceField:
    return forms.ChoiceField(
        choices=choices, initial=initial, required=False, widget=forms.RadioSelect, **texts
    )


class DraftForm(EditForm, FoldedForm):
    title = forms.CharField(
        label=_("Title"),
        help_text=_("Members read the suggested title in their own language, and yours as typed."),
        max_length=TITLE_CHARS,
    )
    note = forms.CharField(
        label=_("Note to the members"),
        required=False,
        max_length=NOTE_CHARS,
        widget=forms.Textarea({"rows": 4}),
    )
    first_day = forms.DateField(
        label=_("First day to vote"),
        help_text=_("Leave this empty to open the vote yourself when you are ready."),
        required=False,
        widget=DateInput(),
    )
    last_day = forms.DateField(
        label=_("Last day to vote"),
        help_text=_("The vote closes by itself at midnight, at the end of this day."),
        widget=DateInput(),
    )
    confirmation = _one_of(
        Vote.Confirmation.choices,
        Rules.confirmation,
        label=_("Must members confirm the method before the bills change?"),
        help_text=_(
            "After the count, they sign with a yes or a no. The part that is needed is of all who "
            "may vote, whether they answer or not. Your statutes or the law may ask for this."
        ),
    )
    weighting = _one_of(
        Vote.Weighting.choices,
        Rules.weighting,
        label=_("Voting weight"),
        help_text=_("Shares count as on the opening day. Members with none cannot vote."),
    )
    quorum_percent = NumberField(
        label=_("Quorum, in percent"),
        help_text=_("If less of the voting weight takes part, nothing can be adopted."),
        required=False,
        min_value=0,
        max_value=100,
        decimal_places=2,
    )
    shortlist = forms.MultipleChoiceField(
        label=_("Shortlist of methods"),
        help_text=_("Only the ticked ones can win. Tick none to put them all on the ballot."),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    extra_concerns = forms.MultipleChoiceField(
        label=_("More things to ask members about"),
        help_text=_("Each one makes the ballot longer."),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    scoring = _one_of(
        list(SCORINGS.items()),
        Rules.scoring,
        label=_("How methods are scored"),
        help_text=_("If in doubt, keep the first."),
    )
    rule = _one_of(
        [
            ("mean", _("The one with the best average score")),
            ("geometric_mean", _("The one with the best geometric mean, which favours compromise")),
            ("maximin", _("The one that the least satisfied group likes best")),
        ],
        Rules.rule,
        label=_("Which method wins"),
        help_text=_("Under the last two, a single voter can sink a method that all others want."),
    )

    folded = ("weighting", "quorum_percent", "shortlist", "extra_concerns", "scoring", "rule")
    folded_label = _("Voting weight, quorum, shortlist and counting")

    def __init__(self, vote: Vote, **arguments: Any) -> None:
        """`vote` is unsaved for a new draft."""
        super().__init__(initial=self._initial_of(vote), **arguments)
        extras = {one.id: gettext(one.name) for one in QUESTIONS[vote.question].optional_concerns}
        for name, choices in [("shortlist", methods_on_offer(vote)), ("extra_concerns", extras)]:
            _offer(self, name, list(choices.items()))
            if not choices:
                del self.fields[name]

    def details(self) -> dict[str, Any]:
        """The arguments of `draft_vote` and `change_draft`."""
        given = dict(self.cleaned_data)
        details = {name: given.pop(name) for name in ("title", "note", "first_day", "last_day")}
        given["quorum"] = (given.pop("quorum_percent") or Decimal(0)) / 100
        return details | {"rules": Rules(**{name: one for name, one in given.items() if one})}

    @staticmethod
    def _initial_of(vote: Vote) -> dict[str, object]:
        if vote.pk is None:
            return {
                "title": gettext(QUESTIONS[vote.question].vote_title),
                "last_day": vote.community.today() + _USUAL_LENGTH,
            }
        details = {name: getattr(vote, name) for name in ("title", "note", "first_day", "last_day")}
        return details | asdict(Rules.of(vote)) | {"quorum_percent": 100 * vote.quorum or None}


class _FromMonthForm(forms.Form):
    from_month = forms.TypedChoiceField(
        label=_("First month to bill this way"),
        help_text=_(
            "Earlier months stay as they are. Bills from this month on are worked out anew. "
            "Months that are already invoiced cannot be chosen."
        ),
        coerce=Month.parse,
    )

    def __init__(self, community: Community, question: str, **arguments: Any) -> None:
        this_month = Month.of(community.today())
        metered = set(months_with_readings(community))
        periods = cost_periods(community)
        due = [one for one in metered if question in questions_due(one, periods)]
        # A first method should cover the readings; a later one should leave past bills alone.
        is_first = not adoptions(community, question).exists()
        suggested = min(due) if is_first and due else this_month + 1
        super().__init__(initial={"from_month": str(suggested)}, **arguments)
        nearby = {this_month + i for i in range(-_MONTHS_AROUND_TODAY, _MONTHS_AROUND_TODAY + 1)}
        earliest = first_open_month(community, question)
        if earliest is None and community.billing_runs.exists():
            self.fields["from_month"].help_text = _(
                "Earlier months stay as they are. If a month from this one on is already invoiced "
                "without these costs, the admin can add them by issuing corrections."
            )
        offered = sorted(one for one in metered | nearby if earliest is None or one >= earliest)
        labels = [(str(one), _month_label(one, has_readings=one in metered)) for one in offered]
        _offer(self, "from_month", labels)


class FoundingForm(_FromMonthForm):
    field_order = ["method", "from_month", "reason"]
    method = forms.ChoiceField(
        label=_("Method"), help_text=_("With the settings that it has under Compare.")
    )
    reason = forms.CharField(
        label=_("Where and when was this decided?"),
        help_text=_("Every member reads this on their bills, after “Decided without a vote here”."),
        max_length=REASON_CHARS,
        widget=forms.Textarea({"rows": 3}),
    )

    def __init__(self, community: Community, question: str, **arguments: Any) -> None:
        super().__init__(community, question, **arguments)
        names = [(offer.choice.key, offer.name) for offer in offers(community, question)]
        _offer(self, "method", [("", gettext("Choose a method")), *names])


class AdoptionForm(_FromMonthForm):
    field_order = ["instead", "reason", "from_month"]
    instead = forms.ChoiceField(label=_("Method"))
    reason = forms.CharField(
        label=_("Why not the winner?"),
        help_text=_("Every member can read this, and their bills say that the method did not win."),
        max_length=NOTE_CHARS,
        widget=forms.Textarea({"rows": 4}),
    )
    confirm_by = forms.DateField(
        label=_("Last day for members to answer"),
        help_text=_("It ends sooner once the answers decide it."),
        widget=DateInput(),
    )

    def __init__(self, vote: Vote, *, of_winner: bool = True, **arguments: Any) -> None:
        super().__init__(vote.community, vote.question, **arguments)
        self.initial["confirm_by"] = vote.community.today() + USUAL_TIME_TO_CONFIRM
        if vote.confirmation == Vote.Confirmation.NONE:
            del self.fields["confirm_by"]
        if of_winner:
            del self.fields["instead"], self.fields["reason"]
        else:
            names = vote.ballot_paper.method_names
            _offer(self, "instead", [(key, names[key]) for key in vote.result["ranking"][1:]])


class RejectionForm(forms.Form):
    reason = forms.CharField(
        label=_("Why is the result not adopted?"),
        help_text=_("Every member can read this."),
        max_length=NOTE_CHARS,
        widget=forms.Textarea({"rows": 4}),
    )


class ConfirmationForm(forms.Form):
    agrees = forms.TypedChoiceField(
        label=_("Their answer"),
        choices=[("yes", _("Yes")), ("no", _("No"))],
        coerce=lambda answer: answer == "yes",
        widget=forms.RadioSelect,
        error_messages={"required": _("Choose yes or no.")},
    )


class PaperConfirmationForm(ConfirmationForm):
    member = MemberField(label=_("Who signed"), empty_label=_("Choose a member"))
    is_signed = forms.BooleanField(label=_("I have their signed answer, and will keep it"))

    field_order = ["member", "agrees", "is_signed"]

    def __init__(self, vote: Vote, **arguments: Any) -> None:
        super().__init__(**arguments)
        field = self.fields["member"]
        assert isinstance(field, MemberField)
        field.offer(vote.community, _members_on_roll(vote))


class RollForm(forms.Form):
    """The whole roll: leaving out those who have voted would list them."""

    def __init__(self, vote: Vote, **arguments: Any) -> None:
        super().__init__(auto_id="%s", **arguments)
        roll = _members_on_roll(vote)
        for name, members in [("member", roll), ("holder", roll.exclude(user=None))]:
            self.fields[name] = field = MemberField(empty_label=_("Choose a member"))
            field.offer(vote.community, members)
        self.fields["holder"].widget.attrs["aria-describedby"] = "holder-help"


def _members_on_roll(vote: Vote) -> QuerySet[Member]:
    return vote.community.members.filter(pk__in=vote.roll.values("member"))


def _offer(form: forms.Form, name: str, choices: list[tuple[str, str]]) -> None:
    field = form.fields[name]
    assert isinstance(field, forms.ChoiceField)
    field.choices = choices


def _month_label(month: Month, *, has_readings: bool) -> str:
    name = month_name(month)
    return gettext("%(month)s (has readings)") % {"month": name} if has_readings else name


@dataclass
class Pair:
    a: str
    b: str
    name_a: str
    name_b: str
    # "a", "b" or EQUAL; empty until it is answered.
    more: str = ""
    strength: int = 3

    @property
    def key(self) -> str:
        return f"{self.a}-{self.b}"

    @property
    def ratio(self) -> float:
        return {"a": self.strength, "b": 1 / self.strength, EQUAL: 1}[self.more]


class BallotForm:
    def __init__(self, vote: Vote, *, is_detailed: bool) -> None:
        self.ticked: list[str] = []
        names = vote.ballot_paper.concern_names
        self.concerns = list(names)
        self.pairs = [Pair(a, b, names[a], names[b]) for a, b in combinations(names, 2)]
        self.is_detailed = is_detailed and bool(self.pairs)
        self.strengths = [(step, gettext(texts[0])) for step, texts in STRENGTHS.items()]

    @classmethod
    def showing(cls, vote: Vote, ballot: Ballot | None, kind: str | None) -> Self:
        """Of the kind that was asked for, or else of the ballot's kind."""
        form = cls(
            vote, is_detailed=kind == "detailed" if kind else bool(ballot and ballot.comparisons)
        )
        if ballot:
            form.ticked = ballot.ticked
            for pair, (_a, _b, ratio) in zip(form.pairs, ballot.comparisons, strict=False):
                if (step := nearest_strength(ratio)) == 1:
                    pair.more = EQUAL
                else:
                    pair.more, pair.strength = "a" if ratio > 1 else "b", step
        return form

    @classmethod
    def posted(cls, vote: Vote, data: QueryDict) -> Self:
        form = cls(vote, is_detailed=data.get("kind") == "detailed")
        form.ticked = data.getlist("ticked")
        steps = {str(step): step for step in STRENGTHS}
        for pair in form.pairs:
            more, step = data.get(f"more-{pair.key}"), steps.get(data.get(f"by-{pair.key}", ""))
            pair.strength = step or pair.strength
            if more == EQUAL or (more in ("a", "b") and step):
                pair.more = more
        return form

    def answers(self) -> Answers:
        """Arguments for a use case that casts. Raises InputError."""
        if not self.is_detailed:
            check_answers(self.concerns, ticked=self.ticked)
            return {"ticked": self.ticked}
        for pair in self.pairs:
            if not pair.more:
                message = gettext("Say which matters more to you: “%(a)s” or “%(b)s”.")
                message %= {"a": pair.name_a, "b": pair.name_b}
                raise InputError(message, code="pair_missing", field="comparisons")
        return {"comparisons": [[pair.a, pair.b, pair.ratio] for pair in self.pairs]}

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.billing.in_force import adoptions, first_open_month
from allocation.community.formatting import month_name
from allocation.community.web.forms import DateInput
from allocation.metering.store import months_with_readings
from allocation.periods import Month
from decision.models import NOTE_CHARS, TITLE_CHARS, Vote

_MONTHS_AROUND_TODAY = 24


class DraftForm(forms.Form):
    title = forms.CharField(label=_("Title"), max_length=TITLE_CHARS)
    note = forms.CharField(
        label=_("Note to the members"),
        required=False,
        max_length=NOTE_CHARS,
        widget=forms.Textarea({"rows": 4}),
    )
    last_day = forms.DateField(
        label=_("Last day to vote"),
        help_text=_("The vote closes by itself at midnight, at the end of this day."),
        widget=DateInput(),
    )


class AdoptionForm(forms.Form):
    from_month = forms.TypedChoiceField(
        label=_("First month to bill this way"),
        help_text=_(
            "Earlier months stay as they are. Bills from this month on are worked out anew. "
            "Months that are already invoiced cannot be chosen."
        ),
        coerce=Month.parse,
    )

    def __init__(self, vote: Vote, **arguments: Any) -> None:
        this_month = Month.of(vote.community.today())
        metered = set(months_with_readings(vote.community))
        # A first method should cover the readings; a later one should leave past bills alone.
        is_first = not adoptions(vote.community, vote.question).exists()
        suggested = min(metered) if is_first and metered else this_month + 1
        super().__init__(initial={"from_month": str(suggested)}, **arguments)
        nearby = {this_month + i for i in range(-_MONTHS_AROUND_TODAY, _MONTHS_AROUND_TODAY + 1)}
        earliest = first_open_month(vote.community)
        offered = {month for month in metered | nearby if earliest is None or month >= earliest}
        field = self.fields["from_month"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = [
            (str(month), _month_label(month, has_readings=month in metered))
            for month in sorted(offered)
        ]


class RejectionForm(forms.Form):
    reason = forms.CharField(
        label=_("Why is the result not adopted?"),
        help_text=_("Every member can read this."),
        max_length=NOTE_CHARS,
        widget=forms.Textarea({"rows": 4}),
    )


def _month_label(month: Month, *, has_readings: bool) -> str:
    name = month_name(month)
    return gettext("%(month)s (has readings)") % {"month": name} if has_readings else name

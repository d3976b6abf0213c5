"""The pages on which an obstacle to billing is removed."""

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _


class Cure(TextChoices):
    """The page's route, and the words of a link to it."""

    VOTES = "decision:votes", _("Go to the votes")
    READINGS = "quality:overview", _("Upload readings or fill the gaps")
    UNASSIGNED = "quality:unassigned", _("Settle or accept this energy")
    METERS = "metering:meters", _("Assign meters")
    MEMBERS = "community:members", _("Go to the members")
    FEEDER = "feeder:overview", _("Go to the feeder")
    PRICES = "community:prices", _("Set prices")
    PROFILE = "billing:profile", _("Fill in the billing profile")
    SETTINGS = "billing:settings", _("Go to the billing settings")
    PAYMENTS = "payments:overview", _("See the balances")

    @property
    def needs_manager(self) -> bool:
        return self not in (Cure.PROFILE, Cure.SETTINGS, Cure.PAYMENTS)

from django.db import models
from django.utils.translation import gettext_lazy as _

from allocation.billing.models import Invoice
from allocation.community.models import Job
from allocation.toolkit.mail import Outgoing


class Message(Outgoing):
    """How the latest mail of an invoice fared. An invoice without one has not been mailed."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        SENDING = "sending", _("Being sent")
        SENT = "sent", _("Sent")
        FAILED = "failed", _("Failed")
        UNCERTAIN = "uncertain", _("May not have arrived")
        NO_ADDRESS = "no_address", _("No email address")

    invoice = models.OneToOneField(Invoice, models.CASCADE, related_name="message")
    state = models.CharField(max_length=12, choices=State, db_index=True)
    # The one job that may send it.
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    times_requested = models.PositiveIntegerField(default=0)
    address = models.EmailField(blank=True)
    # The last time the mail server took it. A later failure leaves this as it is.
    sent_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"{self.invoice_id} {self.state}"

    @property
    def is_under_way(self) -> bool:
        return self.state in (self.State.WAITING, self.State.SENDING)

    @property
    def reason(self) -> str:
        if self.state == self.State.NO_ADDRESS:
            return str(_("Ask the manager to add an address, or pass on the PDF yourself."))
        if self.state == self.State.FAILED and not self.failure:
            return str(_("Sending stopped before this message's turn. Send it again."))
        return super().reason
